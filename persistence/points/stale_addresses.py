"""The record of which stored addresses an earlier release read, and this one has yet to."""

from sqlalchemy import BigInteger, Column, Table

from persistence.engine.schema import Code, metadata

stale_addresses = Table(
    "stale_addresses",
    metadata,
    Column("table_name", Code, primary_key=True),
    Column("last_key", Code, nullable=False),
    Column("rows_read", BigInteger, nullable=False),
)
