"""Give a leg whose times change during the year one row, and one name, for each season."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import pandas as pd

from tfa_dist.formats.cells.dates import months_by_name
from tfa_dist.formats.records import Records


@dataclass(frozen=True)
class Season:
    """Months in which a leg has the same times on the one clock."""

    departure: int
    arrival: int
    months: tuple[int, ...]


Parts = dict[str, dict[str, Season]]  # by the user's name for the leg, then by the new name


def seasonal_name(leg: str, months: Iterable[int]) -> str:
    return f"{leg}@{months_by_name(months)}"


def name_parts(seasons: Mapping[str, list[Season]]) -> Parts:
    def free(name: str) -> str:
        return free(name + "_") if name in seasons else name

    def name(leg: str, season: Season) -> str:
        return free(seasonal_name(leg, season.months)) if len(seasons[leg]) > 1 else leg

    return {leg: {name(leg, season): season for season in found} for leg, found in seasons.items()}


def split_legs(legs: Records, parts: Parts) -> Records:
    found = [
        (index, name, season)
        for index, leg in enumerate(legs.columns["leg"])
        for name, season in parts[leg].items()
    ]
    split = _renamed(legs, [(index, name) for index, name, _ in found])
    for column in ("departure", "arrival", "months"):
        split.columns[column] = [getattr(season, column) for *_, season in found]
    return split


def follow_legs(records: Records, parts: Parts) -> Records:
    """A row for one month follows the part that flies then. One for all months goes to each."""

    def names(leg: str, month: int) -> list[str]:
        if len(parts[leg]) == 1 or month is pd.NA:
            return list(parts[leg])
        flying = [name for name, season in parts[leg].items() if month in season.months]
        return flying or list(parts[leg])[:1]

    keys = enumerate(zip(records.columns["leg"], records.columns["month"], strict=True))
    return _renamed(records, [(index, name) for index, key in keys for name in names(*key)])


def _renamed(records: Records, picks: list[tuple[int, str]]) -> Records:
    """The rows at these positions, under these leg names."""
    positions = [index for index, _ in picks]
    columns = {name: [values[i] for i in positions] for name, values in records.columns.items()}
    columns["leg"] = [name for _, name in picks]
    return replace(records, rows=[records.rows[i] for i in positions], columns=columns)
