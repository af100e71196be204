"""The procedure for misdirected payments (§10): claiming prepayments sent to an old supplier."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal
from functools import partial

from ees_soap.domain.base.dates import months_before, uk_date
from ees_soap.domain.base.errors import Problem
from ees_soap.domain.base.money import to_penny
from ees_soap.domain.base.working_days import add_working_days
from ees_soap.domain.desk import questions as ask
from ees_soap.domain.desk.cases import (
    ANY_PARTY,
    ASSOCIATED,
    INITIATING,
    OPEN,
    Case,
    Fact,
    Move,
    Party,
)
from ees_soap.domain.desk.contacts import Level
from ees_soap.domain.desk.deadlines import Deadline, EscalationLadder, TimeLimit
from ees_soap.domain.desk.procedures import (
    COMMENTS,
    EVIDENCE,
    EXCEPTION_REFUSED,
    Action,
    Document,
    DocumentSources,
    Enforcement,
    Procedure,
    Rule,
    StateChoice,
)
from ees_soap.domain.desk.questions import AttachedTable, Rows
from ees_soap.domain.files.sheets import Sheet
from ees_soap.domain.gas import claim_forms as form
from ees_soap.domain.gas.procedures.shared import (
    OTHER_SUPPLIER,
    REQUIRED_COMMENTS,
    not_in_future,
    register_of,
)

MOST_CLAIMS_IN_A_YEAR = 1000
"""The most claim forms that one supplier may send another. The rules read a fact about each."""

_Claim = dict[str, str]
"""One row of a claim form, by heading."""


def _attached_table(move: Move) -> AttachedTable:
    grid = move.file.grid if move.file else None
    assert grid, "the question asks for a table"
    return grid


def _rows(move: Move, wanted: Sequence[str], *, needed: Sequence[str]) -> Rows:
    """Return the attached form's rows, with each MPRN as the register spells it."""
    rows = form.read_claims(_attached_table(move), wanted, needed=needed)
    points = register_of(move).points({row[form.MPRN] for row in rows})
    for row in rows:
        if point := points[row[form.MPRN]]:
            row[form.MPRN] = point.mprn
    return rows


def _days(claim: _Claim) -> list[date]:
    """Return a claim's first and last days, leaving out either if it is blank."""
    return [date.fromisoformat(day) for day in (claim[form.FROM], claim[form.TO]) if day]


def _has_both_dates(claim: _Claim) -> bool:
    return len(_days(claim)) == 2


def _each_row(
    rows: ask.Question[Rows],
    paragraph: str,
    text: str,
    holds: Callable[[Move, _Claim], object],
    force: Enforcement = Enforcement.BINDING,
) -> Rule:
    """Return a rule that every row of a table must meet. A breach lists the lines that fail."""

    def faults(move: Move) -> list[str]:
        return [f"line {row[form.LINE]}" for row in move[rows] if not holds(move, row)]

    return Rule.for_each(paragraph, text, faults, force)


_FORM = ask.file(
    "Claim form",
    f"CSV or xlsx, with columns headed {', '.join(form.CLAIMED)}.",
    table=[form.COLUMNS[name] for name in form.CLAIMED],
)
_RETURNED_FORM = ask.file(
    "The completed claim form",
    f"As it was sent, with {form.AMOUNT}, and any {form.COMMENTS}, {form.PREVIOUS} and {form.FEE}.",
    table=list(form.COLUMNS.values()),
)
_FREQUENCY = ask.choice("frequency", "We claim", {"weekly": "Weekly", "monthly": "Monthly"})
_NEW_FREQUENCY = ask.choice("new_frequency", "We will claim", _FREQUENCY.choices)
_CLAIMS = ask.rows("claims", "Claims", form.LINE, *form.CLAIMED).with_default(
    lambda move: _rows(move, form.CLAIMED, needed=form.CLAIMED)
)
_FORMAT = ask.text("form_format", "Format").with_default(
    lambda move: _attached_table(move).format.value
)
_RESULTS = ask.rows("results", "Results", *form.CLAIMED, *form.RETURNED).with_default(
    lambda move: _results(move)
)
_TOTAL = ask.pounds("total_returned", "Amount to be returned, less any fees").with_default(
    lambda move: to_penny(
        sum(Decimal(row[form.AMOUNT] or 0) - Decimal(row[form.FEE] or 0) for row in move[_RESULTS])
    )
)
_RETURN_BY = ask.day("return_by", "The form is to be returned by").optional
_PAY_BY = ask.day("pay_by", "The payment is to be sent by").optional
_PAID_ON = ask.day("paid_on", "Paid on")
_LARGEST_INCREASE = {"weekly": 250, "monthly": 1000}
"""The most by which the number of claims may rise from one period to the next, by frequency."""


