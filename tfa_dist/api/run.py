"""One run, from an instance to a checked plan."""

import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from tfa_dist.check.plan import check_plan
from tfa_dist.cluster.runners import Runner, connect
from tfa_dist.data.instance import Instance
from tfa_dist.errors import InfeasibleError, InputWarning, NoPlanError
from tfa_dist.formats.reading import instance_from_tables
from tfa_dist.model.building import build_year
from tfa_dist.plan.assemble import assemble
from tfa_dist.precompile import compile_month, compile_pairing
from tfa_dist.settings import Cluster, Settings
from tfa_dist.store.runs import Plan
from tfa_dist.wording import listing
from tfa_dist.year.diagnosis import diagnose
from tfa_dist.year.exact import is_tiny
from tfa_dist.year.journal import Event, Listener
from tfa_dist.year.pairings import unpaid_families
from tfa_dist.year.search import Job
from tfa_dist.year.state import State


class _OutOfTimeError(Exception):
    pass


class Run:
    """Holds the latest state of a search, so that a plan can be made of it at any moment."""

    def __init__(
        self,
        instance: Instance,
        settings: Settings,
        state: State | None = None,
        started: float | None = None,
    ) -> None:
        self._started = time.monotonic() if started is None else started
        self.instance, self.settings, self.state = instance, settings, state or State()
        self.year = build_year(instance, settings)
        self.stopped = "interrupted"  # until the search says otherwise
        self._earlier_seconds = sum(self.state.seconds.values())
        with _blaming(settings):
            diagnose(self.year)
        if settings.pairing != "off" and (unpaid := unpaid_families(self.year)):
            warnings.warn(
                f"crews.cost_per_hour is 0 for {listing(unpaid)}, so pairing={settings.pairing} "
                "replaces their leg_fleets.crew_cost with pairings that pay nothing. "
                "Give their hourly pay, or set pairing=off.",
                InputWarning,
                stacklevel=3,
            )

    def search(self, runner: Runner, listen: Listener) -> None:
        deadline = self._started + (self.settings.time_limit or np.inf)

        def relay(event: Event) -> None:
            if isinstance(event, State):
                self.state = event
            listen(event)
            if time.monotonic() > deadline:
                raise _OutOfTimeError

        try:
            if self.settings.pairing != "off":
                compile_pairing()
            if not is_tiny(self.year):
                compile_month(self.year)
            job = Job(self.year, self.settings, self.state, deadline - time.monotonic())
            with _blaming(self.settings):
                runner.run(job, relay)
            self.stopped = "time_limit" if self.state.hurried else "finished"
        except _OutOfTimeError:
            self.stopped = "time_limit"

    def plan(self) -> Plan:
        """The best plan so far, once it has passed the check."""
        results = assemble(self.instance, self.settings, self.year, self.state, self.stopped)
        plan = Plan(**vars(results))
        if plan.status != "no_plan" and (faults := check_plan(plan)):
            raise NoPlanError(
                "The plan failed tfa_dist's own check, and is withheld. This is a bug in "
                f"tfa_dist: please report it. {' '.join(faults[:5])}"
            )
        total = self._earlier_seconds + time.monotonic() - self._started
        seconds = plan.summary["seconds"] | {"total": round(total, 3)}
        return replace(plan, summary=plan.summary | {"seconds": seconds})


@contextmanager
def _blaming(settings: Settings) -> Iterator[None]:
    """Name the settings that have tightened the limits which a proof of infeasibility speaks of."""
    try:
        yield
    except InfeasibleError as error:
        equal = settings.allocation == "equal"
        causes = {"solve.allocation=equal": equal, "the risk tolerance": settings.risk}
        if named := " and ".join(cause for cause, applies in causes.items() if applies):
            tightened = f"{error}\nThe crews' limits are as tightened by {named}."
            raise InfeasibleError(tightened) from None
        raise


def within_time(cluster: Cluster, settings: Settings) -> Cluster:
    """Waiting for nodes may take a quarter of the time limit."""
    return replace(cluster, wait=min(cluster.wait, (settings.time_limit or np.inf) / 4))


def solve(
    instance: Instance, settings: Settings | None = None, cluster: Cluster | None = None
) -> Plan:
    """Plan the year, and check the plan.

    Args:
        instance: The airline. Its tables are validated again, so they may have been edited.
        settings: What to solve and when to stop. By default, `Settings()`.
        cluster: Where to run. By default, on a private Ray that ends with the call.

    Returns:
        The checked plan. If the time limit comes before the first one, its status is `no_plan`.

    Raises:
        InputError: A table or a setting cannot be used.
        InfeasibleError: It is proved that no plan exists.
        NoPlanError: The search ended without a plan, and without such a proof.
        ClusterError: The cluster cannot be reached, or keeps failing.
    """
    # Its tables may have been edited since they were read.
    run = Run(instance_from_tables(**vars(instance)), settings or Settings())
    with connect(within_time(cluster or Cluster(), run.settings)) as (runner,):
        run.search(runner, lambda _: None)
    return run.plan()
