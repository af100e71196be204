"""The procedure for the monthly invoice for assigned debts (§3.44 to §3.54)."""

from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal

from ees_soap.domain.base.dates import in_words, months_before
from ees_soap.domain.base.money import to_penny
from ees_soap.domain.base.working_days import add_working_days
from ees_soap.domain.desk import questions as ask
from ees_soap.domain.desk.cases import ANY_PARTY, OPEN, THE_DESK, Case, Move, Party
from ees_soap.domain.desk.contacts import Level
from ees_soap.domain.desk.deadlines import DEADLINE_START, Deadline, EscalationLadder, TimeLimit
from ees_soap.domain.desk.procedures import (
    COMMENTS,
    Action,
    Document,
    DocumentSources,
    PdfContent,
    Procedure,
    Rule,
)
from ees_soap.domain.desk.questions import Rows
from ees_soap.domain.files.sheets import Row, Sheet
from ees_soap.domain.gas import debts
from ees_soap.domain.gas.procedures import debt_assignment
from ees_soap.domain.gas.procedures.debt_assignment import INVOICE, TOTAL, VAT_RATE
from ees_soap.domain.gas.procedures.shared import (
    CONSUMER,
    GAINING,
    LOSING,
    OTHER_SUPPLIER,
    REQUIRED_COMMENTS,
    mprns,
    not_in_future,
    register_of,
)

DAYS_TO_PAY = 28

_AMOUNT_HEADINGS = (
    "Total Debt Outstanding (£)",
    "VAT element (£)",
    "Total amount excluding VAT (£)",
    "90% of excluded VAT element (£)",
    "Factored Total Payment (90% of excluding VAT total plus VAT) (£)",
)
_SHEET_HEADINGS = (
    "MPAN/MPRN",
    "Consumer Name",
    *_AMOUNT_HEADINGS,
    "Factored Total Payment entered manually (£)",
)
_COLUMNS = "Debt", "VAT", "Net", "90% of net", "Payment"
"""The columns of an invoice entry's amounts, in the order of `Factoring`'s fields."""


def _cases_between_same_parties(
    move: Move, procedure: str, state: str | None = None, *, since: date | None = None
) -> list[Case]:
    """Return a procedure's cases in which the same two suppliers are on the same sides."""
    sides = {party[:2] for party in move.case.parties}
    gaining = move.case.mpid_of("gaining")
    found = move.records.cases(procedure, state=state, since=since, with_party=gaining)
    return [case for case in found if {party[:2] for party in case.parties} == sides]


def _due_for_invoice(move: Move) -> list[Case]:
    """Return the assignments to invoice: stated before this month, 10 or more Working Days ago."""

    def is_due(case: Case) -> bool:
        sent = case.every("send-g0809")[-1].day
        return sent < move.today.replace(day=1) and add_working_days(sent, 10) <= move.today

    assigned = _cases_between_same_parties(move, debt_assignment.PROCEDURE.name, "assigned")
    return list(filter(is_due, assigned))


def _with_charge_to_show(move: Move) -> list[Case]:
    """Return the settled invoices whose late payment charge is not yet on a later invoice."""
    paid = _cases_between_same_parties(move, move.case.procedure, "settled")
    return [case for case in paid if case.get(_LATE_CHARGE) and not case.last("carry-charge")]


def _entry_for(case: Case) -> dict[str, str]:
    """Return the invoice's row for one debt assignment."""
    sums = map(str, debts.Factoring.of(case[TOTAL], case[VAT_RATE]))
    named = {"MPRN": case.subject, "Consumer": case[CONSUMER], "Case": str(case.id)}
    return named | dict(zip(_COLUMNS, sums, strict=True))


def _sum(rows: Rows | None, column: str) -> Decimal:
    return to_penny(sum(Decimal(row[column]) for row in rows or ()))


def _undisputed(move: Move) -> Rows:
    """Return the invoice's entries without those that are disputed."""
    disputed = move.case[_DISPUTED].split()
    return [row for row in _entries(move.case) if row["MPRN"] not in disputed]


def _entries(case: Case) -> Rows:
    """Return the entries of the invoice's latest issue."""
    return case.every(OPEN, "reissue")[-1].get(_ENTRIES) or []


def _after_reissue(case: Case) -> date | None:
    """Return the day 5 Working Days after the latest reissue, or None if there was none.

    A disputed invoice cannot be paid until it is reissued, so that wait must not make the payer
    late.
    """
    return add_working_days(again.day, 5) if (again := case.last("reissue")) else None


_TIME_TO_PAY = TimeLimit(DAYS_TO_PAY, are_working=False, extended_to=_after_reissue)


def _late_charge(move: Move) -> Decimal | None:
    """Return the interest on the payment being confirmed, or None if it came in time."""
    late = (move[_RECEIVED_ON] - _TIME_TO_PAY.end(move.case, move.case.opening)).days
    rate = register_of(move).base_rate
    return debts.late_charge(move.case[_AMOUNT], late, rate) if late > 0 else None


