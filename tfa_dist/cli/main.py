"""From the command line to a task, and from its outcome to an exit status."""

import io
import os
import re
import signal
import sys
import time
import warnings
from pathlib import Path
from typing import TYPE_CHECKING

from tfa_dist import errors
from tfa_dist.errors import ClusterError, InfeasibleError, InputError, NoPlanError

if TYPE_CHECKING:
    from tfa_dist.cli.config import Request

_STATUS = {InputError: 2, InfeasibleError: 3, NoPlanError: 4, ClusterError: 5}
_INTERRUPTED = 130


def main() -> int:
    started = time.monotonic()
    # A shell starts a background job with Ctrl-C ignored, so both handlers are set.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    warnings.simplefilter("default", errors.InputWarning)
    warnings.formatwarning = lambda message, *_, **__: f"Warning: {message}\n"
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name may not fit the terminal's encoding
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        # Imported here, so that the time limit and Ctrl-C cover the seconds that this takes.
        from tfa_dist.cli.tasks import perform

        requests, sweep_folder = _parse()
        if requests:
            perform(requests, sweep_folder, started)
    except errors.TfaError as error:
        print(error, file=sys.stderr)
        return _STATUS.get(type(error), 1)
    except OSError as error:
        print(f"{error.filename or 'A file'} cannot be used: {error.strerror}.", file=sys.stderr)
        return _STATUS[InputError]
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return _INTERRUPTED
    return 0


def _parse() -> tuple[list["Request"], Path | None]:
    """Let Hydra compose every job and make its folder. None runs until all are known."""
    import hydra
    from hydra.core.hydra_config import HydraConfig
    from hydra.errors import HydraException
    from hydra.types import RunMode
    from omegaconf import DictConfig
    from omegaconf.errors import OmegaConfBaseException

    from tfa_dist.cli.config import Request, register, typed

    requests, sweep_folder = [], None

    @hydra.main(config_path=str(register()), config_name="config", version_base="1.3")
    def collect(config: DictConfig) -> None:
        nonlocal sweep_folder
        job = HydraConfig.get()
        pairs = (override.lstrip("+").partition("=") for override in job.overrides.task)
        overrides = {key: value for key, _, value in pairs}
        requests.append(Request(typed(config), Path(job.runtime.output_dir), overrides))
        sweep_folder = Path(job.sweep.dir).resolve() if job.mode == RunMode.MULTIRUN else None

    os.environ["HYDRA_FULL_ERROR"] = "1"  # raise, and leave the telling to us
    try:
        collect()
    except (HydraException, OmegaConfBaseException) as error:
        raise InputError(_explain(error)) from None
    return requests, sweep_folder


def _explain(error: BaseException) -> str:
    text = "\n".join(str(each) for each in (error, error.__cause__) if each)
    key = re.search(r"full_key: (\S+)", text)
    if key and re.search(r"not in '|not in struct", text):
        return f"There is no key '{key[1]}'. `--help` lists the main keys, and `--cfg job` all."
    text = text.partition("Config search path")[0]
    lines = (line.strip() for line in text.splitlines())
    kept = [line for line in lines if line and not re.match(r"\w+_type=|full_key|See http", line)]
    return (f"{key[1]}: " if key else "") + "\n".join(kept)
