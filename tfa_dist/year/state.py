"""All that a search has found so far. A checkpoint stores it, and a plan is made of it."""

from dataclasses import dataclass, field

import numpy as np

from tfa_dist.model.year import Year
from tfa_dist.month.solver import MonthPlan
from tfa_dist.units import Floats, relative_gap
from tfa_dist.year.benders import PairedYear
from tfa_dist.year.lp_state import LpState
from tfa_dist.year.master import MasterSolution
from tfa_dist.year.plans import PlanPool
from tfa_dist.year.values import EqualAllocation, shadow_prices


@dataclass(frozen=True)
class Round:
    """A line of the convergence log."""

    phase: str
    number: int
    profit: float | None
    bound: float
    columns: int
    prices: Floats  # of the crews' yearly limits
    seconds: float
    estimate: bool = False  # whether the profit is one


@dataclass(frozen=True)
class Work:
    """One call that a worker made. Those of one batch ran side by side."""

    phase: str
    batch: int
    month: int
    node: str
    seconds: float
    cpu_seconds: float


@dataclass(frozen=True)
class State:
    """Its methods take the year as it was posed."""

    finished: tuple[str, ...] = ()  # phases
    hurried: bool = False  # whether the time limit cut polishing short
    lp: LpState | None = None  # without transfers
    transition_lp: LpState | None = None  # with transfers free to be fractions
    transfers: Floats | None = None  # whole crews, by course
    repriced_lp: LpState | None = None  # with those transfers made
    certified: MasterSolution | None = None
    mip_bound: float = np.inf  # of a tiny year, from branch and bound
    pool: PlanPool | None = None
    equal: EqualAllocation | None = None
    paired: PairedYear | None = None
    rounds: tuple[Round, ...] = ()
    work: tuple[Work, ...] = ()
    seconds: dict[str, float] = field(default_factory=dict)  # by phase

    def crew_value(self, year: Year) -> Floats:
        """Beta times yearly hours, without transfers; nil if there is no plan without them."""
        if self.lp is None or not self.lp.priced:
            return np.zeros(len(year.families))
        hour = shadow_prices(year.under(year.limits.without_transfers()), self.lp).hour
        return hour * year.limits.yearly[: len(hour)]

    def with_absence(self, year: Year) -> Year:
        """The year in which a course also costs its crew's value while it is away."""
        return year.under(year.limits.with_absence(self.crew_value(year)))

    def latest(self, year: Year) -> tuple[Year, LpState | None]:
        """The LP that the search got furthest with, and the year that it is of."""
        if self.repriced_lp and self.repriced_lp.priced and self.transfers is not None:
            return year.under(year.limits.after(self.transfers)), self.repriced_lp
        if self.transition_lp and self.transition_lp.priced:
            return self.with_absence(year), self.transition_lp
        return year.under(year.limits.without_transfers()), self.lp

    def bound(self, year: Year) -> float:
        """Proven."""
        lp = self.transition_lp if len(year.limits.transfers) else self.lp
        return min(self.mip_bound, lp.bound if lp else np.inf)

    @property
    def chosen(self) -> list[MonthPlan] | None:
        """The best legal plan, by month."""
        if self.paired:
            return [month.plan for month in self.paired.chosen]
        return self.pool.chosen if self.pool and self.pool.feasible else None

    def moved(self, year: Year) -> Floats:
        """The whole crews that go with that plan, by course."""
        if self.paired:
            return self.paired.transfers
        return np.zeros(len(year.limits.transfers)) if self.transfers is None else self.transfers

    def transfer_cost(self, year: Year) -> float:
        if self.transfers is None:
            return 0.0
        return float(self.transfers @ self.with_absence(year).limits.transfers.cost)

    def gap(self, year: Year) -> float:
        return relative_gap(self.bound(year), self.profit(year))

    def profit(self, year: Year) -> float | None:
        """Of the best whole-aircraft plan."""
        if self.pool is None or not self.pool.feasible:
            return None
        return self.pool.profit - self.transfer_cost(year)