_MONTH = ask.text("invoice_month", "Invoice month").with_default(
    lambda move: f"{months_before(move.today, 1):%m/%Y}"
)
_REFERENCE = ask.text("reference", "Your reference for the invoice")
_ENTRIES = ask.rows("entries", "Entries", "MPRN", "Consumer", "Case", *_COLUMNS).with_default(
    lambda move: list(map(_entry_for, _due_for_invoice(move)))
)
_CHARGES = ask.rows("late_charges", "Late payment charges", "Invoice", "Charge").with_default(
    lambda move: [
        {"Invoice": each[_REFERENCE], "Charge": str(each[_LATE_CHARGE])}
        for each in _with_charge_to_show(move)
    ]
)
_AMOUNT = ask.pounds("amount_due", "Amount due").with_default(
    lambda move: (
        _sum(move.get(_ENTRIES), "Payment")
        + _sum(move.get(_CHARGES) or move.case.get(_CHARGES), "Charge")
    )
)
_DISPUTED = mprns("disputed_mprns", "The MPRNs in dispute")
_PAID_ON, _RECEIVED_ON = ask.day("paid_on", "Paid on"), ask.day("received_on", "Received on")
_LATE_CHARGE: ask.Question[Decimal] = ask.pounds("late_charge", "Late payment charge").with_default(
    _late_charge
)
_LATE_RATE = ask.number("late_rate", "At a yearly rate of (%)").with_default(
    lambda move: debts.late_rate(register_of(move).base_rate) if move.get(_LATE_CHARGE) else None
)


def _mark_invoiced(move: Move) -> None:
    """Record the new invoice in each assignment, and each earlier invoice, that it charges for."""
    invoice = {INVOICE.name: f"{move[_REFERENCE]} (case {move.case.id})"}
    for case in _due_for_invoice(move):
        move.records.record(case, "invoice", invoice)
    for case in _with_charge_to_show(move):
        move.records.record(case, "carry-charge", invoice)


def _hold_disputed(move: Move) -> None:
    """Move each assignment that a reissue left off the invoice to the "held" state."""
    before = move.case.every(OPEN, "reissue")[-2].get(_ENTRIES) or []
    for row in before:
        if row["MPRN"] in move.case[_DISPUTED].split():
            found = move.records.cases(debt_assignment.PROCEDURE.name, subject=row["MPRN"])
            move.records.record(next(c for c in found if str(c.id) == row["Case"]), "hold", {})


def _is_first_this_month(move: Move) -> bool:
    return not _cases_between_same_parties(
        move, move.case.procedure, since=move.today.replace(day=1)
    )


def _twelfth_working_day(today: date) -> date:
    return add_working_days(today.replace(day=1) - timedelta(days=1), 12)


def _not_before_invoice(day: ask.Question[date]) -> Rule:
    text = f"“{day.label}” cannot be before the invoice"
    return Rule("3.48", text, lambda move: move[day] >= move.case.opening.day)


def _sheet(case: Case, sources: DocumentSources) -> Sheet:
    """Return the invoice's supporting spreadsheet, laid out as Appendix B shows."""
    entries = _entries(case)
    rows: list[Row] = [
        ["Supplier Name (who is being invoiced)", "Invoice Month/Year", "Reference"],
        [sources.name_of(case.mpid_of("gaining")), case[_MONTH], case[_REFERENCE]],
        _SHEET_HEADINGS,
        *([e["MPRN"], e["Consumer"], *(Decimal(e[c]) for c in _COLUMNS), None] for e in entries),
        ["Totals", None, None, *(_sum(entries, column) for column in _COLUMNS[1:]), None],
    ]
    width = len(_SHEET_HEADINGS)
    return Sheet.from_rows(
        ["DAP Invoice", *[""] * (width - 1)], [[*row, *[None] * (width - len(row))] for row in rows]
    )


def _invoice_text(case: Case, sources: DocumentSources) -> PdfContent:
    entries, pay_by = _entries(case), _TIME_TO_PAY.end(case, case.opening)
    return PdfContent(
        sources.name_of(case.mpid_of("losing")),
        [sources.name_of(case.mpid_of("gaining"))],
        [
            f"Debt assignment invoice {case[_REFERENCE]}, for {case[_MONTH]}, "
            f"issued on {in_words(case.every(OPEN, 'reissue')[-1].day)}",
            f"Debts assigned: {len(entries):,}\n"
            f"Total Debt Outstanding, with VAT: £{_sum(entries, 'Debt'):,}\n"
            f"Factored Total Payment: £{_sum(entries, 'Payment'):,}\n"
            f"VAT in that payment: £{_sum(entries, 'VAT'):,}",
            "Each Factored Total Payment is 90% of the debt net of VAT, plus all of its VAT. "
            "The supporting sheet lists them.",
            *(
                f"Late payment charge on invoice {row['Invoice']}: £{row['Charge']}"
                for row in case.get(_CHARGES) or ()
            ),
            f"Amount due by {in_words(pay_by)}: £{case[_AMOUNT]:,}",
        ],
    )


