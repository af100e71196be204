"""Putting two addresses in the same form, where one of them could be read in several ways."""

from ees_soap.domain.addresses.portions import WHOLE, Portion
from ees_soap.domain.addresses.reading import Address
from ees_soap.domain.addresses.streets import is_street, street_and_rest
from ees_soap.domain.addresses.vocabulary import BUILDINGS, OTHER_ENDS


def aligned(wanted: Address, held: Address) -> tuple[Address, Address]:
    """Return both addresses, each read as the other suggests."""
    if (wanted.business or held.business) and not (wanted.numbers and held.numbers):
        wanted, held = _named_by_business(wanted, held), _named_by_business(held, wanted)
    if wanted.portion.ids or held.portion.ids:
        wanted = _renumbered(_without_alias(wanted, held), held)
        held = _renumbered(_without_alias(held, wanted), wanted)
    if wanted.name != held.name:
        wanted = _split_again(wanted, held)
        held = _split_again(held, wanted)
    return wanted, held


def _named_by_business(address: Address, other: Address) -> Address:
    """Take a company's name for the building's, if that is all that the two have to go by."""
    if address.name or not address.business or other.lacks(address.business[:1]):
        return address
    return address._replace(business=(), name=address.business)


def _without_alias(address: Address, other: Address) -> Address:
    """Drop a new house's plot or its number, whichever the other address lacks."""
    if not address.numbers or not (plots := _plots(address)):
        return address
    if _plots(other):
        return address if other.numbers else address._replace(numbers=())
    return address._replace(portion=address.portion._replace(ids=address.portion.ids - plots))


def _plots(address: Address) -> set[tuple[str, str]]:
    return {each for each in address.portion.ids if each[0] == "PLOT"}


def _renumbered(address: Address, other: Address) -> Address:
    """Move a number between the flat and the building, if the other address has it there."""
    portion, their_ids = address.portion, {each for _, each in other.portion.ids}
    if len(address.numbers) == 1 and their_ids:
        (number,) = address.numbers
        if (number[:-1],) == other.numbers and number[-1].isalpha():  # 12A is flat A at 12.
            return address._replace(numbers=other.numbers, portion=_with_id(portion, number[-1]))
        if not portion.ids and _counts_along_name(address, other):
            return _as_flat(address, other)
    elif not address.numbers and len(portion.ids) == len(other.numbers) == 1:
        return _as_numbered(address, other, their_ids)
    return address


def _counts_along_name(address: Address, other: Address) -> bool:
    first = (address.street or address.name)[:1]
    is_named = bool(first) and first[0] in other.name and (address.street or None) != other.street
    return is_named and not (_is_only_a_street(other) or is_street(address.street))


def _is_only_a_street(address: Address) -> bool:
    """Return whether what was taken for a name may be a street, as WESTGATE may."""
    is_building = not (BUILDINGS | OTHER_ENDS).isdisjoint(address.name[1:])
    return not (address.numbers or address.street or is_building)


def _as_flat(address: Address, other: Address) -> Address:
    """Read 4 ROSE COURT as its flat 4."""
    street, places = street_and_rest([address.places])
    if not street or street[0] not in other.street:
        street, places = (), address.places
    portion = _with_id(address.portion, address.numbers[0])
    return Address(portion, address.business, address.name + address.street, (), (), street, places)


def _as_numbered(address: Address, other: Address, their_ids: set[str]) -> Address:
    """Read FLAT 36 MILL LANE as the flat at 36, and FLAT 3/19 or 19C as a flat at 19."""
    portion, (number,) = address.portion, other.numbers
    ((kind, written),) = portion.ids
    first, _, second = written.partition("/")
    is_on_street = _is_only_a_street(address) and address.name[:1] == other.street[:1]
    if written == number and portion.uses and (not address.name or is_on_street):
        portion = portion._replace(ids=WHOLE.ids)
    elif written[:-1] == number and written[-1] in their_ids:
        portion = Portion(frozenset({(kind, written[-1])}), uses=portion.uses)
    elif second and {first, second} - their_ids == {number}:
        flat = first if second == number else second
        portion = Portion(frozenset({(kind, flat)}), uses=portion.uses)
    else:
        return address
    street, more = (address.name, address.street) if address.name else (address.street, ())
    return Address(portion, address.business, (), other.numbers, (), street, more + address.places)


def _with_id(portion: Portion, number: str) -> Portion:
    return portion._replace(ids=portion.ids | {("", number)})


def _split_again(address: Address, other: Address) -> Address:
    """Move the end of a name that no number or comma marked, to where the other address has it."""
    if address.numbers:
        return address
    name, street, places = map(list, (address.name, address.street, address.places))
    after, theirs = (street, other.street) if street else (places, other.street + other.places)
    while name and name[-1] in theirs and name[-1] not in other.name:
        after.insert(0, name.pop())
    while after and after[0] in other.name and after[0] not in (*theirs, *name):
        name.append(after.pop(0))
    if not street and other.street and tuple(places[: len(other.street)]) == other.street:
        street, places = places[: len(other.street)], places[len(other.street) :]
    return address._replace(name=tuple(name), street=tuple(street), places=tuple(places))