def _fact(case: Case, kind: str, *about: str) -> str:
    """Return the name of a fact about one claimant's cases against one supplier."""
    return " ".join((kind, *(party.mpid for party in case.parties), *about))


def _referral(mpid: str, mprn: str) -> str:
    """Return the name of the fact that a returned form named a point's previous supplier."""
    return f"referral {mpid} {mprn}"


def _facts_of_claim(case: Case) -> dict[str, str]:
    return {
        _fact(case, "frequency"): case[_FREQUENCY],
        _fact(case, "claims"): str(len(case[_CLAIMS])),
    }


def _facts_of_return(case: Case) -> dict[str, str]:
    paid = (row for row in case[_RESULTS] if Decimal(row[form.AMOUNT] or 0))
    onward = ((mpid, row) for mpid, rows in _onward_claims(case).items() for row in rows)
    names = [_fact(case, "paid", row[form.MPRN]) for row in paid]
    names += [_referral(mpid, row[form.MPRN]) for mpid, row in onward]
    return dict.fromkeys(names, "")


def _earlier(move: Move, kind: str, since: date) -> list[Fact]:
    """Return a fact of this claimant's cases against the same supplier, but not refused ones."""
    found = move.records.facts(_fact(move.case, kind), since=since)
    return [each for each in found if each.case_state != EXCEPTION_REFUSED]


def _parties(move: Move) -> list[Party]:
    """Return a new claim's parties, or raise `Problem` if they have had too many claims."""
    parties = [Party(move.party.mpid, "initiating"), Party(move[OTHER_SUPPLIER], "associated")]
    name = _fact(replace(move.case, parties=tuple(parties)), "claims")
    if len(move.records.facts(name, since=months_before(move.today, 12))) >= MOST_CLAIMS_IN_A_YEAR:
        raise Problem(f"you may send one supplier {MOST_CLAIMS_IN_A_YEAR:,} claim forms in a year")
    return parties


def _is_usual_volume(move: Move) -> bool:
    """Return whether this period's claims are within the allowed rise on the last's (§10.11).

    The 50% limit does not apply if the last period had no claims to compare with.
    """
    if move[_FREQUENCY] == "weekly":
        this = move.today - timedelta(days=move.today.weekday())
        last = this - timedelta(days=7)
    else:
        last = months_before(this := move.today.replace(day=1), 1)
    counts = Counter({True: len(move[_CLAIMS])})
    for claims in _earlier(move, "claims", last):
        counts[uk_date(claims.at) >= this] += int(claims.value)
    now, before = counts[True], counts[False]
    largest = _LARGEST_INCREASE[move[_FREQUENCY]]
    return now - before <= largest and (not before or 2 * now <= 3 * before)


def _keeps_frequency(move: Move) -> bool:
    """Return whether the frequency of claims is unchanged, or was changed with enough notice."""
    wanted, year_before = move[_FREQUENCY], months_before(move.today, 12)
    earlier = _earlier(move, "frequency", year_before)
    if not earlier or earlier[-1].value == wanted:
        return True
    # A notice is used up by the first claim at its frequency.
    last_used = max((each.at for each in earlier if each.value == wanted), default=None)
    return any(
        notice.value == wanted
        and add_working_days(uk_date(notice.at), 20) <= move.today
        and (last_used is None or notice.at >= last_used)
        for notice in _earlier(move, "notice", year_before)
    )


