"""The Benders loop against the integrated model, with every assignment and pairing listed."""

from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
import pandas as pd
import pytest

from tests.airlines import regional, shuttle, solve_here, tiny
from tests.pairing.brute import all_pairings, least_cost
from tests.pairing.cases import timetable
from tests.truth import best_year, month_plans
from tfa_dist import InputError, InputWarning, Rules, instance_from_tables, what_if
from tfa_dist.model.pairing import PairingProblem
from tfa_dist.plan.historical_costs import with_historical_costs
from tfa_dist.units import DAY, WEEK
from tfa_dist.year.tuning import DEFAULTS

RULES = Rules(max_duties=3, max_away_hours=72)


def integrated_optimum(instance, whole):
    """With whole pairings, or with their LP."""
    legs, every = instance.legs, np.ones(len(instance.legs), dtype=bool)
    code = {"H": 0, "A": 1, "B": 2}
    ends = legs.origin.map(code).to_numpy(), legs.destination.map(code).to_numpy()
    times = legs.departure.to_numpy(), legs.arrival.to_numpy()
    problem = PairingProblem(
        *ends, *times, 1.0 * (times[1] - times[0]), every, every, np.array([0]), DAY, 1.0, RULES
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


@pytest.mark.parametrize(("price", "fleets"), [(1000, ["Small", "Big"]), (40_000, ["Big", "Big"])])
def test_pairings_and_switches_are_weighed_together(price, fleets):
    # With its pairing, Big earns 14,000 a day in January and Small 15,600. February's higher fare
    # makes that 44,000 and 35,600. So two switches gain 16,000 over flying Big in both months.
    fares = [100] * 2 + [200] * 22
    instance = shuttle(crews={"cost_per_hour": [2000, 100], "bases": "A"}, demand={"fare": fares})
    plan = solve_here(what_if(instance, months="1-2"), pairing="benders", switch_cost=price)
    assert plan.assignment.fleet.tolist()[::2] == fleets
    best = 10 * (14_000 + 44_000) + max(16_000 - 2 * price, 0)
    found = plan.summary["pairing"]
    assert (found["profit"], found["upper_bound"]) == pytest.approx((best, best), rel=1e-5)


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


def priced_by_one_round_trip(instance, rules, day=None):
    unknown = {"month": None, "family": "", "duty": None, "day": day, "deadhead": False}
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
    plan = solve_here(regional(), pairing="benders", benders_rounds=1, polish_rounds=0)
    found = plan.summary["pairing"]
    assert found["fleet_first_profit"] < found["profit"] <= found["upper_bound"] < plan.upper_bound
    assert found["uncovered_legs"] == 0


@pytest.mark.parametrize("seed", range(3))
def test_cuts_at_the_lps_shares_bound_the_integrated_optimum(seed, tune):
    tune(DEFAULTS.year.mip, tiny_options=0)
    instance = what_if(tiny(seed, months=(1, 2)), yearly_hours=200, aircraft={"Big": 3, "Mid": 3})
    instance = replace(instance, crews=instance.crews.assign(cost_per_hour=[2500.0, 1500.0]))
    plan = solve_here(instance, pairing="benders", pairing_rules=RULES, benders_rounds=2)
    found, optimum = plan.summary["pairing"], integrated_optimum(instance, whole=True)
    slack = 1e-6 * abs(optimum)
    assert found["profit"] - slack <= optimum <= found["upper_bound"] + slack
    assert found["upper_bound"] < plan.upper_bound


def weekly_shuttle(out, back, **crews):
    """Each weekday's flight departs four times a month."""
    return shuttle(
        fleets={"aircraft": 3},
        crews={"crews": 5, "bases": "A"} | crews,
        legs={"days": [out, back]},
        demand={"frequency": 4 * len(out)},
    )


@pytest.mark.parametrize("seed", range(4))
def test_weekly_pairings_and_their_cuts_match_the_integrated_optimum(seed):
    rng = np.random.default_rng(seed)
    out, back = (np.sort(rng.choice(7, 3, replace=False)) for _ in range(2))
    pay, rules = rng.integers([300, 100], [900, 400]), Rules(max_away_hours=100)
    instance = weekly_shuttle(*("".join(map(str, d + 1)) for d in (out, back)), cost_per_hour=pay)
    flights = [(0, 1, 24 * day + 8, 1) for day in out] + [(1, 0, 24 * day + 10, 1) for day in back]
    problem = timetable(flights, period=WEEK, cost_per_hour=1.0, max_away_hours=100)
    pairings = all_pairings(problem)

    def profit(big):
        hours = [least_cost(problem, pairings, own, whole=True) for own in (big, ~big)]
        return 48 * (np.where(big, 11_000, 8_000).sum() - pay @ hours)

    plans = [np.array(big) for big in product([True, False], repeat=6)]
    optimum = max(profit(big) for big in plans if big[:3].sum() == big[3:].sum())
    found = solve_here(instance, pairing="benders", pairing_rules=rules, benders_gap=0)
    found = found.summary["pairing"]
    assert found["fleet_first_profit"] == pytest.approx(profit(plans[0]))
    assert (found["profit"], found["upper_bound"]) == pytest.approx((optimum, optimum), rel=1e-5)


def test_weekly_pairings_name_their_weekdays_in_the_order_of_the_year():
    instance = weekly_shuttle("37", "15", cost_per_hour=10)
    rules = Rules(max_away_hours=30)  # so only the crew that leaves on Sunday gets home in time
    plan = solve_here(instance, pairing="final", pairing_rules=rules, first_month=4)
    assert plan.pairing_costs.month.unique().tolist() == [*range(4, 13), 1, 2, 3]
    steps = plan.pairings[["month", "day", "leg", "weekday"]].head(2).to_numpy().tolist()
    assert steps == [[4, 1, "out", 7], [4, 2, "back", 1]]
    missed = plan.uncovered_legs[["leg", "weekday"]].to_numpy().tolist()
    assert missed == [["out", 3], ["back", 5]] * 12
    assert plan.summary["pairing"]["cost"] == pytest.approx(48 * (8 + 2 * 41) * 10)


def test_a_day_and_a_week_with_the_same_times_are_paired_apart():
    names = ["out", "back", "out-mon", "back-mon"]
    legs = {
        "leg": names,
        "origin": list("ABAB"),
        "destination": list("BABA"),
        "departure": ["18:00", "10:00"] * 2,
        "arrival": ["19:00", "11:00"] * 2,
        "months": [1, 1, 2, 2],
        "days": ["daily", "daily", "1", "1"],
    }
    demand = {"leg": names, "month": [1, 1, 2, 2], "frequency": [31, 31, 4, 4]}
    instance = shuttle(legs=legs, demand=demand, crews={"bases": "A"})
    plan = solve_here(instance, pairing="final")
    assert plan.pairings.weekday.isna().all()
    assert plan.uncovered_legs.leg.tolist() == ["out-mon", "back-mon"]


def test_a_weekly_legs_crew_cost_is_the_mean_over_its_weekdays():
    instance = weekly_shuttle("14", "16", cost_per_hour=100)
    # Monday's trip pays the guarantee. Thursday's is away for 52.25 hours, and pays a quarter.
    for day, hours in [(None, (4 + 52.25 / 4) / 2), ([1, 3], 52.25 / 4)]:
        costs = priced_by_one_round_trip(instance, Rules(), day)
        assert costs.crew_cost.tolist() == pytest.approx([100 * hours / 2] * 48)
    with pytest.raises(InputError, match="on the days given"):
        priced_by_one_round_trip(instance, Rules(), [1, 2])
