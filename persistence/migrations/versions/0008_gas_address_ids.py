"""Add the column and index by which a gas supply point is found from its Address ID."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    # No stored point has an Address ID, so no row is rewritten and the index starts empty.
    code = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")
    op.add_column("gas_points", sa.Column("address_key", code))
    is_held = sa.text("address_key IS NOT NULL")
    op.create_index(
        "gas_points_address_key_idx",
        "gas_points",
        ["address_key"],
        postgresql_where=is_held,
        sqlite_where=is_held,
    )
