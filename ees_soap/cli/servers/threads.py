"""The threads that serve a web process's requests."""

import ctypes
import platform
import threading
from collections.abc import Callable
from queue import SimpleQueue
from typing import TypeAlias

from lxml import etree

_MOST_IDLE_THREADS = 32
_MOST_BYTES_OF_NAMES = 128 << 10
_M_ARENA_MAX = -8  # From glibc's malloc.h.

Task: TypeAlias = Callable[[], None]


def share_one_heap() -> None:
    """Make this process's threads allocate from one heap, so that each reuses what others free.

    glibc would keep up to eight heaps for each core, each as large as its largest answer.
    """
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)


class _Names(threading.local):
    """The XML names that lxml keeps for a thread: how many, and the most that they can weigh."""

    count = most_bytes = 0


class Threads:
    """A pool that has a thread for every task, and replaces each once it holds many XML names.

    lxml keeps every name that a thread has parsed until the thread ends, so a caller who invents
    names would fill the threads of a `ThreadPoolExecutor`, which never end.
    """

    def __init__(self) -> None:
        self._idle: list[SimpleQueue[Task]] = []
        self._names = _Names()

    def start(self, task: Task) -> None:
        """Run a task now. Raise `RuntimeError` if the system will allow no more threads."""
        if self._idle:  # Only one thread starts tasks.
            self._idle.pop().put(task)
        else:
            inbox = SimpleQueue[Task]()
            inbox.put(task)
            threading.Thread(target=self._run, args=[inbox], daemon=True).start()

    def note_request(self, size: int | None) -> None:
        """Record that this thread has served a request of so many bytes, or of an unknown size."""
        names = self._names
        earlier, names.count = names.count, etree.memory_debugger.dict_size()
        if names.count > earlier:
            names.most_bytes += _MOST_BYTES_OF_NAMES if size is None else size

    @property
    def is_worn(self) -> bool:
        """Whether this thread will end with its task."""
        return self._names.most_bytes >= _MOST_BYTES_OF_NAMES

    def _run(self, inbox: SimpleQueue[Task]) -> None:
        inbox.get()()
        while not self.is_worn and len(self._idle) < _MOST_IDLE_THREADS:
            self._idle.append(inbox)
            inbox.get()()
