"""What is decided about a registration request (010) that passes the rejection rules.

The findings are recorded in the case's opening, so data loaded later cannot change them.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ees_soap.domain.addresses.words import words
from ees_soap.domain.desk.cases import Move
from ees_soap.domain.desk.questions import Question
from ees_soap.domain.ireland import items, progress
from ees_soap.domain.ireland.market import point_of
from ees_soap.domain.ireland.records import MarketRecord
from ees_soap.domain.ireland.rejections import is_new_entity

DEBT_FLAGGED_GROUPS = ("DG1", "DG2", "DG3", "DG4", "DG5", "DG5A", "DG5B", "DG6A", "DG6B")
"""The Distribution Use of System (DUoS) groups in which the Old Supplier may flag a debt."""

_SHORT_FORMS = {"STREET": "ST", "SAINT": "ST", "ROAD": "RD", "AVENUE": "AVE", "COUNTY": "CO"}


def is_address_consistent(move: Move) -> bool:
    """Return whether the 010's address matches the one on record, so the DSO need not decide.

    If both have an Eircode, those decide. Otherwise one address may have more words than the other,
    but the 010 may not add a number, or leave out the first two words.
    """
    point = point_of(move)
    if (eircode := point.get(items.EIRCODE)) and move.get(items.EIRCODE):
        return eircode.replace(" ", "") == move[items.EIRCODE].replace(" ", "")
    stored, given = _words(point.get(items.ADDRESS)), set(_words(move[items.ADDRESS]))
    if any(not word.isalpha() for word in given - set(stored)):
        return not stored
    return given >= set(stored) or set(stored[:2]) <= given <= set(stored)


def _words(text: str | None) -> list[str]:
    """Return an address or name as normalised words, with common ones such as STREET shortened."""
    return [_SHORT_FORMS.get(word, word) for word in words(text or "")]


def _needs_agreement(move: Move, point: MarketRecord) -> bool:
    """Return whether a site above low voltage needs a Connection Agreement with this customer."""
    is_another = _words(move[items.CUSTOMER]) != _words(point.get(items.CUSTOMER))
    is_another |= move.get(items.COMPANY) not in (None, point.get(items.COMPANY))
    is_large = point.get(items.VOLTAGE) not in (None, "LV")
    return is_large and (is_another or not point.get(items.HAS_AGREEMENT))


def _needs_visit(move: Move, point: MarketRecord) -> bool:
    """Return whether the site is flagged for a visit, or lacks communications or a known meter."""
    is_ready = point.get(items.HAS_COMMUNICATIONS) and point.get(items.SERIAL)
    return point.get(items.NEEDS_VISIT) or not is_ready


_CONDITION_TESTS: dict[str, Callable[[Move, MarketRecord], bool]] = {
    progress.ENA: lambda _, point: point[items.STATUS] != items.ENERGISED,
    progress.CAA: _needs_agreement,
    progress.SIR: _needs_visit,
    progress.SDS: lambda move, _: move.get(items.DATA_SERVICE) == items.NON_INTERVAL_SERVICE,
}


def _conditions(move: Move) -> str:
    """Return the space-separated codes of the conditions that apply to this 010."""
    point = point_of(move)
    return " ".join(code for code, applies in _CONDITION_TESTS.items() if applies(move, point))


def _has_debt_flagging(move: Move) -> bool:
    return point_of(move).get(items.DUOS_GROUP) in DEBT_FLAGGED_GROUPS and not is_new_entity(move)


def _copied_from_point(item: Question[Any]) -> Question[Any]:
    """Return the item with a default that copies the meter point's present value."""
    return item.with_default(lambda move: point_of(move).get(item))


ADDRESS_ON_RECORD = replace(items.ADDRESS, name="AddressOnRecord", label="Address on record")
FINDINGS = (
    _copied_from_point(items.STATUS),
    _copied_from_point(items.METERING),
    _copied_from_point(items.HAS_COMMUNICATIONS),
    ADDRESS_ON_RECORD.with_default(lambda move: point_of(move).get(items.ADDRESS)),
    items.NEW_ENTITY.with_default(is_new_entity),
    items.DEBT_FLAGGING.with_default(_has_debt_flagging),
    progress.FIRST_CONDITIONS.with_default(_conditions),
)
"""The answers that are derived and recorded when a change of supplier opens."""
