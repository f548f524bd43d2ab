"""Numbers, with either decimal mark, separated thousands and a currency sign."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection

from tfa_dist.formats.cells.notation import Cell, Notation
from tfa_dist.formats.problems import UnreadableError, quoted

_CURRENCY = re.compile(r"[$¢£¥\u20a0-\u20c0]")
_DIGITS = re.compile(r"[+-]?[0-9]+")
_SHAPES = {
    mark: re.compile(
        rf"[+-]?(?=[{mark}]?[0-9])"
        rf"(?:[0-9]*|[1-9][0-9]{{0,2}}(?:(?:[{other} '\u2019][0-9]{{3}})+"
        rf"|(?:,[0-9]{{2}})+,[0-9]{{3}}))"  # India groups 12,34,567
        rf"(?:[{mark}][0-9]*)?(?:[eE][+-]?[0-9]+)?"
    )
    for mark, other in (".,", ",.")
}


def number(cell: Cell, notation: Notation) -> float:
    if isinstance(cell, float):
        return cell
    readings = _readings(cell)
    if not readings:
        raise UnreadableError(
            f"{quoted(cell)} is not a number", "Write a finite number, without words or units"
        )
    if any(sign != notation.currency for sign in _CURRENCY.findall(plain(cell))):
        raise UnreadableError(
            f"{quoted(cell)} is not in {notation.currency}, as other amounts are",
            "Give all money in one currency",
        )
    if len(set(readings.values())) == 1:
        return readings.popitem()[1]
    if notation.decimal_mark is None:
        low, high = sorted(readings.values(), key=abs)
        raise UnreadableError(
            f"{quoted(cell)} is ambiguous: it can mean {low:g} or {high:g}",
            "Leave out thousands separators, or add a zero to the decimals",
        )
    return readings[notation.decimal_mark]


def share(cell: Cell, notation: Notation) -> float:
    """A number that may be written as a percentage."""
    if isinstance(cell, str) and cell.endswith("%") and _readings(cell[:-1]):
        return number(cell[:-1], notation) / 100
    value = number(cell, notation)
    # The title cannot just scale its column: a spreadsheet stores the 8% that it shows as 0.08.
    if notation.titled_percent and value > 1:
        raise UnreadableError(
            f"{quoted(cell)} would mean {value:.0%}, though the column's title has a % sign",
            "Write the sign in each cell, as in 8%, or a fraction, as in 0.08",
        )
    return value


def whole_number(cell: Cell, notation: Notation) -> int:
    value = number(cell, notation)
    if not value.is_integer():
        raise UnreadableError(f"{quoted(cell)} is not a whole number", "Round it")
    return int(value)


def decimal_mark(cells: Collection[str], usual: str | None) -> str | None:
    """The mark that the unambiguous cells agree on, or `usual` if there are no such cells."""
    shapes = (_readings(cell.removesuffix("%")) for cell in cells)
    marks = {mark for readings in shapes if len(readings) == 1 for mark in readings}
    if not marks:
        return usual
    return marks.pop() if len(marks) == 1 else None


def currency(cells: Collection[str]) -> str | None:
    signs = Counter(_CURRENCY.findall(plain("".join(cells))))
    return max(sorted(signs), key=signs.__getitem__, default=None)


def plain(cell: Cell) -> str:
    """Text with full-width characters, odd spaces and dashes replaced by those of ASCII."""
    text = str(cell)
    # Normalising would make a digit of the footnote mark in 180¹.
    if text.isascii() or "No" in map(unicodedata.category, set(text)):
        return text
    return re.sub("[\u2010-\u2015\u2212]", "-", unicodedata.normalize("NFKC", text))


def _readings(cell: str) -> dict[str, float]:
    """The value under each decimal mark with which the text makes sense."""
    text = _CURRENCY.sub("", plain(cell)).strip()
    if _DIGITS.fullmatch(text):
        return dict.fromkeys(_SHAPES, float(text))
    return {
        mark: float(re.sub(rf"[^0-9eE+\-{mark}]", "", text).replace(mark, "."))
        for mark, shape in _SHAPES.items()
        if shape.fullmatch(text) and text.count(mark) <= 1
    }
