"""sweep.html: profit and crew values against the swept key."""

import pandas as pd
import plotly.graph_objects as go

from tfa_dist.plan.advice import CAVEAT
from tfa_dist.report.page import Page, label
from tfa_dist.wording import percent

VALUE_PREFIX = "crew_value_"


def render_sweep(table: pd.DataFrame, keys: list[str]) -> str:
    """The key with the most values runs along the axis, and the others tell the lines apart."""
    page = Page("Sweep")
    axis = max(keys, key=lambda key: table[key].nunique(), default="job")
    others = [key for key in keys if key != axis]
    values = {c: c.removeprefix(VALUE_PREFIX) for c in table if c.startswith(VALUE_PREFIX)}
    page.section("Profit", "A point without a plan is left out. The table says why.")
    page.chart(_lines(table, axis, others, {"profit": "profit"}, "profit"))
    page.section("What one more crew is worth", CAVEAT)
    page.chart(_lines(table, axis, others, values, "a year, per crew"), 400)
    page.section("Points")
    shown = table[["job", *keys, "status", "profit", "upper_bound", "gap", "message"]]
    page.table(shown.assign(gap=table.gap.map(percent, na_action="ignore")))
    return page.html()


def _lines(
    table: pd.DataFrame, axis: str, others: list[str], columns: dict[str, str], unit: str
) -> go.Figure:
    numeric = pd.api.types.is_numeric_dtype(table[axis])
    ordered = table.sort_values(axis) if numeric else table
    figure = go.Figure()
    for values, rows in ordered.groupby(others, sort=False) if others else [((), ordered)]:
        case = [f"{key}={value}" for key, value in zip(others, values, strict=True)]
        x = rows[axis] if numeric else rows[axis].map(label)
        for column, name in columns.items():
            figure.add_scatter(
                x=x, y=rows[column], name=label(", ".join([name, *case])), mode="lines+markers"
            )
    figure.update_xaxes(title_text=label(axis), type="linear" if numeric else "category")
    return figure.update_yaxes(title_text=unit)
