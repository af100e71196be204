"""The facts that cases record for other cases' rules, which look them up by name.

Facts are copies of what is in the events. They let a rule learn about earlier cases without loading
them, since one case may hold thousands of rows.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping
from datetime import datetime

from sqlalchemy import (
    Column,
    ColumnElement,
    ForeignKey,
    Integer,
    Table,
    Text,
    insert,
    literal,
    select,
)

from ees_soap.domain.desk.cases import Case, Event, Fact
from ees_soap.domain.enquiry.subscriptions import Organisation
from persistence.desk.cases import case_events, cases, is_seen_by
from persistence.dialects.by_index import first_value
from persistence.dialects.constructs import each_of, text_list
from persistence.engine.database import Connection
from persistence.engine.schema import Code, metadata

case_facts = Table(
    "case_facts",
    metadata,
    Column("name", Code, primary_key=True),
    Column("case_id", ForeignKey(cases.c.id), primary_key=True),
    Column("number", Integer, primary_key=True),
    Column("value", Text, nullable=False),
    sqlite_with_rowid=False,
)
_fact, _case, _event = case_facts.c, cases.c, case_events.c


def add(db: Connection, case: Case, event: Event, facts: Mapping[str, str]) -> None:
    """Store the facts that an event records, given as values by name."""
    by_value = defaultdict(list)
    for name in sorted(facts):
        by_value[facts[name]].append(name)
    for value, names in by_value.items():
        rows = select(each_of(text_list(names)), *map(literal, (case.id, event.number, value)))
        db.execute(insert(case_facts).from_select(_fact.keys(), rows))


def named(db: Connection, reader: Organisation | None, name: str, since: datetime) -> list[Fact]:
    """Return the facts with a name in the reader's cases opened since an instant, oldest first."""
    at = first_value(_event.at, _event.case_id == _fact.case_id, _event.number == _fact.number)
    state = _state_if_wanted(reader, since)
    query = select(_fact.value, at, state).where(_fact.name == name, state.is_not(None))
    return [Fact(*row) for row in db.execute(query.order_by(_fact.case_id, _fact.number))]


def known(
    db: Connection, reader: Organisation | None, names: Collection[str], since: datetime | None
) -> set[str]:
    """Return those of the names that one of the reader's cases has a fact for."""
    name = each_of(text_list(names))
    newest = (
        select(_fact.case_id)
        .where(_fact.name == name, _state_if_wanted(reader, since).is_not(None))
        .order_by(_fact.case_id.desc())
        .limit(1)
    )
    return set(db.scalars(select(name).where(newest.scalar_subquery().is_not(None))))


def _state_if_wanted(reader: Organisation | None, since: datetime | None) -> ColumnElement[str]:
    """Return the state of a fact's case, or null if the case is too old or is not the reader's."""
    conditions = [_case.id == _fact.case_id]
    if reader:
        conditions.append(is_seen_by(reader))
    if since:
        conditions.append(_case.opened_at >= since)
    return first_value(_case.state, *conditions)
