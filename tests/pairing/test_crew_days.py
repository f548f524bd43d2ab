"""Crew days, bases and crews in the air, from the tables to the check."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

import tfa_dist
from tests.airlines import regional, shuttle, solve_here, tiny, with_tables
from tests.pairing.brute import fewest_days, pairings_with_days
from tests.pairing.cases import random_problem
from tests.truth import best_year, month_plans
from tfa_dist import InfeasibleError, InputError, Rules, Settings, check_plan, what_if
from tfa_dist.model.pairing import DayLimit, PairingProblem
from tfa_dist.pairing.cuts import days_cut
from tfa_dist.units import DAY, DAYS_IN_MONTH

RULES = Rules(max_duties=3, max_away_hours=72)


def morning_wave(crews=None, **tables):
    """Three round trips that leave HUB together, each of which takes a crew's day."""
    spokes = ["A", "B", "C"]
    legs = pd.DataFrame(
        [
            row
            for spoke in spokes
            for row in (
                (f"to {spoke}", "HUB", spoke, "07:00", "07:45"),
                (f"from {spoke}", spoke, "HUB", "08:30", "09:15"),
            )
        ],
        columns=["leg", "origin", "destination", "departure", "arrival"],
    )
    given = {
        "fleets": {
            "fleet": ["T"],
            "family": "Prop",
            "seats": 70,
            "aircraft": 3,
            "cost_per_hour": 900,
        },
        "crews": {"family": ["Prop"], "crews": 6, "cost_per_hour": 100, "bases": "HUB"}
        | (crews or {}),
        "legs": legs,
        "demand": legs[["leg"]]
        .merge(pd.DataFrame({"month": range(1, 13)}), "cross")
        .assign(demand=50, fare=100, cv=0),
    }
    return tfa_dist.instance_from_tables(
        **{k: pd.DataFrame(v) for k, v in (given | tables).items()}
    )


def offer(*families, **columns):
    return {"kind": "family", "name": list(families), **columns}


GIVE_UP = offer("Prop", most_removed=6, yearly_saving=1000)


@pytest.mark.parametrize("integer", [True, False])
def test_an_offer_leaves_the_crews_that_fly_at_once(integer):
    plan = solve_here(morning_wave(offers=GIVE_UP), integer=integer)
    assert plan.decisions.change.tolist() == [-3]
    assert plan.gap == pytest.approx(0, abs=1e-7)


def test_advice_leaves_them_too():
    assert solve_here(morning_wave()).crew_value.spare.tolist() == [3]


def test_two_families_that_can_stand_in_for_each_other_leave_them_together():
    fleets = {
        "fleet": ["T", "U"],
        "family": ["Prop", "Jet"],
        "seats": 70,
        "aircraft": 3,
        "cost_per_hour": [900, 1000],
    }
    offers = offer("Prop", "Jet", most_removed=4, yearly_saving=[100_000, 10_000])
    plan = solve_here(
        morning_wave({"family": ["Prop", "Jet"], "crews": 4}, fleets=fleets, offers=offers)
    )
    # A round trip costs Jet 54,750 a year more, which is less than the 90,000 that its crew saves.
    assert (plan.decisions.change.tolist(), set(plan.assignment.fleet)) == ([-4, -1], {"U"})
    assert plan.status == "optimal"

    fewer = plan.decisions.assign(change=[-4, -2], cost=[-400_000, -20_000])
    faults = check_plan(replace(plan, decisions=fewer))
    assert "Jet is left with 2 crews in month 1, but has 3 in the air at once." in faults


def test_a_run_with_pairings_counts_the_days_and_warns_of_too_few_off():
    plan = solve_here(morning_wave(offers=GIVE_UP), pairing="final")
    assert plan.crew_days.iloc[0].tolist() == [1, "Prop", "HUB", 93, 93, 3]
    (warning,) = plan.summary["warnings"]
    assert "93 crew days in January" in warning
    assert "Two days off in seven take 5 crews" in warning
    assert "crew_days misreports Prop in month 1." in check_plan(
        replace(plan, crew_days=plan.crew_days.assign(days=90))
    )
    too_few = solve_here(morning_wave({"crews": 2}), pairing="final")
    assert "They cannot be flown" in too_few.summary["warnings"][0]


