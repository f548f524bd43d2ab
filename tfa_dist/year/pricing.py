"""What column generation knows after a round, and the steps that both its variants share."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from tfa_dist.month.model import Terms
from tfa_dist.month.shortage import Shortage
from tfa_dist.month.solver import MonthSolver, Quote
from tfa_dist.units import Floats
from tfa_dist.year.limits import Limits
from tfa_dist.year.master import Blend, Column, Master
from tfa_dist.year.model import Year
from tfa_dist.year.team import Call, Team
from tfa_dist.year.verdicts import months_infeasible, year_infeasible

_PROOF = 1e-3  # hours: well clear of floating-point error
_PRICE_SLACK = 1.5  # at the default gap, 0.7% of the highest price
_LEAST_PRICE = 2e-3  # stakes per leg's hours; no profit depends on differences below it


@dataclass(frozen=True)
class Pricing:
    """The year's LP after some round."""

    columns: tuple[Column, ...]
    row_prices: Floats  # beta: the best so far
    blend: Blend  # the master's solution
    bound: float = np.inf  # proven
    quotes: tuple[Quote, ...] = ()  # the months' answers to `row_prices`
    step: float = 1.0  # scales how far the prices move next
    rounds: int = 0
    converged: bool = False
    # Estimates of how far the prices of an hour and of an aircraft are off; empty if they are not.
    price_error: Floats = field(default_factory=lambda: np.zeros(0))
    aircraft_error: Floats = field(default_factory=lambda: np.zeros(0))

    @property
    def profit(self) -> float | None:
        return self.blend.profit if self.blend.feasible else None

    @property
    def exact(self) -> bool:
        """Whether `profit` is that of a feasible solution, and no estimate."""
        weights = self.blend.weights
        return len(weights) == len(self.columns) > 0 and all(
            column.exact for column, weight in zip(self.columns, weights, strict=True) if weight
        )

    @property
    def gap(self) -> float:
        """An estimate that passes the bound is off by at least as much."""
        return (
            np.inf
            if self.profit is None
            else abs(self.bound - self.profit) / (abs(self.profit) or 1)
        )


def master_of(year: Year, columns: Sequence[Column]) -> Master:
    return Master(year.limits, columns, year.stake, year.leg_hours)


def flat_terms(limits: Limits, row_prices: Floats) -> list[Terms]:
    return [Terms.flat(price, limits.monthly_cap) for price in limits.prices(row_prices)]


def quota(year: Year, hours: Floats) -> Floats:
    """These hours, with what they leave over or lack shared out by the months' workload."""
    return np.maximum(hours + year.limits.room(hours, year.workload), 0)


def ask_quotes(
    year: Year, team: Team, terms: Sequence[Terms], tolerance: float
) -> tuple[Quote, ...]:
    """Broadcast the terms, and have every month solve its pricing problem."""
    answers = team.ask(MonthSolver.price, terms=terms, tolerance=[tolerance] * len(terms))
    if shortages := {m: each for m, each in enumerate(answers) if isinstance(each, Shortage)}:
        raise months_infeasible(year, shortages)
    return tuple(each for each in answers if isinstance(each, Quote))


def prices_settled(year: Year, state: Pricing, gap: float) -> bool:
    """Near the optimum, the profit's error goes with the square of the prices'."""
    highest = max(year.limits.prices(state.row_prices).max(), _LEAST_PRICE * year.hour_stake)
    return bool(state.price_error.max(initial=0) <= _PRICE_SLACK * gap**0.5 * highest)


def aircraft_change(before: Sequence[Quote], after: Sequence[Quote]) -> Floats:
    """How far a round has moved the yearly value of each fleet's aircraft."""
    return np.abs(sum(q.aircraft_prices for q in after) - sum(q.aircraft_prices for q in before))


def require_flyable(year: Year, team: Team, months: Sequence[int]) -> None:
    """Raise InfeasibleError if the LP of one of these months is proved infeasible."""
    work = partial(MonthSolver.shortage, limit=year.limits.monthly_cap)
    answers = zip(months, team.run([Call(m, work) for m in months]), strict=True)
    if shortages := {m: shortage for m, shortage in answers if shortage}:
        raise months_infeasible(year, shortages)


def columns_of(quotes: Sequence[Quote | None]) -> tuple[Column, ...]:
    return tuple(Column(m, q.profit, q.hours, q.exact) for m, q in enumerate(quotes) if q)


def seek_feasibility(year: Year, team: Team, columns: tuple[Column, ...]) -> tuple[Column, ...]:
    """Add columns that save hours until the master is feasible, or prove that none can."""
    limits = year.limits
    free = replace(limits, transfers=replace(limits.transfers, cost=0 * limits.transfers.cost))
    proven, weights = 0.0, np.zeros(len(limits.rows))
    for _ in range(20):
        bare = [replace(column, profit=0.0) for column in columns]
        blend = Master(free, bare, year.leg_hours, year.leg_hours).relax(ceiling=0 * weights + 1)
        if blend.feasible or proven > max(0.98 * blend.overflow.sum(), _PROOF):
            break
        quotes = team.ask(MonthSolver.ration, terms=flat_terms(limits, blend.row_prices))
        columns += columns_of(quotes)
        missing = -sum(quote.bound for quote in quotes) - free.worth(blend.row_prices)
        if missing > proven:
            proven, weights = missing, blend.row_prices
        elif proven > _PROOF:
            break
    if proven > _PROOF:
        # An hour that is cut can relieve several rows at once.
        raise year_infeasible(year, proven / limits.prices(weights).max(), weights)
    return columns
