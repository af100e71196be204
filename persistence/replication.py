"""What PostgreSQL says of how safely it keeps a commit. Any role may read all this."""

from typing import NamedTuple

from sqlalchemy import text

from persistence.database import Connection
from persistence.dialects import backend_of


class Safety(NamedTuple):
    flushes: bool
    """If a commit waits for the primary's disk."""
    awaited_standbys: str
    """`synchronous_standby_names`, if a commit waits for their disks."""
    standbys: list[str]
    """The names of those that are connected."""
    archives_every: int | None
    """`archive_timeout` in seconds, or None without archiving."""
    is_archiving_stuck: bool


_SAFETY = text("""
    SELECT
        current_setting('fsync')::bool AND current_setting('synchronous_commit') <> 'off',
        CASE WHEN current_setting('synchronous_commit') IN ('on', 'remote_apply')
            THEN current_setting('synchronous_standby_names') ELSE '' END,
        ARRAY(SELECT application_name FROM pg_stat_replication ORDER BY 1),
        (SELECT setting::int FROM pg_settings
            WHERE name = 'archive_timeout' AND current_setting('archive_mode') <> 'off'),
        coalesce(last_failed_time > coalesce(last_archived_time, '-infinity'), false)
    FROM pg_stat_archiver
""")


def safety(db: Connection) -> Safety | None:
    """None for SQLite."""
    return Safety(*db.execute(_SAFETY).one()) if backend_of(db).is_remote else None
