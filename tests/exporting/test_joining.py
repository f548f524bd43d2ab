"""Months that join: by hand, against brute force, and on an airline that is cut into stretches."""

import subprocess
import sys
from datetime import date
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linear_sum_assignment

from tests.airlines import solve_here
from tests.commands import ROOT
from tests.exporting.reading import aircraft_needed, departures
from tfa_dist import NoPlanError, export_ssim, instance_from_tables, read_plan
from tfa_dist.exporting import changeover, flyable, stocks, window
from tfa_dist.exporting.joining import join_months
from tfa_dist.exporting.stretch import DatedFleet, DatedFlights
from tfa_dist.report.run import render_report

NEVER = 10**6


def crossing(**tables):
    """One aircraft starts each day at AAA and one at BBB. Big follows the demand to BBB."""
    legs = {
        "leg": ["XY1", "XY2", "XY3", "XY4"],
        "origin": ["AAA", "HUB", "BBB", "HUB"],
        "destination": ["HUB", "AAA", "HUB", "BBB"],
        "departure": ["07:00", "18:00"] * 2,
        "arrival": ["08:00", "19:00"] * 2,
        "months": "1 2",
    }
    demand = {
        "leg": legs["leg"] * 2,
        "month": np.repeat([1, 2], 4),
        "demand": [200, 200, 50, 50, 50, 50, 200, 200],
        "fare": 100,
        "cv": 0,
    }
    fleets = {"fleet": ["BIG", "SML"], "family": ["Wide", "Narrow"], "seats": [200, 100]}
    own = {
        "fleets": fleets | {"aircraft": 1, "cost_per_hour": [4000, 2000]},
        "crews": {"family": ["Wide", "Narrow"], "crews": 1},
        "legs": legs,
        "demand": demand,
    }
    merged = {name: own.get(name, {}) | tables.get(name, {}) for name in own | tables}
    return instance_from_tables(**{name: pd.DataFrame(table) for name, table in merged.items()})


def pinned():
    """The crossing's best plan, as one that no change of type may touch."""
    legs, types = ["XY1", "XY2", "XY3", "XY4"], ["BIG"] * 2 + ["SML"] * 4 + ["BIG"] * 2
    return {"leg": legs * 2, "months": np.repeat([1, 2], 4), "fleet": types, "fixed": True}


def export(plan, folder):
    notes = export_ssim(plan, folder / "plan.ssim", year=2027, cluster="serial")
    changeovers = pd.read_csv(folder / "changeovers.csv")
    return " ".join(notes), departures(folder / "plan.ssim"), changeovers


def test_two_changes_of_type_join_the_months_and_the_report_counts_the_aircraft(tmp_path):
    plan = solve_here(crossing())
    assert plan.summary["out_of_place"] == [
        {"month": 2, "fleet": "BIG", "aircraft": 1},
        {"month": 2, "fleet": "SML", "aircraft": 1},
    ]
    assert "BIG: 1, SML: 1" in render_report(plan)
    notes, flights, changeovers = export(plan, tmp_path)
    assert aircraft_needed(flights) == {"BIG": 1, "SML": 1}
    assert len(flights) == 4 * 59
    assert len(changeovers) == 2
    assert not changeovers.positioning.any()
    # Small loses 100 passengers and saves 2,000, and Big costs that much more on the other leg.
    assert sorted(changeovers.profit_change) == [-8000, -2000]
    assert "lower the operating profit by 10,000" in notes
    assert "The fleet can fly it" in notes


def test_spare_aircraft_need_no_changeover(tmp_path):
    plan = solve_here(crossing(fleets={"aircraft": 2}))
    notes, _, changeovers = export(plan, tmp_path)
    assert plan.summary["out_of_place"] == []
    assert changeovers.empty
    assert "no positioning flight" in notes


def test_fixed_types_take_positioning_flights_whose_hours_count(tmp_path):
    crews = {"yearly_hours": [2 * 59, 900]}
    notes, flights, changeovers = export(
        solve_here(crossing(current=pinned(), crews=crews)), tmp_path
    )
    assert aircraft_needed(flights) == {"BIG": 1, "SML": 1}
    added = sorted((f.fleet, f.origin, f.destination) for f in flights if f.service == "P")
    assert added == [("BIG", "AAA", "BBB"), ("SML", "BBB", "AAA")]
    assert changeovers.positioning.all()
    assert sorted(changeovers.profit_change) == [-8000, -4000]  # two hours each, by way of HUB
    assert "Wide crews: +2.0 hours, which makes 120.0 of 118.0" in notes
    assert "Warning: in this schedule, Wide flies more than its 118 hours" in notes


