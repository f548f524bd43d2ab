"""Which row of `demand` holds on which weekday."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from tfa_dist.data.instance import Instance
from tfa_dist.units import DAYS_IN_MONTH


def served_days(legs: Any, demand: Any) -> list[tuple[int, ...]]:
    """For each row of demand, those of its leg's days that it serves. Both are read by column."""
    flown = dict(zip(_cells(legs["leg"]), legs["days"], strict=True))
    rows = list(zip(*(_cells(demand[name]) for name in ("leg", "month", "days")), strict=True))
    named: dict[tuple[str, int], set[int]] = defaultdict(set)
    for leg, month, days in rows:
        if days:
            named[leg, month].update(days)
    return [
        tuple(d for d in flown[leg] if (d in days if days else d not in named[leg, month]))
        if (leg, month) in named
        else tuple(flown[leg])  # the usual case, and much the quicker
        for leg, month, days in rows
    ]


def _cells(column: Any) -> list[Any]:
    """List a column's cells. Iterating over a pandas column of text takes ten times as long."""
    return column.tolist() if isinstance(column, pd.Series) else list(column)


def demand_of_all_legs(instance: Instance) -> pd.DataFrame:
    """Return `demand`, and after it a row of no passengers wherever a leg and month may lack one.

    Only an instance with itineraries has such gaps.
    """
    legs, demand = instance.legs, instance.demand
    if instance.itineraries.empty:
        return demand
    given = {(row.leg, row.month) for row in demand.itertuples() if not row.days}
    keys = [(row.leg, month) for row in legs.itertuples() for month in row.months]
    added = pd.DataFrame([key for key in keys if key not in given], columns=["leg", "month"])
    if added.empty:
        return demand
    added = added.assign(demand=0.0, fare=0.0, cv=0.0, frequency=np.nan, days=[()] * len(added))
    rows = pd.concat([demand, added], ignore_index=True)
    usual = rows.month.map(DAYS_IN_MONTH) * [len(days) for days in served_days(legs, rows)] / 7
    return rows.assign(frequency=rows.frequency.fillna(usual))
