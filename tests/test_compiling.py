"""Compiled code is built once, found again, and never stale, wherever it has to be kept."""

import os
import shutil
import subprocess
import sys

from tests.commands import ROOT

CALLED = """
from numba import njit
@njit(_nrt=False)
def number(): return {}
"""
CALLER = """
from numba import njit
from toy.called import number
@njit(_nrt=False)
def fill(box): box.values[0] = number()
"""
SCRIPT = """
import sys, collections, numpy
from tfa_dist.compiling import bind
box = collections.namedtuple("Box", "values")(numpy.zeros(1))
bind("toy.caller", "fill", box)()
print(box.values[0], "compiled" if "numba" in sys.modules else "loaded")
"""


def test_a_read_only_installation_with_no_home_compiles_once_and_sees_edits(tmp_path):
    ignored = shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "tfa_dist", tmp_path / "tfa_dist", ignore=ignored)
    # Permissions do not stop root, but a file in a folder's place stops anyone.
    for blocked in ("tfa_dist/__pycache__", "tfa_dist/pairing/__pycache__", "home"):
        (tmp_path / blocked).touch()
    for folder in ("toy", "tmp"):
        (tmp_path / folder).mkdir()
    (tmp_path / "toy/caller.py").write_text(CALLER)
    places = {"HOME": tmp_path / "home", "TMPDIR": tmp_path / "tmp", "XDG_CACHE_HOME": ""}

    def start(script):
        environment = os.environ | {name: str(path) for name, path in places.items()}
        command = [sys.executable, "-B", "-c", script]
        return subprocess.Popen(command, cwd=tmp_path, env=environment, stdout=-1, text=True)

    (tmp_path / "toy/called.py").write_text(CALLED.format(1))
    racing = [start(SCRIPT) for _ in range(3)]
    outputs = sorted(each.communicate()[0] for each in racing)
    assert outputs == ["1.0 compiled\n", "1.0 loaded\n", "1.0 loaded\n"]
    (tmp_path / "toy/called.py").write_text(CALLED.format(2))
    assert start(SCRIPT).communicate()[0] == "2.0 compiled\n"
    assert start("import tfa_dist.pairing.solve; print('ok')").communicate()[0] == "ok\n"
