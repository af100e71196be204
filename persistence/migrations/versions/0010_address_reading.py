"""Have stored addresses read again, and add what matching an address needs."""

from importlib import import_module

import sqlalchemy as sa
from alembic import op

from persistence.migrations.addresses import read_addresses_again

revision = "0010"
down_revision = "0009"

CODE = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")


def upgrade() -> None:
    op.create_table(
        "stale_addresses",
        sa.Column("table_name", CODE, primary_key=True),
        sa.Column("last_key", CODE, nullable=False),
        sa.Column("rows_read", sa.BigInteger, nullable=False),
    )
    gas_uprns()
    rel_word_index()
    read_addresses_again()


def gas_uprns() -> None:
    """Add the column and its index. The worker fills them as it reads each address again."""
    op.add_column("gas_points", sa.Column("uprn", CODE))
    is_held = sa.text("uprn IS NOT NULL")
    op.create_index(
        "gas_points_uprn_idx",
        "gas_points",
        ["uprn"],
        postgresql_where=is_held,
        sqlite_where=is_held,
    )


def rel_word_index() -> None:
    """Add a word index like the first format's, with every postcode waiting for the worker."""
    import_module("persistence.migrations.versions.0001_first_format").word_index("rel_")
    op.execute("""
        INSERT INTO rel_unindexed_postcodes (postcode_key)
        SELECT DISTINCT postcode_key FROM rel_addresses
    """)