def _documents(case: Case) -> Iterator[Document]:
    yield Document("invoice.pdf", "The invoice", ANY_PARTY, _invoice_text)
    yield Document("invoice.csv", "Appendix B's sheet, as CSV", ANY_PARTY, _sheet)
    yield Document("invoice.xlsx", "Appendix B's sheet, as xlsx", ANY_PARTY, _sheet)


_ESCALATIONS = ((0, Level.INVOICING), (15, Level.CONTRACT_MANAGER))
"""The escalations of an unpaid or disputed invoice (§3.53, Table 2)."""

PROCEDURE = Procedure(
    name="debt-invoice",
    title="Debt assignment invoice",
    paragraph="3.47",
    summary="Invoice a supplier for the debts that it took over before this month",
    subject=None,
    parties=lambda move: [Party(move.party.mpid, "losing"), Party(move[OTHER_SUPPLIER], "gaining")],
    opening=Action(
        OPEN,
        "Issue the invoice",
        "3.47",
        LOSING,
        to="issued",
        asks=(OTHER_SUPPLIER, _REFERENCE),
        rules=(
            Rule(
                "3.47",
                "it must be on or after the month's 12th Working Day",
                lambda move: move.today >= _twelfth_working_day(move.today),
            ),
            Rule("3.47", "a supplier has a single invoice each month", _is_first_this_month),
            Rule(
                "3.47",
                "there must be a late payment charge, or an accepted G0809 of an earlier month "
                "that is at least 10 Working Days old",
                lambda move: _due_for_invoice(move) or _with_charge_to_show(move),
            ),
        ),
        derives=(_MONTH, _ENTRIES, _CHARGES, _AMOUNT),
        then=_mark_invoiced,
    ),
    open_states={
        "issued": "The invoice has been issued",
        "disputed": "Some entries are disputed",
        "paid": "The Gaining Supplier says that it has paid",
    },
    closed_states={"settled": "The payment has been received"},
    own_actions=(
        Action(
            "dispute",
            "Dispute some entries",
            "3.48",
            GAINING,
            at="issued",
            to="disputed",
            asks=(_DISPUTED, REQUIRED_COMMENTS),
            rules=(
                Rule(
                    "3.48",
                    "it must be within 5 Working Days of the invoice",
                    lambda m: m.today <= add_working_days(m.case.every(OPEN, "reissue")[-1].day, 5),
                ),
                Rule.for_each(
                    "3.48",
                    "each must be on the invoice",
                    lambda m: sorted(
                        set(m[_DISPUTED].split()) - {row["MPRN"] for row in _entries(m.case)}
                    ),
                ),
            ),
        ),
        Action(
            "withdraw-dispute",
            "Withdraw the dispute",
            "3.49",
            GAINING,
            at="disputed",
            to="issued",
            asks=(COMMENTS,),
        ),
        Action(
            "reissue",
            "Issue it again without the disputed entries",
            "3.49",
            LOSING,
            at="disputed",
            to="issued",
            asks=(_REFERENCE,),
            derives=(_ENTRIES.with_default(_undisputed), _AMOUNT),
            then=_hold_disputed,
        ),
        Action(
            "pay",
            "Record the payment",
            "3.48",
            GAINING,
            at="issued",
            to="paid",
            asks=(_PAID_ON, COMMENTS),
            rules=(not_in_future("3.48", _PAID_ON), _not_before_invoice(_PAID_ON)),
        ),
        Action(
            "deny-payment",
            "Say that the payment has not come",
            "3.48",
            LOSING,
            at="paid",
            to="issued",
            asks=(REQUIRED_COMMENTS,),
        ),
        Action(
            "confirm-payment",
            "Confirm the payment",
            "3.50",
            LOSING,
            at="issued paid",
            to="settled",
            asks=(_RECEIVED_ON,),
            rules=(not_in_future("3.50", _RECEIVED_ON), _not_before_invoice(_RECEIVED_ON)),
            derives=(_LATE_CHARGE, _LATE_RATE),
        ),
        Action(
            "carry-charge",
            "Show its late payment charge on a later invoice",
            "3.50",
            THE_DESK,
            at="settled",
            derives=(INVOICE,),
        ),
    ),
    own_deadlines=(
        Deadline(
            "Pay what is not disputed",
            "3.48",
            GAINING,
            _TIME_TO_PAY,
            at="issued",
            after=OPEN,
            ladder=EscalationLadder("3.53", _ESCALATIONS, final_answer_days=10),
        ),
        Deadline(
            "Resolve the dispute, or issue the invoice again",
            "3.49",
            LOSING,
            at="disputed",
            ladder=EscalationLadder(
                "3.53", _ESCALATIONS, since=DEADLINE_START, final_answer_days=10
            ),
        ),
        Deadline("Confirm the payment", "3.50", LOSING, at="paid"),
    ),
    documents=_documents,
)
