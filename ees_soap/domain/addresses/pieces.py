"""Cutting an address into pieces: building numbers, numbered parts, and runs of other words."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple, TypeAlias

from ees_soap.domain.addresses.streets import is_street
from ees_soap.domain.addresses.vocabulary import (
    MAY_DESCRIBE,
    PARTS,
)
from ees_soap.domain.addresses.words import standard
from ees_soap.domain.base.text_cache import cached

_WIDEST_RANGE = 100
_MOST_FLATS_ON_A_STAIR, _MOST_UNITS_TOGETHER = 16, 4
_PART = "|".join(sorted(PARTS))
_DIGITS = "[0-9]{1,9}"
_NUMBER = rf"{_DIGITS}[A-Z]?\b"
_CODE = rf"(?:[A-Z]{{0,3}}{_DIGITS}(?:[A-Z][0-9]{{0,2}})?|[A-Z])\b"
_ID = rf"{_CODE}(?:[ ][/.][ ]{_CODE})?"
_PIECE = re.compile(
    rf"""
    # FLAT 2, UNITS 3-4
      \b(?P<kind>{_PART})[ ](?:[~-][ ])?
        (?P<ids>{_ID} (?:[ ](?:[-&]|AND|TO|~(?=[ ]\w+(?:$|[ ],)))[ ]{_ID})*)
    # 1F2, 2/L, 0/1
    | \b(?P<door>[0-9GPB]F[0-9LRM] | [0-9GBT][ ]/[ ][LRM] | [0GB][ ]/[ ][0-9]{{1,2}})\b
    # 19/3
    | (?<!/[ ])\b(?P<slash>{_NUMBER}[ ]/[ ][0-9]{{1,3}})\b(?![ ]/)
    # 12A, 6 & 8, 104-114
    | \b(?P<numbers>{_NUMBER} (?:[ ](?:[-~/&.]|AND|TO)[ ]{_NUMBER}(?![ ]/[ ][0-9]\b))*)
    | (?P<word>\w+)
    | [,~]
    """,
    re.VERBOSE,
)
_RANGE = re.compile(rf"({_DIGITS})[A-Z]? (?:[-~]|TO) (?=({_DIGITS}))")
_FLOOR_AND_DOOR = re.compile(r"([0-9]{1,2}|[GPB])(?:[F/]|(?=[LR]))([0-9]{1,2}|[LRM])")
_TWO_NUMBERS = re.compile(
    rf"\b((?:{_PART}) )?(?<![-/] )([0-9]{{1,3}}) ([-~/]) ([0-9]{{1,2}})\b(?! [-/])"
)
_NEXT_WORDS = re.compile("(?: [A-Z]+){0,6}")
_LEADING_ZEROS = re.compile(r"(?<![0-9])0+(?=[0-9])")


class Words(NamedTuple):
    """A run of words with no comma, number or end of line among them."""

    words: tuple[str, ...]


class Numbers(NamedTuple):
    """A building's number, or several that are written together: `12`, `6 & 8`, `104-114`."""

    numbers: tuple[str, ...]
    between: tuple[str, ...] = ()
    """The numbers inside a range, on its side of the street."""


class Part(NamedTuple):
    """A numbered or lettered part of a building: `FLAT 2`, `UNITS 3-4`, `1F2`."""

    kind: str
    ids: tuple[str, ...]
    """A floor and a door are written as `1/2`, in whichever form they came."""


class Slashed(NamedTuple):
    """Two numbers such as `2/1`, which only the rest of the address can explain."""

    first: str
    second: str


class _PartOrUse(NamedTuple):
    """A part's number that is the building's unless there is another: TOP FLAT 22 HIGH STREET."""

    part: Part


Piece: TypeAlias = Words | Numbers | Part
_LinePiece: TypeAlias = Piece | Slashed | _PartOrUse
_UNEXPLAINED = {Slashed, _PartOrUse}


def pieces(lines: Iterable[str], *, is_scottish: bool = False) -> list[Piece]:
    """Return the pieces of an address, in order.

    In Scotland `19/3` is flat 3 at number 19. Elsewhere `1/3` is two numbers.
    """
    found = [piece for line in lines if line for piece in of_line(line)]
    if _UNEXPLAINED.isdisjoint(map(type, found)):
        return found  # type: ignore[return-value]
    return list(_explained(found, is_scottish))


