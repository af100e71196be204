"""A PPMIP's file of payments, and its response or rejection. The layouts are ours.

PPSUP001  TXN|reference|meter serial|payment date|
PPRSP001  TXN|reference|meter serial|payment date|outcome|rule|days moved|
          MAT|MPAN|serial as held|meter type|supplier|registration date|
PPREJ001  REJ|line number|reason|
"""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime

from ees_soap.market import envelope
from ees_soap.market.dates import compact, from_compact
from ees_soap.market.envelope import Header, Record
from ees_soap.market.matching import Answer, Payment
from ees_soap.market.problems import BadLine, Problem, quoted
from ees_soap.market.uploads import MOST_FAULTS

LONGEST_REFERENCE, LONGEST_SERIAL, LONGEST_RECORD = 100, 50, 200

_REQUEST, _RESPONSE, _REJECTION = "PPSUP001", "PPRSP001", "PPREJ001"
_SENDER_ROLE = "V"
_PAYMENT, _MATCH, _FAULT = "TXN", "MAT", "REJ"


class Rejection(Problem):
    def __init__(self, header: Header | None, *faults: BadLine) -> None:
        super().__init__(faults[0])
        self.header, self.faults = header, faults

    def text(self, now: datetime) -> str:
        records = ((_FAULT, each.line, each.cause) for each in self.faults)
        header = _answering(self.header, _REJECTION, now)
        return "".join(envelope.enclose(header, records, top_level=_FAULT))


def check_envelope(header: Header, records: Iterator[Record]) -> None:
    """Raises `BadLine` unless this is a whole file of payments, addressed to the service."""
    header.require_route([_REQUEST], _SENDER_ROLE)
    envelope.check_envelope(records, top_level=_PAYMENT)


def count_payments(header: Header, records: Iterable[Record]) -> int:
    """Raises `Rejection`, with every bad line up to a limit."""
    count, faults = 0, []
    for record in envelope.contents(records):
        count += 1
        try:
            _read_payment(record)
        except BadLine as bad:
            faults.append(bad.with_traceback(None))
            if len(faults) == MOST_FAULTS:
                break
    if faults:
        raise Rejection(header, *faults)
    return count


def payments(records: Iterable[Record]) -> Iterator[Payment]:
    """Of a file that has been checked."""
    return map(_read_payment, envelope.contents(records))


def response(
    request: Header, answers: Iterable[tuple[Payment, Answer]], now: datetime
) -> Iterator[str]:
    header = _answering(request, _RESPONSE, now)
    return envelope.enclose(header, _records(answers), top_level=_PAYMENT)


def _read_payment(record: Record) -> Payment:
    line, text = record
    if len(text) > LONGEST_RECORD:
        raise BadLine(line, f"the record is longer than {LONGEST_RECORD} characters")
    if (group := envelope.group_of(text)) != _PAYMENT:
        raise BadLine(line, f"expected a {_PAYMENT} record, and found {quoted(group)}")
    reference, serial, day = envelope.fields_of(record, 3)
    if len(reference) > LONGEST_REFERENCE:
        raise BadLine(line, f"the reference is longer than {LONGEST_REFERENCE} characters")
    if len(serial) > LONGEST_SERIAL:
        raise BadLine(line, f"the meter serial is longer than {LONGEST_SERIAL} characters")
    if (paid_on := from_compact(day)) is None:
        raise BadLine(line, f"the payment date {quoted(day)} is not a date in the form YYYYMMDD")
    return Payment(reference, serial, paid_on)


def _records(answers: Iterable[tuple[Payment, Answer]]) -> Iterator[Sequence[object]]:
    for (reference, serial, paid_on), answer in answers:
        found = answer.outcome, answer.rule, answer.days_moved
        yield _PAYMENT, reference, serial, compact(paid_on), *found
        for meter in answer.meters:
            supply = meter.history.registered_supplier(paid_on)
            supplier = (supply.supplier, compact(supply.starts_on)) if supply else (None, None)
            yield _MATCH, meter.mpan, meter.serial, meter.kind, *supplier


def _answering(request: Header | None, flow: str, now: datetime) -> Header:
    number, sender = (request.number, request.sender) if request else (0, "")
    is_test = bool(request and request.is_test)
    return envelope.from_us(flow, number, _SENDER_ROLE, sender, is_test=is_test, now=now)
