"""The order of the swaps that lead from the airline's own plan to the new one."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

from tests.airlines import shuttle, solve_here, with_tables
from tests.rules import EVERY_DAY, Changes, Rules
from tfa_dist import Settings, what_if
from tfa_dist.model.blocks import formulate
from tfa_dist.model.building import build_year
from tfa_dist.model.network import build_network
from tfa_dist.model.resource_costs import ResourceCosts
from tfa_dist.plan import steps
from tfa_dist.report.findings import conclusions, warnings
from tfa_dist.report.run import render_report
from tfa_dist.solvers import solve_mip


def shuttle_with_own_plan(demand, own, crews):
    """Big earns 100 x (demand - 120) a leg more than Small. A month has 20 legs of one hour."""
    by_month = pd.DataFrame({"months": map(str, range(1, 13)), "fleet": own})
    current = by_month.merge(pd.DataFrame({"leg": ["out", "back"]}), how="cross")
    return with_tables(
        shuttle(crews=crews, demand={"demand": np.repeat(demand, 2)}), current=current
    )


def broken_after_each_swap(plan):
    """List the sets of rules that are broken at first, and then after each swap."""
    rules, changes = Rules(plan.instance, Settings()), plan.changes
    assignment = {flight.key: flight.current for flight in rules.flights}
    broken = [rules.broken(assignment, Changes())]
    for _, swap in changes.groupby("swap"):
        assignment |= {(row.month, row.leg, EVERY_DAY): row.to_fleet for row in swap.itertuples()}
        broken.append(rules.broken(assignment, Changes()))
    return broken


def test_a_limit_that_one_swap_mends_is_not_broken_by_the_next():
    # Big flies January to March, which is 60 of its 50 hours, and should fly March and April.
    # January loses money, so it goes first. April gains more than February loses, but must wait.
    demand = [100, 130, 190, 135] + [100] * 8
    instance = shuttle_with_own_plan(
        demand, ["Big"] * 3 + ["Small"] * 9, {"yearly_hours": [50, 999]}
    )
    plan = solve_here(instance)
    assert plan.changes.groupby("swap").month.agg(set).tolist() == [{1}, {2, 4}]
    assert broken_after_each_swap(plan) == [{("yearly_hours", 0, "Wide")}, set(), set()]


@pytest.mark.parametrize("seed", [0, 1, 5])
def test_no_swap_breaks_a_limit_that_was_kept_just_before(seed):
    rng = np.random.default_rng(seed)
    own = rng.choice(["Big", "Small"], 12, p=[0.6, 0.4])
    crews = {"yearly_hours": [130, 999], "three_month_hours": [45, 999]}
    plan = solve_here(shuttle_with_own_plan(rng.integers(80, 200, 12), own, crews))
    broken = broken_after_each_swap(plan)
    assert broken[0]
    assert not broken[-1]
    assert all(after <= before for before, after in pairwise(broken))


def test_one_change_on_five_weekdays_of_twelve_months_is_one_line():
    own = {"leg": ["out@1", "back"], "fleet": "Small"}
    names = {"leg": ["out@1", "back"]}
    airline = shuttle(
        legs=names | {"days": "12345"}, demand={"leg": names["leg"] * 12}, current=own
    )
    plan = solve_here(airline)
    assert (len(plan.changes), plan.changes.swap.nunique()) == (2 * 5 * 12, 1)
    line = "out and back from Small to Big, Monday to Friday, all year"
    assert conclusions(plan)["Decisions"] == [f"Change: {line}, for +720,000."]
    page = render_report(plan)
    for figures in ("Passengers 100 → 150", "Load factor 100% → 75%", "Profit 8,000 → 11,000"):
        assert figures in page


def test_only_a_flight_that_could_be_flown_is_a_decision():
    # `out` and `back` lose money. No aircraft could get back from C.
    legs = {
        "leg": ["out", "back", "away"],
        "origin": ["A", "B", "A"],
        "destination": ["B", "A", "C"],
        "departure": ["08:00", "10:00", "12:00"],
        "arrival": ["09:00", "11:00", "13:00"],
        "optional": True,
        "months": "1",
    }
    demand = {"leg": legs["leg"], "month": 1, "demand": [1, 1, 150]}
    plan = solve_here(shuttle(legs=legs, demand=demand))
    assert conclusions(plan)["Decisions"] == [
        "Leave 2 optional legs unflown, always or at times: out and back."
    ]
    assert warnings(plan)[0].endswith("They are of away.")


@pytest.mark.parametrize("hurried", [False, True])
def test_a_month_is_legal_after_each_of_its_steps(regional_plan, hurried, monkeypatch):
    monkeypatch.setattr(steps, "_MOST_WORK_IN_A_HURRY", 1)
    year = build_year(what_if(regional_plan.instance, current=regional_plan), Settings())
    month, limit, before = year.months[6], year.limits.monthly_cap[6], year.current[6]
    profit = np.random.default_rng(0).random(month.profit.shape)
    other = replace(month, profit=profit, money_scale=1.0)
    costs = ResourceCosts.flat(np.zeros_like(limit), limit)
    model = formulate(other, build_network(other), costs, month.optional, elastic=False)
    after = model.assignment(solve_mip(model.program, model.integer, 100, 1).values)

    found = list(steps.month_steps(month, before, after, profit[:, 0], limit, limit, hurried))
    assert len(found) == 1 if hurried else len(found) > 2
    plan = before.copy()
    for legs in found:
        plan[legs] = after[legs]
        assert month.admits(plan, limit)
    assert sorted(np.concatenate(found)) == np.flatnonzero(before != after).tolist()
