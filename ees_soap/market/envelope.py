"""The header and trailer around an industry flat file.

ZHV|number|flow|from role|from MPID|to role|to MPID|YYYYMMDDHHMMSS||||OPER or TR01|
ZPT|number|records between the two|checksum|top-level records|YYYYMMDDHHMMSS|
"""

import hashlib
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from ees_soap.market.dates import UK
from ees_soap.market.mpids import is_mpid
from ees_soap.market.problems import BadLine, quoted

_HEADER, _TRAILER = "ZHV", "ZPT"
_LIVE, _TEST = "OPER", "TR01"
_COUNT = re.compile(r"0*[0-9]{1,15}")
_STAMP, _STAMP_FORMAT = re.compile(r"[0-9]{14}"), "%Y%m%d%H%M%S"


class Record(NamedTuple):
    """One line that is not blank: a group, then fields, each followed by a bar."""

    line: int
    text: str

    @property
    def group(self) -> str:
        return self.text.partition("|")[0]

    def require_fields(self, count: int) -> None:
        if not self.text.endswith("|"):
            raise BadLine(self.line, f"the {self.group} record does not end with |")
        if (found := self.text.count("|") - 1) != count:
            raise BadLine(self.line, f"{self.group} has {found} fields, and should have {count}")

    @property
    def fields(self) -> list[str]:
        return self.text.split("|")[1:-1]


@dataclass(frozen=True, slots=True, kw_only=True)
class Header:
    line: int
    number: int
    flow: str
    from_role: str
    sender: str
    to_role: str
    recipient: str
    is_test: bool


@dataclass(frozen=True, slots=True)
class Envelope:
    header: Header
    digest: str
    """Of the records, so a file saved again with other line ends is the same file."""


def check_envelope(records: Iterator[Record], *, top_level: str) -> Envelope:
    """Read a whole file, and raise `BadLine` unless its header and trailer are right."""
    first = last = next(records, Record(1, ""))
    header = _read_header(first)
    digest = hashlib.sha256(first.text.encode())
    between = top_levels = 0
    for last in records:
        digest.update(b"\n" + last.text.encode())
        if (group := last.group) in (_HEADER, _TRAILER):
            break
        between += 1
        top_levels += group == top_level
    if last is not first and last.group == _HEADER:
        raise BadLine(last.line, "a second ZHV header stands before the ZPT trailer")
    if last.group != _TRAILER:
        raise BadLine(last.line, "the file ends without a ZPT trailer, so it may be cut short")
    _check_trailer(last, header, between, top_levels, top_level)
    if extra := next(records, None):
        raise BadLine(extra.line, "a record follows the ZPT trailer")
    return Envelope(header, digest.hexdigest())


def contents(records: Iterable[Record]) -> Iterator[Record]:
    """The records inside an envelope that has been checked."""
    return (record for record in records if record.group not in (_HEADER, _TRAILER))


def enclose(
    header: Header, records: Sequence[Sequence[str | None]], *, top_levels: int, made: datetime
) -> str:
    """A whole file. Each record is its group, then its fields."""
    number, stamp = str(header.number), made.astimezone(UK).strftime(_STAMP_FORMAT)
    route = header.flow, header.from_role, header.sender, header.to_role, header.recipient
    first = _HEADER, number, *route, stamp, None, None, None, _TEST if header.is_test else _LIVE
    last = _TRAILER, number, str(len(records)), None, str(top_levels), stamp
    lines = ("".join(f"{field or ''}|" for field in each) for each in (first, *records, last))
    return "".join(f"{line}\n" for line in lines)


def _read_header(record: Record) -> Header:
    if not record.text:
        raise BadLine(record.line, "the file is empty")
    if record.group != _HEADER:
        raise BadLine(record.line, f"expected a ZHV header, and found {quoted(record.text)}")
    record.require_fields(11)
    number, flow, from_role, sender, to_role, recipient, stamp, *_, kind = record.fields
    _check_stamp(record, stamp)
    if not is_mpid(sender):
        raise BadLine(record.line, f"the sender {quoted(sender)} is not an MPID")
    if kind not in (_LIVE, _TEST):
        raise BadLine(record.line, f"the header ends with {quoted(kind)}, not OPER or TR01")
    return Header(
        line=record.line,
        number=_count(record, "file number", number),
        flow=flow,
        from_role=from_role,
        sender=sender,
        to_role=to_role,
        recipient=recipient,
        is_test=kind == _TEST,
    )


def _check_trailer(
    record: Record, header: Header, between: int, top_levels: int, top_level: str
) -> None:
    record.require_fields(5)
    number, record_count, _checksum, top_level_count, stamp = record.fields
    for what, stated, actual, where in (
        ("file number", number, header.number, "the header has"),
        ("record count", record_count, between, "the file has"),
        (f"count of {top_level} records", top_level_count, top_levels, "the file has"),
    ):
        if (count := _count(record, what, stated)) != actual:
            raise BadLine(record.line, f"the trailer's {what} is {count}, but {where} {actual}")
    _check_stamp(record, stamp)


def _count(record: Record, what: str, text: str) -> int:
    if not _COUNT.fullmatch(text):
        raise BadLine(record.line, f"the {what} {quoted(text)} is not a number of up to 15 digits")
    return int(text[-15:])


def _check_stamp(record: Record, text: str) -> None:
    with suppress(ValueError):
        if _STAMP.fullmatch(text) and datetime.strptime(text, _STAMP_FORMAT).replace(tzinfo=UK):
            return
    raise BadLine(record.line, f"{quoted(text)} is not a time in the form YYYYMMDDHHMMSS")