def _each_claim(
    paragraph: str,
    text: str,
    holds: Callable[[Move, str, date, date], bool],
    force: Enforcement = Enforcement.BINDING,
) -> Rule:
    """Return a rule on each claim's MPRN, first day and last day.

    A claim with no dates passes. A single date counts as both the first day and the last.
    """

    def fits(move: Move, claim: _Claim) -> bool:
        return not (days := _days(claim)) or holds(move, claim[form.MPRN], days[0], days[-1])

    return _each_row(_CLAIMS, paragraph, text, fits, force)


def _is_in_register(move: Move, claim: _Claim) -> object:
    return register_of(move).point(claim[form.MPRN])


def _was_registered(move: Move, mprn: str, first: date, last: date) -> bool:
    """Return whether the claimant supplied the point throughout, as far as the register knows."""
    if not (point := register_of(move).point(mprn)):
        return True  # Another rule refuses an unknown point.
    changes = (each.day for each in point.switches if each.day and first < each.day <= last)
    return not point.switches or all(
        point.supplier_on(day) == move.party.mpid for day in (first, *changes)
    )


def _claims_on_wrong_supplier(move: Move) -> list[str]:
    """Return the lines whose point has known earlier suppliers, none of them the one claimed from.

    A claim passes if a form returned in the last year named that supplier, who may date from before
    the register's history (§10.29).
    """

    def is_contradicted(claim: _Claim) -> bool:
        point = register_of(move).point(claim[form.MPRN])
        earlier = {each.losing for each in point.switches if each.losing} if point else set()
        return bool(earlier) and move[OTHER_SUPPLIER] not in earlier

    if not (doubted := list(filter(is_contradicted, move[_CLAIMS]))):
        return []
    names = {c[form.LINE]: _referral(move[OTHER_SUPPLIER], c[form.MPRN]) for c in doubted}
    referred = move.records.known_facts(set(names.values()), since=months_before(move.today, 12))
    return [f"line {line}" for line, name in names.items() if name not in referred]


def _key(claim: _Claim) -> tuple[str, ...]:
    """Return the MPRN and dates that identify a claim."""
    return tuple(claim[heading] for heading in form.CLAIMED)


def _results(move: Move) -> list[_Claim]:
    """Return a completed form's rows, adding the previous supplier where the amount is zero."""
    wanted = (*form.CLAIMED, *form.RETURNED)
    rows = _rows(move, wanted, needed=(*form.CLAIMED, form.AMOUNT))
    for row in rows:
        if not row[form.PREVIOUS] and row[form.AMOUNT] == "0.00":
            row[form.PREVIOUS] = _supplier_before(move, row[form.MPRN])
    return rows


def _supplier_before(move: Move, mprn: str) -> str:
    """Return the MPID of the supplier from which the acting one gained a point, or "" (§10.23)."""
    point = register_of(move).point(mprn)
    gains = [each for each in point.switches if each.gaining == move.party.mpid] if point else []
    return (gains[-1].losing or "") if gains else ""


def _unearned_fees(move: Move) -> list[str]:
    """Return the lines whose fee exceeds the amount, or whose point had no earlier paid claim."""
    if not (charged := [row for row in move[_RESULTS] if Decimal(row[form.FEE] or 0)]):
        return []
    names = {row[form.MPRN]: _fact(move.case, "paid", row[form.MPRN]) for row in charged}
    paid = move.records.known_facts(names.values())
    return [
        f"line {row[form.LINE]}"
        for row in charged
        if names[row[form.MPRN]] not in paid
        or Decimal(row[form.FEE]) > Decimal(row[form.AMOUNT] or 0)
    ]


def _may_take_longer(move: Move) -> bool:
    """Return whether longer timescales may be agreed: for an old claim, or after an exception."""
    year_before = months_before(move.case.opening.day, 12)
    is_old = any(_has_both_dates(c) and _days(c)[1] < year_before for c in move.case[_CLAIMS])
    return is_old or bool(move.case.agreed("agree-exception"))


def _agreed_date(question: ask.Question[date], case: Case) -> date | None:
    """Return the date that the parties last agreed in answer to the question, if any."""
    return terms.get(question) if (terms := case.agreed("agree-timescales")) else None


