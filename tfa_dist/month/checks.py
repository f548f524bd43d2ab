"""Giving a few legs to other fleets, until every rotation of a plan can get its checks."""

import logging

import numpy as np

from tfa_dist.model.month import UNFLOWN, Month
from tfa_dist.model.resource_costs import ResourceCosts
from tfa_dist.month.parameters import CheckParameters
from tfa_dist.routing.arrays import NEVER, Choices, Rotations, rotations_of
from tfa_dist.routing.runs import connect_all
from tfa_dist.routing.search import MendingSchedule, mend
from tfa_dist.units import Ints

logger = logging.getLogger(__name__)

_MONEY = 1e7  # the kernel's units in one of scaled money, so that its weights can be integers


def with_checks(
    month: Month,
    plan: Ints,
    costs: ResourceCosts,
    tuning: CheckParameters,
    rng: np.random.Generator,
    ideal: Ints | None = None,
) -> Ints:
    """Change a plan at little cost so that `Month.routing` finds all its checks, if possible.

    Args:
        month: With maintenance.
        plan: It must keep the month's other rules.
        costs: Hours are paid at their `price`, and kept within their `limit`.
        tuning: Steers the search.
        rng: Seeds it.
        ideal: For a `plan` that has its checks already, a better one that has not. The search then
            looks for cheaper ways to have them, where the two differ.

    Returns:
        The changed plan. It may still miss a check, or break a side constraint.
    """
    schedule, changed, mended, failed = _schedule(tuning), plan, 0, 0
    while mended < tuning.mendings and failed < tuning.failures:
        overdue = month.overdue(plan)
        if ideal is None and not overdue.any():
            break
        state = _rotations(month, plan, int(rng.integers(2**31 - 1)))
        choices = _choices(month, plan, plan if ideal is None else ideal, costs)
        # The last search found a routing that the plain one misses, and only that one counts.
        state.legs.interval[np.unique(plan[overdue])] -= mended * tuning.slack
        state.weight[:] = schedule.lightest if ideal is None else _weight(tuning.warm_per_hour)
        connect_all(state)
        succeeded = mend(state, choices, schedule)
        fleet = choices.best_fleet if succeeded else state.fleet
        changed = plan.copy()
        changed[plan != UNFLOWN] = np.where(fleet < month.fleets, fleet, UNFLOWN)
        logger.debug("Mending moved %d legs. Success: %s.", (changed != plan).sum(), succeeded)
        if succeeded:
            plan, ideal, mended = changed, None, mended + 1
        else:
            failed += 1
    return changed


def _weight(per_hour: float) -> int:
    """Turn scaled money for an hour overdue into the kernel's weight."""
    return int(_MONEY * per_hour / 60)


def _schedule(tuning: CheckParameters) -> MendingSchedule:
    """Put the parameters into the kernel's units."""
    return MendingSchedule(
        lightest=_weight(tuning.per_hour[0]),
        heaviest=_weight(tuning.per_hour[1]),
        growth=tuning.growth,
        decay=tuning.decay,
        moves_per_leg=tuning.moves_per_leg,
        heat=tuning.heat,
        first_patience=tuning.first_patience,
        patience=tuning.patience,
    )


def _rotations(month: Month, plan: Ints, seed: int) -> Rotations:
    """Lay out the flown legs in their routing. A last fleet, of any size, stands for not flying."""
    flown = np.flatnonzero(plan != UNFLOWN)
    legs = month.legs_to_route(flown, np.r_[np.arange(month.fleets), 0])
    legs.interval[UNFLOWN] = NEVER
    following = np.searchsorted(flown, month.routing(plan).following[flown])
    aircraft = np.r_[month.aircraft, 2 * month.legs]
    return rotations_of(legs, plan[flown], following, aircraft, seed)


def _choices(month: Month, plan: Ints, ideal: Ints, costs: ResourceCosts) -> Choices:
    """Lay out what each choice for the plan's flown legs loses, and its hours."""
    flown, (_, loss) = plan != UNFLOWN, month.opportunity_costs(costs.price)
    room = (costs.limit - month.use(month.shares(plan)))[: month.families]
    return Choices(
        cost=np.where(np.c_[month.allowed, month.optional], _MONEY * loss, np.inf)[flown],
        hours=np.c_[month.hours, np.zeros(month.legs)][flown],
        family=np.r_[month.family, 0],
        hours_left=np.maximum(room, 0) + 1e-9,
        ideal_fleet=np.where(ideal == UNFLOWN, month.fleets, ideal)[flown].astype(np.int64),
        best_fleet=plan[flown].astype(np.int64),
    )
