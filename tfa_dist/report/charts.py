"""The report's charts."""

import calendar
from collections.abc import Iterable
from typing import Any

import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from tfa_dist.report.page import COLOURS, label

PANELS_PER_ROW = 3
_MONTHS = list(calendar.month_abbr[1:])
_LIMIT = {"color": "#b3261e", "dash": "dash", "width": 1.5}


def monthly_hours(crew_hours: pd.DataFrame) -> go.Figure:
    families = crew_hours.groupby("family", sort=False)
    columns = 2 if len(families) in (2, 4) else min(len(families), PANELS_PER_ROW)
    rows = -(-len(families) // columns)
    titles = [label(family) for family, _ in families]
    figure = make_subplots(
        rows, columns, shared_yaxes="all", subplot_titles=titles, vertical_spacing=0.32 / rows
    )
    for index, (_, own) in enumerate(families):
        per_crew = own[["limit", "allocated"]].div(own.crews.where(own.crews > 0), axis=0)
        traces = [
            go.Bar(
                y=own.hours_per_crew, name="flown", marker_color=_colour(index), showlegend=False
            ),
            go.Scatter(
                y=per_crew.allocated,
                name="LP allocation",
                mode="markers",
                marker={"color": "#1d2733", "size": 5},
            ),
            go.Scatter(y=per_crew.limit, name="monthly limit", mode="lines", line=_LIMIT),
        ]
        for trace in traces:
            trace.update(x=_MONTHS, showlegend=index == 0 and trace.showlegend is None)
            figure.add_trace(trace, index // columns + 1, index % columns + 1)
    figure.update_yaxes(title_text="hours per crew", col=1)
    return figure.update_layout(legend={"orientation": "h"})


def yearly_hours(crew_hours: pd.DataFrame, crews: pd.DataFrame) -> go.Figure:
    flown = crew_hours.groupby("family").hours_per_crew.sum()[crews.family]
    figure = _bars(crews.family, flown, _colours(crews.family, crews.family), "hours per crew")
    marker = {"symbol": "line-ew", "size": 60, "line": {"color": _LIMIT["color"], "width": 2}}
    return figure.add_scatter(
        x=_labels(crews.family),
        y=crews.yearly_hours,
        mode="markers",
        marker=marker,
        name="yearly limit",
    )


def gain(equal: dict[str, Any]) -> go.Figure:
    values = [equal["lp_profit"], equal["lp_profit"] + equal["gain"]]
    names = ["equal allocation", "best allocation"]
    trace = go.Scatter(
        x=values,
        y=names,
        mode="markers+text",
        marker_size=16,
        textposition="middle right",
        text=[f"  {value:,.0f}" for value in values],
    )
    reach = max(equal["gain"], 1e-4 * abs(values[0]), 1e-6)
    figure = go.Figure(trace).update_yaxes(range=[-0.6, 1.6])
    return figure.update_xaxes(
        title_text="LP profit", range=[values[0] - reach / 2, values[1] + reach]
    )


def crew_values(table: pd.DataFrame) -> go.Figure:
    names = _labels(table.family)
    figure = go.Figure(
        [
            go.Bar(
                x=names, y=table.yearly_value, name="yearly limit alone", marker_color="#a9b8c6"
            ),
            go.Bar(
                x=names,
                y=table.yearly_value_with_monthly,
                name="all limits",
                marker_color="#34495e",
            ),
        ]
    )
    return figure.update_xaxes(type="category").update_yaxes(title_text="a year, per crew")


def aircraft_values(table: pd.DataFrame, families: pd.Series) -> go.Figure:
    ranked = table.sort_values("yearly_value", ascending=False)
    return _bars(
        ranked.fleet, ranked.yearly_value, _colours(ranked.family, families), "a year, per aircraft"
    )


def quadrants(fleets: pd.DataFrame, crews: pd.DataFrame, thresholds: dict[str, float]) -> go.Figure:
    figure = go.Figure()
    for index, crew in enumerate(crews.itertuples()):
        own = fleets[fleets.family == crew.family].sort_values("yearly_value")
        figure.add_scatter(
            x=own.yearly_value,
            y=[crew.yearly_value_with_monthly] * len(own),
            text=_labels(own.fleet),
            textposition=[("top center", "bottom center")[k % 2] for k in range(len(own))],
            name=label(crew.family),
            mode="markers+text",
            marker={"size": 11, "color": _colour(index)},
            textfont_size=11,
        )
    figure.add_vline(thresholds["aircraft"], line=_LIMIT).add_hline(thresholds["crew"], line=_LIMIT)
    for text, x, y in (
        ("I: expand both", 1, 1),
        ("II: hire", 0, 1),
        ("III: retire, retrain", 0, 0),
        ("IV: acquire", 1, 0),
    ):
        figure.add_annotation(
            text=text, x=x, y=y, xref="paper", yref="paper", showarrow=False, font_color="#5b6875"
        )
    right = max(fleets.yearly_value.max(), 2 * thresholds["aircraft"]) or 1
    top = max(crews.yearly_value_with_monthly.max(), 2 * thresholds["crew"]) or 1
    figure.update_xaxes(
        title_text="yearly value of an aircraft", range=[-0.08 * right, 1.08 * right]
    )
    return figure.update_yaxes(title_text="yearly value of a crew", range=[-0.18 * top, 1.18 * top])


def aircraft_use(aircraft: pd.DataFrame) -> go.Figure:
    used, owned = (
        aircraft.pivot(index="fleet", columns="month", values=column).loc[aircraft.fleet.unique()]
        for column in ("used", "available")
    )
    heatmap = go.Heatmap(
        x=_MONTHS,
        y=_labels(used.index),
        z=(used / owned.clip(lower=1)).to_numpy(),
        text=(used.astype(str) + "/" + owned.astype(str)).to_numpy(),
        texttemplate="%{text}",
        colorscale=[[0, "#ffffff"], [0.7, "#e3eef8"], [1, "#8fbbe0"]],
        zmin=0,
        zmax=1,
        xgap=2,
        ygap=2,
        showscale=False,
    )
    return go.Figure(heatmap).update_yaxes(type="category", autorange="reversed")


def convergence(iterations: pd.DataFrame) -> go.Figure:
    is_lp = iterations.phase.isin(["pricing", "transition", "repricing"])
    pool = iterations[iterations.phase != "benders"]
    figure = go.Figure()
    for name, rows, column in (
        ("proven bound", pool, "bound"),
        ("LP master", iterations[is_lp], "master_value"),
        ("whole aircraft", pool[~is_lp[pool.index]], "master_value"),
    ):
        figure.add_scatter(x=rows.seconds, y=rows[column], name=name, mode="lines+markers")
    return figure.update_xaxes(title_text="seconds").update_yaxes(title_text="profit")


def pairing_costs(table: pd.DataFrame) -> go.Figure:
    totals = table.groupby("family", sort=False).sum()
    names = {"empirical_cost": "empirical estimate", "lower_bound": "LP bound", "cost": "pairings"}
    bars = [
        go.Bar(x=_labels(totals.index), y=totals[column], name=name)
        for column, name in names.items()
    ]
    return go.Figure(bars).update_xaxes(type="category").update_yaxes(title_text="crew cost a year")


def _bars(names: pd.Series, values: pd.Series, colours: list[str], unit: str) -> go.Figure:
    bars = go.Bar(x=_labels(names), y=values, marker_color=colours, name=unit, showlegend=False)
    return go.Figure(bars).update_xaxes(type="category").update_yaxes(title_text=unit)


def _labels(names: Iterable[object]) -> list[str]:
    return [label(name) for name in names]


def _colour(family: int) -> str:
    return COLOURS[family % len(COLOURS)]


def _colours(families: pd.Series, known: pd.Series) -> list[str]:
    return [_colour(list(known).index(family)) for family in families]
