"""`-m`: many runs on one Ray session, each starting from the one before it."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tfa_dist.cli import solving
from tfa_dist.cli.config import Request
from tfa_dist.cli.progress import progress
from tfa_dist.cli.resuming import recall
from tfa_dist.cluster.runners import Runner, connect
from tfa_dist.errors import ClusterError, InfeasibleError, InputError, NoPlanError, TfaError
from tfa_dist.formats.writing import write_csv
from tfa_dist.report.sweep import VALUE_PREFIX, render_sweep
from tfa_dist.store.runs import Plan
from tfa_dist.wording import money, percent
from tfa_dist.year.journal import Event

_FIGURES = "profit", "upper_bound", "gap", "lp_profit"
_FAILURES = {InfeasibleError: "infeasible", NoPlanError: "no_plan"}


def sweep(requests: list[Request], folder: Path) -> None:
    cluster = requests[0].cluster()
    for request in requests:
        request.settings()  # a bad value is refused now, and not in the night
        if request.config.resume is not None:
            raise InputError(
                "A sweep cannot be resumed as one. Resume each point by its own folder."
            )
        if request.cluster() != cluster:
            raise InputError("A sweep runs on one cluster, so the cluster keys cannot be swept.")
    keys = [k for k in requests[0].overrides if len({r.overrides.get(k) for r in requests}) > 1]
    points = _Sweep(requests, keys or list(requests[0].overrides)[:1], folder)
    try:
        with connect(cluster, len(requests)) as runners:
            points.run(runners)
    finally:
        solving.ignore_interrupts()
        table = points.write()
        print(f"\n{_overview(table, points.keys)}\n")
        print(f"Files:  {folder}\nReport: {folder / 'sweep.html'}")
    points.require_answers()


class _Sweep:
    def __init__(self, requests: list[Request], keys: list[str], folder: Path) -> None:
        self._requests, self.keys, self._folder = requests, keys, folder
        self._outcomes: dict[int, dict[str, Any]] = {}
        self._errors: list[TfaError] = []
        self._stop, self._writing = threading.Event(), threading.Lock()

    def run(self, runners: list[Runner]) -> None:
        """Each runner takes a stretch of neighbouring points, whose prices are alike."""
        first, *others = np.array_split(range(len(self._requests)), len(runners))
        with ThreadPoolExecutor() as pool:
            stretches = zip(runners[1:], others, strict=True)
            lanes = [pool.submit(self._lane, *each) for each in stretches]
            try:
                self._lane(runners[0], first)
                for lane in lanes:
                    lane.result()
            finally:
                self._stop.set()

    def write(self) -> pd.DataFrame:
        with self._writing:
            rows = [
                {"job": index}
                | {key: request.overrides.get(key, "") for key in self.keys}
                | dict.fromkeys(("status", *_FIGURES, "message"))
                | self._outcomes.get(index, {"status": "not_run"})
                for index, request in enumerate(self._requests)
            ]
            table = pd.DataFrame(rows).astype(dict.fromkeys(_FIGURES, float))
            table["message"] = table.pop("message").fillna("")
            for key in self.keys:
                with suppress(ValueError):
                    table[key] = pd.to_numeric(table[key])
            write_csv(table, self._folder / "sweep.csv")
            page = render_sweep(table, self.keys)
            (self._folder / "sweep.html").write_text(page, encoding="utf-8")
            return table

    def require_answers(self) -> None:
        """An infeasible point is an answer, unless all are."""
        open_questions = [e for e in self._errors if not isinstance(e, InfeasibleError)]
        if open_questions or len(self._errors) == len(self._requests):
            error = (open_questions or self._errors)[0]
            raise type(error)(f"{len(self._errors)} of the points have no plan. The first: {error}")

    def _lane(self, runner: Runner, indices: np.ndarray) -> None:
        for index in indices.tolist():
            try:
                self._point(index, runner)
            except TfaError as error:
                self._errors.append(error)
                status = _FAILURES.get(type(error), "error")
                reason = {"message": " ".join(str(error).split())}
                self._outcomes[index] = self._outcomes.get(index, {"status": status}) | reason
                print(f"#{index} {error}", flush=True)
                if isinstance(error, ClusterError):
                    raise
            self.write()

    def _point(self, index: int, runner: Runner) -> None:
        request = self._requests[index]
        print(f"#{index}", *(f"{k}={request.overrides.get(k)}" for k in self.keys), flush=True)
        with solving.recorded(request.folder), progress(f"#{index} ", live=False) as show:

            def listen(event: Event) -> None:
                show(event)
                if self._stop.is_set():
                    raise KeyboardInterrupt

            run, failure = solving.begin(*recall(request), None), None
            with suppress(KeyboardInterrupt):
                failure = solving.search(run, runner, request.folder, listen)
        with solving.deferred_interrupts():
            plan = run.plan()
            plan.write(request.folder, request.config.output.format)
            self._outcomes[index] = _figures(plan)
        if run.stopped == "interrupted":
            raise KeyboardInterrupt
        if failure := failure or solving.unmet(plan):
            raise failure


def _figures(plan: Plan) -> dict[str, Any]:
    row = {key: plan.summary[key] for key in ("status", *_FIGURES)}
    row["seconds"] = plan.summary["seconds"]["total"]
    if "pairing" in plan.summary:
        row["profit_with_pairings"] = plan.summary["pairing"]["profit"]
    if plan.crew_value is not None:
        values = plan.crew_value
        row |= values.set_index(VALUE_PREFIX + values.family).yearly_value_with_monthly.to_dict()
    return row


def _overview(table: pd.DataFrame, keys: list[str]) -> str:
    shown = table[["job", *keys, "status", "profit", "gap"]]
    return shown.to_string(index=False, formatters={"profit": money, "gap": percent}, na_rep="")
