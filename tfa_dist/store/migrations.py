"""Checkpoints of earlier format versions, rewritten as today's."""

from typing import Any

# Version 2 took up the words of column generation. `hours` and `row_prices` occur at many depths.
_VERSION_2 = {
    "base": "lp",
    "open": "transition_lp",
    "settled": "repriced_lp",
    "crewed": "paired",
    "fleeting": "pool",
    "candidates": "plans",
    "outright_bound": "mip_bound",
    "hours": "use",
    "blend": "master",
    "quotes": "priced",
    "row_prices": "link_prices",
}


def migrate(document: dict[str, Any]) -> dict[str, Any]:
    if document["format_version"] == 1:
        document = document | {"state": _renamed(document["state"], _VERSION_2)}
    return document


def _renamed(part: Any, names: dict[str, str]) -> Any:
    if isinstance(part, list):
        return [_renamed(each, names) for each in part]
    if not isinstance(part, dict) or "deadheads" in part:  # a pairing's `base` is a station
        return part
    return {names.get(key, key): _renamed(value, names) for key, value in part.items()}
