"""Pieces of HTML. Whatever is not `Markup` is escaped, so names from tables stay text."""

import json
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from markupsafe import Markup, escape
from plotly.utils import PlotlyJSONEncoder

Columns = Mapping[str, Sequence[str]]  # cells by title
_ROWS_AT_FIRST = 15


def tag(name: str, /, *content: str | Iterable[str], **attributes: object) -> Markup:
    """Attributes are spelt `class_` and `aria_label`, and one that is None is left out."""
    spelt = Markup().join(
        Markup(' {}="{}"').format(key.rstrip("_").replace("_", "-"), value)
        for key, value in attributes.items()
        if value is not None
    )
    return Markup(f"<{name}{spelt}>{joined(*content)}" + f"</{name}>" * (name != "input"))


def joined(*content: str | Iterable[str]) -> Markup:
    return Markup().join(each if isinstance(each, str) else Markup().join(each) for each in content)


def note(text: str) -> Markup:
    return tag("p", text, class_="note") if text else Markup()


def bullets(sentences: Sequence[str], most: int | None = None) -> Markup:
    """Those beyond the `most` are folded away."""
    shown = len(sentences) if most is None or len(sentences) <= most + 1 else most
    rest = sentences[shown:]
    more = folded(f"{len(rest):,} more", bullets(rest)) if rest else Markup()
    return tag("ul", (tag("li", each) for each in sentences[:shown])) + more if shown else more


def folded(title: str, *content: str | Iterable[str]) -> Markup:
    return tag("details", tag("summary", title), *content)


def panel(title: str, *content: str | Iterable[str], kind: str = "") -> Markup:
    """Nothing, if there is no content."""
    inside = joined(*content)
    return inside and tag("div", tag("h3", title), inside, class_=f"panel {kind}".strip())


def side_by_side(panels: Iterable[str], kind: str = "pair") -> Markup:
    inside = joined(panels)
    return inside and tag("div", inside, class_=kind)


def cards(figures: Iterable[tuple[str, str, str]]) -> Markup:
    """Each has a label, a value and a note."""
    each = (
        tag("div", tag("dt", label), tag("dd", value), tag("dd", text, class_="note"))
        for label, value, text in figures
    )
    return tag("dl", each, class_="cards")


def tabs(pages: Mapping[str, str]) -> Markup:
    buttons = (tag("button", title, type="button") for title in pages)
    return tag("div", tag("p", buttons), (tag("div", p) for p in pages.values()), class_="tabs")


def selectors(choices: Mapping[str, Iterable[str]]) -> Markup:
    """Make a row of drop-down lists, by label, with room for what the page's script has to say."""
    lists = (
        tag("label", name, tag("select", (tag("option", each) for each in own), name=name.lower()))
        for name, own in choices.items()
    )
    return tag("p", lists, tag("output"), class_="controls")


def table(columns: Columns, left: Collection[str] = (), total: bool = False) -> Markup:
    """The first column and those in `left` hold words. With `total`, the last row is one."""
    sides = _sides(columns, left)
    rows = [
        tag("tr", (tag("td", cell, class_=side) for cell, side in zip(row, sides, strict=True)))
        for row in zip(*columns.values(), strict=True)
    ]
    foot = tag("tfoot", rows.pop()) if total else ""
    return _scrolling(_head(columns, left), tag("tbody", rows), foot)


def long_table(
    columns: Columns, keys: Sequence[str], hint: str, left: Collection[str] = ()
) -> Markup:
    """The browser shows a few rows at a time, of those whose `keys` match a search."""
    cells: dict[str, int] = {}  # most of them recur, so each is stored once
    rows = [
        [cells.setdefault(cell, len(cells)) for cell in map(escape, row)]
        for row in zip(*columns.values(), strict=True)
    ]
    content = {"cells": list(cells), "rows": rows, "keys": list(keys), "step": _ROWS_AT_FIRST}
    search = tag("input", type="search", placeholder=hint, aria_label=hint)
    return tag(
        "div",
        tag("p", search, tag("output"), class_="controls"),
        _scrolling(_head(columns, left), tag("tbody")),
        tag("button", "Show more", type="button"),
        data(content),
        class_="long-table",
    )


def chart(figure: Mapping[str, Any] | None, legend: bool = True) -> Markup:
    if figure is None:
        return Markup()
    layout = figure["layout"] | ({} if legend else {"showlegend": False})
    content = data({"data": figure["data"], "layout": layout})
    return tag("div", content, class_="chart", style=f"height:{layout['height']}px")


def data(content: Any) -> Markup:
    """For the page's scripts. No `<` is left that could end the element."""
    text = json.dumps(content, cls=PlotlyJSONEncoder, ensure_ascii=False, separators=(",", ":"))
    return tag("script", Markup(text.replace("<", r"\u003c")), type="application/json")


def _sides(columns: Columns, left: Collection[str]) -> list[str | None]:
    return ["left" if title in left or not index else None for index, title in enumerate(columns)]


def _head(columns: Columns, left: Collection[str]) -> Markup:
    titles = zip(columns, _sides(columns, left), strict=True)
    return tag("thead", tag("tr", (tag("th", title, class_=side) for title, side in titles)))


def _scrolling(*parts: str) -> Markup:
    return tag("div", tag("table", parts), class_="scroll")
