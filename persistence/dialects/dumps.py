"""A whole database as a stream of bytes, by each database's own tools."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Generator, Iterator
from pathlib import Path
from typing import NamedTuple


class Load(NamedTuple):
    """A dump to load in place of our tables."""

    blocks: Callable[[], Iterator[bytes]]
    """Reads the dump from its start."""
    ours: Collection[str]
    """The names of the tables to replace. Whatever else the database holds is the operator's."""
    last_statement: str
    """SQL to run on the loaded tables, before they take the place of the old ones."""
    scratch: Path
    """An empty folder, within `Dumps.folder` if there is one."""
    warn: Callable[[str], None]


class Dumps(ABC):
    kind: str
    """The database's name. A dump of one kind cannot be loaded into the other."""

    folder: Path | None = None
    """The folder of the database's file, if it is on this machine."""

    @abstractmethod
    def blocks(self, scratch: Path) -> Generator[bytes, None, None]:
        """Yield a dump of one moment, while others go on writing. `scratch` is an empty folder."""

    @abstractmethod
    def load(self, load: Load) -> None:
        """Replace our tables with the dump's, wholly or not at all.

        What the dump has of the operator's is added only where it overwrites nothing.
        """

    @abstractmethod
    def is_in_use(self) -> bool:
        """If a process of ours has it open. The caller must close its own connections first."""
