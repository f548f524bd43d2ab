from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from tests.pairing.brute import all_pairings, least_cost, uncovered_price
from tests.pairing.cases import PERIODS, random_problem, timetable, tuned
from tfa_dist.data.duty_limits import LAWS
from tfa_dist.data.rules import Rules
from tfa_dist.pairing.cuts import benders_cut, cut_at_shares
from tfa_dist.pairing.parameters import DEFAULT_PARAMETERS, SizedLimit
from tfa_dist.pairing.solve import solve_pairings
from tfa_dist.units import DAY


def cut_and_pairings(problem, parameters=DEFAULT_PARAMETERS):
    """The cut, shown to be dual feasible and so valid for every demand, whole or not."""
    flyable = problem.operate | (np.arange(len(problem.operate)) % 4 > 0)
    prices, pairings = benders_cut(problem, flyable, parameters), all_pairings(problem, flyable)
    assert all(prices[list(legs)].sum() <= cost + 1e-6 for legs, cost in pairings.items())
    assert np.all(prices <= uncovered_price(problem) + 1e-6)
    assert not prices[~flyable].any()
    return prices, pairings


@pytest.mark.parametrize("period", PERIODS)
@pytest.mark.parametrize("seed", range(20))
def test_a_cut_is_valid_and_tight(seed, period):
    problem = random_problem(seed, period)
    prices, pairings = cut_and_pairings(problem)
    assert prices @ problem.operate == pytest.approx(least_cost(problem, pairings))


@pytest.mark.parametrize("seed", range(3))
def test_no_cut_removes_any_subsets_optimum(seed):
    problem = random_problem(seed, DAY, flights=5)
    flyable = np.ones(len(problem.operate), bool)
    prices, pairings = benders_cut(problem, flyable), all_pairings(problem, flyable)
    for subset in product([0, 1], repeat=len(flyable)):
        assert prices @ subset <= least_cost(problem, pairings, subset) + 1e-6


@pytest.mark.parametrize("seed", range(15))
def test_a_cut_is_valid_when_relaxed_and_out_of_work(seed):
    parameters = tuned(
        pricing={"small_timetable_duties": 1},
        cuts={"work": SizedLimit(30_000, 6_000), "other_legs_work": 30_000},
    )
    cut_and_pairings(random_problem(seed, DAY), parameters)


@pytest.mark.parametrize("seed", range(3))
def test_a_cut_from_rough_duals_is_valid_and_nearly_tight(seed):
    problem = random_problem(seed, DAY)
    prices, pairings = cut_and_pairings(problem, tuned(simplex={"most_legs": 0}))
    assert prices @ problem.operate == pytest.approx(least_cost(problem, pairings), rel=0.02)


@pytest.mark.parametrize("seed", range(8))
def test_cuts_at_fractions_are_tight_there_and_hold_for_the_legs_without_one(seed):
    problem, rng, cut = random_problem(seed, DAY), np.random.default_rng(seed), None
    every = np.ones_like(problem.operate)
    problem = replace(
        problem,
        deadhead=every,
        rules=replace(problem.rules, deadhead_pay_share=(0.5, 1.0)[seed % 2]),
        duty_limits=((), (LAWS["easa"],))[seed // 2 % 2],
    )
    pairings = all_pairings(problem, every)
    for _ in range(3):
        shares = rng.uniform(0.02, 1, len(every)) * (rng.random(len(every)) < 0.7)
        cut = cut_at_shares(problem, shares, cut)
        assert all(cut.prices[list(legs)].sum() <= cost + 1e-6 for legs, cost in pairings.items())
        assert cut.prices @ shares == pytest.approx(least_cost(problem, pairings, shares))


def test_a_cut_prices_the_legs_that_are_not_flown_now():
    flights = [(0, 1, 8, 2), (1, 0, 11, 2), (0, 2, 8, 1), (2, 0, 10, 1)]
    problem = replace(timetable(flights), operate=np.array([True, True, False, False]))
    prices = benders_cut(problem, np.ones(4, bool))
    assert (prices[:2].sum(), prices[2:].sum()) == pytest.approx((400, 400))


def test_a_family_with_no_legs_gets_a_cut_too():
    problem = replace(timetable([(0, 1, 8, 1), (1, 0, 10, 1)]), operate=np.zeros(2, bool))
    assert benders_cut(problem, np.ones(2, bool)).sum() == pytest.approx(400)
    assert not benders_cut(problem, np.zeros(2, bool)).any()


def test_a_cut_on_a_larger_timetable_is_tight_here_and_below_the_cost_elsewhere():
    problem = random_problem(4, DAY, 60, 10, Rules())
    prices = benders_cut(problem, np.ones(len(problem.operate), bool))
    assert prices @ problem.operate == pytest.approx(solve_pairings(problem).bound, rel=1e-3)
    other = np.arange(len(prices)) < 40
    assert 0 < prices @ other <= solve_pairings(replace(problem, operate=other)).cost
