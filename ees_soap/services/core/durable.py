"""Files that appear whole or not at all, and outlast a power cut."""

import os
import tempfile
from pathlib import Path


def write_whole(path: Path, content: bytes, *, through: Path | None = None) -> None:
    """It is written in the folder `through`, or else beside its place, under a hidden name."""
    descriptor, name = tempfile.mkstemp(prefix=".", dir=through or path.parent)
    try:
        with os.fdopen(descriptor, "wb") as file:
            file.write(content)
        move(Path(name), path)
    finally:
        Path(name).unlink(missing_ok=True)


def move(source: Path, target: Path) -> None:
    """Within one file system."""
    flush(source)
    source.replace(target)
    flush(target.parent)


def flush(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
