"""Where compiled code is kept, and running it in processes that never import numba.

Importing numba and opening its cache costs each of twelve actors half a second and 35 MB. So the
month's kernel is compiled once to machine code, which llvmlite alone can load.
"""

import ctypes
import hashlib
import os
import stat
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, partial
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock
from llvmlite import binding as llvm

from tfa_dist.storage import write_atomically

_PACKAGE = Path(__file__).parent
_ENTRY = "tfa_dist_entry"


@cache
def cache_folder(sources: Path) -> Path:
    """A folder that can be written, for code that is compiled from the files in `sources`."""
    for folder in _folders(sources):
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return Path(tempfile.mkdtemp(prefix="tfa_dist-"))


def _folders(sources: Path) -> Iterator[Path]:
    """Their name changes with any source, numba or the processor, so nothing in them is stale."""
    files = *sorted(sources.glob("*.py")), Path(__file__), _folder_of("numba") / "_version.py"
    machine = " ".join((sys.version, *_processor())).encode()
    name = hashlib.sha256(b"".join(map(Path.read_bytes, files)) + machine).hexdigest()[:20]
    return (root / name for root in _roots())


def _folder_of(module: str) -> Path:
    spec = find_spec(module)
    assert spec is not None
    return Path(str(spec.origin)).parent


def user_cache() -> str:
    """A relative path if the user has no home."""
    return os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111


def _roots() -> Iterator[Path]:
    yield _PACKAGE / "__pycache__" / "kernels"
    home = Path(user_cache())
    if home.is_absolute():
        yield home / "tfa_dist"
    # Code from here is run, so no other user may be able to put it there.
    with suppress(OSError):
        shared = Path(tempfile.gettempdir(), f"tfa_dist-{os.getuid()}")
        shared.mkdir(mode=0o700, exist_ok=True)
        found = shared.lstat()
        if found.st_uid == os.getuid() and stat.S_IMODE(found.st_mode) == 0o700:
            yield shared


def bind(module: str, function: str, arrays: tuple[Any, ...]) -> Callable[[], None]:
    """A call of a numba function on nested named tuples of contiguous arrays.

    The function must allocate nothing, raise nothing, and use no code from outside its folder.
    """
    flat: list[np.ndarray] = []
    kinds: dict[str, type] = {}

    def describe(part: Any) -> str:
        if not isinstance(part, np.ndarray):
            kinds[type(part).__name__] = type(part)
            return f"{type(part).__name__}({', '.join(map(describe, part))})"
        assert part.flags.c_contiguous
        first = sum(each.ndim for each in flat)
        shape = "".join(f"sizes[{first + axis}]," for axis in range(part.ndim))
        flat.append(part)
        return f"carray(data[{len(flat) - 1}], ({shape}), np.{part.dtype.type.__name__})"

    entry = _load(module, function, describe(arrays), tuple(kinds.values()))
    data = (ctypes.c_void_p * len(flat))(*(each.ctypes.data for each in flat))
    sizes = [size for each in flat for size in each.shape]
    call = partial(entry, data, (ctypes.c_int64 * len(sizes))(*sizes))
    call.arrays = flat  # type: ignore[attr-defined]  # they must outlive their addresses
    return call


@cache
def _load(module: str, function: str, argument: str, kinds: tuple[type, ...]) -> Any:
    sources, digest = _folder_of(module), hashlib.sha256(argument.encode()).hexdigest()[:8]
    name = f"{function}-{digest}.o"
    ready = (folder / name for folder in _folders(sources) if os.access(folder / name, os.R_OK))
    if not (path := next(ready, None)):
        path = cache_folder(sources) / name
        with FileLock(path.with_suffix(".lock")):  # the other actors wait for the first
            if not path.exists():
                compiled = _compile(getattr(import_module(module), function), argument, kinds)
                write_atomically(path, _machine().emit_object(compiled))
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(path.read_bytes()))
    engine.finalize_object()
    prototype = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_void_p)
    entry = prototype(engine.get_function_address(_ENTRY))
    entry.engine = engine  # type: ignore[attr-defined]  # it owns the code
    return entry


def _compile(function: Any, argument: str, kinds: tuple[type, ...]) -> llvm.ModuleRef:
    numba = import_module("numba")
    names: dict[str, Any] = {kind.__name__: kind for kind in kinds}
    names |= {"function": function, "carray": numba.carray, "np": np}
    pointer, types = numba.types.CPointer, numba.types
    signature = types.void(pointer(types.voidptr), pointer(types.int64))
    wrapper = numba.cfunc(signature)(eval(f"lambda data, sizes: function({argument})", names))

    # With everything else private, LLVM sees that nothing raises, and drops the calls to Python.
    compiled = llvm.parse_assembly(wrapper.inspect_llvm())
    for each in (*compiled.functions, *compiled.global_variables):
        if each.name == wrapper.native_name:
            each.name = _ENTRY
        elif not each.is_declaration:
            each.linkage = "internal"
    builder = llvm.create_pass_builder(_machine(), llvm.create_pipeline_tuning_options(2))
    builder.getModulePassManager().run(compiled, builder)
    needed = [f.name for f in compiled.functions if f.is_declaration and "llvm." not in f.name]
    assert not needed, f"the kernel calls {needed}, which only numba's own loader provides"
    return compiled


def _processor() -> tuple[str, str]:
    return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()


def _machine() -> llvm.TargetMachine:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    cpu, features = _processor()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(cpu, features, opt=3, jit=True)
