"""The last delivery of each feed."""

from sqlalchemy import Column, Table, Text, select

from ees_soap.market.arrivals import Arrival, Feed
from persistence.database import Connection
from persistence.dialects import backend_of
from persistence.schema import Code, Instant, metadata

arrivals = Table(
    "arrivals",
    metadata,
    Column("feed", Code, primary_key=True),
    Column("name", Text, nullable=False),
    Column("at", Instant, nullable=False),
)


def note(db: Connection, feed: Feed, arrival: Arrival) -> None:
    statement = backend_of(db).upsert(arrivals).values(feed=feed.name, **arrival._asdict())
    db.execute(statement.on_conflict_do_update(index_elements=["feed"], set_=arrival._asdict()))


def every(db: Connection) -> dict[Feed, Arrival]:
    return {Feed[feed]: Arrival(name, at) for feed, name, at in db.execute(select(arrivals))}
