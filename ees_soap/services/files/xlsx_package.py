"""Access to the XML parts in an xlsx file's zip archive, whichever program wrote it."""

import posixpath
import zipfile
from collections.abc import Iterator
from functools import partial
from typing import IO, Any, NamedTuple, TypeAlias

from lxml import etree

Element: TypeAlias = etree._Element

_BLOCK, _LARGEST_ELEMENT = 1 << 15, 4 << 20
_COMPRESSIONS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
"""The only two that xlsx allows. zipfile unpacks the others with no limit on memory."""
_PARSING: dict[str, Any] = {"resolve_entities": False, "remove_comments": True, "remove_pis": True}


class PartLink(NamedTuple):
    """A relationship from one part of a workbook to another."""

    kind: str
    """The last word of the relationship's type, the same in strict and transitional files."""
    part: str
    """The path of the target part within the archive."""


class Package:
    """An xlsx file's zip archive. Parts are found whatever their case or kind of slash."""

    def __init__(self, file: IO[bytes]) -> None:
        self._zip = zipfile.ZipFile(file)
        self._members = {_part_name(each.filename): each for each in self._zip.infolist()}

    def __contains__(self, part: str) -> bool:
        return part in self._members

    @property
    def unpacked_size(self) -> int:
        return sum(member.file_size for member in self._zip.infolist())

    def links(self, part: str) -> dict[str, PartLink]:
        """Return a part's relationships, by id. The part "" is the package itself."""
        folder, name = posixpath.split(part)
        if (listed_in := posixpath.join(folder, "_rels", f"{name}.rels")) not in self:
            return {}
        return {
            link.get("Id", ""): PartLink(
                link.get("Type", "").rpartition("/")[2],
                _part_name(posixpath.join(folder, link.get("Target", "").replace("\\", "/"))),
            )
            for link in self.elements(listed_in, "Relationship")
        }

    def elements(self, part: str, *names: str) -> Iterator[Element]:
        """Yield a part's elements that have these names, in any namespace.

        Each is discarded when the next is read, and so is all that lies between them. So the
        memory that a part needs does not depend on its size.
        """
        if part not in self:
            raise ValueError(f"it lacks its part {part}")
        if self._members[part].compress_type not in _COMPRESSIONS:
            raise ValueError("it is zipped in an unusual way. Open it, and save it again")
        with self._zip.open(self._members[part]) as file:
            try:
                yield from _elements_in(file, names)
            except etree.XMLSyntaxError as error:
                if error.code == etree.ErrorTypes.ERR_NO_MEMORY:  # type: ignore[attr-defined]
                    raise MemoryError from None
                raise


def _elements_in(file: IO[bytes], names: tuple[str, ...]) -> Iterator[Element]:
    # The parser reports only the tags that it is given, and `_prune` needs the root.
    _, first = next(etree.iterparse(file, events=["start"], **_PARSING))
    if first.getroottree().docinfo.doctype:
        raise ValueError("its XML has a DOCTYPE. Open it, and save it again")
    parser: Any = etree.XMLPullParser(
        events=["start", "end"],
        tag=[f"{{*}}{name}" for name in (local_name(first), *names)],
        **_PARSING,
    )
    file.seek(0)
    root, unfinished, unfinished_size = None, None, 0
    for block in iter(partial(file.read, _BLOCK), b""):
        parser.feed(block)
        for event, element in parser.read_events():
            if root is None:
                root = element
            elif event == "start" and unfinished is None:
                unfinished, unfinished_size = element, 0
            elif unfinished is not None and element is unfinished:
                if local_name(unfinished) in names:
                    yield unfinished
                unfinished.clear()  # lxml takes quadratic time to remove an element that is full.
                unfinished = None
        unfinished_size += len(block)
        if unfinished is not None and unfinished_size > _LARGEST_ELEMENT:
            raise ValueError("it is damaged, or has an enormous cell")
        _prune(root, unfinished)
    parser.close()


def _prune(element: Element | None, unfinished: Element | None) -> None:
    """Remove all that has been parsed below an element, except what is inside `unfinished`."""
    while element is not None and element is not unfinished and len(element):
        del element[:-1]
        element = element[0]


def local_name(element: Element) -> str:
    """Return an element's tag without its namespace."""
    return element.tag.rpartition("}")[2]


def _part_name(path: str) -> str:
    return posixpath.normpath(path.replace("\\", "/")).lstrip("/").lower()
