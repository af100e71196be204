"""A supply point's address, which may be loaded as lines, in named parts, or in both forms."""

import re
from collections.abc import Mapping

from ees_soap.domain.addresses import ordering
from ees_soap.domain.addresses.parts import PREMISES, AddressParts, building_numbers, names_premises
from ees_soap.domain.addresses.pieces import Numbers, pieces
from ees_soap.domain.addresses.queries import is_house_number
from ees_soap.domain.addresses.reduced import has_phrase, reduce_address, with_marks_of
from ees_soap.domain.addresses.words import standard_words, words
from ees_soap.domain.gas import items
from ees_soap.domain.identifiers.postcodes import is_scottish

_LINES = tuple(item.key for item in items.ADDRESS)
_PARTS = tuple(item.key for item in items.ADDRESS_PARTS)
_NAMES = "sub_building_name", "house_name", "house_number", "delivery_point_alias"

LINE_KEYS, PART_KEYS = frozenset(_LINES), frozenset(_PARTS)


def lines_of(values: Mapping[str, str]) -> dict[str, str]:
    """Return a point's lines by key: those that were loaded, completed from its parts."""
    whole = _whole_lines(values)
    if whole == _lines(values) or len(whole) > len(_LINES):
        return {key: values[key] for key in _LINES if key in values}
    return dict(zip(_LINES, whole, strict=False))


def parts_from_lines(values: Mapping[str, str]) -> dict[str, str]:
    """Return the parts that a point's lines make certain, if it has lines."""
    if not _lines(values):
        return {}
    return AddressParts.certain_in(_without_flat(_whole_lines(values), values))._asdict()


def search_words(values: Mapping[str, str], postcode_key: str) -> str:
    """Return a point's reduced address: its lines, and then any parts that they leave out."""
    if PART_KEYS.isdisjoint(values):
        return reduce_address(_lines(values), postcode_key)
    flat = values.get("sub_building_name", "")
    # By itself, a flat's number would be taken for the house's.
    is_bare = is_house_number(flat)
    lines = [f"FLAT {each}" if is_bare and each == flat else each for each in _whole_lines(values)]
    found = pieces(lines, is_scottish=is_scottish(postcode_key))
    if house := [
        each for each in pieces([values.get("house_number", "")]) if type(each) is Numbers
    ]:
        found = [each for each in found if type(each) is not Numbers or each in house]
        found += [each for each in house if each not in found]
    return with_marks_of(search_lines(values), found)


def search_lines(values: Mapping[str, str]) -> list[str]:
    """Return a point's lines, and then any parts that they leave out."""
    lines = _whole_lines(values)
    if PART_KEYS.isdisjoint(values):
        return lines
    reduced = reduce_address(lines)
    return lines + [values[k] for k in _PARTS if k in values and not has_phrase(reduced, values[k])]


def sort_key(values: Mapping[str, str]) -> tuple[str, str]:
    """Return a key that sorts the addresses of one postcode."""
    number = values.get("house_number", "")
    lines = _without_flat(_whole_lines(values), values)
    return ordering.sort_key(search_lines(values), [number] if building_numbers(number) else lines)


def is_called(values: Mapping[str, str], name: str) -> bool:
    """Return whether this is the whole name of a point's house or flat, and not of its street."""
    names = (standard_words(values[key]) for key in _NAMES if key in values)
    return standard_words(name) in names or names_premises(_whole_lines(values), name)


def corrections(held: Mapping[str, str], given: Mapping[str, str]) -> dict[str, str]:
    """Return the changes that keep one form of an address true when a row has only the other."""
    gives_lines, gives_parts = (not keys.isdisjoint(given) for keys in (LINE_KEYS, PART_KEYS))
    if gives_lines == gives_parts:
        return {}
    return _parts_cleared(held, given) if gives_lines else _lines_corrected(held, given)


def _parts_cleared(held: Mapping[str, str], given: Mapping[str, str]) -> dict[str, str]:
    """Clear all the parts if new lines, from the first, drop one that the old lines had."""
    new = {**held, **given}
    old_lines = reduce_address(_lines(held) or [held.get(key, "") for key in PREMISES])
    new_lines = reduce_address(_lines(new))
    shared = (held[key] for key in _PARTS if key in held and has_phrase(old_lines, held[key]))
    is_kept = all(has_phrase(new_lines, part) for part in shared)
    return {} if is_kept or not new.get(_LINES[0]) else dict.fromkeys(_PARTS, "")


def _lines_corrected(held: Mapping[str, str], given: Mapping[str, str]) -> dict[str, str]:
    """Put each changed part in place of the old one, where the lines last have that."""
    lines = {key: held[key] for key in _LINES if key in held}
    old_parts = parts_from_lines(held) | {key: held[key] for key in _PARTS if key in held}
    for key, old in old_parts.items():
        if old and (new := given.get(key)) and words(new) != words(old):
            last = re.compile(rf"(.*)(?<!\w){re.escape(old)}(?!\w)(.*)", re.IGNORECASE | re.DOTALL)
            for line in reversed(lines):
                if found := last.fullmatch(lines[line]):
                    lines[line] = f"{found[1]}{new}{found[2]}"
                    break
    return lines


def _without_flat(lines: list[str], values: Mapping[str, str]) -> list[str]:
    """Leave out a loaded flat's line, since a bare number there would be taken for the house's."""
    return [line for line in lines if line != values.get("sub_building_name")]


def _whole_lines(values: Mapping[str, str]) -> list[str]:
    lines = _lines(values)
    if PART_KEYS.isdisjoint(values):
        return lines
    return _parts(values).added_to(lines) if lines else _parts(values).lines


def _lines(values: Mapping[str, str]) -> list[str]:
    return list(filter(None, map(values.get, _LINES)))


def _parts(values: Mapping[str, str]) -> AddressParts:
    return AddressParts(*(values.get(key, "") for key in AddressParts._fields))
