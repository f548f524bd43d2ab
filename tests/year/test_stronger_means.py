"""What the search does where rounding and polishing miss the gap."""

import pytest

from tests.airlines import regional, shuttle, solve_here, tiny, tiny_week, with_tables
from tests.brute import best_profit
from tfa_dist import InputError, what_if
from tfa_dist.year.tuning import DEFAULTS


@pytest.mark.parametrize("seed", [1, 4])
def test_branch_and_cut_from_the_rounded_plan_reaches_the_optimum(seed, tune):
    tune(DEFAULTS.year.mip, tiny_options=0)
    instance, prices = tiny_week(seed, "offers"), {"switch_cost": 60_000, "first_month": 11}
    plan = solve_here(instance, gap=0, polish_rounds=0, **prices)
    expected = best_profit(instance, **prices)
    assert (plan.profit, plan.upper_bound) == pytest.approx((expected, expected), rel=1e-6)
    assert "branching" in set(plan.iterations.phase)


@pytest.mark.parametrize(("seed", "effort"), [(0, 1), (2, 1.5)])
@pytest.mark.usefixtures("large_months")
def test_months_in_lockstep_keep_a_true_bound_and_come_near_the_optimum(seed, effort, tune):
    tune(DEFAULTS.year.mip, tiny_options=0)
    instance = tiny(seed, months=(1, 2, 3))
    plan, expected = (
        solve_here(instance, switch_cost=30_000, effort=effort),
        best_profit(instance, switch_cost=30_000),
    )
    batches = plan.work[plan.work.phase == "relaxing"].batch.nunique()
    assert batches > effort * DEFAULTS.year.lockstep.rounds
    assert plan.profit <= expected * (1 + 1e-9) <= plan.upper_bound * (1 + 2e-9)
    assert plan.profit == pytest.approx(expected, rel=3e-3)


def test_a_mip_on_too_few_options_still_gives_a_true_bound(tune):
    instance = tiny(4, months=(1, 2, 3))
    tune(DEFAULTS.year.mip, tiny_options=0, options=20, choices=1)
    plan, expected = solve_here(instance, gap=0, polish_rounds=0), best_profit(instance)
    assert "branching" in set(plan.iterations.phase)
    assert plan.profit <= expected * (1 + 1e-9) <= plan.upper_bound * (1 + 2e-9)


def test_branching_on_an_offer_closes_the_gap_that_its_fraction_leaves(tune):
    # A fifth of a Wide crew could fly all year, and add 720,000. An entire one costs more.
    tune(DEFAULTS.year.mip, tiny_options=0, options=0)
    offers = {"kind": ["family"], "name": "Wide", "most_added": 1, "yearly_cost": 800_000}
    plan = solve_here(shuttle(crews={"crews": [0, 1]}, offers=offers))
    assert plan.decisions.change.tolist() == [0]
    assert (plan.profit, plan.upper_bound) == pytest.approx((240 * 8_000, 240 * 8_000))


@pytest.mark.parametrize("seed", [0, 3])
def test_offers_never_make_a_run_worse(seed, tune):
    tune(DEFAULTS.year.mip, tiny_options=0, options=0)
    offered = tiny_week(seed, "offers")
    declined = with_tables(offered, offers=offered.offers[:0])
    assert solve_here(offered).profit >= solve_here(declined).profit - 0.01


def test_a_high_price_on_switches_gives_one_plan_for_all_months(tune):
    tune(DEFAULTS.year.mip, options=0)
    instance = what_if(regional(), months="5-8", yearly_hours=1200)
    plan = solve_here(instance, switch_cost=1e6, polish_rounds=0)
    assert plan.summary["switches"] == 0


def test_a_missed_gap_names_the_key_that_buys_more(tune):
    tune(DEFAULTS.year.mip, tiny_options=0)
    instance = shuttle(crews={"yearly_hours": [50, 1000]})
    missed = solve_here(instance, effort=0)
    assert missed.summary["for_a_smaller_gap"] == "solve.effort=1"
    assert "add solve.effort=1" in missed._repr_html_()
    assert "for_a_smaller_gap" not in solve_here(instance, effort=1).summary


def test_tuning_reaches_the_solvers():
    phases = [
        set(solve_here(shuttle(), tuning=tuning).iterations.phase)
        for tuning in ({}, {"year.mip.tiny_options": 0})
    ]
    assert ("exact" in phases[0], "exact" in phases[1]) == (True, False)


@pytest.mark.parametrize(
    ("tuning", "message"),
    [
        ({"year.adm.rounds": 3}, "no parameter of the solvers. At that level, choose from: lp"),
        ({"year.admm.rounds": 0.5}, "Give a value like its default, 30"),
    ],
)
def test_a_wrong_tuning_key_is_refused(tuning, message):
    with pytest.raises(InputError, match=message):
        solve_here(shuttle(), tuning=tuning)
