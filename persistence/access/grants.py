"""Named sets of matrix rows: each role's column of the Data Access Matrix, and each template."""

from collections.abc import Collection

from sqlalchemy import Column, Table, delete, select

from persistence.dialects import upsert_row
from persistence.engine.database import Connection
from persistence.engine.schema import Code, Json, metadata


class Grants:
    """A table that maps names to sets of Data Access Matrix rows."""

    def __init__(self, table_name: str) -> None:
        self.table = Table(
            table_name,
            metadata,
            Column("name", Code, primary_key=True),
            Column("granted", Json, nullable=False),
        )

    def every(self, db: Connection) -> dict[str, frozenset[str]]:
        """Return every set of matrix rows in the table, by name."""
        rows = db.execute(select(self.table).order_by(self.table.c.name))
        return {name: frozenset(granted) for name, granted in rows}

    def save(self, db: Connection, name: str, rows: Collection[str]) -> None:
        """Store a set of matrix rows under a name, replacing any that had the name."""
        upsert_row(db, self.table, name=name, granted=sorted(rows))

    def clear(self, db: Connection) -> None:
        db.execute(delete(self.table))


loaded_roles = Grants("matrix_columns")
"""The matrix columns that an operator has loaded. Other roles use the default matrix."""

decided_rows = Grants("matrix_decided_rows")
"""The rows that the matrix had when each role's column was loaded. Later ones are undecided."""

templates = Grants("templates")
"""The templates, each of which narrows the data items that a subscription is shown."""
