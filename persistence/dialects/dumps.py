"""A whole database as a stream of bytes, by each database's own tools."""

from abc import ABC, abstractmethod
from collections.abc import Generator, Iterable
from pathlib import Path


class Dumps(ABC):
    kind: str
    """The database's name. A dump of one kind cannot be loaded into the other."""

    @abstractmethod
    def blocks(self, scratch: Path) -> Generator[bytes, None, None]:
        """One moment of it, while others go on writing."""

    @abstractmethod
    def load(self, blocks: Iterable[bytes], scratch: Path) -> None:
        """In place of all that it holds, wholly or not at all."""

    @abstractmethod
    def is_in_use(self) -> bool:
        """If a process of ours has it open. The caller must close its own connections first."""
