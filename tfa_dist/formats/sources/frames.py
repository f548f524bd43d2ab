"""DataFrames, in memory or in Parquet."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from tfa_dist.data.schema import LEGS, Table
from tfa_dist.formats.cells.times import time_text
from tfa_dist.formats.problems import UnreadableError
from tfa_dist.formats.sources.sheet import MOST_CELLS, Sheet, as_cell, too_large

_TIMES = ("departure", "arrival")


def frame_sheet(source: str, frame: pd.DataFrame, table: Table) -> Sheet:
    if not isinstance(frame, pd.DataFrame):
        raise UnreadableError(f"it is a {type(frame).__name__}", "Pass a pandas DataFrame")
    _check_size(len(frame), len(frame.columns), table)
    if table is LEGS and _has_numbered_times(frame) and not _counts_minutes(frame):
        raise UnreadableError(
            "whole numbers as times are ambiguous: 755 can be 07:55 or minutes after midnight",
            'Give them as text, such as "07:55"',
        )
    return _sheet(source, frame)


def parquet_sheet(source: str, content: bytes, table: Table) -> Sheet:
    try:
        parquet = pq.ParquetFile(pa.BufferReader(content))
        _check_size(parquet.metadata.num_rows, parquet.metadata.num_columns, table)
        frame = parquet.read().to_pandas(integer_object_nulls=True)
    except (pa.ArrowException, OSError, ValueError, KeyError, TypeError) as error:
        raise UnreadableError(
            f"the file cannot be read as Parquet ({error})", "Export it again"
        ) from None
    return _sheet(source, frame)


def _check_size(rows: int, columns: int, table: Table) -> None:
    if rows > table.most_rows:
        raise too_large("the table", f"{table.most_rows:,} rows")
    if rows * columns > MOST_CELLS:
        raise too_large("the table", f"{MOST_CELLS:,} cells")


def _sheet(source: str, frame: pd.DataFrame) -> Sheet:
    if _counts_minutes(frame):
        frame = _minutes_as_text(frame)
    if any(name is not None and name not in frame for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    columns = [[str(name), *map(as_cell, values.tolist())] for name, values in frame.items()]
    return Sheet(source, zip(*columns, strict=True), usual_decimal_mark=".", escaped=False)


def _whole_times(frame: pd.DataFrame) -> list[pd.Series]:
    """The columns of times that hold only whole numbers, of any type, without their gaps."""
    times = (values.dropna() for name, values in frame.items() if name in _TIMES)
    return [values for values in times if all(map(_is_whole, values.tolist()))]


def _is_whole(value: object) -> bool:
    return isinstance(value, int | float | np.integer | np.floating) and value % 1 == 0


def _has_numbered_times(frame: pd.DataFrame) -> bool:
    """0 and 1 alone can be fractions of a day."""
    return any(value > 1 for values in _whole_times(frame) for value in values)


def _counts_minutes(frame: pd.DataFrame) -> bool:
    """Whether these are an Instance's legs. Only those keep each leg's months as a sequence."""
    listed = (isinstance(months, tuple | np.ndarray) for months in frame.get("months", [None]))
    whole = [values.name for values in _whole_times(frame)]
    return sorted(whole) == sorted(_TIMES) and frame.columns.is_unique and all(listed)


def _minutes_as_text(legs: pd.DataFrame) -> pd.DataFrame:
    times = {
        name: ["" if pd.isna(minutes) else time_text(int(minutes)) for minutes in legs[name]]
        for name in _TIMES
    }
    # An empty cell would mean the whole year.
    return legs.assign(**times, months=[as_cell(months) or "none" for months in legs["months"]])
