"""Write clean CSV that no spreadsheet runs as a formula, and that reads back unchanged."""

import csv
from collections.abc import Callable, Collection
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
from pyarrow import csv as arrow_csv

from tfa_dist.data.instance import Instance
from tfa_dist.data.schema import DEMAND, INSTANCE_TABLES
from tfa_dist.errors import InputError
from tfa_dist.formats.cells.dates import months_text
from tfa_dist.formats.cells.times import time_text
from tfa_dist.formats.cells.weekdays import weekdays_text
from tfa_dist.formats.cells.words import names_text
from tfa_dist.formats.formulas import escape, unescape
from tfa_dist.formats.imported import write_imported
from tfa_dist.storage import write_atomically

_TEXT: dict[str, Callable[[Any], str]] = {
    "departure": time_text,
    "arrival": time_text,
    "months": lambda months: months_text(months) or "none",  # an empty cell would mean all
    "days": weekdays_text,
    "bases": names_text,
    "legs": names_text,
}
# These columns are written only where a run has filled them in.
_SET_BY_RUN = [c.name for table in INSTANCE_TABLES for c in table.columns if c.set_by_run]


def write_instance(instance: Instance, folder: str | Path) -> None:
    """Write a clean CSV file for each table that has rows, and remove those of the other tables.

    An imported schedule goes into the subfolder `imported`.

    Args:
        instance: The airline.
        folder: It is made if need be.

    Raises:
        OSError: The folder cannot be written.
    """
    frames = {name: as_written(frame) for name, frame in vars(instance).items()}
    Path(folder).mkdir(parents=True, exist_ok=True)
    for table in INSTANCE_TABLES:
        path = Path(folder, f"{table.name}.csv")
        if len(frames[table.name]) or (table.required and table is not DEMAND):
            write_csv(frames[table.name], path)
        else:
            path.unlink(missing_ok=True)
    write_imported(instance.imported, Path(folder))


def as_written(table: pd.DataFrame) -> pd.DataFrame:
    """Return one of an Instance's tables with text for its times and its tuples."""
    names = [name for name in _TEXT if name in table]
    if "legs" in names and table.legs.dtype != object:  # in duty_limits, they are a number
        names.remove("legs")
    written = table.assign(**{name: _as_text(table[name], _TEXT[name]) for name in names})
    unused = [name for name in _SET_BY_RUN if name in table and not any(table[name])]
    return written.drop(columns=unused)


def _as_text(column: pd.Series, text: Callable[[Any], str]) -> pd.Series:
    """Apply `text` to each cell. Columns repeat themselves, so each tuple is converted once."""
    once = cache(text)
    return column.map(lambda cell: once(cell) if isinstance(cell, tuple) else text(cell))


def write_csv(frame: pd.DataFrame, path: str | Path) -> None:
    """Write UTF-8, with an apostrophe before text that starts like a formula."""
    safe = _map_text(frame, escape)
    text = safe.to_csv(index=False, lineterminator="\n")
    if "\r" in text:  # left unquoted, it would end the row
        text = safe.to_csv(index=False, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    write_atomically(Path(path), text.encode())


def read_csv(path: str | Path, text_columns: Collection[str]) -> pd.DataFrame:
    """Undo `write_csv`. An empty cell is "" in a text column, and NaN among numbers."""
    # Arrow, unlike pandas 3.0, parses every float to the nearest one.
    parsing = arrow_csv.ParseOptions(newlines_in_values=True, ignore_empty_lines=False)
    types = {escape(name): pa.string() for name in text_columns}
    conversion = arrow_csv.ConvertOptions(column_types=types, null_values=[""])
    try:
        table = arrow_csv.read_csv(path, parse_options=parsing, convert_options=conversion)
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read: {error}") from None
    blank = {field.name: "float64" for field in table.schema if pa.types.is_null(field.type)}
    return _map_text(table.to_pandas().astype(blank), unescape)


def _map_text(frame: pd.DataFrame, change: Callable[[str], str]) -> pd.DataFrame:
    once = cache(change)

    def changed(value: object) -> object:
        return once(value) if isinstance(value, str) else value

    result = frame.rename(columns=changed)
    for position, (_, values) in enumerate(frame.items()):
        if values.dtype == "str" and all(once(each) == each for each in values.dropna().unique()):
            continue  # the usual case, in which a look at the distinct names is far quicker
        if values.dtype.kind in "OU":
            cells = [changed(value) for value in values.tolist()]
            dtype = "str" if values.dtype == "str" else object
            result.isetitem(position, pd.Series(cells, index=frame.index, dtype=dtype))
    return result
