"""A self-contained HTML page. All text is escaped here, so names from tables stay text."""

from collections.abc import Iterable
from html import escape

import pandas as pd
import plotly.graph_objects as go
from plotly.colors import qualitative
from plotly.offline import get_plotlyjs

COLOURS = qualitative.D3
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1d2733; max-width: 1100px; margin: 2em auto;
       padding: 0 1em }
h1 { margin-bottom: .4em } h2 { margin: 1.6em 0 .2em; font-size: 1.2em }
p.note { color: #5b6875; margin: .2em 0 }
dl { display: flex; flex-wrap: wrap; gap: .8em; margin: .8em 0 }
dl div { flex: 1 1 14em; background: #f1f5f9; border-radius: 8px; padding: .7em 1em }
dt { color: #5b6875; font-size: .85em } dd { margin: 0; font-size: 1.2em; font-weight: 600 }
table { border-collapse: collapse; margin: .6em 0 }
th, td { padding: .25em .9em; border-bottom: 1px solid #dde3ea; text-align: right }
th:first-child, td:first-child { text-align: left }
"""


def label(name: object) -> str:
    """A name for a chart, where Plotly would read tags in it."""
    return escape(str(name), quote=False)


class Page:
    def __init__(self, title: str) -> None:
        self._title, self._charts = escape(title), 0
        self._parts = [f"<h1>{self._title}</h1>"]

    def section(self, heading: str, note: str = "") -> None:
        self._parts.append(f"<h2>{escape(heading)}</h2>")
        self.note(note)

    def note(self, text: str) -> None:
        if text:
            self._parts.append(f'<p class="note">{escape(text)}</p>')

    def figures(self, lines: Iterable[tuple[str, str]]) -> None:
        cards = (
            f"<div><dt>{escape(name)}</dt><dd>{escape(value)}</dd></div>" for name, value in lines
        )
        self._parts.append(f"<dl>{''.join(cards)}</dl>")

    def bullets(self, sentences: Iterable[str]) -> None:
        self._parts.append(f"<ul>{''.join(f'<li>{escape(each)}</li>' for each in sentences)}</ul>")

    def table(self, frame: pd.DataFrame) -> None:
        headed = frame.rename(columns=lambda name: name.replace("_", " "))
        html = headed.to_html(
            index=False, border=0, na_rep="", float_format=_number, justify="unset"
        )
        self._parts.append(html)

    def chart(self, figure: go.Figure, height: int = 340) -> None:
        margin = {"l": 60, "r": 20, "t": 36, "b": 40}
        figure.update_layout(
            template="plotly_white", colorway=COLOURS, height=height, margin=margin
        )
        self._charts += 1
        self._parts.append(
            figure.to_html(
                full_html=False,
                include_plotlyjs=False,
                div_id=f"chart{self._charts}",
                default_height=height,
                config={"displayModeBar": False},
            )
        )

    def html(self) -> str:
        return (
            '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
            '<meta name="viewport" content="width=device-width, initial-scale=1">'
            f"<title>{self._title}</title><style>{_STYLE}</style>"
            f"<script>{get_plotlyjs()}</script></head>\n<body>\n"
            + "\n".join(self._parts)
            + "\n</body></html>\n"
        )


def _number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
