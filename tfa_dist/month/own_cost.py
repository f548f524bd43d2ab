"""Solving and rounding a month that has a nonlinear cost of its own, such as its itineraries."""

import logging
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tfa_dist.model.month import UNFLOWN, Month
from tfa_dist.model.month_cost import MonthCost, Valuation
from tfa_dist.model.resource_costs import ResourceCosts
from tfa_dist.month.diving import dive, dive_among, follow
from tfa_dist.month.lp import MonthLp
from tfa_dist.month.mips import reassign
from tfa_dist.month.parameters import OwnCostParameters
from tfa_dist.month.relaxation import Relaxation
from tfa_dist.month.rounding import Rounder
from tfa_dist.units import Floats, Ints

logger = logging.getLogger(__name__)


class Tightener:
    """Improves the multipliers of a month's own cost along with its LP, in ever shorter steps.

    Attributes:
        cost: That cost.
        multipliers: As they stand.
        dived: The plans of the latest dives from those multipliers.
    """

    def __init__(self, cost: MonthCost) -> None:
        """Start from the cost's first multipliers, with the longest steps."""
        self.cost, self.multipliers = cost, cost.multipliers()
        self.dived: list[Ints] = []
        self._rounds = 0

    def finished(self, tuning: OwnCostParameters) -> bool:
        """Tell whether the steps have come down to their shortest."""
        return self._rounds >= tuning.rounds

    def finish(self, lp: MonthLp, costs: ResourceCosts) -> None:
        """Make all the rounds that are left. There are some only if the run was resumed."""
        while not self.finished(lp.parameters.own_cost):
            self.advance(lp, costs)

    def reopen(self, tuning: OwnCostParameters) -> None:
        """Lengthen the steps again, for a changed LP."""
        self._rounds = min(self._rounds, tuning.rounds - tuning.warm_rounds)

    def advance(self, lp: MonthLp, costs: ResourceCosts) -> list[Relaxation]:
        """Make one round of steps, between which the LP moves only a little.

        The LP ends with its own charge and its latest solution. Returns its solution at each step.
        """
        month, tuning, found = lp.month, lp.parameters.own_cost, []
        for step in range(tuning.steps):
            progress = min((self._rounds + step / tuning.steps) / tuning.rounds, 1)
            found.append(follow(lp, self.multipliers, tuning.last_step**progress, costs))
        self._rounds += 1
        lp.recharge(month.charge)
        return found


class ValuedPlan(NamedTuple):
    """An assignment with its own cost, and with what it earns after paying for resources."""

    assignment: Ints
    cost: Valuation
    merit: float