def _onward_claims(case: Case) -> dict[str, list[_Claim]]:
    """Return the claims to make next on the suppliers that the reply named, by MPID (§10.29)."""
    found: dict[str, list[_Claim]] = {}
    for row in case.get(_RESULTS) or ():
        if row[form.PREVIOUS] not in ("", *(party.mpid for party in case.parties)):
            found.setdefault(row[form.PREVIOUS], []).append(row)
    return found


def _documents(case: Case) -> Iterator[Document]:
    kind = case[_FORMAT]
    yield Document(f"form.{kind}", "The form to complete", ASSOCIATED, _reply_sheet)
    for mpid, rows in _onward_claims(case).items():
        sheet = Sheet.from_rows(form.CLAIMED, list(map(_key, rows)))
        title = f"Claim form for {mpid}"
        yield Document(
            f"claim-{mpid}.{kind}".lower(), title, INITIATING, partial(_fixed_sheet, sheet)
        )


def _reply_sheet(case: Case, sources: DocumentSources) -> Sheet:
    return form.reply_sheet(sources.table_sent_with(case.opening))


def _fixed_sheet(sheet: Sheet, *_: object) -> Sheet:
    """Return the sheet unchanged, as the `Document.make` of a sheet that is already built."""
    return sheet


_LEVELS = Level.SUPERVISOR, Level.SENIOR_MANAGER, Level.CONTRACT_MANAGER
_LADDER = EscalationLadder("10.30", list(zip((0, 5, 10), _LEVELS, strict=True)))

