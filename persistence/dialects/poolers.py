"""Detecting a connection pooler that shares PostgreSQL's sessions between its clients.

Our settings, prepared statements, temporary tables and advisory locks all belong to a session,
so each connection must keep its own.
"""

from collections.abc import Callable
from contextlib import closing

from psycopg2 import extensions

from persistence.dialects.backend import DatabaseUnavailable

_ROUNDS = 4


class SharedSessions(DatabaseUnavailable):
    """The database is behind a pooler in transaction mode, which is not supported."""

    def __init__(self, where: str) -> None:
        super().__init__(
            f"the database at {where} is behind a pooler that shares sessions between connections, "
            "as PgBouncer's transaction mode does. Set pool_mode = session, or connect directly"
        )


def shares_sessions(
    one: extensions.connection, connect: Callable[[], extensions.connection]
) -> bool:
    """Return whether a connection can be given another session between transactions.

    A pool that reuses its latest session gives the same one to a second connection. A pool that
    rotates its sessions gives a different one to a connection that asks twice in a row. Both are
    tested for.
    """
    if (own := _session_of(one)) == one.get_backend_pid():  # A pooler reports a made-up process id.
        return False
    with closing(connect()) as other:
        return any(_session_of(one) != own or _session_of(other) == own for _ in range(_ROUNDS))


def _session_of(connection: extensions.connection) -> int:
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_backend_pid()")
        return int(cursor.fetchall()[0][0])
