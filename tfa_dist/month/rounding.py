"""From the LP to whole aircraft: the pump, finished by small MIPs, and local search with both."""

from dataclasses import dataclass, replace

import numpy as np

from tfa_dist.month.first_order import KernelLp
from tfa_dist.month.formulation import formulate
from tfa_dist.month.model import UNFLOWN, Terms, merit
from tfa_dist.month.pump import PUMP, pump
from tfa_dist.month.relaxation import Relaxation
from tfa_dist.units import Floats, Ints, Mask


@dataclass(frozen=True)
class RoundingParameters:
    whole_options: int = 700  # a month this small is solved as one MIP
    # The pump hands its last split fleets to a MIP with so many options: few at first, and more
    # the longer that it takes. A MIP's time grows much faster than its size.
    finish_options: tuple[int, int] = (150, 900)
    near: float = 0.6  # stakes; a MIP is not offered options with more regret
    loss: float = 1.0  # stakes that the finish may cost, before the pump is asked to go on
    nodes: int = 10
    slack: float = 0.01  # stakes, of a MIP's gap
    freed: tuple[float, float] = (0.4, 0.85)  # of the fleets; fewer find little, and all start over
    kinship: float = 0.03  # stakes of regret at which two fleets still compete for a leg
    repairs: int = 6
    trades: int = 8


ROUNDING = RoundingParameters()