@pytest.mark.parametrize(("crews", "change"), [(6, -1), (2, 3)])
def test_work_days_turn_pairing_on_and_decide_the_crews(crews, change, tmp_path):
    offers = offer("Prop", most_removed=6, yearly_saving=50_000, most_added=9, yearly_cost=90_000)
    airline = morning_wave({"crews": crews, "work_days": 22}, offers=offers)
    plan = tfa_dist.solve(airline, cluster="serial", folder=tmp_path)
    assert plan.decisions.change.tolist() == [change]  # 93 / 22 days need 5 crews
    assert (plan.status, plan.summary["settings"]["pairing"]) == ("optimal", "final")
    assert plan.crew_value.spare.tolist() == [0]
    assert plan.summary["pairing"]["gap_to_lp"] == pytest.approx(0, abs=1e-6)
    assert tfa_dist.resume(tmp_path, "serial").profit == plan.profit

    stricter = replace(plan.instance, crews=plan.instance.crews.assign(work_days=18.0))
    faults = check_plan(replace(plan, instance=stricter))
    assert "Prop in month 1 takes 93 crew days, more than its 90." in faults


def test_too_few_crews_for_the_days_are_proven_and_named():
    with pytest.raises(
        InfeasibleError, match=r"Prop in January need 4\.2 crews at work.* 4 at most"
    ):
        solve_here(morning_wave({"crews": 4, "work_days": 22}))


def test_the_pairings_keep_to_each_bases_share():
    # A crew at A flies to HUB and home the next morning, in two days. HUB has too few for three.
    spread = {"family": "Prop", "base": ["HUB", "A"], "crews": [1, 1]}
    plan = solve_here(morning_wave({"crews": 8, "work_days": 20, "bases": ""}, crew_bases=spread))
    january = plan.crew_days[plan.crew_days.month == 1]
    assert january[["base", "days", "available"]].to_numpy().tolist() == [
        ["HUB", 62, 80],
        ["A", 62, 80],
    ]
    assert plan.crew_value.spare.tolist() == [1]

    moved = replace(plan.instance, crew_bases=plan.instance.crew_bases.assign(crews=[3.0, 1.0]))
    faults = check_plan(replace(plan, instance=moved))
    assert "Prop in month 1 takes 62 crew days at A, more than its 40." in faults


@pytest.mark.parametrize(
    ("bases", "crews", "said"),
    [
        (["HUB", "Z"], 1, "is not a station"),
        (["HUB", "A"], 1, "but HUB in"),
        (["HUB"], 0, "no crews at any base"),
    ],
)
def test_bases_that_cannot_be_meant_are_refused(bases, crews, said):
    with pytest.raises(InputError, match=said):
        morning_wave(crew_bases={"family": "Prop", "base": bases, "crews": crews})


def test_work_days_are_refused_where_there_are_no_pairings(tmp_path):
    airline = morning_wave({"work_days": 22})
    with pytest.raises(InputError, match="work_days needs pairings"):
        tfa_dist.validate(airline, Settings(integer=False))
    with pytest.raises(InputError, match="work_days"):
        tfa_dist.export(airline, tmp_path / "year.mps")


def test_days_move_legs_give_a_crew_its_value_and_call_for_a_transfer():
    # Big earns 6,000 a day more, but its one crew can work 20 days and the round trip takes each.
    crews = {"crews": [1, 4], "work_days": [20, 20], "bases": "A", "cost_per_hour": 1}
    airline = shuttle(crews=crews, demand={"frequency": 28})
    plan = solve_here(airline)
    assert set(plan.assignment.fleet) == {"Small"}
    assert plan.crew_value.yearly_value_with_monthly[0] > 0 == plan.crew_value.yearly_value[0]
    assert plan.crew_value.spare.tolist() == [1, 2]

    course = {"from_family": ["Narrow"], "to_family": "Wide", "max_crews": 3, "training_cost": 500}
    plan = solve_here(with_tables(airline, transitions=course), transition=True)
    assert (set(plan.assignment.fleet), plan.transfers.crews.tolist()) == ({"Big"}, [1])


