"""A private Ray on this machine, which listens on loopback only and contacts nothing."""

import os
import secrets
import site
import sys
import tempfile
import threading
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager, suppress
from importlib import import_module
from pathlib import Path

import psutil

from tfa_dist.cluster.starting import SWITCHES, environment, init_quietly
from tfa_dist.errors import ClusterError
from tfa_dist.storage import user_cache

_SWITCHES = SWITCHES | {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}  # loopback only, on Linux too
# A search makes thousands of short calls. Their arrays travel faster within the message than by
# the object store, and without a dashboard nobody reads the records and metrics of each call.
_LEAN_CALLS = {
    "RAY_max_direct_call_object_size": "1000000",
    "RAY_task_events_report_interval_ms": "0",
    "RAY_enable_metrics_collection": "0",
}
_LONGEST_TEMP = 20  # characters: Ray's socket paths start with it, and must fit in 103 bytes
# The methods of Ray's `Node` that start its autoscaler, its web server and its relay of logs.
_UNNEEDED = "start_monitor", "start_api_server", "start_log_monitor"


class PrivateRay:
    """Starts and ends a private Ray in a thread, so that the caller can work meanwhile.

    The thread lasts as long as Ray does, since Linux ends Ray's processes with the thread that
    started them.
    """

    def __init__(self, cpus: int | None) -> None:
        """Begin to start Ray with so many CPUs, or with all, and return at once."""
        with environment(_SWITCHES):
            import_module("ray")  # here, or it would take turns with the caller's own imports
        self._cpus = cpus
        self._started: Future[None] = Future()
        self._released = threading.Event()
        self._thread = threading.Thread(target=self._keep_running, name="private Ray")
        self._thread.start()

    @property
    def is_released(self) -> bool:
        """Tell whether Ray has been told to end."""
        return self._released.is_set()

    def await_start(self) -> None:
        """Wait until Ray is up, and raise whatever kept it from starting."""
        self._started.result()

    def release(self) -> None:
        """Tell Ray to end, without waiting for that."""
        self._released.set()

    def close(self) -> None:
        """End Ray, and wait until its processes are gone."""
        self.release()
        self._thread.join()

    def _keep_running(self) -> None:
        """Start Ray, and end it once it is released."""
        with ExitStack() as stack:
            try:
                stack.enter_context(_running(self._cpus))
            except BaseException as error:
                self._started.set_exception(error)
            else:
                self._started.set_result(None)
                self._released.wait()


@contextmanager
def _running(cpus: int | None) -> Iterator[None]:
    """Start Ray with so many CPUs, or with all, and end it with the block."""
    with tempfile.TemporaryDirectory(
        prefix="tfa", dir=_short_temporary_folder(), ignore_cleanup_errors=True
    ) as home:
        # Without this file in its home, a head may ask cloud metadata addresses who hosts it.
        Path(home, "ray_bootstrap_config.yaml").write_text("{}")
        inherited = _SWITCHES | {
            "HOME": home,
            "USERPROFILE": home,  # which is the home on Windows
            "PYTHONUSERBASE": site.getuserbase(),
            "XDG_CACHE_HOME": str(user_cache()),
            "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9/",
            "RAY_AUTH_TOKEN": secrets.token_hex(32),
        }
        strangers = set(psutil.Process().children(recursive=True))
        try:
            with environment(inherited | _LEAN_CALLS), _bare_and_on_loopback():
                init_quietly(
                    address="local",
                    num_cpus=cpus or _own_cpus(),
                    num_gpus=0,
                    include_dashboard=False,
                    object_store_memory=200 * 2**20,
                    _temp_dir=home,
                )
            yield
        finally:
            _shut_down(home, strangers)


@contextmanager
def _bare_and_on_loopback() -> Iterator[None]:
    """Make a Ray that starts within the block listen on loopback only, and skip idle processes.

    `ray.init` has an argument for neither. Ray reads the switch for loopback on import, and the
    caller's program may have imported it already. The three processes that are skipped have no
    work in a private Ray, and would take 2 s of CPU to start and 1 s to stop.
    """
    from ray._private import ray_constants
    from ray._private.node import Node

    with ExitStack() as undo:
        changes = [(Node, method, lambda *_, **__: None) for method in _UNNEEDED]
        for owner, name, value in [*changes, (ray_constants, "ENABLE_RAY_CLUSTER", False)]:
            undo.callback(setattr, owner, name, getattr(owner, name))
            setattr(owner, name, value)
        yield


def _short_temporary_folder() -> str:
    """Choose a folder for Ray's files, whose path is short enough for the sockets among them."""
    usual = tempfile.gettempdir()
    if sys.platform == "win32" or len(usual) <= _LONGEST_TEMP:  # on Windows, Ray uses ports
        return usual
    if not os.access("/tmp", os.W_OK):
        raise ClusterError(
            f"The path of {usual} is too long for Ray's sockets, and /tmp cannot be written. Set "
            f"TMPDIR to a folder of at most {_LONGEST_TEMP} characters, or use cluster=serial."
        )
    return "/tmp"


def _shut_down(home: str, strangers: set[psutil.Process]) -> None:
    """End the private Ray whose home folder is `home`, and every process that it started.

    Ray's own shutdown leaves its workers to notice, and misses a start that was cut short.
    `strangers` are the children that this process had before, which are left alone.
    """
    ours = []
    for process in set(psutil.Process().children(recursive=True)) - strangers:
        with suppress(psutil.Error):
            if process.environ().get("HOME") == home or process.name().startswith("ray::"):
                ours.append(process)
    if "ray" in sys.modules:
        sys.modules["ray"].shutdown()
    for process in ours:
        with suppress(psutil.Error):
            process.kill()


def _own_cpus() -> int | None:
    """Count the CPUs that this process is pinned to, or return None if it may use them all.

    Ray heeds a container's CPU quota by itself, but not this.
    """
    pinned = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else None
    return None if pinned == os.cpu_count() else pinned
