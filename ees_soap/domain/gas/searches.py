"""A search for supply points (the Triangulation Service, §11.19)."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Self

from ees_soap.domain.access.matrix import SearchRow
from ees_soap.domain.addresses.queries import AddressQuery
from ees_soap.domain.base.errors import BadField, Problem, about_field, quoted
from ees_soap.domain.base.text import read_text
from ees_soap.domain.enquiry import methods
from ees_soap.domain.enquiry.methods import Parameter
from ees_soap.domain.gas.supply_points import Mprn, address_key, require_address_id, require_mprn
from ees_soap.domain.identifiers.postcodes import PostcodeQuery
from ees_soap.domain.identifiers.serials import serial_key
from ees_soap.domain.points import search_terms

COUNTRY = "GB"
"""The country of every supply point, since the gas register covers only Great Britain."""

TERMS = {parameter.name: parameter for parameter in methods.GAS_SUPPLY_POINTS.parameters}
"""The parameters of a search in the portal and in our own API, by name."""
ADDRESS_ID = Parameter("address_id", SearchRow.GAS_BY_ADDRESS, "A whole Address ID")
IN_COUNTRY = Parameter("country", SearchRow.GAS_BY_ADDRESS, f"{COUNTRY}, which every site is in")
_PLACES = "dependent_local", "Town", "county"
PHRASES = tuple(
    Parameter(name, SearchRow.GAS_BY_ADDRESS, methods.ADDRESS_PHRASES[0].summary)
    for name in ("sub_building_name", "dependent_street", "street", *_PLACES)
)

_EVERY_TERM = TERMS | {each.name: each for each in (ADDRESS_ID, IN_COUNTRY, *PHRASES)}
_ANY_POSTCODE = PostcodeQuery("", is_full=False)
_NAMES_OF_COUNTRY = COUNTRY, "GBR", "UK", "GREAT BRITAIN", "UNITED KINGDOM"
_NATIONS = "ENGLAND", "SCOTLAND", "WALES"


@dataclass(frozen=True, slots=True)
class SupplyPointSearch:
    """A validated search for supply points. A point must match every term that is given."""

    mprn: Mprn | None
    serial_key: str | None
    """The meter serial number, normalised for comparison."""
    address_key: str | None
    """The Address ID, normalised for comparison."""
    place: AddressQuery | None
    """The postcode, house number and address words, combined into one query."""
    rows: frozenset[str]
    """The rows of the Data Access Matrix that a role needs in order to search by these terms."""
    address: str = ""
    """The house number and address words as they were typed, for the matcher."""

    @classmethod
    def read(cls, given: Mapping[str, str]) -> Self:
        """Parse a caller's search terms, or raise `Problem` if one is bad or none is given."""
        terms = {}
        for name in _EVERY_TERM:
            if given.get(name, "").strip():
                with about_field(name):
                    terms[name] = _READERS.get(name, read_text)(given[name])
        terms.pop(IN_COUNTRY.name, None)  # It narrows nothing.
        if not terms:
            raise Problem("give an MPRN, a postcode, an address or a meter serial number")
        serial = serial_key(terms.get("msn"))
        if "msn" in terms and not serial:
            raise BadField("msn", "a meter serial number has letters or digits")
        rows = frozenset(_EVERY_TERM[name].row for name in terms)
        address = address_key(terms.get(ADDRESS_ID.name, ""))
        typed = ", ".join(terms[name] for name in ("house_no", "address") if name in terms)
        return cls(terms.get("mprn"), serial, address, _address_query(terms), rows, typed)

    @classmethod
    def from_form(cls, given: Mapping[str, str]) -> Self:
        """Parse the portal's form, whose postcode and address are read as electricity's are."""
        as_typed = cls.read(given)
        postcodes, address = given.get("postcode", ""), given.get("address", "")
        with suppress(BadField):
            terms = search_terms.from_fields(
                mpans="", serials="", postcodes=postcodes, address=address
            )
            match terms.places:
                case [(PostcodeQuery(key), text)]:
                    return cls.read({**given, "postcode": key, "address": text})
        return as_typed


def _require_country(text: str) -> str:
    if read_text(text).upper() not in _NAMES_OF_COUNTRY + _NATIONS:
        raise Problem(f"{quoted(text)} should be {COUNTRY}, which is every site's country")
    return COUNTRY


_READERS = {
    "mprn": require_mprn,
    ADDRESS_ID.name: require_address_id,
    IN_COUNTRY.name: _require_country,
}


def _address_query(terms: Mapping[str, str]) -> AddressQuery | None:
    postcode, number, text = map(terms.get, ("postcode", "house_no", "address"))
    phrases = {each.name: terms[each.name] for each in PHRASES if each.name in terms}
    if not (postcode or number or text or phrases):
        return None
    area = None
    if postcode and not (
        area := PostcodeQuery.from_search_box(postcode) or PostcodeQuery.from_parameter(postcode)
    ):
        raise BadField("postcode", f"{quoted(postcode)} should be a postcode, or the start of one")
    places = [phrases.pop(name) for name in _PLACES if name in phrases]
    by_fields = AddressQuery.by_fields(area, number=number, phrases=phrases.values(), places=places)
    if not text:
        return by_fields
    by_words = AddressQuery.by_term(area or _ANY_POSTCODE, text)
    narrowed = by_words.postcode if by_words.postcode != _ANY_POSTCODE else None
    return replace(by_fields.joined(by_words), postcode=narrowed)
