"""Looking up the company names for the participants on a page.

A participant is given by its Market Participant Identifier (MPID), or by one of its ids on the Data
Integration Platform (DIP).
"""

from collections.abc import Iterable
from datetime import date

from ees_soap.domain.identifiers.dip_ids import is_dip_id
from ees_soap.domain.identifiers.market_roles import Fuel
from ees_soap.domain.points.item_lists import Items
from ees_soap.domain.switching.kinds import DIP_ID, PARTICIPANT
from ees_soap.domain.switching.records import Subject
from persistence import switching
from persistence.engine.database import Connection

_MOST_NAMED = 200


def is_participant(key: str) -> bool:
    """Return whether the data item with this key has an MPID or a DIP id as its value."""
    return key.endswith(("_mpid", "_supplier", "_dip_id"))


def participants_in(records: Iterable[Items]) -> set[str]:
    """Return every MPID and DIP id that appears in these records."""
    pairs = (pair for items in records for pair in zip(*items, strict=True))
    return {value for key, value in pairs if value and is_participant(key)}


def names_of(
    db: Connection, ids: Iterable[str | None], today: date, fuel: Fuel = Fuel.ELECTRICITY
) -> dict[str, str]:
    """Return the company name for each of these MPIDs and DIP ids that has one.

    At most 200 are looked up, MPIDs first. A participant that has left the market keeps its last
    name.
    """
    wanted = sorted(set(filter(None, ids)), key=lambda each: (is_dip_id(each), each))[:_MOST_NAMED]
    dip_ids = [Subject(DIP_ID, (each,)) for each in wanted if is_dip_id(each)]
    mpids = {each: each for each in wanted} | _latest_details(db, dip_ids, "mpid", today)
    participants = [Subject(PARTICIPANT, (fuel.value, mpid)) for mpid in set(mpids.values())]
    names = _latest_details(db, participants, "name", today)
    return {each: names[mpid] for each, mpid in mpids.items() if mpid in names}


def _latest_details(
    db: Connection, subjects: list[Subject], detail: str, today: date
) -> dict[str, str]:
    """Return one detail of each subject, by its id, from the last record that has started."""
    records = switching.of_subjects(db, *subjects) if subjects else []
    records.sort(key=lambda record: (record.period.first <= today, record.period))
    return {record.subject.identity[-1]: record.details[detail] for record in records}
