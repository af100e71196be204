"""Record when the CSS posts a message, and give each stored permission its qualification."""

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    # Nothing says how the stored messages came, so they go on counting from their own dates.
    op.add_column("css_messages", sa.Column("posted_at", sa.DateTime(timezone=True)))
    qualifications()
    queue_sanctions()


def qualifications() -> None:
    """Copy each permission as a qualification, under an id that has never been used."""
    db = op.get_bind()
    used = (
        "SELECT max(record_id) FROM operation_changes",
        "SELECT max(id) FROM operation_records",
        "SELECT value FROM counters WHERE name = 'operation_records'",
    )
    last = max(db.scalar(sa.text(query)) or 0 for query in used)
    copy = sa.text("""
        INSERT INTO operation_records (id, kind, identity, details, first_day, last_day)
        SELECT :last + row_number() OVER (ORDER BY id), 'qualification',
            identity, details, first_day, last_day
        FROM operation_records WHERE kind = 'permission'
    """)
    if copied := db.execute(copy, {"last": last}).rowcount:
        count = sa.text("""
            INSERT INTO counters (name, value) VALUES ('operation_records', :last)
            ON CONFLICT (name) DO UPDATE SET value = excluded.value
        """)
        db.execute(count, {"last": last + copied})


def queue_sanctions() -> None:
    """Have a worker end the permissions that overlap a sanction, since the CSS must be told."""
    op.execute("""
        INSERT INTO jobs
            (kind, subject, payload, state, created_at, due_at, runs, failures, deferrals)
        SELECT 'sanctions', 'the upgrade', '{}', 'waiting', at, at, 0, 0, 0
        FROM operation_changes
        WHERE EXISTS (SELECT 1 FROM operation_records WHERE kind = 'sanction')
        ORDER BY sequence DESC LIMIT 1
    """)
