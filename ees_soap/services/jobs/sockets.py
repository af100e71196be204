"""A time limit on a whole exchange over a socket.

A socket's own timeout is for each read, so an answer that trickles in would outlast it.
"""

import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress


@contextmanager
def time_limit(connection: socket.socket, seconds: float) -> Iterator[None]:
    """Shut the socket down if the `with` block takes too long, which ends any wait on it."""
    is_late = threading.Event()

    def shut_down() -> None:
        is_late.set()
        with suppress(OSError):
            connection.shutdown(socket.SHUT_RDWR)

    (timer := threading.Timer(seconds, shut_down)).start()
    try:
        yield
    except OSError:
        if is_late.is_set():
            raise TimeoutError(f"its answer took more than {seconds:g} seconds") from None
        raise
    finally:
        timer.cancel()
