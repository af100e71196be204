"""Each organisation's settings for reading its uploads: their text encoding and date order."""

from dataclasses import asdict

from sqlalchemy import Boolean, Column, ForeignKey, Table, Text, select

from ees_soap.domain.enquiry.subscriptions import Organisation
from ees_soap.domain.files.read_options import DEFAULT_READ_OPTIONS, ReadOptions
from persistence.access.organisations import organisations
from persistence.dialects import backend_of
from persistence.engine.database import Connection
from persistence.engine.schema import metadata

sender_settings = Table(
    "sender_settings",
    metadata,
    Column("organisation_id", ForeignKey(organisations.c.id), primary_key=True),
    Column("encoding", Text),
    Column("month_first", Boolean, nullable=False),
)
_c = sender_settings.c


def of(db: Connection, sender: Organisation) -> ReadOptions:
    """Return the settings for reading an organisation's uploads, or the defaults if it has none."""
    query = select(_c.encoding, _c.month_first).where(_c.organisation_id == sender.id)
    row = db.execute(query).first()
    return ReadOptions(*row) if row else DEFAULT_READ_OPTIONS


def every(db: Connection) -> dict[str, ReadOptions]:
    """Return the settings of each organisation that has its own, by the organisation's name."""
    query = select(organisations.c.name, _c.encoding, _c.month_first)
    rows = db.execute(query.join_from(sender_settings, organisations))
    return {name: ReadOptions(*settings) for name, *settings in rows}


def save(db: Connection, sender: Organisation, saved_as: ReadOptions) -> None:
    """Store the settings for reading an organisation's uploads, replacing any earlier ones."""
    values = asdict(saved_as)
    statement = backend_of(db).upsert(sender_settings).values(organisation_id=sender.id, **values)
    db.execute(statement.on_conflict_do_update(index_elements=[_c.organisation_id], set_=values))
