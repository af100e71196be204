"""Have stored addresses read again, and add what matching an address needs."""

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
    read_addresses_again()
    gas_uprns()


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
