"""Add the indexes and columns that keep lists and jobs quick as their tables grow."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    lists()
    index("jobs", "lane", "state", "id")
    index("case_events", "digest")
    case_facts()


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


def case_facts() -> None:
    """Add the table of facts, and fill it from the stored claims for misdirected payments."""
    code = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")
    facts = op.create_table(
        "case_facts",
        sa.Column("name", code, primary_key=True),
        sa.Column("case_id", sa.Integer, sa.ForeignKey("cases.id"), primary_key=True),
        sa.Column("number", sa.Integer, primary_key=True),
        sa.Column("value", sa.Text, nullable=False),
        sqlite_with_rowid=False,
    )
    db = op.get_bind()
    claims = sa.text("SELECT id FROM cases WHERE procedure = 'misdirected-payments'")
    parties = sa.text("SELECT mpid FROM case_parties WHERE case_id = :id ORDER BY position")
    events = sa.text("SELECT number, action, answers FROM case_events WHERE case_id = :id")
    for case_id in db.scalars(claims).all():
        mpids = list(db.scalars(parties, {"id": case_id}))
        history = db.execute(events.columns(answers=sa.JSON), {"id": case_id}).all()
        rows = [
            {"name": name, "case_id": case_id, "number": number, "value": value}
            for number, action, answers in history
            for name, value in dict(facts_of(action, answers, mpids)).items()
        ]
        db.execute(sa.insert(facts), rows)


def facts_of(action: str, answers: Any, mpids: list[str]) -> Iterator[tuple[str, str]]:
    pair = " ".join(mpids)
    if action == "open":
        yield f"frequency {pair}", answers["frequency"]
        yield f"claims {pair}", str(len(answers["claims"]))
    elif action == "give-notice":
        yield f"notice {pair}", answers["new_frequency"]
    elif action == "return-form":
        for row in answers["results"]:
            if Decimal(row["Amount To Be Returned"] or 0):
                yield f"paid {pair} {row['MPRN']}", ""
            if (previous := row["Previous Supplier ID"]) not in ("", *mpids):
                yield f"referral {previous} {row['MPRN']}", ""


def index(table: str, *columns: str, where: str | None = None) -> None:
    condition = sa.text(where) if where else None
    name = f"{table}_{'_'.join(columns)}_idx"
    op.create_index(name, table, columns, postgresql_where=condition, sqlite_where=condition)
