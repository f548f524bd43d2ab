"""A month's timetable may repeat after any period."""

from dataclasses import fields, replace

import numpy as np
import pytest

from tests.airlines import regional
from tfa_dist import Settings
from tfa_dist.model.building import build_year
from tfa_dist.model.resource_costs import ResourceCosts
from tfa_dist.month.solver import MonthSolver


@pytest.mark.usefixtures("large_months")
def test_two_equal_days_earn_twice_what_one_does():
    year = build_year(regional(), Settings())
    day, limit = year.months[0], year.limits.monthly_cap[0]
    legs = np.tile(np.arange(day.legs), 2)
    by_leg = {f.name: getattr(day, f.name)[legs] for f in fields(day) if f.metadata["by_leg"]}
    resources = tuple(each._replace(use=each.use[legs]) for each in day.resources)
    twice = replace(day, resources=resources, **by_leg)
    shift = np.repeat([0, day.period], day.legs)
    times = {"departure": twice.departure + shift, "ready": twice.ready + shift[:, None]}
    two_days = replace(twice, period=2 * day.period, **times)
    one = MonthSolver(day).price(ResourceCosts.flat(0 * limit, limit), 1e-4)
    two = MonthSolver(two_days).price(ResourceCosts.flat(0 * limit, 2 * limit), 1e-4)
    assert two.profit == pytest.approx(2 * one.profit, rel=1e-5)

    (plan,) = MonthSolver(day).round(ResourceCosts.flat(0 * limit, limit), (0,))
    repeated = two_days.aircraft_used(np.tile(plan.assignment, 2))
    assert repeated.tolist() == day.aircraft_used(plan.assignment).tolist()
