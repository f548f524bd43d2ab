"""Decode text files: exactly where they are Unicode, and by a declared guess where not."""

import codecs
import re
from collections.abc import Collection
from contextlib import suppress

from tfa_dist.formats.problems import UnreadableError
from tfa_dist.formats.sources.code_pages import likeliest, readings

SAVE_AS_UTF8 = "Save the file as CSV UTF-8"

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_FIELD = re.compile(rb'[^,;\t\r\n"]+')


def unicode_text(content: bytes) -> str | None:
    """The text, or None if it is not Unicode and so needs a code page."""
    stated = _stated_encoding(content)
    try:
        return content.decode(stated or "utf-8")
    except UnicodeDecodeError as error:
        if not stated and not _mostly_utf8(content):
            return None
        raise UnreadableError(
            "the file is Unicode, but a character here is damaged or in another encoding",
            f"Type it again. {SAVE_AS_UTF8}",
            row=error.object[: error.start].count(b"\n") + 1,
        ) from None


def code_page(content: bytes, neighbours: Collection[bytes]) -> str:
    """The likeliest code page. The files beside it use the same names, so they are evidence."""
    own = _foreign_fields(content)
    possible = readings(own)
    if not possible:
        raise UnreadableError("the file is not text in any known encoding", SAVE_AS_UTF8)
    known: set[str] = set()
    pooled = set(own)
    for other in neighbours:
        with suppress(UnreadableError):
            if (text := unicode_text(other)) is None:
                pooled.update(_foreign_fields(other))
            else:
                known.update(field.decode() for field in _foreign_fields(text.encode()))
    confirmed = max(possible, key=lambda page: len(known.intersection(possible[page])))
    if known.intersection(possible[confirmed]):
        return confirmed
    return likeliest(readings(sorted(pooled)) or possible)


def _stated_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of each ASCII character.
    head = content[:400]
    for encoding, zeros, rest in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if head[zeros::2].count(0) > len(head) / 4 > head[rest::2].count(0) * 4:
            return encoding
    return None


def _mostly_utf8(content: bytes) -> bool:
    """Text in a code page is valid UTF-8 only here and there, by accident."""
    text = b" ".join(_foreign_fields(content)).decode(errors="replace")
    damaged = text.count("\ufffd")
    return len(re.findall(r"[^\x00-\x7f]", text)) - damaged >= 2 * damaged


def _foreign_fields(content: bytes) -> list[bytes]:
    """The different fields that are not ASCII. All others read alike in every code page."""
    if content.isascii():
        return []
    return sorted({field.strip() for field in _FIELD.findall(content) if not field.isascii()})
