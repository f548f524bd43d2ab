"""Empirical crew costs per leg, from an airline's past pairings (the paper's section 4.2)."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from tfa_dist.data.instance import Instance
from tfa_dist.data.rules import Rules
from tfa_dist.errors import InputError, InputWarning
from tfa_dist.model.building import build_year
from tfa_dist.pairing.history import Step, historical_prices
from tfa_dist.settings import Settings
from tfa_dist.units import MONTHS
from tfa_dist.wording import listing
from tfa_dist.year.pairings import pairing_problem, unpaid_families

_KEYS = ["leg", "fleet", "month"]


def with_historical_costs(
    instance: Instance, pairings: pd.DataFrame, rules: Rules, source: str
) -> tuple[Instance, int]:
    """The instance with the pairing LP's duals as `leg_fleets.crew_cost`, and the legs priced.

    A pairing without a month counts for every month that has all its legs. One without a family
    counts for every family, at that family's pay.
    """
    _require_known(pairings.leg, instance.legs.leg, "leg", source)
    _require_known(pairings.family[pairings.family != ""], instance.crews.family, "family", source)
    year = build_year(instance, Settings())
    grouped = pairings.groupby(["month", "family", "pairing"], dropna=False, sort=False)
    past = [list(rows.itertuples()) for _, rows in grouped]

    rows, placed = [], set()
    for m, month in enumerate(MONTHS):
        index = {leg: position for position, leg in enumerate(year.legs[m])}
        flown = [p for p in past if _applies(p, month) and all(row.leg in index for row in p)]
        placed |= {pairing[0].Index for pairing in flown}
        for b, family in enumerate(year.families):
            own = [[_step(row, index) for row in p] for p in flown if p[0].family in ("", family)]
            problem = pairing_problem(year, rules, m, b, np.full(len(index), -1))
            prices = historical_prices(problem, own)
            able = year.months[m].allowed & (year.months[m].family == b)
            for leg, fleet in np.argwhere(able & ~np.isnan(prices)[:, None]):
                rows.append((year.legs[m][leg], year.fleets[fleet], month, round(prices[leg], 6)))
    if stray := [pairing[0].pairing for pairing in past if pairing[0].Index not in placed]:
        raise InputError(
            f"{source}, column pairing: the legs of {listing(stray)} are not all flown in one "
            "month, or not in the month given. Correct or remove those pairings."
        )

    costs = pd.DataFrame(rows, columns=[*_KEYS, "new"]).astype({"month": "Int64", "new": float})
    priced = set(instance.fleets.family[instance.fleets.fleet.isin(costs.fleet)])
    if unpaid := [family for family in unpaid_families(year) if family in priced]:
        warnings.warn(
            f"crews.cost_per_hour is 0 for {listing(unpaid)}, so the new tables replace their "
            "leg_fleets.crew_cost with prices that hold no pay. Give their hourly pay, and run "
            "task=crew_costs again.",
            InputWarning,
            stacklevel=2,
        )
    table = instance.leg_fleets.merge(costs.astype({"leg": "str", "fleet": "str"}), "outer", _KEYS)
    table["crew_cost"] = table.pop("new").fillna(table.crew_cost)
    return replace(instance, leg_fleets=table), costs.leg.nunique()


def _applies(pairing: list[Any], month: int) -> bool:
    return pd.isna(pairing[0].month) or pairing[0].month == month


def _step(row: Any, index: dict[str, int]) -> Step:
    duty, day = (None if pd.isna(value) else int(value) for value in (row.duty, row.day))
    return Step(index[row.leg], bool(row.deadhead), duty, day)


def _require_known(names: pd.Series, known: pd.Series, column: str, source: str) -> None:
    if unknown := list(names[~names.isin(known)].unique()):
        raise InputError(
            f"{source}, column {column}: the instance has no {listing(unknown)}. "
            "Correct the names, or give the instance that these pairings were flown on."
        )
