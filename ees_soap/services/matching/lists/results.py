"""Matching one row of a list, and putting its matches into the cells of a spreadsheet."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from ees_soap.domain.base.errors import BadField, Conflict, Forbidden
from ees_soap.domain.base.text import plain_name
from ees_soap.domain.enquiry.methods import GAS_SUPPLY_POINTS, UPRN
from ees_soap.domain.identifiers.market_roles import Fuel
from ees_soap.domain.matching.candidates import Quality
from ees_soap.domain.matching.lists.records import ListRow, Outcome, RowResult
from ees_soap.domain.matching.wanted import WantedAddress
from ees_soap.domain.points.item_lists import Items
from ees_soap.services.matching.lists.terms import ListTerms
from ees_soap.services.matching.matcher import AddressMatch, Matcher
from persistence.engine.database import Connection

_MOST_POSSIBLE = 3
_KEY_ITEMS = {Fuel.ELECTRICITY: "mpan_core", Fuel.GAS: "mprn"}
_KEY_NAMES = {Fuel.ELECTRICITY: "MPAN", Fuel.GAS: "MPRN"}
_DEAD_OR_EXTINCT = ("DE", "EX")


class RowMatcher:
    """The matcher of a list's rows, in one snapshot and on one organisation's terms."""

    def __init__(self, db: Connection, terms: ListTerms, *, for_switching: bool) -> None:
        with_gas = terms.plan.includes(GAS_SUPPLY_POINTS)
        self._matcher = Matcher(db, terms.organisation, terms.access, with_gas, for_switching)
        self._most, self._takes_uprn = terms.plan.max_results, terms.access.may_search_by(UPRN)

    def result(self, row: ListRow) -> RowResult:
        """Return a row's result, or raise `Conflict` if the terms allow no search at all."""
        if not row.has_address:
            return RowResult(Outcome.UNREADABLE, note=row.remark)
        if row.uprn and not self._takes_uprn:
            return self.result(row._replace(uprn="", remark="your role may not search by UPRN"))
        try:
            wanted = WantedAddress.read(row.address, row.postcode, row.uprn)
            matches = self._matcher.match(wanted, self._most)
        except BadField as bad:
            if bad.field == "uprn":
                return self.result(row._replace(uprn="", remark=str(bad)))
            return RowResult(Outcome.UNREADABLE, note=f"{bad.field}: {bad}")
        except Forbidden as refusal:
            raise Conflict(str(refusal)) from None
        notes = ["a match is outside your portfolio"] * matches.any_outside_portfolio
        if row.remark:
            notes.append(f"matched without its UPRN ({row.remark})")
        if not (found := matches.found):
            return RowResult(Outcome.NO_MATCH, note="; ".join(notes))
        certain = [each for each in found if each.quality is Quality.CERTAIN]
        return _certain(certain, notes) if certain else _possible(found, notes)


def _certain(points: Sequence[AddressMatch], notes: list[str]) -> RowResult:
    """Return the result that gives all the points of one premises."""
    visible = [each for each in points if _key(each)]
    marks = [f"{_key(each)} is {mark}" for each in visible for mark in _marks(each)]
    best = next((each for each in points if each.score is not None), points[0])
    return RowResult(
        Outcome.CERTAIN,
        mpans=" ".join(_key(each) for each in visible if each.fuel is Fuel.ELECTRICITY),
        mprns=" ".join(_key(each) for each in visible if each.fuel is Fuel.GAS),
        address=_address(best),
        score=best.score,
        note="; ".join([*marks, *_withheld(best), *notes]),
        shown=[each.key for each in points],
    )


def _possible(found: Sequence[AddressMatch], notes: list[str]) -> RowResult:
    """Return the result of a guess, whose points are given only beside their addresses."""
    by_address = defaultdict(list)
    for each in found:
        by_address[_address(each)].append(each)
    offered = list(by_address.items())[:_MOST_POSSIBLE]
    more = ["there are more like these"] * (len(by_address) > len(offered))
    return RowResult(
        Outcome.POSSIBLE,
        address=offered[0][0],
        score=found[0].score,
        possible=" | ".join(
            f"{address} ({', '.join(map(_in_words, points))})" for address, points in offered
        ),
        note="; ".join(["ask the customer", *more, *_withheld(found[0]), *notes]),
        shown=[each.key for _, points in offered for each in points],
    )


def _withheld(match: AddressMatch) -> Iterator[str]:
    """Yield why a match has no score and only part of its address, if that is so."""
    if match.score is None:
        yield f"you may not see the whole {match.fuel.lower()} address, or its score"


def _key(match: AddressMatch) -> str:
    """Return a match's MPAN or MPRN, if the caller may see it."""
    return match.items.get(_KEY_ITEMS[match.fuel]) or ""


def _address(match: AddressMatch) -> str:
    """Return a match's own address and, for a switch, its Retail Energy Location (REL) address."""
    own = ", ".join(match.items.address)
    if not match.items.get("rel_postcode"):
        return own
    keys, values = match.items
    of_rel = {k[4:]: v for k, v in zip(keys, values, strict=True) if k.startswith("rel_")}
    rel = ", ".join(Items(tuple(of_rel), tuple(of_rel.values())).address)
    return own if plain_name(own) == plain_name(rel) else f"{own} [REL: {rel}]".lstrip()


def _in_words(match: AddressMatch) -> str:
    return " ".join(filter(None, (*_marks(match), _KEY_NAMES[match.fuel], _key(match))))


def _marks(match: AddressMatch) -> Iterator[str]:
    """Yield what sets a point apart from one that a customer would want to switch."""
    if match.items.get("energy_direction") == "E":
        yield "export"
    of_gas = (match.items.get("supply_meter_point_status") or "").upper()
    if match.items.get("trading_status") == "X" or of_gas.startswith(_DEAD_OR_EXTINCT):
        yield "disconnected"
