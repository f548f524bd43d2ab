"""A dive: the month's LP is pushed toward whole aircraft while its own cost's multipliers follow.

The pump rounds under one fixed charge. That is tight at the LP's fractions, but flatters the plans
that lie around them. Here the charge is kept tight at whatever the LP has come to.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tfa_dist.model.month import UNFLOWN
from tfa_dist.model.month_cost import Multipliers
from tfa_dist.model.network import build_network
from tfa_dist.model.resource_costs import ResourceCosts
from tfa_dist.month.lp import MonthLp
from tfa_dist.month.relaxation import Relaxation
from tfa_dist.units import Floats, Ints


def dive(
    lp: MonthLp, multipliers: Multipliers, costs: ResourceCosts, rng: np.random.Generator
) -> MonthLp:
    """Return a copy of the LP that is all but integer, under a charge that holds it there.

    `lp` is near its optimum at these `costs` and `multipliers`, which stay as they are. Each leg is
    paid a growing bonus for the choices that have had most of it lately. Unlike the pump's, that
    grows for the settled legs too, since the moving charge would otherwise shake them loose.
    """
    month, tuning, steps = lp.month, lp.parameters.dive, lp.parameters.own_cost
    lp, multipliers, recent = lp.copy(month), multipliers.copy(month.allowed), _choices(lp)
    size, power = rng.uniform(*tuning.step_sizes), rng.uniform(*tuning.powers)
    first = np.exp(rng.uniform(*np.log(tuning.first_bonuses)))
    bonus = first * month.money_scale * rng.lognormal(0, tuning.bonus_spread, (month.legs, 1))
    for step in range(tuning.steps + tuning.last_steps):
        recent = tuning.memory * recent + (1 - tuning.memory) * _choices(lp)
        split = recent.max(axis=1, keepdims=True) < tuning.settled_share
        if step >= tuning.steps and split.mean() <= tuning.most_split:
            break
        bonus = bonus * np.where(split | (step < tuning.steps), tuning.bonus_growth, 1)
        # Not flying has no charge, so its bonus is taken from the fleets.
        paid = bonus * (recent[:, :-1] ** power - recent[:, -1:] ** power)
        lp.recharge(multipliers.step(lp.shares(), size) - paid)
        lp.solve(costs, steps.residual, steps.iterations)
    lp.recharge(multipliers.settled() - paid)
    return lp


def dive_among(
    plans: Sequence[Ints],
    lp: MonthLp,
    multipliers: Multipliers,
    costs: ResourceCosts,
    rng: np.random.Generator,
) -> MonthLp:
    """Dive in the narrower month in which each leg has a fleet that one of these plans gives it.

    Most legs then have no choice, so the charge can be tight for all mixes of the plans at once.
    The other arguments and the result are those of `dive`.
    """
    tuning = lp.parameters.dive
    offered = sum(map(lp.month.shares, plans), np.zeros(1)) > 0
    dropped = np.any([plan == UNFLOWN for plan in plans], axis=0)
    month = replace(
        lp.month, allowed=lp.month.allowed & offered, optional=lp.month.optional & dropped
    )
    lp = MonthLp(month, build_network(month), lp.parameters)
    lp.solve(costs, lp.parameters.lp.guiding_residual)
    multipliers = multipliers.copy(month.allowed)
    for size in np.geomspace(*tuning.narrowing_sizes, tuning.narrowing_steps):
        follow(lp, multipliers, size, costs)
    lp.recharge(multipliers.settled())
    return dive(lp, multipliers, costs, rng)


def follow(lp: MonthLp, multipliers: Multipliers, size: float, costs: ResourceCosts) -> Relaxation:
    """Move the multipliers by one step of this `size`, and let the LP follow a little way."""
    tuning = lp.parameters.own_cost
    lp.recharge(multipliers.step(lp.shares(), size))
    lp.kernel.reset_weight()  # one that adapts lets the LP swing, which loosens the charge
    return lp.solve(costs, tuning.residual, tuning.iterations)


def _choices(lp: MonthLp) -> Floats:
    """Return the LP's latest x as legs by fleets, with a last column for not flying."""
    shares = lp.shares().clip(0, 1)
    return np.c_[shares, np.where(lp.month.optional, 1 - shares.sum(axis=1), 0).clip(0)]
