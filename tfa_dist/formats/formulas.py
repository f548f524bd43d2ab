"""Keep spreadsheets from running text as a formula, in a way that can be undone."""

import re

# A spreadsheet that splits at semicolons or tabs starts a new cell in the middle of ours.
_CELL_START = r"(?:^|(?<=[;\t\r\n]))"
# Text that already has the apostrophe gets another, or unescaping could not tell the two apart.
_FORMULA = r"""(?=['"\s]*[-=+@\uff0d\uff1d\uff0b\uff20])"""

_UNESCAPED = re.compile(_CELL_START + _FORMULA)
_ESCAPED = re.compile(_CELL_START + "'" + _FORMULA)


def escape(text: str) -> str:
    return _UNESCAPED.sub("'", text)


def unescape(text: str) -> str:
    return _ESCAPED.sub("", text)
