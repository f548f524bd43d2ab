"""All that a search has found so far. A checkpoint stores it, and a plan is made of it."""

from dataclasses import dataclass, field

import numpy as np

from tfa_dist.month.solver import Candidate
from tfa_dist.units import Floats
from tfa_dist.year.benders import Crewed
from tfa_dist.year.fleeting import Fleeting
from tfa_dist.year.limits import Limits
from tfa_dist.year.master import Blend
from tfa_dist.year.pricing import Pricing
from tfa_dist.year.values import EqualAllocation, shadow_prices


@dataclass(frozen=True)
class Round:
    """A line of the convergence log."""

    phase: str
    number: int
    profit: float | None
    bound: float
    columns: int
    prices: Floats  # of the yearly limits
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
    finished: tuple[str, ...] = ()  # phases
    hurried: bool = False  # whether the time limit cut polishing short
    base: Pricing | None = None  # the LP without transfers
    open: Pricing | None = None  # with transfers free to be fractions
    transfers: Floats | None = None  # whole crews, by course
    settled: Pricing | None = None  # with those transfers made
    certified: Blend | None = None
    outright_bound: float = np.inf
    fleeting: Fleeting | None = None
    equal: EqualAllocation | None = None
    crewed: Crewed | None = None
    rounds: tuple[Round, ...] = ()
    work: tuple[Work, ...] = ()
    seconds: dict[str, float] = field(default_factory=dict)  # by phase

    def crew_value(self, given: Limits) -> Floats:
        """Beta times yearly hours, without transfers; nil if there is no plan without them."""
        if self.base is None or not self.base.quotes:
            return np.zeros_like(given.crews)
        return shadow_prices(given.without_transfers(), self.base).hour * given.yearly

    def priced_limits(self, given: Limits) -> Limits:
        return given.with_absence(self.crew_value(given))

    def latest(self, given: Limits) -> tuple[Limits, Pricing | None]:
        """The LP that the search got furthest with, and the limits that it is under."""
        if self.settled and self.settled.quotes and self.transfers is not None:
            return given.after(self.transfers), self.settled
        if self.open and self.open.quotes:
            return self.priced_limits(given), self.open
        return given.without_transfers(), self.base

    def bound(self, given: Limits) -> float:
        """Proven, for the problem as it was posed."""
        pricing = self.open if len(given.transfers) else self.base
        return min(self.outright_bound, pricing.bound if pricing else np.inf)

    @property
    def chosen(self) -> list[Candidate] | None:
        """The best legal plan, by month."""
        if self.crewed:
            return [month.plan for month in self.crewed.chosen]
        return self.fleeting.chosen if self.fleeting and self.fleeting.feasible else None

    def moved(self, given: Limits) -> Floats:
        """The whole crews that go with that plan, by course."""
        if self.crewed:
            return self.crewed.transfers
        return np.zeros(len(given.transfers)) if self.transfers is None else self.transfers

    def transfer_cost(self, given: Limits) -> float:
        if self.transfers is None:
            return 0.0
        return float(self.transfers @ self.priced_limits(given).transfers.cost)

    def profit(self, given: Limits) -> float | None:
        """Of the best whole-aircraft plan."""
        if self.fleeting is None or not self.fleeting.feasible:
            return None
        return self.fleeting.profit - self.transfer_cost(given)
