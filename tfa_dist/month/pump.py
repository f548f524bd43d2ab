"""A feasibility pump on the kernel: the LP is paid ever more for keeping to the fleets it prefers.

A leg is split while more than one choice has a part of it. Each split leg gets a bonus for the
fleets that have most of it, and its bonus grows for as long as it stays split. Nothing is ever
fixed, so the LP stays feasible and can undo an early choice.
"""

from collections.abc import Iterator

import numpy as np

from tfa_dist.model.month import UNFLOWN, Month
from tfa_dist.model.resource_costs import ResourceCosts
from tfa_dist.month.kernel.arrays import REACH
from tfa_dist.month.kernel_lp import KernelLp
from tfa_dist.units import Floats, Ints, Mask


def pump(
    lp: KernelLp, costs: ResourceCosts, plan: Ints, free_fleets: Mask, rng: np.random.Generator
) -> Iterator[tuple[Floats, float]]:
    """Push the LP toward an integer solution, and yield each solution that is nearly integer.

    It changes the LP's costs and limits, so call it within `lp.trial()`.

    Args:
        lp: The month's LP, near its optimum.
        costs: What the month pays for resources.
        plan: The fleet of each leg, or UNFLOWN. Only the legs of the other fleets are read.
        free_fleets: The fleets whose legs are to be rounded, along with the unflown legs.
        rng: Draws each leg's first bonus.

    Yields:
        The shares of all legs, as legs by fleets, and the part of its rounds that the pump has
        used. The last round yields in any case.
    """
    month, tuning = lp.month, lp.parameters.pump
    kept = np.where(free_fleets[plan], UNFLOWN, plan)
    kept_shares = month.shares(kept)
    lp.keep_legs(kept, free_fleets)
    lp.work.control[REACH] = tuning.first_reach
    free_costs = costs.less(month.use(kept_shares))
    lp.solve(free_costs, 0, tuning.settling_iterations)

    first_bonus = tuning.first_bonus * rng.lognormal(0, tuning.bonus_spread, month.legs)
    bonuses = _Bonuses(lp, month.optional & (kept == UNFLOWN), first_bonus)
    resource_limit = lp.work.charges.limit[lp.resource_rows].copy()
    for done in range(1, tuning.rounds + 1):
        split = bonuses.run_round()
        if split.mean() <= tuning.most_split or done == tuning.rounds:
            shares = np.zeros(month.allowed.shape)
            shares[lp.network.options] = lp.work.full.flown
            overdrawn = month.use(shares) > resource_limit * month.hour_scale
            lp.work.charges.limit[lp.resource_rows] -= np.where(overdrawn, tuning.tightening, 0)
            shares += kept_shares
            barely_broken = np.flatnonzero(_barely_broken(month, shares))
            lp.work.full.graph.rows.limit[barely_broken] -= tuning.tightening
            yield shares, done / tuning.rounds


def nearest_assignment(shares: Floats) -> Ints:
    """Give each leg to the fleet that has more than half of it, or else leave it unflown."""
    return np.where(shares.max(axis=1) > 0.5, shares.argmax(axis=1), UNFLOWN)


def _barely_broken(month: Month, shares: Floats) -> Mask:
    """Mark the side constraints' rows that the rounded shares break by less than half a unit.

    A row that counts legs or aircraft is never among them. Tightening it would only split a leg.
    """
    if not len(month.side_constraints):
        return np.zeros(0, dtype=bool)
    rounded = nearest_assignment(shares)
    if month.unbalanced(rounded).any():
        return np.zeros(len(month.side_constraints), dtype=bool)
    excess = month.side_excess(rounded)
    return (excess > 0) & (excess < 0.5)


class _Bonuses:
    """The legs' bonuses, in scaled money, and the rounds that pay them in the kernel's costs."""

    def __init__(self, lp: KernelLp, optional: Mask, first_bonus: Floats) -> None:
        """Start each leg at its `first_bonus`. An `optional` leg may also settle on not flying."""
        self._lp = lp
        self._optional = optional
        self._least = first_bonus
        self._bonus = first_bonus
        self._true_cost = lp.work.full.graph.cost.copy()

    def run_round(self) -> Mask:
        """Run a few steps on one active graph, each with new bonuses. Returns the split legs."""
        lp, work, tuning = self._lp, self._lp.work, self._lp.parameters.pump
        legs = lp.month.legs
        lp.contract()
        option = work.contraction.option[: work.active.option_start[-1]].astype(int)
        leg, true_cost = lp.network.leg[option], self._true_cost[option]
        # These two are views of the kernel's arrays.
        flown, cost = work.flown.value[: len(option)], work.active.cost[: len(option)]
        for _ in range(tuning.steps):
            x = np.minimum(flown, 1)
            split = np.bincount(leg, abs(x - 0.5) < 0.5 - tuning.integer_tolerance, legs) > 0
            growth = np.where(split, tuning.bonus_growth, tuning.bonus_decay)
            self._bonus = np.maximum(self._bonus * growth, self._least)
            # Each choice earns the bonus times the root of its share. The cost of not flying stays
            # as it is, so what that choice earns is charged to the fleets.
            unflown = np.where(self._optional, np.maximum(1 - np.bincount(leg, x, legs), 0), 0)
            change = true_cost - self._bonus[leg] * (np.sqrt(x) - np.sqrt(unflown)[leg]) - cost
            cost += change
            # A leg's price follows its fleets' costs, which spares the kernel finding that out.
            work.leg_price.value[:] += np.bincount(leg, change * x, legs)
            lp.iterate(tuning.step_iterations)
            lp.adapt()
        work.full.graph.cost[:] = self._true_cost
        work.full.graph.cost[option] = cost
        lp.expand()
        return split
