"""Tell the Windows code pages apart on little text.

A table has a few names, not prose, and on those charset-normalizer alone often goes wrong. So the
readings that cannot be names are ruled out first, and it chooses among the rest.
"""

import re
from contextlib import suppress
from itertools import pairwise

from charset_normalizer import from_bytes

_LATIN = ("cp1252", "cp1250", "cp1254", "cp1257")
_OTHER_ALPHABETS = ("cp1251", "cp1253", "cp1255", "cp1256", "cp874")
# The bytes of everyday characters. Each of these standards sets its rare ones apart.
_EVERYDAY = {
    "gb18030": re.compile(rb"[\xa1\xa3\xb0-\xd7][\xa1-\xfe]"),
    "cp949": re.compile(rb"[\xa1\xa3\xb0-\xc8][\xa1-\xfe]"),
    "cp932": re.compile(rb"[\x81-\x83\x88-\x98].", re.DOTALL),
    "cp950": re.compile(rb"[\xa1\xa4-\xc6].", re.DOTALL),
}
_COMMONEST_FIRST = (_LATIN[0], *_EVERYDAY, *_OTHER_ALPHABETS, *_LATIN[1:])
_SIGNS = "€£¥°«»\xa0\u2013\u2014\u2018\u2019\u201c\u201d"
_FOREIGN = re.compile(r"[^\x00-\x7f]")
_SAMPLE_FIELDS = 500


def readings(fields: list[bytes]) -> dict[str, list[str]]:
    """The fields as text, in each code page in which they are valid."""
    found = {}
    for page in _COMMONEST_FIRST:
        with suppress(UnicodeDecodeError):
            found[page] = [field.decode(page) for field in fields]
    return found


def likeliest(possible: dict[str, list[str]]) -> str:
    samples = {page: " ".join(fields[:_SAMPLE_FIELDS]) for page, fields in possible.items()}
    oddness = {page: _oddness(text, page) for page, text in samples.items()}
    plausible = [page for page in samples if oddness[page] == min(oddness.values())]
    # Statistics cannot settle a handful of characters, or the accents of one Latin page.
    if plausible[0] in _LATIN or len(set(_FOREIGN.findall(samples[plausible[0]]))) < 5:
        return plausible[0]
    return min(plausible, key=lambda page: _mess(samples[page], page))


def _oddness(text: str, page: str) -> float:
    """How many things no name would have, for each character outside ASCII."""
    foreign = _FOREIGN.findall(text)
    if page in _EVERYDAY:
        odd = sum(not _EVERYDAY[page].fullmatch(sign.encode(page)) for sign in foreign)
    else:
        odd = sum(not sign.isalpha() and sign not in _SIGNS for sign in foreign)
        pairs = (pair for pair in pairwise(text) if not "".join(pair).isascii())
        odd += sum(first.islower() and second.isupper() for first, second in pairs)
    if page in _LATIN:
        odd += len(re.findall(r"(?=[^\x00-\x7f]{3})", text))
    else:
        odd += len(re.findall(r"[a-z][^\W\x00-\x7f]|[^\W\x00-\x7f][a-z]", text))
    return odd / len(foreign)


def _mess(text: str, page: str) -> float:
    match = from_bytes(text.encode(page), cp_isolation=[page], threshold=1).best()
    return match.chaos - match.coherence if match else 1
