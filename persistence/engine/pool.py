"""A minimal connection pool.

SQLAlchemy's pool wraps the driver's connection again for each use, which is a tenth of the cost of
a lookup. This pool keeps its connections wrapped.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import Connection, Engine

_MOST_IDLE = 8


class Pool:
    """A stack of idle connections. It does not limit how many are in use."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._idle: list[Connection] = []

    @contextmanager
    def connection(self) -> Iterator[Connection]:
        """Lend the most recently used connection, or a new one.

        The caller must leave no transaction open.
        """
        db = self._take() or self._engine.connect()
        try:
            yield db
        finally:
            if db.invalidated:
                self.close()  # Whatever broke this connection has probably broken the rest.
                db.close()
            elif len(self._idle) >= _MOST_IDLE:
                db.close()
            else:
                self._idle.append(db)

    def close(self) -> None:
        while db := self._take():
            db.close()

    def _take(self) -> Connection | None:
        try:
            return self._idle.pop()
        except IndexError:
            return None
