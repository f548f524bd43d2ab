"""One month's network, bound, rounding and shortages, against independent truth."""

from dataclasses import replace

import numpy as np
import pytest

from tests.airlines import regional, shuttle, tiny
from tests.truth import YearLp, aircraft_needed, month_plans
from tfa_dist import Settings, what_if
from tfa_dist.model.blocks import formulate
from tfa_dist.model.building import build_year
from tfa_dist.model.month import UNFLOWN
from tfa_dist.model.network import build_network
from tfa_dist.model.resource_costs import ResourceCosts
from tfa_dist.month.lp import MonthLp
from tfa_dist.month.relaxation import Duals
from tfa_dist.month.shortage import find_shortage
from tfa_dist.month.solver import MonthSolver
from tfa_dist.solvers import solve_mip


def best_assignment(month, costs, slack=1e-6):
    model = formulate(month, build_network(month), costs, month.optional)
    return model.assignment(solve_mip(model.program, model.integer, 10_000, slack).values)


def january(instance):
    year = build_year(instance, Settings())
    return year.months[0], ResourceCosts.flat(
        np.zeros(len(year.families)), year.limits.monthly_cap[0]
    )


@pytest.mark.parametrize(
    ("departure", "arrival", "needed"),
    [
        (["08:00", "09:45"], ["09:00", "10:45"], 1),  # back on the very minute that it is ready
        (["08:00", "09:44"], ["09:00", "10:44"], 2),
        (["23:00", "01:00"], ["00:10", "02:00"], 1),
        (["22:00", "00:00"], ["23:15", "01:00"], 1),  # ready at midnight exactly
        (["10:00", "18:00"], ["16:00+1", "23:00+1"], 3),
    ],
)
def test_aircraft_are_counted_across_midnight(departure, arrival, needed):
    month, _ = january(shuttle(legs={"departure": departure, "arrival": arrival}))
    assert month.aircraft_used(np.array([0, 0])).tolist() == [needed, 0]


@pytest.mark.parametrize("seed", range(8))
def test_the_merged_network_counts_aircraft_as_a_minute_by_minute_tally_does(seed):
    instance = what_if(tiny(seed, optional=0.5), aircraft={"Big": 9, "Mid": 9, "Small": 9})
    month, _ = january(instance)
    names = list(instance.fleets.fleet)
    for plan, _, _ in month_plans(instance, 1):
        assignment = np.array([names.index(name) if name else UNFLOWN for name in plan])
        tally = [
            aircraft_needed(list(instance.legs[assignment == f].itertuples()), turn)
            for f, turn in enumerate(instance.fleets.turn_minutes)
        ]
        pinned = replace(
            month,
            allowed=month.shares(assignment) > 0,
            optional=assignment == UNFLOWN,
            aircraft=0 * month.aircraft,
        )
        shortage = find_shortage(pinned, np.full(2, 1e6))
        assert (shortage.aircraft if shortage else [0, 0, 0]) == pytest.approx(tally)
        assert month.aircraft_used(assignment).tolist() == tally


@pytest.mark.parametrize("seed", range(10))
def test_any_duals_at_all_give_a_bound(seed):
    instance = what_if(tiny(seed, months=[1], optional=0.3), yearly_hours=1000, aircraft={"Big": 6})
    instance = what_if(instance, crews={"Wide": 20})
    (month, costs), rng = january(instance), np.random.default_rng(seed)
    optimum, exact = YearLp(instance).value(), MonthLp(month, build_network(month)).solve(costs, 0)
    assert exact.bound == pytest.approx(optimum, rel=1e-6)
    for noise in (1e-3, 0.1, 10):
        shaken = (
            v + rng.normal(0, noise * month.money_scale, len(v)) for v in vars(exact.duals).values()
        )
        assert replace(exact, duals=Duals(*shaken)).bound >= optimum - 1e-3


@pytest.mark.usefixtures("large_months")
@pytest.mark.parametrize("seed", range(4))
def test_a_pumped_rounding_is_legal_and_near_the_best(seed):
    month, costs = january(regional(seed, legs=66))
    best = best_assignment(month, costs)
    (found,) = MonthSolver(month).round(costs, (seed,))
    assert month.shortfall(found.assignment) == 0
    assert (found.use <= costs.limit).all()
    assert found.profit == pytest.approx(month.earnings(month.shares(best)), rel=1e-2)


@pytest.mark.usefixtures("large_months")
@pytest.mark.parametrize("seed", range(4))
def test_polishing_offers_only_plans_that_balance_and_the_first_is_no_worse(seed):
    month, costs = january(regional(seed, legs=66))
    plan = best_assignment(replace(month, profit=-month.profit), costs, slack=100)
    found = MonthSolver(month).polish(plan, costs, np.zeros(month.families), 3, (seed,))
    assert found[0].profit > month.earnings(month.shares(plan))
    for each in found:
        departures = sorted(zip(each.assignment, month.origin, strict=True))
        assert departures == sorted(zip(each.assignment, month.destination, strict=True))


def test_a_station_that_only_other_months_serve_is_a_new_network():
    month, costs = january(regional())
    solver = MonthSolver(replace(month, stations=month.stations + 3)).reload(month)
    assert solver.price(costs, 0).bound == MonthSolver(month).price(costs, 0).bound


def test_polishing_finds_the_better_fleet():
    month, costs = january(shuttle())
    polished = MonthSolver(month).polish(np.array([1, 1]), costs, np.zeros(2), 1, (0,))
    assert polished[0].assignment.tolist() == [0, 0]


def test_a_shortage_is_found_only_where_there_is_one():
    month, costs = january(shuttle())
    assert find_shortage(month, costs.limit) is None
    assert find_shortage(month, np.array([5.0, 9.0])).use.sum() == pytest.approx(6)
    grounded = find_shortage(replace(month, aircraft=np.array([0, 0])), costs.limit)
    assert grounded.least_aircraft == pytest.approx(1, abs=1e-5)
