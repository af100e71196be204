"""Helpers that make text safe to store and print, and normalise it for comparison."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

from ees_soap.domain.base.errors import Problem, quoted

REPLACEMENT = "\ufffd"
"""Unicode's replacement character, which stands in for one that cannot be kept."""
LAST_CHARACTER = "\U0010ffff"
"""The highest code point. Append it to a prefix to get the upper bound of a prefix search."""
LONGEST_TEXT = 200

_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")
_NOT_NAME = re.compile(r"[\W_]+")
_SPELLING = str.maketrans(
    {"_": " ", "–": "-", "Ø": "O", "Ł": "L", "Æ": "AE", "Œ": "OE"} | dict.fromkeys("'`‘’ʼ´", "")
)


def storable(text: str) -> str:
    """Replace NUL, which PostgreSQL cannot store, and lone surrogates, which UTF-8 cannot."""
    return text if text.isprintable() else _UNSTORABLE.sub(REPLACEMENT, text)


def printable(value: object) -> str:
    """Return a value as text, with control characters and line breaks replaced.

    Text from a file could otherwise move a terminal's cursor, or forge a line of a log.
    """
    return _UNPRINTABLE.sub(REPLACEMENT, str(value))


def read_text(text: str, *, longest: int = LONGEST_TEXT) -> str:
    """Return a name or other short line with its spaces collapsed.

    Raise `Problem` if it is empty, too long or has a control character.
    """
    if not 0 < len(text := " ".join(text.split())) <= longest or printable(text) != text:
        raise Problem(f"{quoted(text)} should be 1 to {longest} printable characters")
    return text


def plain_name(name: str) -> str:
    """Normalise a name so that `MPAN Core`, `mpan_core` and `MpanCore` compare equal."""
    return _NOT_NAME.sub("", name).lower()


def counted(count: int, noun: str) -> str:
    """Return a number with its noun, in the plural if need be: `1 row`, `1,200 rows`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def first_few(names: Sequence[str], most: int) -> str:
    """Join the first `most` names for a message, with an ellipsis if there are more."""
    return ", ".join(names[:most]) + ", …" * (len(names) > most)


def folded(text: str) -> str:
    """Normalise text for comparison: upper case, without accents or apostrophes."""
    text = text.upper().translate(_SPELLING)
    if text.isascii():
        return text
    decomposed = unicodedata.normalize("NFKD", text).upper().translate(_SPELLING)
    return "".join(letter for letter in decomposed if not unicodedata.combining(letter))


def has_every_word(wanted: str, among: Iterable[str]) -> bool:
    """Return whether every wanted word occurs in the texts, if only as part of a word.

    This is how the filter box above a list matches.
    """
    known = folded(" ".join(among))
    return all(word in known for word in folded(wanted).split())


def cited(paragraph: str) -> str:
    """Return a reference to a rule: a paragraph number gets its §, and a name stays as it is."""
    return f"§{paragraph}" if paragraph[:1].isdigit() else paragraph
