"""A supply point's address, which may be loaded as lines, in named parts, or in both forms."""

from collections.abc import Mapping

from ees_soap.domain.gas import items
from ees_soap.domain.identifiers import addresses
from ees_soap.domain.identifiers.address_parts import PREMISES, AddressParts, leading_names

_LINES = tuple(item.key for item in items.ADDRESS)
_PARTS = tuple(item.key for item in items.ADDRESS_PARTS)
_NAMES = "sub_building_name", "house_name", "delivery_point_alias"

LINE_KEYS, PART_KEYS = frozenset(_LINES), frozenset(_PARTS)


def lines_from_parts(values: Mapping[str, str]) -> dict[str, str]:
    """Return the lines that a point's parts make, by key, unless it has lines of its own."""
    if not LINE_KEYS.isdisjoint(values):
        return {}
    return dict(zip(_LINES, _parts(values).lines, strict=False))


def parts_from_lines(values: Mapping[str, str]) -> dict[str, str]:
    """Return the parts that a point's lines make certain, unless its own parts name premises."""
    if any(key in values for key in PREMISES):
        return {}
    return AddressParts.certain_in(_lines(values))._asdict()


def search_words(values: Mapping[str, str]) -> str:
    """Return a point's reduced address: its lines, and then any parts that they leave out."""
    if PART_KEYS.isdisjoint(values):
        return addresses.reduce_address(_lines(values))
    reduced = addresses.reduce_address(lines := _lines(values) or _parts(values).lines)
    parts = (values[key] for key in _PARTS if key in values)
    return addresses.reduce_address(
        [*lines, *(part for part in parts if not addresses.has_phrase(reduced, part))]
    )


def is_called(values: Mapping[str, str], name: str) -> bool:
    """Return whether this is the whole name of a point's house or flat, and not of its street."""
    names = [*(values.get(key, "") for key in _NAMES), *leading_names(_lines(values))]
    return addresses.words(name) in map(addresses.words, filter(None, names))


def outdated_by(held: Mapping[str, str], given: Mapping[str, str]) -> tuple[str, ...]:
    """Return the keys of one form of the address, if a row in only the other form contradicts it.

    A form is outdated only if the row's form can stand in for it, with a first line or a street.
    """
    gives_lines, gives_parts = (not keys.isdisjoint(given) for keys in (LINE_KEYS, PART_KEYS))
    if gives_lines == gives_parts or PART_KEYS.isdisjoint(held):
        return ()
    new = {**held, **given}
    premises = [held.get(key, "") for key in PREMISES]
    old_lines = addresses.reduce_address(_lines(held) or premises)
    shared = [key for key in _PARTS if key in held and addresses.has_phrase(old_lines, held[key])]
    new_lines = addresses.reduce_address(_lines(new))
    if all(addresses.has_phrase(new_lines, new[key]) for key in shared if new[key]):
        return ()
    if gives_lines:
        return _PARTS if new.get(_LINES[0]) else ()
    return _LINES if new.get("street") else ()


def _lines(values: Mapping[str, str]) -> list[str]:
    return list(filter(None, map(values.get, _LINES)))


def _parts(values: Mapping[str, str]) -> AddressParts:
    return AddressParts(*(values.get(key, "") for key in AddressParts._fields))
