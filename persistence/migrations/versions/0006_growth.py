"""Add the indexes and columns that keep lists and jobs quick as their tables grow."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    lists()


def lists() -> None:
    index("licence_keys", "subscription_id", "revoked_at")
    index("operation_records", "kind", "id")
    op.drop_index("users_organisation_id_idx")
    index("users", "organisation_id", "username")

    is_open = sa.Column("is_open", sa.Boolean, nullable=False, server_default=sa.true())
    op.add_column("case_parties", is_open)
    op.execute("""
        UPDATE case_parties SET is_open = false
        WHERE case_id IN (SELECT id FROM cases WHERE NOT is_open)
    """)
    op.drop_index("case_parties_organisation_id_idx")
    index(
        "case_parties", "organisation_id", "is_open", "case_id", where="organisation_id IS NOT NULL"
    )
    index("case_parties", "side", "is_open", "case_id", where="organisation_id IS NULL")


def index(table: str, *columns: str, where: str | None = None) -> None:
    condition = sa.text(where) if where else None
    name = f"{table}_{'_'.join(columns)}_idx"
    op.create_index(name, table, columns, postgresql_where=condition, sqlite_where=condition)
