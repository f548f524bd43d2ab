import random
from datetime import datetime

import pytest

from tfa_dist.formats.cells import dates, numbers, times, words
from tfa_dist.formats.cells.notation import Notation
from tfa_dist.formats.problems import UnreadableError

UNSETTLED = Notation()


def column_of_times(*cells):
    notation = Notation(
        compact_times=times.are_compact(cells), day_fractions=times.are_day_fractions(cells)
    )
    return [times.time_of_day(cell, notation) for cell in cells]


def column_of_months(*cells):
    notation = Notation(day_first=dates.day_comes_first(cells, []))
    return [dates.month(cell, notation) for cell in cells]


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("12,5", 12.5),
        ("0,125", 0.125),
        (".5", 0.5),
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1.234.567", 1234567),
        ("1\u202f234,5", 1234.5),
        ("1'234.5", 1234.5),
        ("12,34,567", 1234567),
        ("1.8E+03", 1800),
        ("\u22125", -5),
        ("\uff11\uff12", 12),
    ],
)
def test_numbers_that_speak_for_themselves(cell, value):
    assert numbers.number(cell, UNSETTLED) == value


@pytest.mark.parametrize("cell", ["NaN", "inf", "n/a", "-", "1_000", "1,2,3", "12 5", "5 h", "5%"])
def test_what_is_not_a_number(cell):
    with pytest.raises(UnreadableError, match="not a number"):
        numbers.number(cell, UNSETTLED)


@pytest.mark.parametrize(
    ("others", "usual", "value"), [(["0,5"], None, 1234), (["0.5"], None, 1.234), ([], ".", 1.234)]
)
def test_the_table_settles_the_decimal_mark(others, usual, value):
    mark = numbers.decimal_mark(["1.234", *others], usual)
    assert numbers.number("1.234", Notation(decimal_mark=mark)) == value


def test_a_table_with_both_marks_settles_nothing():
    assert numbers.decimal_mark(["0,5", "0.5"], ".") is None


def test_floats_are_read_exactly():
    rng = random.Random(1)
    for _ in range(500):
        value = rng.uniform(-1, 1) * 10 ** rng.randint(-20, 11)
        assert numbers.number(repr(value), Notation(decimal_mark=".")) == value


@pytest.mark.parametrize(
    ("cell", "minutes"),
    [
        *((cell, 475) for cell in ("7:55", "0755", "755", "07:55:00", "7:55 AM", "7h55")),
        ("7:55:00\u202fp.m.", 1195),
        ("12:10 AM", 10),
        ("12:10 PM", 730),
        ("7 pm", 1140),
        ("24:00", 1440),
        ("25:10", 1510),
        ("01:10+1", 1510),
        ("0110 (+1)", 1510),
        ("23:00-1", -60),
        ("07:54:59.999", 475),
        ("1899-12-30 07:55:00", 475),
        (475 / 1440, 475),
        ("0,329861111", 475),
    ],
)
def test_times(cell, minutes):
    assert column_of_times(cell) == [minutes]


def test_short_numbers_are_times_only_among_their_like():
    assert column_of_times("755", "45", "5", "0") == [475, 45, 5, 0]
    assert column_of_times(0.5, "1", "0") == [720, 1440, 0]
    for cells in (["7", "9"], ["45", "07:55"], ["7.55", "0.25"], [7.5]):
        with pytest.raises(UnreadableError, match="ambiguous"):
            column_of_times(*cells)


@pytest.mark.parametrize("cell", ["7:60", "475", "13:00 PM", "48:00", "noon", "07:55:30", "-7:55"])
def test_what_is_not_a_time(cell):
    with pytest.raises(UnreadableError, match="is not a"):
        column_of_times(cell)


def test_every_written_time_reads_back():
    minutes = list(range(0, 3 * 1440, 7))
    assert column_of_times(*map(times.time_text, minutes)) == minutes


@pytest.mark.parametrize(
    ("cell", "minutes"),
    [("8", 480), (5.75, 345), ("-3,5", -210), ("+05:30", 330), ("-0330", -210), ("UTC", 0)],
)
def test_offsets(cell, minutes):
    assert times.utc_offset(cell, UNSETTLED) == minutes