class OwnCostRounder:
    """Finds integer plans by `Rounder`, under a mix of two charges, and values them exactly.

    The month's valid charge knows what legs could earn together, but flatters each of them. The
    charge near a plan is right for one leg, but blind to legs that only pay together.
    """

    def __init__(self, lp: MonthLp, costs: ResourceCosts, seed: tuple[int, ...]) -> None:
        """Take the month's LP near its optimum, which stays as it is. `seed` fixes all draws."""
        assert lp.month.own_cost is not None
        self._lp, self._month, self._cost = lp, lp.month, lp.month.own_cost
        self._costs, self._seed, self._tuning = costs, seed, lp.parameters.own_cost
        self._rng = np.random.default_rng(seed)

    def first_plan(self) -> Ints:
        """Round the LP, once it has come to rest under the charge near its own solution."""
        tuning, near = self._tuning, self._month.charge
        residual = self._lp.parameters.lp.guiding_residual
        shares = self._lp.solve(self._costs, residual).shares
        for done in range(tuning.settling):
            near = near + (self._cost.value(shares).near - near) / (done + 1)
            self._lp = self._lp.copy(self._month.charged((near + self._month.charge) / 2))
            shares = (shares + self._lp.solve(self._costs, residual).shares) / 2
        return Rounder(self._lp.kernel, self._costs, self._seed).first_plan()

    def improve(self, plan: Ints, passes: int, tightener: Tightener) -> list[ValuedPlan]:
        """Improve a legal plan, and list every plan that came up, with the best first.

        Each of the `passes` rounds a part of the best plan again. But if the valid charge is far
        off at that plan, dives from the `tightener`'s multipliers replace all but one of them.
        """
        found, passes = [self._valued(plan)], min(passes, self._tuning.passes)
        if self._is_flattered(found[0]):
            found, passes = self._with_dives(found, tightener), 1
        for number in range(passes):
            best, trust = found[0], self._rng.uniform(*self._tuning.near_weights)
            charge = trust * best.cost.near + (1 - trust) * self._month.charge
            rival = self._rounder(best, charge, number).improve(best.assignment, 1)[0]
            if _is_among(rival, found):
                continue
            valued = self._valued(rival)
            found = self._with_plan([*found, valued], self._cross(best, valued))
        return found

    def trades(self, plan: ValuedPlan, room: Floats) -> list[Ints]:
        """Make near copies of a plan that use other hours. See `Rounder.trades`.

        Valuing them is dear, so there are none unless some resource is scarce.
        """
        if not self._costs.price.any() and (room >= 0).all():
            return []
        rounder = self._rounder(plan, plan.cost.near, self._tuning.passes)
        return rounder.trades(plan.assignment, room)

    def _is_flattered(self, plan: ValuedPlan) -> bool:
        """Tell whether the valid charge overstates a plan's profit by enough for a dive."""
        month, shares = self._month, self._month.shares(plan.assignment)
        profit = month.profit_with(shares, plan.cost.exact)
        least = self._lp.parameters.dive.least_flattery
        return month.earnings(shares) - profit > least * abs(profit)

    def _with_dives(self, found: list[ValuedPlan], tightener: Tightener) -> list[ValuedPlan]:
        """Add a dive's plan, and then the mix of the latest such plans with the one `found`."""
        costs, parameters = self._costs, self._lp.parameters
        lp = self._lp.copy(self._month)
        tightener.finish(lp, costs)
        lp.solve(costs, parameters.lp.guiding_residual)
        dived = dive(lp, tightener.multipliers, costs, self._rng)
        rival = Rounder(dived.kernel, costs, self._seed).first_plan()
        tightener.dived = [rival, *tightener.dived][: parameters.dive.rivals]

        plans = [found[0].assignment, *tightener.dived]
        dived = dive_among(plans, lp, tightener.multipliers, costs, self._rng)
        mixed = Rounder(dived.kernel, costs, self._seed).first_plan()
        return self._with_plan(self._with_plan(found, rival), mixed)

    def _with_plan(self, found: list[ValuedPlan], plan: Ints) -> list[ValuedPlan]:
        """Add a plan to those `found`, unless it is one of them, and put the best first."""
        if not _is_among(plan, found):
            found = [*found, self._valued(plan)]
            logger.debug("A new plan gains %+.0f.", found[-1].merit - found[0].merit)
        return sorted(found, key=lambda each: -each.merit)

    def _rounder(self, plan: ValuedPlan, charge: Floats, number: int) -> Rounder:
        """Return a rounder under this charge, less a bonus on each leg that keeps to `plan`."""
        month = self._month
        bonus = month.money_scale * np.exp(self._rng.uniform(*np.log(self._tuning.bonuses)))
        kept = month.shares(plan.assignment) - (plan.assignment == UNFLOWN)[:, None]
        self._lp = self._lp.copy(month.charged(charge - bonus * kept))
        return Rounder(self._lp.kernel, self._costs, (*self._seed, number))

    def _cross(self, plan: ValuedPlan, rival: ValuedPlan) -> Ints:
        """Let a MIP take each leg's fleet from one of two plans, at the mean of their charges.

        That mean is exact for pairs of legs that change together.
        """
        one, other = plan.assignment, rival.assignment
        month: Month = self._month.charged((plan.cost.near + rival.cost.near) / 2)
        month = replace(month, optional=month.optional & ((one == UNFLOWN) | (other == UNFLOWN)))
        offered = month.shares(one) + month.shares(other) > 0
        changed_fleets = offered[one != other].any(axis=0)
        free = (one == UNFLOWN) | changed_fleets[one]
        return reassign(month, self._costs, one, free, offered, self._lp.parameters.rounding)

    def _valued(self, plan: Ints) -> ValuedPlan:
        """Value a plan exactly. One that breaks a rule has no merit."""
        month, shares = self._month, self._month.shares(plan)
        cost, merit = self._cost.value(shares), -np.inf
        if month.admits(plan, self._costs.limit):
            merit = month.profit_with(shares, cost.exact) - self._costs.of(month.use(shares))
        return ValuedPlan(plan, cost, merit)


def _is_among(plan: Ints, found: list[ValuedPlan]) -> bool:
    """Tell whether an assignment is one of those `found`."""
    return any((plan == each.assignment).all() for each in found)
