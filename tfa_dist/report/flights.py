"""The plan flight by flight: each leg's types, the rotations, and what changes."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from markupsafe import Markup

from tfa_dist.formats.cells.times import time_text
from tfa_dist.plan.results import Results
from tfa_dist.report import grid
from tfa_dist.report.changes import FlightChange, from_and_to, swaps_of
from tfa_dist.report.findings import has_checks
from tfa_dist.report.headlines import counted
from tfa_dist.report.markup import (
    Columns,
    chart,
    data,
    folded,
    joined,
    long_table,
    note,
    panel,
    selectors,
    table,
    tag,
)
from tfa_dist.report.months import planned, short, spans, year_of
from tfa_dist.report.style import BLUE, Chart, figure
from tfa_dist.report.traffic import type_names
from tfa_dist.report.unflown import unflown
from tfa_dist.report.verdict import signed
from tfa_dist.units import WEEKDAYS
from tfa_dist.wording import DAY_NAMES

SEARCH = "Search by flight or station"
UNFLOWN = "not flown"


def flight_charts(plan: Results) -> Iterator[tuple[str, Chart]]:
    if plan.changes is not None and plan.changes.swap.nunique() > 1:
        gains = plan.changes.groupby("swap").profit_change.sum().cumsum()
        line = {
            "x": [0, *range(1, len(gains) + 1)],
            "y": [0, *gains.round(2)],
            "mode": "lines",
            "fill": "tozeroy",
            "hovertemplate": "%{y:+,.0f} after %{x:,} swaps<extra></extra>",
        }
        yield "swaps", figure([line], 220, xaxis={"title": {"text": "swaps made"}})
    if plan.assignment is not None:
        counts = grid.switches(plan, grid.types(plan, plan.assignment))
        bars = {
            "type": "bar",
            "x": short(year_of(plan)[1:]),
            "y": counts,
            "marker": {"color": BLUE},
            "hovertemplate": "%{x}: %{y:,.0f}<extra></extra>",
        }
        yield from [("switches", figure([bars], 200))] * bool(counts.any())


def legs_section(plan: Results) -> Markup:
    if plan.assignment is None:
        return Markup()
    legs, types = plan.instance.legs, grid.types(plan, plan.assignment)
    names = [*type_names(plan).values(), tag("mark", UNFLOWN)]

    @cache
    def cell(week: tuple[int, ...]) -> Markup:
        days = defaultdict(list)
        for day, fleet in zip(WEEKDAYS, week, strict=True):
            days[fleet].append(day)
        days.pop(grid.NOT_SCHEDULED, None)
        return joined(
            tag("div", names[fleet], " ", tag("small", grid.name_days(own)))
            for fleet, own in days.items()
        )

    columns = {
        "Leg": [
            joined(leg, tag("div", tag("small", f"{route}, {time_text(departure)}")))
            for (leg, route), departure in zip(_routes(plan).items(), legs.departure, strict=True)
        ]
    }
    for month, title in zip(planned(plan), short(planned(plan)), strict=True):
        weeks = types[:, year_of(plan).index(month)].tolist()
        columns[title] = [cell(tuple(week)) for week in weeks]
    said = (
        "The aircraft type, or nothing where the timetable lacks the leg. Times and weekdays are "
        "on the one clock that the run uses for all stations."
    )
    return note(said) + long_table(columns, [*search_keys(plan).values()], SEARCH, left=columns)


def rotations_section(plan: Results) -> Markup:
    if plan.rotations is None or plan.rotations.empty:
        return Markup()
    legs, rows = plan.instance.legs, plan.rotations
    rows = rows.assign(leg=pd.Index(legs.leg).get_indexer(rows.leg), day=grid.weekdays(rows))
    fleets = [fleet for fleet in plan.instance.fleets.fleet if fleet in {*rows.fleet.unique()}]
    months = [month for month in year_of(plan) if month in {*rows.month.unique()}]
    content = {
        "legs": legs[["leg", "origin", "destination", "departure", "arrival"]].to_numpy().tolist(),
        "months": [_rotations(rows[rows.month == month], fleets) for month in months],
    }
    choices = {
        "Month": [spans([month], year_of(plan)) for month in months],
        "Type": fleets,
        "Day": [*DAY_NAMES, "The whole week"],
    }
    said = (
        "A rotation is a cycle of legs, and each row is one aircraft. When the day or the week "
        "ends, an aircraft goes on to the next row of its rotation. Select a flight for its times."
    )
    if has_checks(plan):
        said += " Each rotation has the stays at maintenance stations that its type's checks need."
    controls = selectors(choices)
    gantt = tag("div", class_="gantt")
    return note(said) + tag("div", controls, gantt, data(content), class_="rotations")


def changes_section(plan: Results, charts: dict[str, Chart]) -> Markup:
    return joined(
        panel("Swaps, from the airline's own plan to this one", _swaps(plan, charts)),
        panel("Flights that are not flown", _unflown(plan)),
        panel("Switches from month to month", _switches(charts)),
        panel("Aircraft out of place when a month starts", _out_of_place(plan)),
        panel("Types within the week", _odd_weekdays(plan)),
    )


def _out_of_place(plan: Results) -> Markup:
    """Tabulate the aircraft that each month's plan needs elsewhere than the month before ends."""
    rows = pd.DataFrame(plan.summary.get("out_of_place", []))
    if rows.empty:
        return Markup()
    months = list(rows.groupby("month", sort=False))
    columns = {
        "Month": [spans([month], year_of(plan)) for month, _ in months],
        "Aircraft": [f"{own.aircraft.sum():,}" for _, own in months],
        "By type": [
            ", ".join(f"{row.fleet}: {row.aircraft:,}" for row in own.itertuples())
            for _, own in months
        ],
    }
    said = (
        "Each month is planned as a cycle of its own, so these aircraft end the month before at "
        "other stations than they are needed. They are counted at midnight, and in a week on "
        "Monday. task=export_ssim joins the months, by changes of type and positioning flights."
    )
    return note(said) + table(columns, left=["By type"])