@cached(most=10_000)  # Streets, towns and numbers repeat from address to address.
def of_line(line: str) -> tuple[_LinePiece, ...]:
    """Return the pieces of one line, some of which may need the other lines to explain them."""
    found: list[_LinePiece] = []
    run: list[str] = []
    text = standard(line)
    text = _TWO_NUMBERS.sub(_with_usual_mark, text)
    for match in _PIECE.finditer(text):
        if word := match["word"]:
            run += [word] * (word != "AND")
            continue
        found += [Words(tuple(run))] * bool(run)
        if piece := _piece(match, run, text):
            found.append(piece)
        run = []
    return (*found, Words(tuple(run))) if run else tuple(found)


def _piece(match: re.Match[str], before: list[str], line: str) -> _LinePiece | None:
    """Return the piece that was matched in a line, given the words just before it."""
    text = _LEADING_ZEROS.sub("", match["ids"] or match[0])
    if kind := match["kind"]:
        ids = re.split(" (?:[-&~]|AND|TO) ", text)
        part = Part(kind, tuple(_standard_id(kind, each) for each in ids))
        after = _NEXT_WORDS.findall(line, match.end(), match.end() + 100)[0].split()
        may_end_a_name = kind in ("FLAT", "SHOP", "GARAGE", "STUDIO", "ROOM") and is_street(after)
        ends_a_name = before and after and (before[-1] in MAY_DESCRIBE or may_end_a_name)
        is_number = all(re.fullmatch(_NUMBER, each) for each in ids)
        return _PartOrUse(part) if ends_a_name and is_number else part
    if match["door"]:
        return Part("FLAT", (_standard_id("FLAT", text),))
    if match["slash"]:
        return Slashed(*text.split(" / "))
    return _numbers(match[0]) if match["numbers"] else None


def _with_usual_mark(match: re.Match[str]) -> str:
    """Put a slash between two numbers that cannot be a range, and a dash between two that must."""
    kind, first, mark, second = match.groups("")
    step = int(second) - int(first)
    if mark == "-" and step <= 0:  # 2-1 is a floor and a door, or a stair and a flat.
        mark = "/"
    elif kind not in ("", "FLAT ") and 0 < step <= _MOST_UNITS_TOGETHER:
        mark = "-"
    return f"{kind}{first} {mark} {second}"


def _standard_id(kind: str, text: str) -> str:
    text = text.replace(" ", "").replace(".", "/")
    if kind == "FLAT" and (door := _FLOOR_AND_DOOR.fullmatch(text)):
        return f"{'0' if door[1] in 'GP' else door[1]}/{door[2]}"
    return text


def _numbers(text: str) -> Numbers:
    between: list[int] = []
    for low, high in (map(int, each.groups()) for each in _RANGE.finditer(text)):
        step = 1 if (high - low) % 2 else 2
        between += range(low + step, high, step) if high - low <= _WIDEST_RANGE else ()
    return Numbers(tuple(re.findall(_NUMBER, text)), tuple(map(str, between[:_WIDEST_RANGE])))


def _explained(found: list[_LinePiece], is_scottish: bool) -> Iterator[Piece]:
    numbered = [at for at, piece in enumerate(found) if isinstance(piece, Numbers | Slashed)]
    has_part = any(isinstance(piece, Part | _PartOrUse) for piece in found)
    held: tuple[str, ...] = ()  # The words before a `_PartOrUse`, which its kind may join.
    for at, piece in enumerate(found):
        if isinstance(piece, Words) and _is_use(found[at + 1 : at + 2], numbered):
            held = piece.words
        elif isinstance(piece, _PartOrUse):
            if numbered:
                yield piece.part
            else:
                yield Words((*held, piece.part.kind))
                yield _numbers(" - ".join(piece.part.ids))
        elif not isinstance(piece, Slashed):
            yield piece
        elif at < numbered[-1] or (len(numbered) > 1 and _is_door(piece)):
            yield Part("FLAT", ("/".join(piece),))
        elif has_part or _is_pair(piece, is_scottish):
            yield Numbers(tuple(piece))
        else:
            yield from (Part("FLAT", (piece.second,)), Numbers((piece.first,)))


def _is_use(following: list[_LinePiece], numbered: list[int]) -> bool:
    return not numbered and any(isinstance(piece, _PartOrUse) for piece in following)


def _is_door(piece: Slashed) -> bool:
    """Return whether `2/1` could be a floor and a door."""
    return len(piece.first) == len(piece.second) == 1


def _is_pair(piece: Slashed, is_scottish: bool) -> bool:
    """Return whether `21/23` is two buildings' numbers, and not a building and its flat."""
    first, second = (number_of(each) for each in piece)
    return second > first and not (is_scottish and second <= _MOST_FLATS_ON_A_STAIR)


def number_of(number: str) -> int:
    """Return the value of a building's number, without its letter."""
    return int(number if number.isdigit() else number[:-1])
