"""Turning what a caller sent into needles: the substrings that a reduced address must have."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple, TypeAlias

from ees_soap.domain.addresses import reduced
from ees_soap.domain.addresses.forgiving import is_place, without_places
from ees_soap.domain.addresses.pieces import Numbers, Part, Piece, Slashed, Words, of_line, pieces
from ees_soap.domain.addresses.streets import is_street
from ees_soap.domain.addresses.words import standard_words
from ees_soap.domain.identifiers.postcodes import PostcodeQuery, is_scottish

Needles: TypeAlias = frozenset[str]


class Reading(NamedTuple):
    """The needles for one search."""

    premises: list[Needles]
    """Those for each way in which its flat and number may be held, starting with the plainest."""
    words: Needles
    without_places: Needles
    """The `words` that can never be forgiven."""


def of_fields(
    number: str | None, phrases: Iterable[str], building: str | None, places: Sequence[str]
) -> Reading:
    """Read separate fields. Each is a phrase, unless it is only a number or a numbered part."""
    parts, needles = list[Part](), set[str]()
    for text in (*phrases, *filter(None, [building])):
        found = _field_pieces(text)
        parts += [each for each in found if isinstance(each, Part)]
        if not found or not all(isinstance(each, Part) for each in found):
            needles.add(_needle(text))
    numbered = _number_pieces(number or "")
    if number and not numbered:  # Callers also put a house's name in this field.
        needles.add(_needle(number))
    parts += [each for each in numbered if isinstance(each, Part)]
    numbers = [each for each in numbered if not isinstance(each, Part)]
    needles.update(_needle(each) for each in places if not is_place(each))
    premises = list(_ways(parts, numbers, standard_words(building or "")))
    return Reading(premises, frozenset({*needles, *map(_needle, places)}), frozenset(needles))


def of_term(term: str, postcode: PostcodeQuery) -> Reading:
    """Read free text. Each word is a needle, apart from its parts and the building's number."""
    found = _term_pieces(term, postcode)
    parts = [each for each in found if isinstance(each, Part)]
    numbered = [each for each in found if not isinstance(each, Words)]
    numbers, name = _building_numbers(found, has_parts=bool(parts))
    premises = list(_ways(parts, numbers, name))
    match numbered:
        case [Numbers() as lone] if not numbers:
            # The number may be anything's, so it is only a word, unless something implies it.
            numbers, (_, *implied) = [lone], _ways([], [lone], ())
            premises = [frozenset(f" {each} " for each in lone.numbers), *implied]
        case [*_, Part() as last] if isinstance(found[-1], Words):
            # FLAT 36 MILL LANE may be THE FLAT, 36 MILL LANE.
            marks = {f" {reduced.implied_mark(mark)} " for mark in reduced.part_marks(last)}
            premises.append(next(_ways(parts[:-1], numbers, ())) | marks)

    def words_of(some: Sequence[Piece]) -> Needles:
        words = {word for piece in some if piece not in numbers for word in _words_of(piece)}
        return frozenset(f" {word} " for word in words - {postcode.outcode})

    return Reading(premises, words_of(found), words_of(without_places(found)))


def _needle(text: str) -> str:
    return f" {' '.join(standard_words(text))} "


def _words_of(piece: Piece) -> tuple[str, ...]:
    return () if isinstance(piece, Part) else piece[0]


def _field_pieces(text: str) -> list[Piece]:
    """Return a field's pieces. By itself, `2/1` is a flat."""
    match of_line(text):
        case [Slashed() as door]:
            return [Part("FLAT", ("/".join(door),))]
    return pieces([text])


def _number_pieces(text: str) -> list[Numbers | Slashed | Part]:
    """Return what a building-number field holds, or nothing if it has other words."""
    found = [each for each in of_line(text) if isinstance(each, Numbers | Slashed | Part)]
    return found if len(found) == len(of_line(text)) else []


def _term_pieces(term: str, postcode: PostcodeQuery) -> list[Piece]:
    """Return the pieces of free text. A lone `2/1` could be several things, so it is two words."""
    found = of_line(term)
    if not any(map(_is_street, found)):
        match [each for each in found if not isinstance(each, Words)]:
            case [Slashed(first, second)]:
                return [*(p for p in found if isinstance(p, Words)), Words((f"{first} {second}",))]
    return pieces([term], is_scottish=is_scottish(postcode.key))


def _is_street(piece: object) -> bool:
    return isinstance(piece, Words) and is_street(piece.words)


def _building_numbers(
    found: list[Piece], *, has_parts: bool
) -> tuple[list[Numbers], tuple[str, ...]]:
    """Return the numbers in free text that must be the building's, and the words after them."""
    for piece, following in reversed(list(pairwise([*found, None]))):
        if isinstance(piece, Numbers) and (has_parts or _is_street(following)):
            return [piece], following.words if isinstance(following, Words) else ()
    return [], ()


def _ways(
    parts: list[Part], numbers: Sequence[Numbers | Slashed], name: Sequence[str]
) -> Iterator[Needles]:
    """Yield the marks for each way in which an address may hold these parts and numbers."""

    def marks(parts: Iterable[Part], numbers: Iterable[str], *others: str) -> Needles:
        of_parts = (mark for part in parts for mark in reduced.part_marks(part))
        return frozenset(f" {each} " for each in (*of_parts, *(f"#{n}" for n in numbers), *others))

    match numbers:
        case [Slashed(first, second)]:
            yield marks([*parts, Part("FLAT", (second,))], [first])
            yield marks(parts, [first, second])
            yield marks([*parts, Part("FLAT", (f"{first}/{second}",))], [])
        case [Numbers([number]) as only]:
            yield marks(parts, [number])
            yield marks(parts, [], reduced.implied_mark(number))
            if len(parts) == 1 and (lettered := reduced.with_letter(only, parts[0])):
                yield marks([], [lettered])
            if name:
                yield marks(parts, [], reduced.named_mark(number, name))
        case _:
            doors = [Part("FLAT", ("/".join(each),)) for each in numbers if type(each) is Slashed]
            written = (n for each in numbers if isinstance(each, Numbers) for n in each.numbers)
            yield marks([*parts, *doors], written)
