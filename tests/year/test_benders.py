"""The Benders loop against the integrated model, with every assignment and pairing listed."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

from tests.airlines import regional, shuttle, solve_here, tiny
from tests.pairing.brute import all_pairings, least_cost
from tests.truth import best_year, month_plans
from tfa_dist import InputWarning, Rules, instance_from_tables, what_if
from tfa_dist.api.crew_costs import with_historical_costs
from tfa_dist.model.pairing import PairingProblem

RULES = Rules(max_duties=3, max_away_hours=72)


def integrated_optimum(instance, whole):
    """With whole pairings, or with their LP."""
    legs, every = instance.legs, np.ones(len(instance.legs), dtype=bool)
    code = {"H": 0, "A": 1, "B": 2}
    ends = legs.origin.map(code).to_numpy(), legs.destination.map(code).to_numpy()
    times = legs.departure.to_numpy(), legs.arrival.to_numpy()
    problem = PairingProblem(
        *ends, *times, 1.0 * (times[1] - times[0]), every, every, np.array([0]), True, 1.0, RULES
    )
    pairings = all_pairings(problem)
    pay_hours = cache(lambda own: least_cost(problem, pairings, own, whole))
    family = dict(zip(instance.fleets.fleet, instance.fleets.family, strict=True))

    def paired(month):
        days = instance.demand.frequency[instance.demand.month == month].max()
        for plan, profit, hours in month_plans(instance, month, crew_pay=False):
            for crew in instance.crews.itertuples():
                own = tuple(family[fleet] == crew.family for fleet in plan)
                profit -= days * crew.cost_per_hour * pay_hours(own)
            yield plan, profit, hours

    return best_year(instance, plans={month: list(paired(month)) for month in legs.months[0]})


@pytest.mark.parametrize("seed", range(8))
def test_benders_encloses_the_integrated_optimum(seed):
    instance = what_if(tiny(seed, months=(1, 2)), yearly_hours=200, aircraft={"Big": 3, "Mid": 3})
    instance = replace(instance, crews=instance.crews.assign(cost_per_hour=[2500.0, 1500.0]))
    optimum, relaxed = (integrated_optimum(instance, whole) for whole in (True, False))
    found = solve_here(instance, pairing="benders", pairing_rules=RULES, benders_gap=0).summary[
        "pairing"
    ]
    slack = 1e-5 * abs(optimum)
    assert found["fleet_first_profit"] <= found["profit"] <= optimum + slack
    assert optimum - slack <= found["upper_bound"] <= relaxed + slack
    if relaxed <= optimum + slack:
        assert found["profit"] == pytest.approx(optimum, abs=slack)


def test_the_integrated_plan_beats_fleet_first():
    # By flight hours Big wins: 2 * (11,000 - 2,000) a day against 2 * (8,000 - 100).
    # But a duty pays at least four hours, and then Small does.
    instance = shuttle(crews={"cost_per_hour": [2000, 100], "bases": "A"})
    first, integrated = (solve_here(instance, pairing=mode) for mode in ("final", "benders"))
    assert set(first.assignment.fleet) == {"Big"}
    assert first.summary["pairing"]["profit"] == pytest.approx(120 * (22_000 - 8_000))
    assert set(integrated.assignment.fleet) == {"Small"}
    assert integrated.summary["pairing"]["profit"] == pytest.approx(120 * (16_000 - 400))
    assert integrated.summary["pairing"]["gap"] < 1e-5


@pytest.mark.parametrize("barred_month", [1, 2])
def test_months_that_differ_only_in_barred_types_get_their_own_cuts(barred_month):
    legs, trunk, spur = ["ab", "bc", "cb", "ba"], ["ab", "ba"], ["bc", "cb"]
    tables = {
        "fleets": {
            "fleet": ["Big", "Small"],
            "family": ["Wide", "Narrow"],
            "seats": 100,
            "aircraft": 2,
            "cost_per_hour": [1100, 1000],
        },
        "crews": {
            "family": ["Wide", "Narrow"],
            "crews": 5,
            "cost_per_hour": [3000, 10],
            "bases": "A",
        },
        "legs": {
            "leg": legs,
            "origin": list("ABCB"),
            "destination": list("BCBA"),
            "departure": ["06:00", "09:00", "11:00", "13:00"],
            "arrival": ["08:00", "10:00", "12:00", "15:00"],
            "months": "1-2",
        },
        "demand": {
            "leg": legs * 2,
            "month": np.repeat([1, 2], 4),
            "demand": 100,
            "fare": 100,
            "cv": 0,
            "frequency": 10,
        },
        "leg_fleets": [
            *(
                {"leg": leg, "fleet": f, "flight_minutes": 100}
                for leg in trunk
                for f in ("Big", "Small")
            ),
            *({"leg": leg, "fleet": "Small", "allowed": False} for leg in spur),
            *(
                {"leg": leg, "fleet": "Big", "month": barred_month, "allowed": False}
                for leg in trunk
            ),
        ],
    }
    instance = instance_from_tables(**{name: pd.DataFrame(table) for name, table in tables.items()})
    rules = Rules(deadhead_pay_share=1)
    plan = solve_here(instance, pairing="benders", benders_gap=0, pairing_rules=rules)
    # Wide's crew must reach the spur. It rides the trunk for 4 hours, or flies it in 10 / 3.
    riding = 2 * 1100 + 6 * 3000 + 10 / 3 * 1000 + 4 * 10
    flying = 16 / 3 * (1100 + 3000)
    optimum = 10 * (2 * 40_000 - riding - flying)
    found = plan.summary["pairing"]
    assert (found["profit"], found["upper_bound"]) == pytest.approx((optimum, optimum))


def one_family_with_a_fast_barred_type():
    return shuttle(
        fleets={"family": "Wide"},
        crews={"family": ["Wide"], "crews": [1], "cost_per_hour": 1000, "bases": "A"},
        leg_fleets={
            "leg": ["out", "back"],
            "fleet": "Small",
            "flight_minutes": 40,
            "allowed": False,
        },
    )


def priced_by_one_round_trip(instance, rules):
    unknown = {"month": None, "family": "", "duty": None, "day": None, "deadhead": False}
    past = pd.DataFrame({"pairing": "1", "leg": ["out", "back"]} | unknown)
    return with_historical_costs(instance, past, rules, "past.csv")[0].leg_fleets


def test_a_barred_types_speed_leaves_no_gap():
    instance, rules = one_family_with_a_fast_barred_type(), Rules(min_duty_pay_hours=0)
    found = solve_here(instance, pairing="benders", pairing_rules=rules).summary["pairing"]
    assert found["upper_bound"] == pytest.approx(240 * (11_000 - 1000))


def test_a_barred_types_speed_does_not_price_past_pairings():
    costs = priced_by_one_round_trip(
        one_family_with_a_fast_barred_type(), Rules(min_duty_pay_hours=0)
    )
    assert costs.crew_cost[costs.fleet == "Big"].tolist() == pytest.approx([1000] * 24)


def test_a_crew_cost_that_unpaid_pairings_replace_is_announced():
    instance = shuttle(leg_fleets={"leg": ["out", "back"], "fleet": "Big", "crew_cost": 5000})
    assert set(solve_here(instance).assignment.fleet) == {"Small"}
    with pytest.warns(InputWarning, match="cost_per_hour is 0 for Wide, so pairing=benders"):
        assert set(solve_here(instance, pairing="benders").assignment.fleet) == {"Big"}
    with pytest.warns(InputWarning, match="cost_per_hour is 0 for Wide, so the new tables"):
        priced_by_one_round_trip(instance, Rules())


def test_a_leg_that_no_pairing_covers_is_named_and_priced():
    instance = shuttle(crews={"cost_per_hour": 10, "bases": "A"})
    plan = solve_here(instance, pairing="final", pairing_rules=Rules(max_duty_legs=1, max_duties=1))
    assert plan.pairings.empty
    assert plan.uncovered_legs.leg.tolist() == ["out", "back"] * 12
    assert plan.summary["pairing"]["cost"] == pytest.approx(240 * 41 * 10)


def test_benders_through_the_decomposition_never_loses():
    plan = solve_here(regional(), pairing="benders", benders_rounds=2, polish_rounds=1)
    found = plan.summary["pairing"]
    assert found["fleet_first_profit"] < found["profit"] <= found["upper_bound"] < plan.upper_bound
    assert found["uncovered_legs"] == 0
