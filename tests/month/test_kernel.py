"""The kernel against HiGHS, on random months."""

from dataclasses import replace

import numpy as np
import pytest

from tests.airlines import regional, tiny
from tfa_dist import Settings, what_if
from tfa_dist.model.blocks import formulate
from tfa_dist.model.building import build_year
from tfa_dist.model.month import Cuts
from tfa_dist.model.network import build_network
from tfa_dist.model.resource_costs import ResourceCosts
from tfa_dist.month.kernel_lp import KernelLp
from tfa_dist.solvers import solve_exactly


def random_month(seed):
    """With barred options, optional legs, prices, and a monthly limit that often binds."""
    rng = np.random.default_rng(seed)
    instance = regional(seed, legs=66) if seed % 2 else what_if(tiny(seed, tours=5))
    month = build_year(instance, Settings()).months[0]
    month = replace(
        month,
        allowed=month.allowed & (rng.random(month.allowed.shape) < 0.9),
        optional=np.ones(month.legs, dtype=bool) if seed % 4 < 3 else rng.random(month.legs) < 0.9,
    )
    limit = month.hours.mean(axis=1).sum() * rng.uniform(0.2, 0.8, month.families)
    price = rng.uniform(0, 0.2, month.families) * month.money_scale / month.hour_scale
    return month, ResourceCosts.flat(price, limit), rng


def optimum(month, costs):
    """Profit less the hours' price."""
    model = formulate(month, build_network(month), costs)
    return (
        model.best.sum()
        - model.program.cost @ solve_exactly(model.program).values * month.money_scale
    )


def solved(month, costs):
    found = KernelLp(month, build_network(month)).solve(costs, 1e-4, 50_000)
    assert found.residual <= 1e-4
    return found


def assert_optimal(found, costs):
    month = found.month
    truth, slack = optimum(month, costs), 3e-5 * month.legs * month.money_scale
    assert truth - 1e-6 * month.money_scale <= found.bound <= truth + slack
    assert found.profit - costs.price @ found.use == pytest.approx(truth, abs=slack)
    assert found.violation < 0.01


@pytest.mark.parametrize("seed", range(16))
def test_flat_prices(seed):
    month, costs, _ = random_month(seed)
    assert_optimal(solved(month, costs), costs)


@pytest.mark.parametrize("seed", range(8))
def test_benders_cuts(seed):
    month, costs, rng = random_month(seed)
    family = np.sort(rng.integers(month.families, size=5))
    month = replace(
        month, cuts=Cuts(family, rng.normal(0.1, 0.2, (5, month.legs)) * month.money_scale)
    )
    found = solved(month, costs)
    assert_optimal(found, costs)
    assert found.duals.cut.sum() > 0.5


@pytest.mark.parametrize("seed", range(8))
def test_quadratic_terms(seed):
    """The optimum is that of the LP whose prices are the quadratic's slopes there."""
    month, flat, rng = random_month(seed)
    rho = 0.02 * month.money_scale / month.hour_scale**2
    costs = replace(flat, target=flat.limit * rng.uniform(0.3, 1), rho=rho)
    found = solved(month, costs)
    slopes = np.maximum(costs.price + rho * (found.use - costs.target), 0)
    earned = month.earnings(found.shares) - slopes @ found.use
    truth = optimum(month, replace(flat, price=slopes))
    assert earned == pytest.approx(truth, abs=3e-4 * month.legs * month.money_scale)
    assert found.bound >= optimum(month, flat) - 1e-6 * month.money_scale


def test_a_warm_start_saves_work_and_a_trial_leaves_no_trace():
    month, costs, _ = random_month(1)
    near = replace(costs, price=1.01 * costs.price)
    plain, tried, cold = (KernelLp(month, build_network(month)) for _ in range(3))
    for lp in (plain, tried):
        lp.solve(costs, 1e-3, 50_000)
    with tried.trial():
        tried.solve(replace(costs, price=3 * costs.price), 1e-3, 50_000)
    before = plain.iterations
    first, second, _ = (lp.solve(near, 1e-3, 50_000) for lp in (plain, tried, cold))
    assert np.array_equal(first.flows, second.flows)
    assert plain.iterations - before < cold.iterations / 2


def test_a_month_without_legs():
    month = build_year(tiny(0, months=[2]), Settings()).months[0]
    found = solved(month, ResourceCosts.flat(np.zeros(2), np.ones(2)))
    assert (found.profit, found.bound) == (0, 0)
