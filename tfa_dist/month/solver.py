"""Everything that is asked of one month, with the warm starts that carry over between asks."""

from dataclasses import dataclass, replace

import numpy as np

from tfa_dist.month.lp import MOST_ITERATIONS, MonthLp, finish_exactly
from tfa_dist.month.model import Cuts, Month, Terms
from tfa_dist.month.network import build_network
from tfa_dist.month.relaxation import Relaxation
from tfa_dist.month.rounding import Rounder
from tfa_dist.month.shortage import Shortage, find_shortage
from tfa_dist.units import Floats, Ints

_GUIDING = 3e-3  # the residual of an LP that only guides a rounding


@dataclass(frozen=True)
class Quote:
    """The LP's answer to a month's terms."""

    profit: float  # before paying for hours; an estimate unless `exact`
    hours: Floats
    exact: bool  # whether the solution is feasible, not just nearly so
    bound: float  # proven, on profit less the hours' price
    marginal: Floats  # what one more hour is worth, by family
    limit_prices: Floats  # the part of that which is due to the monthly limit
    aircraft_prices: Floats


@dataclass(frozen=True)
class Candidate:
    """A whole-aircraft plan that keeps every limit of its month."""

    assignment: Ints
    profit: float
    hours: Floats

    @classmethod
    def of(cls, month: Month, assignment: Ints) -> "Candidate":
        shares = month.shares(assignment)
        return cls(assignment, month.earnings(shares), month.crew_hours(shares))


class MonthSolver:
    """Any call may come first, so a replacement for a lost solver only lacks the warm starts."""

    def __init__(self, month: Month) -> None:
        self._month, self._lp = month, MonthLp(month, build_network(month))
        self._appraising: MonthLp | None = None
        self._rationing: MonthLp | None = None

    def reload(self, month: Month) -> "MonthSolver":
        """A solver for changed data. It keeps the warm starts if the network is the same."""
        shape = ("origin", "destination", "departure", "ready", "allowed", "optional", "family")
        same = all(np.array_equal(getattr(month, n), getattr(self._month, n)) for n in shape)
        if not same or month.families != self._month.families:
            return MonthSolver(month)
        self._month, self._lp, self._rationing = month, self._lp.copy(month), None
        self._appraising = self._appraising and self._appraising.copy(month)
        return self

    def price(self, terms: Terms, tolerance: float) -> Quote | Shortage:
        """Solve the pricing problem (CGSP) as an LP."""
        return self._answer(self._lp, terms, tolerance)

    def prove(self, terms: Terms, tolerance: float) -> float:
        """A tight bound at flat terms. It leaves the warm start where the allocation is."""
        with self._lp.kernel.trial():
            return self._lp.solve(terms, tolerance, MOST_ITERATIONS // 8).bound

    def appraise(self, limit: Floats, tolerance: float) -> Quote | Shortage:
        """The month's worth under other limits and no prices. Leaves the warm start as it is."""
        self._appraising = self._appraising or self._lp.copy(self._month)
        return self._answer(self._appraising, Terms.flat(0 * limit, limit), tolerance)

    def shortage(self, limit: Floats) -> Shortage | None:
        """Look for a proof of infeasibility that is too slight for pricing to notice."""
        return find_shortage(self._month, limit)

    def ration(self, terms: Terms) -> Quote:
        """Spend as little as possible on hours, whatever the profit. The bound ignores it too."""
        month = self._month
        bare = replace(month, profit=0 * month.profit, stake=month.leg_hours, cuts=Cuts())
        self._rationing = self._rationing or MonthLp(bare, self._lp.network)
        found = self._rationing.solve(terms, _GUIDING)
        return replace(_quote(found), profit=month.earnings(found.shares))

    def certify(self, near: Terms, terms: Terms, reach: float) -> Quote | None:
        """An exactly feasible LP solution, among the options that are good under `near`."""
        exact = finish_exactly(self._lp.solve(near, _GUIDING), terms, reach)
        return None if exact is None else _quote(exact)

    def round(self, terms: Terms, seed: tuple[int, ...]) -> list[Candidate]:
        """Round the LP to whole aircraft. The list is empty if no legal plan came of it."""
        return self._legal([self._rounder(terms, seed).first_plan()], terms)

    def polish(
        self, plan: Ints, terms: Terms, room: Floats, passes: int, seed: tuple[int, ...]
    ) -> list[Candidate]:
        """Improve a plan by so many partial roundings, and offer copies with other hours."""
        rounder = self._rounder(terms, seed)
        found = rounder.improve(plan, passes)
        return self._legal([*found, *rounder.trades(found[0], room)], terms)

    def _rounder(self, terms: Terms, seed: tuple[int, ...]) -> Rounder:
        guide = self._lp.kernel.solve(terms, _GUIDING, MOST_ITERATIONS)
        return Rounder(self._lp.kernel, guide, np.random.default_rng(seed))

    def _answer(self, lp: MonthLp, terms: Terms, tolerance: float) -> Quote | Shortage:
        found = lp.solve(terms, tolerance, MOST_ITERATIONS // 3)
        suspect = found.overdraft > (0.5 if found.residual else 1e-6)
        return (suspect and find_shortage(self._month, terms.limit)) or _quote(found)

    def _legal(self, plans: list[Ints], terms: Terms) -> list[Candidate]:
        distinct = {plan.tobytes(): plan for plan in plans}.values()
        found = [Candidate.of(self._month, p) for p in distinct if not self._month.shortfall(p)]
        return [each for each in found if (each.hours <= terms.limit + 1e-7).all()]


def round_afresh(month: Month, terms: Terms, seed: tuple[int, ...]) -> list[Candidate]:
    """One more rounding, for a CPU that holds no month."""
    return MonthSolver(month).round(terms, seed)


def _quote(found: Relaxation) -> Quote:
    return Quote(
        profit=found.profit,
        hours=np.minimum(found.hours, found.terms.limit),
        exact=found.residual == 0 and found.overdraft < 1e-6,
        bound=found.bound,
        limit_prices=found.limit_prices,
        marginal=found.duals.hour,
        aircraft_prices=found.duals.aircraft,
    )
