"""Write the tables for an SSIM file, and account for every departure in it."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from tfa_dist.data.schema import INSTANCE_TABLES
from tfa_dist.errors import InputError
from tfa_dist.formats.cells.dates import MONTH_NAMES
from tfa_dist.formats.problems import Problems, UnreadableError, counted
from tfa_dist.formats.sources.encoding import unicode_text
from tfa_dist.formats.sources.files import file_content, places_in
from tfa_dist.formats.spelling import simplified
from tfa_dist.formats.ssim.days import (
    Days,
    RepresentativeDay,
    departures_by_date,
    one_year,
    representative_day,
)
from tfa_dist.formats.ssim.schedule import LegRecord, parse_legs, split_records
from tfa_dist.formats.ssim.templates import fleets_and_crews, legs_and_demand
from tfa_dist.formats.writing import write_csv

MOST_LEG_DAYS = 30_000_000  # the lengths of all periods of operation together
_CLASHING_TABLES = {simplified(table.name) for table in INSTANCE_TABLES}


class _Omission(NamedTuple):
    flight: str
    month: str
    departures: int
    reason: str


def import_ssim(path: str | Path, folder: str | Path) -> list[str]:
    """Write `legs`, `demand`, `fleets` and `crews`, and say what was done and what left out."""
    path, folder = Path(path), Path(folder)
    _check_vacant(folder)
    records = _records(path)
    legs = _legs(records, path)
    own = [leg for leg in legs if not leg.why_left_out]
    dates = departures_by_date(own)
    months = one_year(dates)
    days = [representative_day(month) for month in months]
    omissions = [*_not_own(legs), *_not_in_the_year(dates, months), *_not_on_the_day(days)]
    if not days:
        reasons = "".join(f" {sentence}" for sentence in _omission_notes(omissions))
        raise InputError(f"{path} holds no passenger flight of the airline's own.{reasons}")

    tables = legs_and_demand(days) | fleets_and_crews(own)
    if omissions:
        tables["left_out"] = pd.DataFrame(omissions)
    _write(tables, folder)
    return [
        f"Read {counted(len(legs), 'leg record')} from {path.name}, and wrote "
        f"{counted(len(tables['legs']), 'leg')} to {folder}, with times in UTC.",
        *_file_notes(records),
        *map(_month_note, days, months),
        *_omission_notes(omissions),
        *(["left_out.csv lists those flights."] if omissions else []),
        "Now fill in demand and fare in demand.csv; aircraft, cost_per_hour and any missing seats "
        "in fleets.csv; and crews in crews.csv. Give types that share crews one family.",
    ]


def _check_vacant(folder: Path) -> None:
    """Tables filled in by hand must not be lost, and `stations` would make the times local."""
    places = places_in(folder) if folder.is_dir() else []
    if found := [str(place) for place in places if simplified(place.name) in _CLASHING_TABLES]:
        raise InputError(f"{folder} already holds {', '.join(found)}. Import into a new folder.")


def _records(path: Path) -> list[str]:
    try:
        content = file_content(path)
        # Only remarks can be outside ASCII, so any code page that keeps the positions will do.
        return split_records(unicode_text(content) or content.decode("latin-1"))
    except UnreadableError as error:
        raise error.in_file(path) from None


def _legs(records: list[str], path: Path) -> list[LegRecord]:
    if not any(record.startswith("3") for record in records):
        raise InputError(f"{path} is not an SSIM chapter 7 file: it has no record of type 3.")
    problems = Problems()
    legs = parse_legs(records, path.name, problems)
    if sum((leg.last - leg.first).days + 1 for leg in legs) > MOST_LEG_DAYS:
        cause = f"the periods of operation are past the size limit of {MOST_LEG_DAYS:,} days in all"
        problems.fault(path.name, cause, "Export one airline and one year")
    problems.report(str(path))
    return legs


def _write(tables: dict[str, pd.DataFrame], folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, frame in tables.items():
            write_csv(frame, folder / f"{name}.csv")
    except OSError as error:
        raise InputError(f"The tables cannot be written to {folder}: {error.strerror}.") from None


def _omitted(days: Days, reason: str) -> Iterator[_Omission]:
    counts = Counter((day.year, day.month, flight) for day in days for flight, _ in days[day])
    for (year, month, flight), count in sorted(counts.items()):
        yield _Omission(str(flight), f"{year}-{month:02}", count, reason)


def _not_own(legs: list[LegRecord]) -> Iterator[_Omission]:
    for reason in sorted({leg.why_left_out for leg in legs if leg.why_left_out}):
        alike = (leg for leg in legs if leg.why_left_out == reason)
        yield from _omitted(departures_by_date(alike), reason)


def _not_in_the_year(dates: Days, months: list[Days]) -> Iterator[_Omission]:
    unused = dates.keys() - {day for month in months for day in month}
    return _omitted({day: dates[day] for day in unused}, "those dates are taken from another year")


def _not_on_the_day(days: list[RepresentativeDay]) -> Iterator[_Omission]:
    for day in days:
        for flight in sorted(day.frequency.keys() - day.times.keys()):
            reason = "not flown on the month's representative day"
            yield _Omission(str(flight), f"{day.day:%Y-%m}", day.frequency[flight], reason)


def _file_notes(records: list[str]) -> Iterator[str]:
    airlines = sorted({record[2:5].strip() for record in records if record.startswith("3")})
    if len(airlines) > 1:
        yield f"The flights of {', '.join(airlines)} are planned as one airline."
    if [record[0] for record in records if record[0] in "35"][-1] != "5":
        yield "The file has no trailer record after its last leg, so it may have been cut short."


def _month_note(day: RepresentativeDay, days: Days) -> str:
    kept = sum(day.frequency[flight] for flight in day.times)
    note = (
        f"{MONTH_NAMES[day.day.month - 1]} is represented by {day.day}: "
        f"{counted(len(day.times), 'leg')} with {kept:,} of the {day.frequency.total():,} "
        f"departures that the file has on {counted(len(days), 'day')}."
    )
    if day.retimed:
        note += f" That day's times stand in for those of {counted(day.retimed, 'departure')}."
    if day.unbalanced:
        names = [str(flight) for flight in sorted(day.unbalanced)]
        listed = ", ".join(names[:5]) + (", ..." if names[5:] else "")
        note += f" So that the day can repeat, these are marked optional: {listed}."
    return note


def _omission_notes(omissions: list[_Omission]) -> Iterator[str]:
    for reason in dict.fromkeys(omission.reason for omission in omissions):
        alike = [omission for omission in omissions if omission.reason == reason]
        departures = counted(sum(omission.departures for omission in alike), "departure")
        flights = counted(len({omission.flight for omission in alike}), "flight")
        yield f"Left out {departures} of {flights}: {reason}."
