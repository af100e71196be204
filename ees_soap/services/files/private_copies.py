"""A private copy of an input file, so that it cannot change between being checked and loaded."""

import io
import os
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import chain
from operator import itemgetter
from pathlib import Path
from typing import IO, TYPE_CHECKING, TextIO

from ees_soap.domain.base.errors import BadLine, Problem
from ees_soap.domain.base.text import storable
from ees_soap.domain.files.read_options import DEFAULT_READ_OPTIONS, MARK_BAD_BYTES, ReadOptions

if TYPE_CHECKING:  # Slow to import, and the process that reads an upload has no need.
    from ees_soap.services.core.settings import Settings

LARGEST_FILE, LARGEST_WORKBOOK = 16 << 30, 512 << 20
_BLOCK, _TEXT_BLOCK = 1 << 20, 1 << 16
_PADDING = " \t\r\n\x1a\ufeff"


class BadFile(Problem):
    """A whole file is refused. The message starts with the file's name."""

    def __init__(self, name: str, cause: object) -> None:
        super().__init__(f"{name}: {cause}")
        self.cause = cause

    @property
    def fault(self) -> BadLine:
        """The cause as a `BadLine`. A cause that has no line number is put on line 1."""
        return self.cause if isinstance(self.cause, BadLine) else BadLine(1, str(self.cause))


class CannotCopy(BadFile):
    """A file could not be read or copied, for a reason other than its contents."""


@dataclass(frozen=True)
class PrivateCopy:
    """An open temporary copy of an input file, which can be read any number of times."""

    name: str
    """The original file's name, for messages."""
    size: int
    _file: IO[bytes]
    largest_unpacked: int = LARGEST_WORKBOOK
    """The most bytes that the file may unzip to, if it is a workbook."""
    saved_as: ReadOptions = DEFAULT_READ_OPTIONS
    is_upload: bool = False
    """Whether a caller sent the file, so that its table must be read in `isolation`."""
    scratch_file: Callable[[], IO[bytes]] = tempfile.TemporaryFile
    """A function that returns a temporary file, which is removed with the copy."""

    def binary(self) -> IO[bytes]:
        """Return the file, rewound. All readers share one position, so read one at a time."""
        self._file.seek(0)
        return self._file

    def blocks(self) -> Iterator[bytes]:
        return iter(partial(self.binary().read, _BLOCK), b"")

    def starts_with(self, signature: bytes) -> bool:
        return os.pread(self._file.fileno(), len(signature), 0) == signature

    @property
    def fraction_read(self) -> float:
        return self._file.tell() / max(self.size, 1)

    @contextmanager
    def text(self, *, newline: str) -> Iterator[TextIO]:
        """Open the file as text, in the encoding that was named or else UTF-8.

        An undecodable byte is marked in the text, where `saved_as.bad_byte_in` finds it.
        """
        stream = io.BufferedReader(io.FileIO(self._file.fileno(), closefd=False))
        stream.seek(0)
        with io.TextIOWrapper(stream, self.saved_as.codec, MARK_BAD_BYTES, newline) as text:
            try:
                yield text
            except UnicodeError as error:  # Such as UTF-16 with no byte-order mark.
                raise BadLine(1, self.saved_as.wrong_encoding("the text")) from error

    def lines(self, *, longest: int) -> Iterator[tuple[int, str]]:
        """Return a flat file's non-blank lines, stripped, each with its line number.

        A line over `longest` is truncated, but left long enough for the caller to refuse it.
        """
        self._require_right_encoding()
        lines = chain.from_iterable(self._lines_by_block(longest))
        return filter(itemgetter(1), enumerate(lines, start=1))

    def _require_right_encoding(self) -> None:
        """Raise `BadLine` unless the file's start decodes to ASCII, as all our formats do."""
        with self.text(newline="") as text:
            start = text.read(4)
        if "\0" in start or (start and not any(map(str.isascii, start))):
            raise BadLine(1, self.saved_as.wrong_encoding("the text"))

    def _lines_by_block(self, longest: int) -> Iterator[list[str]]:
        start = self.binary().read(_BLOCK)
        # A lone CR is part of a value, unless it is the only line end that the file has.
        line_end = "\r" if b"\r" in start and b"\n" not in start else "\n"
        unfinished, cut = "", longest + len("\r\n")
        with self.text(newline="") as text:
            for block in chain(iter(partial(text.read, _TEXT_BLOCK), ""), [line_end]):
                *lines, unfinished = (unfinished[:cut] + block).split(line_end)
                yield [
                    line.strip(_PADDING) if len(line.rstrip("\r")) <= longest else line[:cut]
                    for line in lines
                ]


def copy_of(
    path: Path,
    settings: "Settings",
    *,
    largest: int = LARGEST_FILE,
    name: str | None = None,
    saved_as: ReadOptions = DEFAULT_READ_OPTIONS,
) -> AbstractContextManager[PrivateCopy]:
    """Return a context manager for a private copy of the file at a path."""
    blocks = blocks_of(path, largest=largest)
    return private_copy(
        name or storable(str(path)), blocks, settings, largest=largest, saved_as=saved_as
    )


def blocks_of(path: Path, *, largest: int = LARGEST_FILE) -> Iterator[bytes]:
    """Yield a file's bytes in blocks. A file known to be too large is refused before reading."""
    try:
        with path.open("rb") as file:
            if os.fstat(file.fileno()).st_size > largest:
                raise BadFile(storable(str(path)), too_large(largest))
            yield from iter(partial(file.read, _BLOCK), b"")
    except OSError as error:
        raise CannotCopy(str(path), error.strerror) from None


@contextmanager
def private_copy(
    name: str,
    blocks: Iterable[bytes],
    settings: "Settings",
    *,
    largest: int = LARGEST_FILE,
    saved_as: ReadOptions = DEFAULT_READ_OPTIONS,
) -> Iterator[PrivateCopy]:
    """Write the blocks to a temporary file, and yield it as a `PrivateCopy`.

    The copy has no name on disk, so a killed process leaves nothing behind. A `BadLine` that is
    raised while it is open becomes a `BadFile`, with the file's name.
    """
    folder = settings.folder("tmp")
    with ExitStack() as open_files:

        def scratch_file() -> IO[bytes]:
            return open_files.enter_context(tempfile.TemporaryFile(buffering=0, dir=folder))

        file = scratch_file()
        try:
            _fill(file, name, blocks, largest)
        except OSError as error:
            raise CannotCopy(name, f"cannot be copied to {folder}: {error.strerror}") from None
        copy = PrivateCopy(name, file.tell(), file, saved_as=saved_as, scratch_file=scratch_file)
        if copy.starts_with(b"\x1f\x8b"):
            raise BadFile(name, "the file is compressed: unpack it first")
        try:
            yield copy
        except BadLine as bad:
            raise BadFile(name, bad) from None


def _fill(file: IO[bytes], name: str, blocks: Iterable[bytes], largest: int) -> None:
    with open(file.fileno(), "wb", closefd=False) as writer:
        for block in blocks:
            writer.write(block)
            if writer.tell() > largest:
                raise BadFile(name, too_large(largest))


def too_large(largest: int) -> str:
    """Return the message that refuses a file of more than `largest` bytes."""
    units = (("GiB", 1 << 30), ("MiB", 1 << 20), ("KiB", 1 << 10), ("bytes", 1))
    name, unit = next(each for each in units if largest % each[1] == 0)
    return f"the file is larger than {largest // unit:,} {name}"
