"""Improving a whole-aircraft plan by deciding the legs of some fleets anew."""

from dataclasses import replace

import numpy as np

from tfa_dist.month.formulation import formulate
from tfa_dist.month.model import UNFLOWN, Terms, merit
from tfa_dist.month.relaxation import Relaxation
from tfa_dist.month.rounding import round_by_fleet
from tfa_dist.units import Floats, Ints, Mask

_NEAR = 0.15  # a leg is offered only to fleets whose regret is below this many stakes
_MOST_LEGS = 300  # no third fleet joins two that fly this many
_NODES, _SLACK = 10, 0.005
_REROUNDED = 0.3, 0.6  # the least and the most of all fleets in a partial rounding
_REPAIRS = 16
_VARIANTS = 20


class Polisher:
    """Local search around one month's LP solution, which says what is worth trying."""

    def __init__(self, relaxation: Relaxation, rng: np.random.Generator) -> None:
        month = self._month = relaxation.model.month
        self._linear = month.linearised(relaxation.cut_weights)
        self._regret = relaxation.regret / relaxation.scale
        self._guide, self._rng = relaxation, rng
        self._effort = min(month.fleets, 2 + month.legs // 50)
        # Two fleets are kin as far as the LP finds them good for the same legs.
        liking = np.exp(-self._regret / 0.03)
        liking /= liking.sum(axis=1, keepdims=True) + 1e-12
        size = np.sqrt(liking.sum(axis=0) + 1)
        self._kinship = liking.T @ liking / np.outer(size, size) + 1e-5

    def settle(self, plan: Ints, terms: Terms) -> Ints:
        """A freshly rounded plan, mended if it breaks a limit, and briefly improved."""
        for attempt in range(_REPAIRS):
            culprits = self._culprits(plan, terms)
            if not len(culprits):
                break
            culprit, near = self._rng.choice(culprits), 10 * _NEAR if attempt < 8 else np.inf
            idle = self._month.aircraft_used(plan) < self._month.aircraft
            if attempt % 2 == 0 and idle.any():  # a small MIP, and the likeliest to help
                fleets, near = idle | (np.arange(len(idle)) == culprit), np.inf
            else:
                fleets = self._kin(plan, 2 + attempt // 3, culprit, 2 * _MOST_LEGS)
            plan = self._reassign(plan, terms, fleets, near)
        for _ in range(self._effort // 2):
            plan = self._reassign(plan, terms, self._kin(plan, 2))
        return plan

    def improve(self, plan: Ints, terms: Terms) -> Ints:
        most_legs = min(_MOST_LEGS, len(plan) // 4)
        for size in self._rng.choice([2, 2, 3, 4], self._effort // 2):
            plan = self._reassign(plan, terms, self._kin(plan, size, None, most_legs))
        return plan

    def reround(self, plan: Ints, terms: Terms, times: int) -> list[Ints]:
        """Round some kindred fleets anew, while the others keep their legs. The best is first."""
        found = []
        for _ in range(times):
            size = max(3, round(self._month.fleets * self._rng.uniform(*_REROUNDED)))
            free = self._kin(plan, size, None, len(plan))
            kept = {fleet: plan == fleet for fleet in np.flatnonzero(~free).tolist()}
            found.append(round_by_fleet(self._guide, terms, self._rng, kept))
            plan = self._better(plan, found[-1], terms)
        return [plan, *found]

    def cross(self, plan: Ints, rival: Ints, terms: Terms) -> Ints:
        """The best plan that takes each leg's fleet from one of the two."""
        offered = self._month.shares(plan) + self._month.shares(rival) > 0
        every = np.ones(len(plan), dtype=bool)
        return self._resolve(self._better(plan, rival, terms), terms, every, offered)

    def variants(self, plan: Ints, terms: Terms, room: Floats) -> list[Ints]:
        """Near copies of the plan, in which two fleets trade legs at a tilted price for hours.

        Some mix of the months' variants then fills the year's limits closely. The hours go mostly
        from families that lack `room` to families that have plenty.
        """
        month, rng, found = self._month, self._rng, []
        pressed, roomy = room[month.family] < 0, room[month.family] > 4 * month.leg_hours
        for _ in range(min(_VARIANTS, 2 * month.fleets)):
            first = self._draw(1 + 9.0 * pressed)
            family = month.family[first]
            appeal = np.sqrt(self._kinship[first]) * (1 + 2 * roomy) * (month.family != family)
            fleets = np.isin(range(month.fleets), [first, self._draw(appeal + 1e-9)])
            tilt = (1 if pressed[first] else rng.choice([-1, 1])) * 3 ** rng.uniform(0.5, 3)
            price = terms.price + tilt * terms.pull * (np.arange(month.families) == family)
            found.append(self._reassign(plan, Terms.flat(price, terms.limit), fleets, 10 * _NEAR))
        return found

    def _better(self, plan: Ints, rival: Ints, terms: Terms) -> Ints:
        return max(plan, rival, key=lambda each: merit(self._month, terms, each))

    def _culprits(self, plan: Ints, terms: Terms) -> Ints:
        """The fleets that break a limit, or could fly a leg that is left out."""
        month = self._month
        over = month.crew_hours(month.shares(plan)) > terms.limit + 1e-7
        guilty = (month.aircraft_used(plan) > month.aircraft) | over[month.family]
        guilty |= month.allowed[(plan == UNFLOWN) & ~month.optional].any(axis=0)
        return np.flatnonzero(guilty)

    def _kin(self, plan: Ints, size: int, first: int | None = None, most_legs: int = 0) -> Mask:
        """Up to `size` fleets, drawn by their kinship."""
        chosen = np.zeros(self._month.fleets, dtype=bool)
        chosen[self._rng.choice(len(chosen)) if first is None else first] = True
        for count in range(1, min(size, len(chosen))):
            if count >= 2 and chosen[plan[plan != UNFLOWN]].sum() > most_legs:
                break
            chosen[self._draw(self._kinship[chosen].sum(axis=0) * ~chosen)] = True
        return chosen

    def _draw(self, weights: Floats) -> int:
        return self._rng.choice(len(weights), p=weights / weights.sum())

    def _reassign(self, plan: Ints, terms: Terms, fleets: Mask, near: float = _NEAR) -> Ints:
        free = (plan == UNFLOWN) | fleets[plan]
        return self._resolve(plan, terms, free, fleets & (self._regret < near))

    def _resolve(self, plan: Ints, terms: Terms, free: Mask, offered: Mask) -> Ints:
        """Offer the free legs other fleets. A fleet's legs must be all free, or all fixed."""
        month = self._linear
        spent = month.crew_hours(month.shares(np.where(free, UNFLOWN, plan)))
        part = replace(month, allowed=offered | (month.shares(plan) > 0)).part(free)
        model = formulate(part, terms.less(spent), part.optional | (plan[free] == UNFLOWN))
        found = model.best_assignment(_NODES, _SLACK, plan[free])
        if found is None or (found == plan[free]).all():
            return plan
        changed = plan.copy()
        changed[free] = found
        return self._better(plan, changed, terms)
