"""The report's section on pairings: what they cost, the days that they take, and each trip."""

from collections.abc import Iterator
from typing import Any

import pandas as pd
from markupsafe import Markup

from tfa_dist.plan.results import Results
from tfa_dist.report import flights, hours
from tfa_dist.report.headlines import pairing_lines
from tfa_dist.report.markup import (
    cards,
    chart,
    data,
    folded,
    joined,
    note,
    panel,
    selectors,
    side_by_side,
    table,
    tag,
)
from tfa_dist.report.months import short, spans, year_of
from tfa_dist.report.style import AMBER, BLUE, LIMIT, PALE, Chart, figure, label


def pairing_charts(plan: Results) -> Iterator[tuple[str, Chart]]:
    """Yield the chart of the costs, and one of the crew days for each family that flies."""
    yield from _cost_chart(plan.pairing_costs)
    if plan.crew_days is not None:
        for family, rows in plan.crew_days.groupby("family", sort=False):
            if rows.days.any():
                yield f"crew_days {family}", _days_chart(rows)


def pairings_section(plan: Results, charts: dict[str, Chart]) -> Markup:
    """Build the section, which is empty for a run without pairings."""
    if plan.uncovered_legs is None:
        return Markup()
    uncovered = flights.leg_months(plan, plan.uncovered_legs)
    return joined(
        note(
            "A pairing is a crew's trip from its base and back. Here their real cost takes the "
            "place of the tables' estimate of the crews' cost."
        ),
        cards(pairing_lines(plan.summary["pairing"])),
        panel("Crew cost a year", chart(charts.get("pairing_costs"))),
        _days(plan, charts),
        panel("Legs in no pairing", flights.leg_table(plan, uncovered) if uncovered["Leg"] else ""),
        _trips(plan),
    )


def _cost_chart(costs: pd.DataFrame | None) -> Iterator[tuple[str, Chart]]:
    """Yield the bars of each family's estimated and real crew cost, unless all are zero."""
    if costs is None or not costs[["cost", "empirical_cost"]].any(axis=None):
        return
    totals = costs.groupby("family", sort=False).sum()
    bars = (
        {
            "type": "bar",
            "x": [*map(label, totals.index)],
            "y": totals[column],
            "name": name,
            "marker": {"color": colour},
            "hovertemplate": "%{y:,.0f}",
        }
        for column, name, colour in (
            ("empirical_cost", "estimate", PALE),
            ("cost", "pairings", BLUE),
        )
    )
    yield "pairing_costs", figure(bars, 260, xaxis={"type": "category"})


def _days_chart(rows: pd.DataFrame) -> Chart:
    """Draw one family's crew days in each month against those available, from its `rows`."""
    months = rows.groupby("month", sort=False)[["days", "available"]].sum()
    tightest = (rows.days / rows.available).groupby(rows.month, sort=False).max()
    names = short(months.index)
    both = {"x": names, "hovertemplate": "%{x}: %{y:,.0f} days"}
    colours = [AMBER if share >= hours.FULL else PALE for share in tightest]
    bars: Chart = {"type": "bar", "y": months.days, "marker": {"color": colours}, "name": "taken"}
    line = {
        "y": months.available,
        "mode": "lines",
        "line": LIMIT | {"shape": "hvh"},
        "name": "available",
    }
    return figure(
        [both | bars, both | line],
        170,
        xaxis={"tickangle": 0, "tickvals": names, "ticktext": [name[0] for name in names]},
        yaxis={"rangemode": "tozero"},
    )


def _days(plan: Results, charts: dict[str, Chart]) -> Markup:
    """Show each family's chart of crew days, and the crews needed at each base."""
    if plan.crew_days is None or not plan.crew_days.days.any():
        return Markup()
    panels = []
    for crew in plan.instance.crews.itertuples():
        if f"crew_days {crew.family}" in charts:
            said = f"{crew.work_days:g} days a month for each crew."
            if pd.isna(crew.work_days):
                said = "No crews.work_days are given, so the line allows no day off."
            drawn = chart(charts[f"crew_days {crew.family}"], legend=False)
            panels.append(panel(f"{crew.family} crew days", note(said), drawn))

    rows = plan.crew_days
    needed = rows.pivot_table("crews_needed", ["family", "base"], "month", sort=False)
    needed = needed[needed.any(axis=1)]
    columns = {
        "Family": [family for family, _ in needed.index],
        "Base": [base for _, base in needed.index],
    }
    for month, name in zip(needed, short(needed.columns), strict=True):
        columns[name] = [f"{crews:.1f}" for crews in needed[month]]
    return joined(
        note(
            "A pairing takes each calendar day that it touches at its base. The bars are the days "
            "that the pairings take, and the dashed line is those that the crews have. Orange "
            f"marks {hours.FULL:.0%} or more of them, at some base."
        ),
        side_by_side(panels, "multiples"),
        folded("Crews needed at each base", table(columns, left=["Base"])),
    )


def _trips(plan: Results) -> Markup:
    """Build the Gantt chart of the pairings of a chosen month, family and base."""
    if plan.pairings is None or plan.pairings.empty:
        return Markup()
    legs, rows = plan.instance.legs, plan.pairings
    weekday = rows.weekday.fillna(0).astype(int) if "weekday" in rows else 0
    rows = rows.assign(leg=pd.Index(legs.leg).get_indexer(rows.leg), weekday=weekday)
    months = [month for month in year_of(plan) if month in {*rows.month.unique()}]
    families = list(rows.family.unique())
    content = {
        "legs": legs[["leg", "origin", "destination", "departure", "arrival"]].to_numpy().tolist(),
        "trips": _by_month_and_family(rows, months, families),
    }
    choices = {
        "Month": [spans([month], year_of(plan)) for month in months],
        "Family": families,
        "Base": [],  # the script lists those that the family uses in the month
    }
    said = (
        "Each row is one pairing, which starts anew every day, or every week if it names a "
        "weekday. Pale flights are deadheads. Times are on the run's one clock. Select a flight "
        "for its times."
    )
    controls = selectors(choices)
    return note(said) + tag(
        "div", controls, tag("div", class_="gantt"), data(content), class_="trips"
    )


def _by_month_and_family(
    rows: pd.DataFrame, months: list[int], families: list[str]
) -> list[list[list[dict[str, Any]]]]:
    """List the pairings in `rows` for the page's script, by month and family."""
    columns = {name: rows[name].to_numpy(int) for name in ("leg", "day", "deadhead")}
    base, weekday = rows.base.to_numpy(), rows.weekday.to_numpy()
    trips: list[list[list[dict[str, Any]]]] = [[[] for _ in families] for _ in months]
    for (month, family, number), own in rows.groupby(
        ["month", "family", "pairing"]
    ).indices.items():
        trip = {name: values[own].tolist() for name, values in columns.items()}
        first = {"number": int(number), "base": base[own[0]], "weekday": int(weekday[own[0]])}
        trips[months.index(month)][families.index(family)].append(trip | first)
    return trips
