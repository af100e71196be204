"""Add tables for the lists of addresses that are uploaded to be matched."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import JSONB

revision = "0011"
down_revision = "0010"

JSON = sa.JSON().with_variant(JSONB(), "postgresql")


def upgrade() -> None:
    op.create_table(
        "address_lists",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("organisation_id", sa.Integer, sa.ForeignKey("organisations.id"), nullable=False),
        sa.Column("user_id", sa.Integer, sa.ForeignKey("users.id"), nullable=False),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("for_switching", sa.Boolean, nullable=False),
        sa.Column("layout", JSON, nullable=False),
        sa.Column("rows_done", sa.Integer, nullable=False),
        sa.Column("counts", JSON, nullable=False),
        sa.Column("stopped_by", sa.Text),
        sa.Index(None, "organisation_id", "created_at"),
        sqlite_autoincrement=True,
    )
    of_list = sa.ForeignKey("address_lists.id", ondelete="CASCADE")
    op.create_table(
        "address_list_parts",
        sa.Column("list_id", sa.Integer, of_list, primary_key=True),
        sa.Column("number", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("packed_rows", sa.LargeBinary, nullable=False),
        sa.Column("packed_results", sa.LargeBinary),
    )
