"""Recognise the names of tables and columns however they are typed, and their near misses."""

import re
import unicodedata
from collections.abc import Iterable
from difflib import SequenceMatcher


def simplified(name: object) -> str:
    """`Cost per hour `, `COST_PER_HOUR` and `CostPerHour` are one name."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", str(name)).casefold())


def near_miss(name: str, candidates: Iterable[str]) -> str | None:
    """The candidate that is most likely a misspelling, abbreviation or extension of `name`."""
    wanted, first_word = simplified(name), name.partition("_")[0]

    def likeness(candidate: str) -> float:
        given = simplified(candidate)[:100]
        abbreviated = len(given) >= 3 and wanted.startswith(given)
        ratio = SequenceMatcher(None, wanted, given).ratio()
        return ratio + 0.7 * (abbreviated or given.startswith(first_word))

    best = max(candidates, key=likeness, default=None)
    return best if best is not None and likeness(best) >= 0.7 else None