PROCEDURE = Procedure(
    name="misdirected-payments",
    title="Misdirected payments",
    paragraph="10",
    summary="Claim what consumers paid with an earlier supplier's Prepayment Device",
    subject=None,
    parties=_parties,
    opening=Action(
        OPEN,
        "Send the claim form",
        "10.15",
        INITIATING,
        to="claimed",
        asks=(OTHER_SUPPLIER, _FREQUENCY, _FORM, COMMENTS),
        reads=(_FORMAT, _CLAIMS),
        facts=_facts_of_claim,
        rules=(
            _each_claim(
                "10.21",
                "a claim must end on or after its first day, and by today",
                lambda move, _, first, last: first <= last <= move.today,
            ),
            _each_claim(
                "10.18",
                "no claim may reach back before 30 June four years before the last 30 June",
                lambda move, _, first, last: first >= form.backstop(move.today),
            ),
            _each_claim(
                "10.21", "the register must show you as the supplier throughout", _was_registered
            ),
            _each_row(_CLAIMS, "10.21", "the register must hold each point", _is_in_register),
            Rule.for_each(
                "10.29",
                "where the register knows a point's earlier suppliers, the other must be one, "
                "or be named on a form that was returned in the last year",
                _claims_on_wrong_supplier,
            ),
            Rule("10.11", "a change of frequency needs 20 Working Days' notice", _keeps_frequency),
            Rule(
                "10.13",
                "claims may not rise by over 50%, or by over 1,000 a month or 250 a week",
                _is_usual_volume,
                Enforcement.WAIVABLE,
            ),
            _each_row(
                _CLAIMS,
                "10.19",
                "a claim without both dates may be rejected",
                lambda _, claim: _has_both_dates(claim),
                Enforcement.ADVISORY,
            ),
            _each_claim(
                "10.16",
                "a claim should cover at least 14 days",
                lambda move, _, first, last: (last - first).days + 1 >= 14,
                Enforcement.ADVISORY,
            ),
            _each_claim(
                "10.8",
                "a claim should be made within two months",
                lambda move, _, first, last: last >= months_before(move.today, 2),
                Enforcement.ADVISORY,
            ),
        ),
    ),
    open_states={
        "claimed": "The claim form has been sent",
        "returned": "The form has been returned, and the payment is to follow",
        "paid": "The Associated Supplier says that it has paid",
    },
    closed_states={"settled": "The payment has been received", "nothing-held": "No payment is due"},
    own_actions=(
        Action(
            "return-form",
            "Return the form",
            "10.22",
            ASSOCIATED,
            at="claimed",
            to=StateChoice(
                "returned nothing-held", lambda m: "returned" if m[_TOTAL] else "nothing-held"
            ),
            asks=(_RETURNED_FORM, COMMENTS),
            reads=(_RESULTS,),
            rules=(
                Rule(
                    "10.20",
                    "it must be in the format in which it was sent, with the same claims",
                    lambda m: (
                        _attached_table(m).format == m.case[_FORMAT]
                        and sorted(map(_key, m[_RESULTS])) == sorted(map(_key, m.case[_CLAIMS]))
                    ),
                ),
                _each_row(
                    _RESULTS,
                    "10.22",
                    "a claim with both dates needs an amount, if only 0",
                    lambda _, row: row[form.AMOUNT] or not _has_both_dates(row),
                ),
                _each_row(
                    _RESULTS,
                    "10.19",
                    "a rejected claim needs a comment",
                    lambda _, row: row[form.AMOUNT] or row[form.COMMENTS] or _has_both_dates(row),
                ),
                Rule.for_each(
                    "10.14",
                    "a fee needs an earlier successful claim for the point, and a larger amount",
                    _unearned_fees,
                ),
            ),
            derives=(_TOTAL,),
            facts=_facts_of_return,
        ),
        Action(
            "agree-timescales",
            "Agree other timescales",
            "10.27",
            ANY_PARTY,
            at="claimed returned",
            asks=(_RETURN_BY, _PAY_BY, COMMENTS),
            rules=(
                Rule(
                    "10.27",
                    "there must be a substantial increase, or a claim over twelve months old",
                    _may_take_longer,
                ),
                Rule("10.27", "a date is needed", lambda m: m.get(_RETURN_BY) or m.get(_PAY_BY)),
            ),
            jointly=(_RETURN_BY, _PAY_BY),
        ),
        Action(
            "pay",
            "Record the payment",
            "10.27",
            ASSOCIATED,
            at="returned",
            to="paid",
            asks=(_PAID_ON, COMMENTS),
            rules=(not_in_future("10.27", _PAID_ON),),
        ),
        Action(
            "deny-payment",
            "Say that the payment has not come",
            "10.30",
            INITIATING,
            at="paid",
            to="returned",
            asks=(REQUIRED_COMMENTS,),
        ),
        Action(
            "confirm-payment", "Confirm the payment", "10.22", INITIATING, at="paid", to="settled"
        ),
        Action(
            "ask-breakdown",
            "Ask for a breakdown of the payments",
            "10.25",
            INITIATING,
            at="returned paid settled",
            asks=(REQUIRED_COMMENTS,),
        ),
        Action(
            "give-breakdown",
            "Give the breakdown",
            "10.25",
            ASSOCIATED,
            at="returned paid settled",
            asks=(REQUIRED_COMMENTS, EVIDENCE),
        ),
        Action(
            "confirm-claimed-onward",
            "Record the claims on the suppliers before last",
            "10.29",
            INITIATING,
            at="returned paid settled nothing-held",
            asks=(REQUIRED_COMMENTS,),
            rules=(
                Rule(
                    "10.29", "the form must name such a supplier", lambda m: _onward_claims(m.case)
                ),
            ),
        ),
        Action(
            "give-notice",
            "Give notice of a change of frequency",
            "10.11",
            INITIATING,
            asks=(_NEW_FREQUENCY,),
            facts=lambda case: {_fact(case, "notice"): case[_NEW_FREQUENCY]},
        ),
    ),
    own_deadlines=(
        Deadline(
            "Return the form",
            "10.26",
            ASSOCIATED,
            TimeLimit(20, extended_to=partial(_agreed_date, _RETURN_BY)),
            at="claimed",
            ladder=_LADDER,
        ),
        Deadline(
            "Send the payment",
            "10.27",
            ASSOCIATED,
            TimeLimit(10, extended_to=partial(_agreed_date, _PAY_BY)),
            at="returned",
            after="return-form",
            ladder=_LADDER,
        ),
        Deadline("Confirm the payment", "10.22", INITIATING, at="paid"),
        Deadline(
            "Give the breakdown", "10.25", ASSOCIATED, after="ask-breakdown", until="give-breakdown"
        ),
        Deadline(
            "Claim from the supplier before last",
            "10.29",
            INITIATING,
            after="return-form",
            until="confirm-claimed-onward",
            when=_onward_claims,
        ),
    ),
    documents=_documents,
)