@pytest.mark.parametrize("cell", ["5.30", "-300", "15", "CET"])
def test_what_is_not_an_offset(cell):
    with pytest.raises(UnreadableError):
        times.utc_offset(cell, UNSETTLED)


@pytest.mark.parametrize(
    "cell",
    [
        *("9", "09", "9.0", "Sep", "SEPT.", "september", "9月", "Sep-26", "1 Sep 2026", "202609"),
        *("2026-09", "09/2026", "2026-09-01", "2026-09-30 00:00:00", "2026年9月", "30.09.2026"),
    ],
)
def test_months(cell):
    assert column_of_months(cell) == [9]


def test_the_table_settles_whether_the_day_comes_first():
    assert column_of_months("01/02/2026", "01/03/2026") == [2, 3]
    assert column_of_months("2/1/2026", "3/1/2026") == [2, 3]
    assert column_of_months("02/03/2026", "15/04/2026") == [3, 4]
    with pytest.raises(UnreadableError, match="ambiguous"):
        column_of_months("02/03/2026", "04/05/2026")


@pytest.mark.parametrize("cell", ["0", "13", "1.5", "Ju", "Q1", "2026", "2026-02-30", "1-3"])
def test_what_is_not_a_month(cell):
    with pytest.raises(UnreadableError, match="not a month"):
        column_of_months(cell)


@pytest.mark.parametrize(
    "cell", ["1-2 11-12", "11-2", "Nov \u2013 Feb", "1,2, 11;12", "nov to feb"]
)
def test_sets_of_months(cell):
    assert dates.month_set(cell, UNSETTLED) == (1, 2, 11, 12)


@pytest.mark.parametrize("cell", ["10-Apr", "04-Oct", "Apr-10", "2026-04-10", "04.10.2026"])
def test_a_range_that_became_a_date_is_a_guess(cell):
    assert dates.month_set(cell, UNSETTLED).value == (4, 5, 6, 7, 8, 9, 10)


@pytest.mark.parametrize("cell", ["0-3", "1-13", "1-", "1-2-3", "summer", "46122", 1.3])
def test_what_is_not_a_set_of_months(cell):
    with pytest.raises(UnreadableError, match="not a set of months"):
        dates.month_set(cell, UNSETTLED)


@pytest.mark.parametrize(
    "cell",
    [
        *("2026-01-31 19:55", "1/31/2026 7:55 PM", "31.01.26 19:55", "20260131T1955"),
        *("2026-01-31T20:55+01:00", "31.01.2026 20:55+01:00", "2026-01-31 14:55:00 -0500"),
        "2026-01-31T19:55:00.000Z",
    ],
)
def test_dated_times(cell):
    assert dates.moment(cell, UNSETTLED) == datetime(2026, 1, 31, 19, 55)


@pytest.mark.parametrize("cell", ["2026-01-31", "20260131", "19:55", "2026-02-30 19:55"])
def test_a_dated_time_needs_both_parts(cell):
    with pytest.raises(UnreadableError, match="not a date with a time"):
        dates.moment(cell, UNSETTLED)


def test_a_dated_time_with_a_point_is_ambiguous():
    with pytest.raises(UnreadableError, match="ambiguous"):
        dates.moment("2026-01-31 07.55", UNSETTLED)


def test_a_range_that_became_one_month_is_a_guess():
    for cell in ("3-Jan", "2026-01-03 00:00:00"):
        assert "read as January alone" in dates.month_or_all(cell, UNSETTLED).cause
    for cell in ("Mar-26", "2026-03-01", "2026-03-15"):
        assert dates.month_or_all(cell, UNSETTLED) == 3


def test_lists_of_names_read_back():
    bases = ("JFK", "New York", 'a"b', "x,y")
    assert words.names(words.names_text(bases), UNSETTLED) == bases
    assert words.names("JFK, LGA;JFK", UNSETTLED) == ("JFK", "LGA")


@pytest.mark.parametrize("cell", ["a\nb", "\x1b[32mCDG", "#REF!", "x" * 201])
def test_what_is_not_a_name(cell):
    with pytest.raises(UnreadableError):
        words.name(cell, UNSETTLED)
