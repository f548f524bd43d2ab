"""One plan for all the months that share a timetable, which has no switch among them.

Under a high price on switches, such a plan is a far better start than rounding each month.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from tfa_dist.model.limits import YEAR
from tfa_dist.model.month import Cuts, Month
from tfa_dist.model.resource_costs import ResourceCosts
from tfa_dist.model.year import Year
from tfa_dist.month.parameters import MonthParameters
from tfa_dist.month.solver import MonthPlan, MonthSolver
from tfa_dist.units import Ints
from tfa_dist.year.workers import Call, Workers


def steady_plans(
    year: Year, workers: Workers, costs: Sequence[ResourceCosts], seed: int, passes: int
) -> list[tuple[MonthPlan, ...]]:
    """Plan the average of each group of months with one timetable, and offer it to each of them.

    Args:
        year: With no decision open.
        workers: Each group goes to any free CPU.
        costs: What each month pays for resources.
        seed: Steers the rounding.
        passes: The partial roundings that polish each group's plan.

    Returns:
        By month, those of its group's plans that keep its own rules.
    """
    groups = [group for group in year.timetable_groups() if len(group) > 1]
    within_months = tuple(cost for cost in year.costs if not cost.joins_months)
    charged = replace(year, costs=within_months).months_near({})
    calls = []
    for group in groups:
        month, shared = _average([charged[m] for m in group], [costs[m] for m in group])
        work = partial(_plan, month, shared, (seed, group[0]), passes, workers.parameters)
        calls.append(Call(group[0], work, anywhere=True))

    plans: list[tuple[MonthPlan, ...]] = [()] * YEAR
    for group, assignments in zip(groups, workers.run(calls), strict=True):
        for m in group:
            legal = [each for each in assignments if year.months[m].admits(each, costs[m].limit)]
            plans[m] = tuple(MonthPlan.of(year.months[m], each) for each in legal)
    return plans


def _average(
    months: Sequence[Month], costs: Sequence[ResourceCosts]
) -> tuple[Month, ResourceCosts]:
    """Merge months with one network into their average, under the tightest of their limits."""
    resources = tuple(
        alike[0]._replace(use=np.mean([each.use for each in alike], axis=0))
        for alike in zip(*(month.resources for month in months), strict=True)
    )
    average = replace(
        months[0],
        profit=np.mean([month.profit for month in months], axis=0),
        aircraft=np.min([month.aircraft for month in months], axis=0),
        resources=resources,
        cuts=Cuts(),
        own_cost=None,  # the mean of the charges stands in for it
    )
    # A long month flies each leg more often than the average one, which tightens its limit.
    size = np.array([month.hours.sum() for month in months]) / (average.hours.sum() or 1)
    limits = [each.limit / max(own, 1e-9) for each, own in zip(costs, size, strict=True)]
    return average, replace(
        costs[0],
        price=np.mean([each.price for each in costs], axis=0),
        limit=np.min(limits, axis=0),
        target=np.mean([each.target for each in costs], axis=0),
    )


def _plan(
    month: Month,
    costs: ResourceCosts,
    seed: tuple[int, ...],
    passes: int,
    parameters: MonthParameters,
) -> list[Ints]:
    """Round and polish a month from nothing, and list the legal assignments that come of it."""
    solver = MonthSolver(month, parameters)
    plans = solver.round(costs, seed)
    if plans:
        room = costs.target - plans[0].use
        plans = solver.polish(plans[0].assignment, costs, room, passes, seed)
    return [plan.assignment for plan in plans]
