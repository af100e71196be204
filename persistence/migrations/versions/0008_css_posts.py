"""Record when the CSS posted each message, which tells a post from history in a file."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    # Nothing says how the stored messages came, so they go on counting from their own dates.
    op.add_column("css_messages", sa.Column("posted_at", sa.DateTime(timezone=True)))