def leg_months(plan: Results, rows: pd.DataFrame) -> dict[str, list[str]]:
    """The columns of a table with a row for each leg among these, and when it occurs."""
    when: dict[str, dict[int, set[int]]] = defaultdict(lambda: defaultdict(set))
    for leg, month, day in zip(rows.leg, rows.month, grid.weekdays(rows), strict=True):
        when[leg][month].add(day)
    routes, year = _routes(plan), year_of(plan)

    def said(days: dict[int, set[int]]) -> str:
        months = defaultdict(list)
        for month, own in days.items():
            months[grid.name_days(own)].append(month)
        parts = (spans(m, year, brief=True) + (text and f" ({text})") for text, m in months.items())
        return "; ".join(parts)

    return {
        "Leg": list(when),
        "Route": [routes[leg] for leg in when],
        "When": [*map(said, when.values())],
    }


def leg_table(plan: Results, columns: dict[str, list[str]]) -> Markup:
    keys = search_keys(plan)
    return long_table(columns, [keys[leg] for leg in columns["Leg"]], SEARCH, left=columns)


def search_keys(plan: Results) -> dict[str, str]:
    """What a search finds each leg by."""
    legs = plan.instance.legs
    ends = zip(legs.leg, legs.origin, legs.destination, strict=True)
    return {leg: f"{leg} {start} {end} {start}-{end}" for leg, start, end in ends}


def _rotations(month: pd.DataFrame, fleets: list[str]) -> dict[str, Any]:
    month = month.sort_values(["rotation", "order"])
    columns = {name: month[name].to_numpy() for name in ("leg", "day", "line")}
    types: dict[str, list[Any]] = {fleet: [] for fleet in fleets}
    for (fleet, _), rows in month.groupby(["fleet", "rotation"]).indices.items():
        steps = {name: values[rows].tolist() for name, values in columns.items()}
        types[fleet].append(steps | {"aircraft": int(month.aircraft.iloc[rows[0]])})
    return {"weekly": bool(month.day.any()), "types": list(types.values())}


