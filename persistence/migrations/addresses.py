"""A step for any migration that changes how addresses are read."""

from alembic import op


def read_addresses_again() -> None:
    """Have the worker read every stored address again, from the first.

    An empty table is left out, so a new database has nothing to wait for.
    """
    op.execute("DELETE FROM stale_addresses")
    for table in ("metering_points", "rel_addresses", "gas_points"):
        op.execute(f"""
            INSERT INTO stale_addresses (table_name, last_key, rows_read)
            SELECT '{table}', '', 0 WHERE EXISTS (SELECT 1 FROM {table})
        """)