class Rounder:
    """Whole-aircraft plans near one solution of the month's LP. Each of them balances."""

    def __init__(self, lp: KernelLp, guide: Relaxation, rng: np.random.Generator) -> None:
        self._lp, self._month, self._terms, self._rng = lp, lp.month, guide.terms, rng
        self._linear = lp.month.linearised(guide.duals.cut)
        self._near = guide.regret < ROUNDING.near
        liking = np.exp(-np.maximum(guide.regret, 0) / ROUNDING.kinship)
        liking /= liking.sum(axis=1, keepdims=True) + 1e-12
        size = np.sqrt(liking.sum(axis=0) + 1)
        self._kinship = liking.T @ liking / np.outer(size, size) + 1e-5

    def first_plan(self) -> Ints:
        """It seldom breaks a limit."""
        month = self._month
        plan = self._reround(np.full(month.legs, UNFLOWN), np.ones(month.fleets, dtype=bool))
        for _ in range(ROUNDING.repairs):
            if not len(culprits := self._culprits(plan)):
                break
            plan = self.improve(plan, 1, self._rng.choice(culprits))[0]
        return plan

    def improve(self, plan: Ints, passes: int, first: int | None = None) -> list[Ints]:
        """Round kindred fleets anew, and keep the best of both plans. Lists all, best first."""
        found = []
        for _ in range(passes):
            size = max(3, round(self._month.fleets * self._rng.uniform(*ROUNDING.freed)))
            rival = self._reround(plan, self._kin(size, first))
            plan = self._cross(plan, rival)
            found += [rival, plan]
        return [plan, *found]

    def trades(self, plan: Ints, room: Floats) -> list[Ints]:
        """Near copies of the plan, in which two fleets trade legs at a tilted price for hours.

        Some mix of the months' copies then fills the year's limits closely. The hours go mostly
        from families that lack `room` to families that have plenty.
        """
        month, terms, rng, found = self._month, self._terms, self._rng, []
        pressed, roomy = room[month.family] < 0, room[month.family] > 4 * month.leg_hours
        for _ in range(ROUNDING.trades):
            first = self._draw(1 + 9.0 * pressed)
            family = month.family[first]
            appeal = np.sqrt(self._kinship[first]) * (1 + 2 * roomy) * (month.family != family)
            fleets = np.isin(range(month.fleets), [first, self._draw(appeal + 1e-9)])
            tilt = (1 if pressed[first] else rng.choice([-1, 1])) * 3 ** rng.uniform(0.5, 3)
            price = terms.price + tilt * terms.pull * (np.arange(month.families) == family)
            flat, free = Terms.flat(price, terms.limit), (plan == UNFLOWN) | fleets[plan]
            found.append(self._resolve(plan, free, fleets & self._near, flat))
        return found

    def _reround(self, plan: Ints, fleets: Mask) -> Ints:
        """A plan that differs only in these fleets. If none is found, it is the old one."""
        month, free = self._month, (plan == UNFLOWN) | fleets[plan]
        most = ROUNDING.whole_options if fleets.all() else ROUNDING.finish_options[0]
        if (month.allowed[free] & fleets).sum() <= most:
            return self._resolve(plan, free, month.allowed & fleets)
        found, tried = [], set()
        with self._lp.trial():
            for shares, spent in pump(self._lp, self._terms, plan, fleets, self._rng):
                rounded = np.where(shares.max(axis=1) > 0.5, shares.argmax(axis=1), UNFLOWN)
                worth = month.earnings(shares) - self._terms.cost(month.crew_hours(shares))
                if not month.unbalanced(rounded).any():
                    found.append((self._merit(rounded), rounded))
                    if found[-1][0] > worth / month.stake - ROUNDING.loss / 10:
                        break
                split = abs(shares - 0.5) < 0.5 - PUMP.whole
                unsettled = split.any(axis=0) | month.unbalanced(rounded)
                free = (rounded == UNFLOWN) | unsettled[rounded]
                offered = unsettled & (self._near | split)
                size = offered[free].sum()
                if not 0 < size < np.interp(spent, (0, 1), ROUNDING.finish_options):
                    continue
                if unsettled.tobytes() in tried:
                    continue
                tried.add(unsettled.tobytes())
                finished = self._resolve(np.where(free, UNFLOWN, rounded), free, offered)
                found.append((self._merit(finished), finished))
                if found[-1][0] > worth / month.stake - ROUNDING.loss * (1 + 3 * spent):
                    break
        return max(found, key=lambda each: each[0], default=(0, plan))[1]

    def _cross(self, plan: Ints, rival: Ints) -> Ints:
        """The best plan that takes each leg's fleet from one of the two."""
        if (plan == rival).all():
            return plan
        offered = self._month.shares(plan) + self._month.shares(rival) > 0
        changed = offered[plan != rival].any(axis=0)
        better = max(plan, rival, key=self._merit)
        crossed = self._resolve(better, (better == UNFLOWN) | changed[better], offered)
        return max(better, crossed, key=self._merit)

    def _resolve(self, plan: Ints, free: Mask, offered: Mask, terms: Terms | None = None) -> Ints:
        """A MIP offers the free legs other fleets. A fleet's legs must be all free, or all kept."""
        month, terms = self._linear, terms or self._terms
        spent = month.crew_hours(month.shares(np.where(free, UNFLOWN, plan)))
        part = replace(month, allowed=offered | (month.shares(plan) > 0)).part(free)
        model = formulate(part, terms.less(spent), part.optional | (plan[free] == UNFLOWN))
        found = model.best_assignment(ROUNDING.nodes, ROUNDING.slack, plan[free])
        changed = plan.copy()
        changed[free] = plan[free] if found is None else found
        return changed

    def _merit(self, plan: Ints) -> float:
        return merit(self._month, self._terms, plan)

    def _culprits(self, plan: Ints) -> Ints:
        """The fleets that break a limit, or could fly a leg that is left out."""
        month = self._month
        over = month.crew_hours(month.shares(plan)) > self._terms.limit + 1e-7
        guilty = (month.aircraft_used(plan) > month.aircraft) | over[month.family]
        guilty |= month.allowed[(plan == UNFLOWN) & ~month.optional].any(axis=0)
        return np.flatnonzero(guilty)

    def _kin(self, size: int, first: int | None) -> Mask:
        """So many fleets, drawn by how far the LP finds them good for the same legs."""
        chosen = np.zeros(self._month.fleets, dtype=bool)
        chosen[self._rng.choice(len(chosen)) if first is None else first] = True
        for _ in range(1, min(size, len(chosen))):
            chosen[self._draw(self._kinship[chosen].sum(axis=0) * ~chosen)] = True
        return chosen

    def _draw(self, weights: Floats) -> int:
        return self._rng.choice(len(weights), p=weights / weights.sum())
