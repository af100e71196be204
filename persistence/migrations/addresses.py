"""The one step of any migration that changes how addresses or postcodes are read.

Unlike other steps it uses the running release's rule for postcodes, since what it stores is derived
and must agree with that release's searches.
"""

from collections.abc import Iterator

import sqlalchemy as sa
from alembic import op

from ees_soap.domain.identifiers.postcodes import postcode_key

_KEYS_PER_READ = 10_000
_TABLES = (
    # The name, the prefix of its word index's tables, and its postcode as it was sent.
    ("metering_points", "", sa.column("postcode", sa.Text)),
    ("rel_addresses", "rel_", sa.column("postcode", sa.Text)),
    ("gas_points", "gas_", sa.column("items", sa.JSON)["postcode"].as_string()),
)


def read_addresses_again() -> None:
    """Correct the postcode keys, and have the worker read every stored address again.

    Few keys change, and no search could find an address under a wrong one, so they cannot wait for
    the worker. An empty table is left out, so a new database has nothing to wait for.
    """
    op.execute("DELETE FROM stale_addresses")
    for table, prefix, postcode in _TABLES:
        op.execute(f"""
            INSERT INTO stale_addresses (table_name, last_key, rows_read)
            SELECT '{table}', '', 0 WHERE EXISTS (SELECT 1 FROM {table})
        """)
        # Every key is in the word index, which has far fewer rows than the table.
        listings = f"{prefix}postcode_words", f"{prefix}unindexed_postcodes"
        doubtful = [key for each in listings for key in _keys_in(each) if _may_change(key)]
        for key in {each for old in doubtful for each in _correct(table, postcode, old)}:
            _withdraw(*listings, key)


def _keys_in(table: str) -> Iterator[str]:
    query = sa.text(f"""
        SELECT postcode_key FROM {table} WHERE postcode_key > :last
        ORDER BY postcode_key LIMIT {_KEYS_PER_READ}
    """)
    last = ""
    while keys := op.get_bind().scalars(query, {"last": last}).all():
        yield from keys
        last = keys[-1]


def _may_change(key: str) -> bool:
    """Return False for the key of a whole postcode that is read as before, or of no postcode."""
    is_of_none = key.startswith("~") and " " not in key
    return not is_of_none and (key[-4:-3] != " " or postcode_key(key, "") != key)


def _correct(name: str, postcode: sa.ColumnElement[str], old: str) -> Iterator[str]:
    """Give the rows under a key the keys that their postcodes now have. Yield those affected."""
    db, table = op.get_bind(), sa.table(name, key := sa.column("postcode_key", sa.Text))
    for sent in db.scalars(sa.select(postcode).where(key == old).distinct()).all():
        if sent and (new := postcode_key(sent, "")) != old:
            db.execute(sa.update(table).where(key == old, postcode == sent).values({key: new}))
            yield from (old, new)


def _withdraw(documents: str, unindexed: str, key: str) -> None:
    """Mark a postcode as unindexed, so that searches check its addresses directly."""
    for statement in (
        f"DELETE FROM {documents} WHERE postcode_key = :key",
        f"INSERT INTO {unindexed} (postcode_key) VALUES (:key) ON CONFLICT DO NOTHING",
    ):
        op.get_bind().execute(sa.text(statement), {"key": key})
