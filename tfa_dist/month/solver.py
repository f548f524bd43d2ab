"""Everything that is asked of one month, with the warm starts that carry over between asks."""

from dataclasses import dataclass, replace

import numpy as np

from tfa_dist.month.bound import proven_bound
from tfa_dist.month.formulation import Formulation, formulate
from tfa_dist.month.model import Cuts, Month, Terms
from tfa_dist.month.network import build_network
from tfa_dist.month.polishing import Polisher
from tfa_dist.month.relaxation import Relaxation
from tfa_dist.month.relaxing import finish_exactly, relax, sharpen
from tfa_dist.month.rounding import round_by_fleet
from tfa_dist.month.shortage import Shortage, find_shortage
from tfa_dist.month.warm_start import carry_over
from tfa_dist.units import Floats, Ints

_APPRAISING = 2.0, 0.8, 0.3
_SUSPECT = 2.0  # an overdraft, in aircraft, that PDLP's inaccuracy does not explain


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
        self._month = month
        self._network = build_network(month)
        self._latest: Relaxation | None = None
        self._rationed: Relaxation | None = None
        self._appraised: Relaxation | None = None

    def reload(self, month: Month) -> "MonthSolver":
        """A solver for changed data. It keeps the warm starts if the network is the same."""
        shape = ("origin", "destination", "departure", "ready", "allowed", "optional", "family")
        same = all(np.array_equal(getattr(month, n), getattr(self._month, n)) for n in shape)
        if not same or month.families != self._month.families:
            return MonthSolver(month)
        self._month = month
        return self

    def price(self, terms: Terms, bounded: bool = True) -> Quote | Shortage:
        """Solve the pricing problem (CGSP) as an LP."""
        self._latest = self._relax(terms, self._latest)
        if shortage := self._shortage(self._latest):
            return shortage
        return _quote(self._latest, self._bound(self._latest) if bounded else np.inf)

    def prove(self, terms: Terms) -> float:
        """A tight bound at flat terms. It leaves the warm start where the allocation is."""
        return proven_bound(sharpen(self._guide(terms), self._formulate(terms)))

    def appraise(self, limit: Floats) -> Quote | Shortage:
        """The month's worth under other limits and no prices. Leaves the warm start as it is."""
        model = self._formulate(Terms.flat(np.zeros_like(limit), limit))
        # A tight limit is priced far from where the year's prices are, which takes bold steps.
        bold = (0.5,) if self._appraised else _APPRAISING
        self._appraised = relax(model, self._appraised or self._latest, bold)
        if self._appraised.overdraft > _SUSPECT / 2:
            self._appraised = relax(model, self._appraised, _APPRAISING[1:])
        return self._shortage(self._appraised) or _quote(self._appraised)

    def shortage(self, limit: Floats) -> Shortage | None:
        """Look for a proof of infeasibility that is too slight for pricing to notice."""
        return find_shortage(self._month, limit)

    def ration(self, terms: Terms) -> Quote:
        """Spend as little as possible on hours, whatever the profit. The bound ignores it too."""
        month = self._month
        bare = replace(month, profit=0 * month.profit, stake=month.leg_hours, cuts=Cuts())
        model = formulate(bare, terms, network=self._network)
        self._rationed = relax(model, self._rationed)
        quote = _quote(self._rationed, proven_bound(self._rationed))
        return replace(quote, profit=month.earnings(self._rationed.shares))

    def certify(self, terms: Terms, choices: int) -> Quote | None:
        """An exactly feasible LP solution near the latest one, if one is found."""
        exact = finish_exactly(self._guide(terms), terms, choices)
        return None if exact is None else _quote(exact)

    def round(
        self, terms: Terms, seed: tuple[int, ...], rival: Ints | None = None
    ) -> list[Candidate]:
        """Round the LP to whole aircraft, and cross the result with an earlier one if it is given.

        The list is empty if no legal plan came of it.
        """
        guide, rng = self._guide(terms), np.random.default_rng(seed)
        polisher = Polisher(guide, rng)
        plans = [polisher.settle(round_by_fleet(guide, terms, rng, kept={}), terms)]
        if rival is not None:
            plans.append(polisher.cross(rival, plans[0], terms))
        return self._legal(plans, terms)

    def polish(
        self, plan: Ints, terms: Terms, room: Floats, effort: int, seed: tuple[int, ...]
    ) -> list[Candidate]:
        """Improve a plan by `effort` partial roundings, and offer variants with other hours."""
        polisher = Polisher(self._guide(terms), np.random.default_rng(seed))
        plan, *others = polisher.reround(plan, terms, effort)
        plan = polisher.improve(plan, terms)
        return self._legal([plan, *others, *polisher.variants(plan, terms, room)], terms)

    def trade(
        self, plan: Ints, terms: Terms, room: Floats, seed: tuple[int, ...]
    ) -> list[Candidate]:
        """Only offer the variants, which takes a fraction of the time."""
        polisher = Polisher(self._guide(terms), np.random.default_rng(seed))
        return self._legal(polisher.variants(plan, terms, room), terms)

    def _formulate(self, terms: Terms) -> Formulation:
        return formulate(self._month, terms, network=self._network)

    def _relax(self, terms: Terms, earlier: Relaxation | None) -> Relaxation:
        return relax(self._formulate(terms), earlier)

    def _bound(self, relaxation: Relaxation) -> float:
        """At the bare price, whatever else the terms added to it."""
        terms = relaxation.model.terms
        if terms.stiffness:
            flat = self._formulate(Terms.flat(terms.price, terms.limit))
            relaxation = Relaxation(flat, carry_over(relaxation, flat))
        return proven_bound(relaxation)

    def _guide(self, terms: Terms) -> Relaxation:
        if self._latest is None or self._latest.model.month is not self._month:
            self._latest = self._relax(terms, self._latest)
        return self._latest

    def _shortage(self, relaxation: Relaxation) -> Shortage | None:
        if relaxation.overdraft < (1e-6 if relaxation.point.basis else _SUSPECT):
            return None
        return find_shortage(self._month, relaxation.model.terms.limit)

    def _legal(self, plans: list[Ints], terms: Terms) -> list[Candidate]:
        distinct = {plan.tobytes(): plan for plan in plans}.values()
        found = [Candidate.of(self._month, p) for p in distinct if not self._month.shortfall(p)]
        return [each for each in found if (each.hours <= terms.limit + 1e-7).all()]


def round_afresh(month: Month, terms: Terms, seed: tuple[int, ...]) -> list[Candidate]:
    """One more rounding, for a CPU that holds no month."""
    return MonthSolver(month).round(terms, seed)


def _quote(relaxation: Relaxation, bound: float = np.inf) -> Quote:
    return Quote(
        profit=relaxation.profit,
        hours=np.minimum(relaxation.hours, relaxation.model.terms.limit),
        exact=relaxation.point.basis is not None and relaxation.overdraft < 1e-6,
        bound=bound,
        limit_prices=relaxation.limit_prices,
        marginal=relaxation.model.terms.price + relaxation.surcharge,
        aircraft_prices=relaxation.aircraft_prices,
    )