@pytest.mark.parametrize("seed", range(8))
def test_a_cut_on_days_holds_for_any_legs_and_is_tight_at_the_flown_ones(seed):
    problem = random_problem(seed, DAY, flights=7)
    every, shares = np.ones_like(problem.operate), (0.25, 0.75) if seed % 2 else ()
    problem = replace(problem, bases=np.arange(2), deadhead=every, day_limit=DayLimit(0, shares))
    days, listed = days_cut(problem, every), pairings_with_days(problem, every)
    assert days @ problem.operate == pytest.approx(
        fewest_days(problem, listed, shares, whole=False), abs=1e-4
    )
    for legs in np.random.default_rng(seed).random((6, len(every))) < 0.6:
        assert days @ legs <= fewest_days(problem, listed, shares, legs, whole=False) + 1e-6


def best_with_days(instance, shares, hire):
    """The best profit over every plan, every pairing, and every number of Wide crews to hire."""
    legs, every = instance.legs, np.ones(len(instance.legs), dtype=bool)
    code = {"H": 0, "A": 1, "B": 2}
    ends = legs.origin.map(code).to_numpy(), legs.destination.map(code).to_numpy()
    times = legs.departure.to_numpy(), legs.arrival.to_numpy()
    bases = np.array([0, code[legs.destination[0]]] if shares else [0])
    problem = PairingProblem(
        *ends, *times, 1.0 * (times[1] - times[0]), every, every, bases, DAY, 1.0, RULES
    )
    listed = pairings_with_days(problem)
    days = cache(lambda own: fewest_days(problem, listed, shares, np.array(own)))

    def fits(plan, month, crews):
        needed = [days(tuple((fleet == "Big") == wide for fleet in plan)) for wide in (True, False)]
        return (DAYS_IN_MONTH[month] * np.array(needed) <= crews * 18 + 1e-6).all()

    profits = []
    for hired in range(4):
        crews = instance.crews.crews.to_numpy() + np.array([hired, 0])
        plans = {m: [p for p in month_plans(instance, m) if fits(p[0], m, crews)] for m in (1, 2)}
        if (profit := best_year(instance, crews, plans=plans)) is not None:
            profits.append(profit - hired * hire * 59 / 365)
    return max(profits, default=None)


def days_case(seed, tours, counts):
    instance = what_if(
        tiny(seed, months=(1, 2), tours=tours), yearly_hours=900, aircraft={"Big": 4, "Mid": 4}
    )
    shares, hire = (0.75, 0.25) if seed % 2 else (), 400_000
    crews = instance.crews.assign(crews=counts, work_days=18.0, bases="" if shares else "H")
    tables = {"crews": crews, "offers": offer("Wide", most_added=3, yearly_cost=hire)}
    if shares:
        bases = ["H", instance.legs.destination[0]] * 2
        tables["crew_bases"] = {
            "family": np.repeat(["Wide", "Narrow"], 2),
            "base": bases,
            "crews": shares * 2,
        }
    return with_tables(instance, **tables), shares, hire


@pytest.mark.parametrize(
    ("seed", "tours", "counts"),
    [
        *((seed, 2, [1, 7]) for seed in range(1, 5)),
        (1, 3, [2, 8]),  # the LP's days call for one hire fewer than any pairings do
    ],
)
def test_a_tiny_year_with_days_and_bases_equals_brute_force(seed, tours, counts):
    instance, shares, hire = days_case(seed, tours, counts)
    best = best_with_days(instance, shares, hire)
    if best is None:
        with pytest.raises((InfeasibleError, tfa_dist.NoPlanError)):
            solve_here(instance, pairing_rules=RULES, gap=0)
        return
    plan = solve_here(instance, pairing_rules=RULES, gap=0)
    assert plan.profit == pytest.approx(best)
    assert plan.upper_bound >= best - 1e-6 * abs(best)


def test_a_year_too_large_for_one_mip_is_made_to_fit():
    airline = what_if(regional(legs=30), months="7")
    free = (
        solve_here(what_if(airline, months="7"), pairing="final")
        .crew_days.groupby("family")
        .days.sum()
    )
    crews = airline.crews.assign(
        work_days=np.floor(0.9 * airline.crews.family.map(free) / airline.crews.crews).clip(5)
    )
    offers = offer(*crews.family, most_added=9, yearly_cost=150_000)
    plan = solve_here(
        with_tables(airline, crews=crews, offers=offers),
        effort=0.3,
        tuning={"year.mip.tiny_options": 0},
    )
    assert plan.decisions.change.sum() > 0
    assert (plan.crew_days.days <= plan.crew_days.available + 1e-6).all()
    assert plan.gap < 0.02