def _swaps(plan: Results, charts: dict[str, Chart]) -> Markup:
    """Build the table of the swaps. Each row unfolds to its flights' figures before and after."""
    if plan.changes is None or plan.changes.empty:
        return Markup()
    swaps, words = list(swaps_of(plan, plan.changes)), search_keys(plan)
    seats = dict(zip(plan.instance.fleets.fleet, plan.instance.fleets.seats, strict=True))
    so_far = np.cumsum([swap.gain for swap in swaps])
    columns: Columns = {
        "Swap": [str(swap.number) for swap in swaps],
        "What to change": [
            folded(swap.in_words(most=3), (_explained(each, seats) for each in swap.changes))
            for swap in swaps
        ],
        "Gain": [
            joined(signed(swap.gain), tag("div", tag("small", f"{signed(total)} so far")))
            for swap, total in zip(swaps, so_far, strict=True)
        ],
    }
    phrases = (" ".join(f"{each.flight} {words[each.leg]}" for each in s.changes) for s in swaps)
    keys = [" ".join(dict.fromkeys(each.split())) for each in phrases]
    said = (
        "A swap is a group of changes that keeps the aircraft in balance. Those that gain most for "
        "each leg come first, unless they need the aircraft or the hours that another frees. Make "
        "them in this order. Open one for a departure's figures before and after. Gains are in "
        "operating profit, before any price on changes, switches or odd weekdays."
    )
    if plan.bookings is not None:
        said += " They count the passengers whom a swap wins or spills on other legs."
    own = plan.summary.get("current", {})
    offers = plan.decisions is not None and plan.decisions.change.any()
    if offers or (plan.transfers is not None and len(plan.transfers)):
        said += " They go with the decisions on crews and aircraft, which may need all of them."
    elif own.get("faults") or own.get("missed_checks", has_checks(plan)):
        said += " It may take all of them to keep every rule."
    else:
        said += " You can stop after any of them."
    table = tag("div", long_table(columns, keys, SEARCH, ["What to change"]), class_="swaps")
    return note(said) + chart(charts.get("swaps")) + table


def _explained(change: FlightChange, seats: dict[str, int]) -> Markup:
    """Show what one flight's departure carries and earns, before and after. `seats` is by type."""
    title = f"{change.flight} {from_and_to(change.from_fleet, change.to_fleet)}, {change.when}"
    departures = change.totals["departures"]
    if "to_profit" not in change.totals or not departures:
        return tag("p", title)
    passengers, load_factor, profit = [], [], []
    for side, fleet in (("from", change.from_fleet), ("to", change.to_fleet)):
        carried = change.totals[f"{side}_passengers"] / departures
        passengers.append(f"{carried:,.0f}")
        load_factor.append(f"{carried / seats[fleet]:.0%}" if seats.get(fleet) else "none")
        profit.append(f"{change.totals[f'{side}_profit'] / departures:,.0f}")
    figures = {"Passengers": passengers, "Load factor": load_factor, "Profit": profit}
    said = [f"{name} {old} \N{RIGHTWARDS ARROW} {new}" for name, (old, new) in figures.items()]
    return tag("p", title, tag("span", (tag("small", each) + " " for each in said)))


def _unflown(plan: Results) -> Markup:
    """Build the table of the legs that are not flown, with those that had to be dropped first."""
    rows = unflown(plan).sort_values("why", kind="stable")
    if rows.empty:
        return Markup()
    columns, reasons = leg_months(plan, rows), rows.groupby("leg").why.unique()
    return leg_table(
        plan, columns | {"Why": [", or ".join(reasons[leg]) for leg in columns["Leg"]]}
    )


def _switches(charts: dict[str, Chart]) -> Markup:
    if "switches" not in charts:
        return Markup()
    total = np.sum(charts["switches"]["data"][0]["y"])
    said = (
        "A switch is a leg that has another type than in the month before, and one weekday counts "
        f"as a seventh. The plan has {counted(total, 'switch')}. A higher solve.switch_cost trades "
        "profit for fewer."
    )
    return note(said) + chart(charts["switches"])


def _odd_weekdays(plan: Results) -> Markup:
    """Say how often a leg leaves its commonest type within a week, if it ever does."""
    count = plan.summary.get("odd_weekdays")
    if not count or plan.assignment is None:
        return Markup()
    flown = plan.assignment[plan.assignment.fleet != ""]
    weekdays = np.where(flown.day.isna(), 7, 1).sum()
    return note(
        "An odd weekday is one on which a leg has another type than its commonest in that month. "
        f"The plan has {counted(count, 'odd weekday')}, or {count / weekdays:.1%} of all that are "
        "flown. A higher solve.weekday_cost trades profit for fewer."
    )


def _routes(plan: Results) -> dict[str, str]:
    legs = plan.instance.legs
    return dict(zip(legs.leg, legs.origin + "\N{EN DASH}" + legs.destination, strict=True))
