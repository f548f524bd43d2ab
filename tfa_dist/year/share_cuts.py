"""Benders cuts for a year that is not tiny: at fractions of legs that follow the master's LP.

The LP flees from each cut to the legs that it prices low. A cut at the LP's own solution would only
chase it there, whereas one at a point between that and the earlier ones holds for all of them.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from tfa_dist.model.at_once import flown_by
from tfa_dist.model.limits import YEAR
from tfa_dist.model.month import UNFLOWN, Month
from tfa_dist.pairing.cuts import CutAtShares, cut_at_shares
from tfa_dist.units import Floats, Ints
from tfa_dist.year.pairings import PairedMonth, PairingCost
from tfa_dist.year.parameters import BendersParameters
from tfa_dist.year.workers import Call


class ShareCuts:
    """The point at which the next cuts are made, and the pairing LPs that they go on from.

    Months with one timetable share their cuts, which are made at the mean of their points.
    """

    def __init__(
        self, pairings: PairingCost, plan: Sequence[PairedMonth], tuning: BendersParameters
    ) -> None:
        """Start at this `plan`, and leave out the families for which a cut has little to gain."""
        self._months, self._tuning = pairings.year.months, tuning
        assignments = [month.plan.assignment for month in plan]
        self._point = list(map(Month.shares, self._months, assignments))
        self._earlier: dict[tuple[int, int], CutAtShares] = {}
        excess = sum(_above_flight_pay(pairings, m, plan[m]) for m in range(YEAR))
        families = np.flatnonzero(excess > tuning.least_excess * np.sum(excess)).tolist()
        firsts = sorted({pairings.twins(m)[0] for m in pairings.year.limits.planned})
        self._places = [(m, family) for m in firsts for family in families]

    def follow(self, shares: Sequence[Floats]) -> None:
        """Move the point part of the way to these `shares`, which are by month."""
        pairs = zip(self._point, shares, strict=True)
        self._point = [old + self._tuning.step * (new - old) for old, new in pairs]

    def follow_plan(self, assignments: Sequence[Ints]) -> None:
        """Move the point part of the way to a plan."""
        self.follow(list(map(Month.shares, self._months, assignments)))

    def added_to(self, pairings: PairingCost, losses: Sequence[Floats]) -> PairingCost:
        """Make a cut for each family and timetable, and return `pairings` with them.

        `losses` are the reduced costs in the master's LP: by month, money as legs by fleets.
        """
        calls = []
        for m, family in self._places:
            problem = pairings.best_case(m, family, np.full(self._months[m].legs, UNFLOWN))
            demand, earlier = self._demand(pairings, m, family, losses), self._earlier
            work = partial(
                cut_at_shares, problem, demand, earlier.get((m, family)), pairings.parameters
            )
            calls.append(Call(m, work, anywhere=True))
        self._earlier = dict(zip(self._places, pairings.workers.run(calls), strict=True))

        by_month: list[list[tuple[int, Floats]]] = [[] for _ in range(YEAR)]
        for (first, family), cut in self._earlier.items():
            for m in pairings.twins(first):
                by_month[m].append((family, cut.prices))
        return pairings.with_cuts(by_month)

    def _demand(
        self, pairings: PairingCost, first: int, family: int, losses: Sequence[Floats]
    ) -> Floats:
        """Return the family's mean share of each leg in the months like `first`.

        A leg that is not worth its loss even with a free crew gets none, which keeps the pairing
        LP small. Any other gets at least a sliver, so that the cut prices it well.
        """
        twins, fleets = pairings.twins(first), self._months[first].family == family
        share = np.mean([self._point[m][:, fleets].sum(axis=1) for m in twins], axis=0)
        wanted = share > self._tuning.least_share
        for m in twins:
            loss = losses[m][:, fleets].min(axis=1, initial=np.inf)
            wanted |= loss < self._tuning.reach * pairings.flight_pay(m, family)
        wanted &= pairings.flyable(first, family)
        return np.where(wanted, np.maximum(share, self._tuning.least_share), 0.0)


def _above_flight_pay(pairings: PairingCost, m: int, paired: PairedMonth) -> Floats:
    """Return, by family, what the month's pairings cost beyond the pay for their flight hours."""
    month, days = pairings.year.months[m], pairings.year.pairing_data[m].days
    return np.array(
        [
            days * own.cost - pairings.flight_pay(m, b) @ flown_by(month, paired.plan.assignment, b)
            for b, own in enumerate(paired.pairings)
        ]
    )