def test_a_schedule_that_cannot_be_joined_says_which_type_is_short(tmp_path):
    # The night is too short for a positioning flight.
    legs = {"departure": ["00:30", "12:00"] * 2, "arrival": ["11:00", "23:30"] * 2}
    airline = crossing(current=pinned(), legs=legs, crews={"crews": 20})
    notes, flights, _ = export(solve_here(airline), tmp_path)
    assert aircraft_needed(flights) == {"BIG": 2, "SML": 2}
    assert "BIG needs 2 aircraft, of 1" in notes
    assert "The fleet can fly it" not in notes


def test_with_itineraries_the_changes_lose_their_revenue(tmp_path):
    by_leg = crossing()
    rows = by_leg.demand[["leg", "month", "demand", "fare", "cv"]]
    itineraries = rows.rename(columns={"leg": "legs"}).assign(itinerary=rows.leg)
    tables = {name: getattr(by_leg, name) for name in ("fleets", "crews", "legs")}
    plan = solve_here(instance_from_tables(**tables, itineraries=itineraries))
    notes, _, changeovers = export(plan, tmp_path)
    assert sorted(changeovers.profit_change) == pytest.approx([-8000, -2000], abs=50)
    assert "by about" in notes


def test_a_flight_that_is_retimed_across_midnight_in_utc_leaves_once_a_local_day(tmp_path):
    legs = {
        "leg": ["XY1@Jan", "XY2@Jan", "XY1@Feb", "XY2@Feb"],
        "origin": ["AAA", "HUB"] * 2,
        "destination": ["HUB", "AAA"] * 2,
        "departure": ["18:50", "21:00", "19:10", "21:00"],
        "arrival": ["19:50", "22:00", "20:10", "22:00"],
        "months": [1, 1, 2, 2],
    }
    demand = {"leg": legs["leg"], "month": legs["months"], "demand": 200}
    stations = {"station": ["AAA", "HUB"], "utc_offset": -5}
    _, flights, _ = export(
        solve_here(crossing(legs=legs, demand=demand, stations=stations)), tmp_path
    )
    local = [
        (each.leaves - pd.Timedelta(hours=5)).date() for each in flights if each.number == "XY1"
    ]
    assert local == list(pd.date_range("2027-01-01", "2027-02-28").date)
    assert {each.offsets for each in flights} == {"-0500-0500"}


@pytest.mark.parametrize(
    ("tables", "fault"),
    [
        ({"current": pinned()}, "SML may not fly XY1 in month 1"),
        ({"leg_fleets": {"leg": ["XY1"], "fleet": "SML", "month": 1, "allowed": False}}, "may not"),
    ],
)
def test_the_check_withholds_a_forbidden_change_of_type(tmp_path, monkeypatch, tables, fault):
    monkeypatch.setattr(flyable, "join_months", lambda flights, *_: (1 - flights.planned, []))
    with pytest.raises(NoPlanError, match=fault):
        export(solve_here(crossing(**tables)), tmp_path)
    assert not list(tmp_path.iterdir())


def test_the_check_sees_months_that_are_not_joined(tmp_path):
    notes = " ".join(export_ssim(solve_here(crossing()), tmp_path / "plan.ssim", join=False))
    assert "the months are not joined" in notes
    assert "SML needs 2 aircraft, of 1" in notes


def random_days(seed):
    """Seven flights between three stations, for three aircraft of two types."""
    rng, count, start = np.random.default_rng(seed), 7, date(2027, 1, 31).toordinal() * 1440
    origin = rng.integers(3, size=count)
    departure = start + np.sort(rng.integers(0, 1100, count))
    planned = rng.integers(2, size=count)
    cost = np.where(rng.random((count, 2)) < 0.3, np.inf, 1.0)
    cost[np.arange(count), planned] = 0
    flights = DatedFlights(
        origin=origin,
        destination=(origin + rng.integers(1, 3, count)) % 3,
        departure=departure,
        arrival=departure + 60,
        month=np.full(count, 2027 * 12),
        day=departure // 1440,
        planned=planned,
        cost=cost,
    )
    minutes = np.tile(60 * (1 - np.eye(3, dtype=np.int64)), (2, 1, 1))
    return flights, DatedFleet(np.array([30, 45]), minutes, np.array([2, 1]), {})


