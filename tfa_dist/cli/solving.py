"""task=solve: a run that keeps its folder up to date, and can be stopped and resumed."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from tfa_dist.api.run import Run, within_time
from tfa_dist.cli.config import Request
from tfa_dist.cli.progress import progress
from tfa_dist.cli.resuming import recall
from tfa_dist.cli.summary import summarise
from tfa_dist.cluster.runners import Runner, connect
from tfa_dist.data.instance import Instance
from tfa_dist.errors import ClusterError, InfeasibleError, InputError, NoPlanError, TfaError
from tfa_dist.formats.writing import write_instance
from tfa_dist.report.headlines import STOPS
from tfa_dist.store import checkpoints
from tfa_dist.store.checkpoints import Checkpoint, write_checkpoint
from tfa_dist.store.runs import Plan, claim_folder, write_summary
from tfa_dist.year.journal import Event, Listener
from tfa_dist.year.state import State

_SIGNALS = signal.SIGINT, signal.SIGTERM


def solve(request: Request, started: float) -> None:
    cluster = request.cluster()
    request, instance, checkpoint = recall(request)
    failure = None
    with recorded(request.folder):
        run = begin(request, instance, checkpoint, started)
        session = connect(within_time(cluster, run.settings))
        with suppress(KeyboardInterrupt), progress() as listen, session as (runner,):
            try:
                failure = search(run, runner, request.folder, listen)
            finally:
                ignore_interrupts()
        ignore_interrupts()
    plan = run.plan()
    plan.write(request.folder, request.config.output.format)
    print(summarise(plan, request.folder))
    if failure := failure or unmet(plan):
        raise failure


def begin(
    request: Request, instance: Instance, checkpoint: Checkpoint, started: float | None
) -> Run:
    """Lay out the run's folder, so that it can be resumed from the first moment."""
    folder, config = request.folder.resolve(), request.config
    resumed = config.resume is not None and Path(config.resume).resolve() == folder
    source = config.instance.path
    if not resumed and source and Path(source).resolve() == folder / "instance":
        raise InputError(
            f"The run would overwrite its input, {source}. Give another hydra.run.dir."
        )
    claim_folder(folder)
    if not (resumed and checkpoints.has_checkpoint(folder)):
        checkpoints.discard_checkpoint(folder)
        write_instance(instance, folder / "instance")
    write_checkpoint(folder, checkpoint)
    return Run(instance, checkpoint.settings, checkpoint.state, started)


def search(run: Run, runner: Runner, folder: Path, listen: Listener) -> TfaError | None:
    """Returns what made the search fail, if it leaves something that is worth writing."""

    def keep(event: Event) -> None:
        if isinstance(event, State):
            write_checkpoint(folder, Checkpoint(run.settings, event))
        listen(event)

    try:
        run.search(runner, keep)
    except (ClusterError, NoPlanError) as error:
        run.stopped = "failed"
        return error
    return None


@contextmanager
def recorded(folder: Path) -> Iterator[None]:
    """A proof of infeasibility is a result too, so it goes into the run's summary."""
    try:
        yield
    except InfeasibleError as error:
        figures = dict.fromkeys(("profit", "upper_bound", "gap"))
        write_summary({"status": "infeasible", **figures, "message": str(error)}, folder)
        raise


def unmet(plan: Plan) -> TfaError | None:
    """Why what was written is less than what was asked for."""
    stop = STOPS.get(plan.summary["stopped"])
    if plan.status == "no_plan":
        held = "no allocation either" if plan.crew_hours is None else "only the LP's allocation"
        return NoPlanError(f"No plan found yet. {stop} first, and its folder holds {held}.")
    if plan.summary["settings"]["pairing"] != "off" and plan.pairings is None:
        return NoPlanError(f"The plan has no pairings yet. {stop} first.")
    return None


@contextmanager
def deferred_interrupts() -> Iterator[None]:
    """Let the block end before a Ctrl-C takes effect."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    caught = threading.Event()
    before = {each: signal.signal(each, lambda *_: caught.set()) for each in _SIGNALS}
    try:
        yield
    finally:
        for each, handler in before.items():
            signal.signal(each, handler)
    if caught.is_set():
        raise KeyboardInterrupt


def ignore_interrupts() -> None:
    """Only shutting down and writing are left, and a second Ctrl-C must not spoil them."""
    if threading.current_thread() is threading.main_thread():
        for each in _SIGNALS:
            signal.signal(each, signal.SIG_IGN)
