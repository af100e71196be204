"""The threads that serve a web process's requests."""

import threading
from collections.abc import Callable
from queue import SimpleQueue
from typing import TypeAlias

_MOST_IDLE_THREADS = 32
BYTES_A_THREAD = 128 << 10

Task: TypeAlias = Callable[[], int]
"""A function that serves a connection for a while, and returns how many bytes it received."""


class Threads:
    """A pool that has a thread for every task, and replaces each once it has read enough.

    lxml keeps every name that a thread has parsed until the thread ends, so a caller who invents
    names would fill the threads of a `ThreadPoolExecutor`, which never end.
    """

    def __init__(self) -> None:
        self._idle: list[SimpleQueue[Task]] = []

    def start(self, task: Task) -> None:
        """Run a task now. Raise `RuntimeError` if the system will allow no more threads."""
        if self._idle:  # Only one thread starts tasks.
            self._idle.pop().put(task)
        else:
            inbox = SimpleQueue[Task]()
            inbox.put(task)
            threading.Thread(target=self._run, args=[inbox], daemon=True).start()

    def _run(self, inbox: SimpleQueue[Task]) -> None:
        received = inbox.get()()
        while received < BYTES_A_THREAD and len(self._idle) < _MOST_IDLE_THREADS:
            self._idle.append(inbox)
            received += inbox.get()()
