"""A supply point's address, which may be loaded as lines, in named parts, or in both forms."""

import re
from collections.abc import Mapping

from ees_soap.domain.gas import items
from ees_soap.domain.identifiers import addresses
from ees_soap.domain.identifiers.address_parts import PREMISES, AddressParts, names_premises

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


def search_words(values: Mapping[str, str]) -> str:
    """Return a point's reduced address: its lines, and then any parts that they leave out."""
    reduced = addresses.reduce_address(lines := _whole_lines(values))
    if PART_KEYS.isdisjoint(values):
        return reduced
    parts = (values[key] for key in _PARTS if key in values)
    more = (part for part in parts if not addresses.has_phrase(reduced, part))
    number = values.get("house_number", "")
    numbered = [number] if addresses.building_numbers(number) else _without_flat(lines, values)
    return addresses.renumbered(addresses.reduce_address([*lines, *more]), numbered)


def is_called(values: Mapping[str, str], name: str) -> bool:
    """Return whether this is the whole name of a point's house or flat, and not of its street."""
    names = (addresses.words(values[key]) for key in _NAMES if key in values)
    return addresses.words(name) in names or names_premises(_whole_lines(values), name)


def corrections(held: Mapping[str, str], given: Mapping[str, str]) -> dict[str, str]:
    """Return the changes that keep one form of an address true when a row has only the other."""
    gives_lines, gives_parts = (not keys.isdisjoint(given) for keys in (LINE_KEYS, PART_KEYS))
    if gives_lines == gives_parts:
        return {}
    return _parts_cleared(held, given) if gives_lines else _lines_corrected(held, given)


def _parts_cleared(held: Mapping[str, str], given: Mapping[str, str]) -> dict[str, str]:
    """Clear all the parts if new lines, from the first, drop one that the old lines had."""
    new = {**held, **given}
    old_lines = addresses.reduce_address(_lines(held) or [held.get(key, "") for key in PREMISES])
    new_lines = addresses.reduce_address(_lines(new))
    shared = (
        held[key] for key in _PARTS if key in held and addresses.has_phrase(old_lines, held[key])
    )
    is_kept = all(addresses.has_phrase(new_lines, part) for part in shared)
    return {} if is_kept or not new.get(_LINES[0]) else dict.fromkeys(_PARTS, "")


def _lines_corrected(held: Mapping[str, str], given: Mapping[str, str]) -> dict[str, str]:
    """Put each changed part in place of the old one, where the lines last have that."""
    lines = {key: held[key] for key in _LINES if key in held}
    old_parts = parts_from_lines(held) | {key: held[key] for key in _PARTS if key in held}
    for key, old in old_parts.items():
        if old and (new := given.get(key)) and addresses.words(new) != addresses.words(old):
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