def fewest_positioning(flights, turn, aircraft):
    """Give each flight the one before it on its aircraft, or an aircraft of its own."""
    wait = flights.departure - flights.arrival[:, None]
    moves = flights.destination[:, None] != flights.origin
    cost = np.where(wait >= turn + moves * (60 + turn), moves, NEVER)
    cost = np.vstack([cost, np.zeros((aircraft, len(flights)))])
    return cost[linear_sum_assignment(cost)].sum()


@pytest.mark.parametrize("by_pricing", [False, True])
def test_the_fewest_positioning_flights_and_then_changes_equal_brute_force(monkeypatch, by_pricing):
    if by_pricing:
        monkeypatch.setattr(window, "_FULL_MIP_COLUMNS", 0)
    seen = set()
    for flights, fleet in map(random_days, range(40)):

        def positioning(types, flights=flights, fleet=fleet):
            own = ((flights[types == f], fleet.turn[f], fleet.aircraft[f]) for f in (0, 1))
            return sum(fewest_positioning(*each) for each in own)

        options = (np.flatnonzero(np.isfinite(row)) for row in flights.cost)
        every = map(np.array, product(*options))
        best = min((positioning(types), (types != flights.planned).sum()) for types in every)
        if best[0] < NEVER:
            types, added = join_months(flights, fleet, None)
            assert (len(added), (types != flights.planned).sum()) == best
            assert positioning(types) == len(added)
            seen.add((best[0] > 0, best[1] > 0))
    assert seen >= {(False, True), (True, False), (True, True)}


@pytest.mark.parametrize("as_large", [False, True])
def test_stretches_join_the_year_of_a_larger_airline(
    regional_plan, tmp_path, monkeypatch, as_large
):
    if as_large:
        monkeypatch.setattr(stocks, "_MANY_PLACES", 0)
        monkeypatch.setattr(changeover, "_MOST_MARGIN_OPTIONS", 0)
        monkeypatch.setattr(changeover, "LARGE_OPTIONS", 0)
        monkeypatch.setattr(window, "LARGE_OPTIONS", 0)
    notes, flights, changeovers = export(regional_plan, tmp_path)
    assert "The fleet can fly it" in notes
    fleets = regional_plan.instance.fleets
    codes = pd.read_csv(tmp_path / "plan_codes.csv").query("kind == 'type'").set_index("name").code
    for fleet in fleets.itertuples():
        own = [each for each in flights if each.fleet == codes[fleet.fleet]]
        assert aircraft_needed(own, fleet.turn_minutes).total() <= fleet.aircraft
    assert changeovers.positioning.sum() == sum(each.service == "P" for each in flights)
    assert 0 < len(changeovers) < len(flights) / 20


ON_RAY = """
import logging, sys, tfa_dist
from tfa_dist.exporting import joining
logging.basicConfig(level=logging.INFO, stream=sys.stdout)
joining.WHOLE_OPTIONS = 0
tfa_dist.export_ssim(*sys.argv[1:], year=2027, cluster=tfa_dist.Cluster(cpus=1))
"""


def test_each_change_of_month_is_a_task_on_ray(tmp_path):
    demand = {
        "leg": ["XY1", "XY2", "XY3", "XY4"] * 3,
        "month": np.repeat([1, 2, 3], 4),
        "demand": np.repeat([200, 50, 50, 200, 200, 50], 2),
    }
    airline = crossing(legs={"months": "1-3"}, demand=demand)
    solve_here(airline).write(tmp_path / "run")
    command = [sys.executable, "-c", ON_RAY, tmp_path / "run", tmp_path / "plan.ssim"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True)
    assert "Running on Ray" in done.stdout
    assert done.stdout.count("0 positioning flights and 2 changes of type") == 2
    assert aircraft_needed(departures(tmp_path / "plan.ssim")) == {"BIG": 1, "SML": 1}


@pytest.mark.parametrize("run", ["version-1", "d12c566/offers-and-switches"])
def test_a_run_of_an_earlier_release_is_exported(tmp_path, run):
    plan = read_plan(ROOT / "tests/stored" / run)
    notes, flights, _ = export(plan, tmp_path)
    assert f"{sum(each.service == 'J' for each in flights):,} departures" in notes
