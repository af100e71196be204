"""The form in which an address is stored for searching.

It is one string of standard words, with a slash after each line. Marks follow, for what the words
alone do not show:

    / FLAT A / TY GWYN / 12 16 SAINT JAMESS ROAD / DURHAM / FLAT#A / A##TY / +14 / #12 #16 /

| Mark | Meaning |
| --- | --- |
| `#12` | A building number |
| `FLAT#A`, `FLAT#2+1` | A part of the building: flat A, flat 2/1 |
| `A##TY` | A part with the next word, since people write flat 4 of Ty Gwyn as 4 Ty Gwyn |
| `+14`, `+179A` | A number that is implied, by a range or by flat A at 179 |
| `+FLAT#36` | What THE FLAT, 36 MILL LANE would seem to have, if typed without its comma |

Marks use only `#` and `+`, which are all the punctuation that SQLite's word index keeps.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, pairwise

from ees_soap.domain.addresses.pieces import Numbers, Part, Piece, Words, of_line, pieces
from ees_soap.domain.addresses.vocabulary import FILLERS, PARTS
from ees_soap.domain.addresses.words import MAY_BE_RESPELT, phrases, standard_words
from ees_soap.domain.base.text import folded
from ees_soap.domain.base.text_cache import cached
from ees_soap.domain.identifiers.postcodes import is_scottish

_PLAIN_LINE = re.compile(r"(?:([0-9]{1,9}[A-Z]?)[ ,]++)?(?:[A-Z]{2,}+[ ,]*+)++")
LONGEST_TERM = 80
_MOST_MARKS = 200  # Or a line of many wide ranges would be stored at a hundred times its size.


def reduce_address(lines: Sequence[str], postcode_key: str = "") -> str:
    """Reduce an address's lines to the one string that searches match against."""
    text = numbers = ""
    is_plain = True
    for line_text, marks in map(_reduce_line, filter(None, lines)):
        text += line_text
        if marks is None:
            is_plain = False
        else:
            numbers += marks
    if not is_plain:
        return f"/ {text}{_marks(pieces(lines, is_scottish=is_scottish(postcode_key)))}".rstrip()
    return f"/ {text}{numbers}/" if numbers else f"/ {text}".rstrip()


def with_marks_of(lines: Iterable[str], marked: Sequence[Piece]) -> str:
    """Reduce an address whose numbers and parts are known to be those among these pieces."""
    return f"/ {''.join(_reduce_line(line)[0] for line in lines)}{_marks(marked)}".rstrip()


@cached(most=100_000)  # Streets and towns repeat from point to point.
def _reduce_line(line: str) -> tuple[str, str | None]:
    """Return a line's phrases and its marks, which are None if they depend on the other lines."""
    # Most lines are only a number and ordinary words, and a load reads millions.
    plain = _PLAIN_LINE.fullmatch(upper := folded(line))
    if plain and MAY_BE_RESPELT.isdisjoint(words := upper.replace(",", " ").split()):
        return f"{' '.join(words)} / ", f"#{plain[1]} " if plain[1] else ""
    text, found = "".join(f"{each} / " for each in phrases(line)), of_line(line)
    return text, _number_marks(found) if all(map(_is_plain, found)) else None


def _is_plain(piece: object) -> bool:
    if isinstance(piece, Words):
        return piece.words[-1] not in PARTS
    return isinstance(piece, Numbers) and not piece.between


def _marks(found: Sequence[Piece]) -> str:
    numbers = _number_marks(found)
    marks = dict.fromkeys(islice(_other_marks(found), _MOST_MARKS))
    others = "".join(f"{mark} / " for mark in marks)
    return f"{others}{numbers}/" if numbers else others


def _number_marks(found: Iterable[object]) -> str:
    return "".join(f"#{n} " for each in found if isinstance(each, Numbers) for n in each.numbers)


def _other_marks(found: Sequence[Piece]) -> Iterator[str]:
    numbers = [each for each in found if isinstance(each, Numbers)]
    for piece, following in pairwise([*found, None]):
        if isinstance(piece, Numbers):
            yield from map(implied_mark, piece.between)
        elif isinstance(piece, Part):
            yield from part_marks(piece)
            if isinstance(following, Words) and piece.kind in ("FLAT", "UNIT"):
                yield from (named_mark(each, following.words) for each in piece.ids)
            if numbers and (lettered := with_letter(numbers[-1], piece)):
                yield implied_mark(lettered)
        elif piece and piece.words[-1] in PARTS and isinstance(following, Numbers):
            yield from map(implied_mark, part_marks(Part(piece.words[-1], following.numbers)))


def with_letter(numbers: Numbers, part: Part) -> str | None:
    """Return the number that a lettered flat is also known by: 179A for flat A at 179."""
    both = "".join((*numbers.numbers, *part.ids))
    is_simple = len(numbers.numbers) == 1 and both[:-1].isdigit() and both[-1].isalpha()
    return both if is_simple and part.kind == "FLAT" and len(part.ids[0]) == 1 else None


def part_marks(part: Part) -> list[str]:
    return [f"{part.kind}#{each.replace('/', '+')}" for each in part.ids]


def named_mark(part_id: str, name: Iterable[str]) -> str:
    first = next((word for word in name if word not in FILLERS), "")
    return f"{part_id.replace('/', '+')}##{first}"


def implied_mark(number: str) -> str:
    return f"+{number}"


def has_phrase(reduced: str, text: str) -> bool:
    """Return whether one line of a reduced address has some text's words, in their order."""
    return f" {' '.join(standard_words(text))} " in reduced


def index_terms(reduced: str) -> set[str]:
    """Return the word index's terms for joined reduced addresses: each word and adjacent pair.

    Pairs keep a search for HIGH STREET from visiting every postcode that has a street.
    """
    return set().union(*map(_terms_of, set(reduced.split("/"))))


@cached(most=20_000)
def _terms_of(line: str) -> tuple[str, ...]:
    tokens = list(filter(is_indexed, line.split()))
    more = range_terms(tokens) if line.startswith(" #") else pair_terms(tokens)
    return tuple(term[:LONGEST_TERM] for term in tokens + more)


def is_indexed(word: str) -> bool:
    """Return False for a mark such as `4##ROSE`. Each flat has one, and few are asked for."""
    return "##" not in word


def range_terms(numbers: list[str]) -> list[str]:
    """Return an extra term, such as `##1`, for each building number if there are several.

    These make the index selective: most streets have a 1 and a 3, but few have a 1-3.
    """
    return [f"#{number}" for number in numbers] if len(numbers) > 1 else []


def pair_terms(tokens: list[str]) -> list[str]:
    return [f"{first}+{second}" for first, second in pairwise(tokens)]
