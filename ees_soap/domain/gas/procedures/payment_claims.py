"""What a claim for misdirected payments holds, and how it is checked against earlier ones (§10)."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal

from ees_soap.domain.base.dates import months_before, uk_date
from ees_soap.domain.base.errors import Problem
from ees_soap.domain.base.money import to_penny
from ees_soap.domain.base.working_days import add_working_days
from ees_soap.domain.desk import questions as ask
from ees_soap.domain.desk.cases import (
    Case,
    Fact,
    Move,
    Party,
)
from ees_soap.domain.desk.procedures import (
    EXCEPTION_REFUSED,
    Enforcement,
    Rule,
)
from ees_soap.domain.desk.questions import AttachedTable, Rows
from ees_soap.domain.gas import claim_forms as form
from ees_soap.domain.gas.procedures.shared import (
    OTHER_SUPPLIER,
    register_of,
)

MOST_CLAIMS_IN_A_YEAR = 1000
"""The most claim forms that one supplier may send another. The rules read a fact about each."""

_Claim = dict[str, str]
"""One row of a claim form, by heading."""


def attached_table(move: Move) -> AttachedTable:
    grid = move.file.grid if move.file else None
    assert grid, "the question asks for a table"
    return grid


def _rows(move: Move, wanted: Sequence[str], *, needed: Sequence[str]) -> Rows:
    """Return the attached form's rows, with each MPRN as the register spells it."""
    rows = form.read_claims(attached_table(move), wanted, needed=needed)
    points = register_of(move).points({row[form.MPRN] for row in rows})
    for row in rows:
        if point := points[row[form.MPRN]]:
            row[form.MPRN] = point.mprn
    return rows


def _days(claim: _Claim) -> list[date]:
    """Return a claim's first and last days, leaving out either if it is blank."""
    return [date.fromisoformat(day) for day in (claim[form.FROM], claim[form.TO]) if day]


def has_both_dates(claim: _Claim) -> bool:
    return len(_days(claim)) == 2


def each_row(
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


FORM = ask.file(
    "Claim form",
    f"CSV or xlsx, with columns headed {', '.join(form.CLAIMED)}.",
    table=[form.COLUMNS[name] for name in form.CLAIMED],
)
RETURNED_FORM = ask.file(
    "The completed claim form",
    f"As it was sent, with {form.AMOUNT}, and any {form.COMMENTS}, {form.PREVIOUS} and {form.FEE}.",
    table=list(form.COLUMNS.values()),
)
FREQUENCY = ask.choice("frequency", "We claim", {"weekly": "Weekly", "monthly": "Monthly"})
NEW_FREQUENCY = ask.choice("new_frequency", "We will claim", FREQUENCY.choices)
CLAIMS = ask.rows("claims", "Claims", form.LINE, *form.CLAIMED).with_default(
    lambda move: _rows(move, form.CLAIMED, needed=form.CLAIMED)
)
FORMAT = ask.text("form_format", "Format").with_default(
    lambda move: attached_table(move).format.value
)
RESULTS = ask.rows("results", "Results", *form.CLAIMED, *form.RETURNED).with_default(
    lambda move: _results(move)
)
TOTAL = ask.pounds("total_returned", "Amount to be returned, less any fees").with_default(
    lambda move: to_penny(
        sum(Decimal(row[form.AMOUNT] or 0) - Decimal(row[form.FEE] or 0) for row in move[RESULTS])
    )
)
RETURN_BY = ask.day("return_by", "The form is to be returned by").optional
PAY_BY = ask.day("pay_by", "The payment is to be sent by").optional
PAID_ON = ask.day("paid_on", "Paid on")
_LARGEST_INCREASE = {"weekly": 250, "monthly": 1000}
"""The most by which the number of claims may rise from one period to the next, by frequency."""


def fact_name(case: Case, kind: str, *about: str) -> str:
    """Return the name of a fact about one claimant's cases against one supplier."""
    return " ".join((kind, *(party.mpid for party in case.parties), *about))


def _referral(mpid: str, mprn: str) -> str:
    """Return the name of the fact that a returned form named a point's previous supplier."""
    return f"referral {mpid} {mprn}"


def facts_of_claim(case: Case) -> dict[str, str]:
    return {
        fact_name(case, "frequency"): case[FREQUENCY],
        fact_name(case, "claims"): str(len(case[CLAIMS])),
    }


def facts_of_return(case: Case) -> dict[str, str]:
    paid = (row for row in case[RESULTS] if Decimal(row[form.AMOUNT] or 0))
    onward = ((mpid, row) for mpid, rows in onward_claims(case).items() for row in rows)
    names = [fact_name(case, "paid", row[form.MPRN]) for row in paid]
    names += [_referral(mpid, row[form.MPRN]) for mpid, row in onward]
    return dict.fromkeys(names, "")


def _earlier(move: Move, kind: str, since: date) -> list[Fact]:
    """Return a fact of this claimant's cases against the same supplier, but not refused ones."""
    found = move.records.facts(fact_name(move.case, kind), since=since)
    return [each for each in found if each.case_state != EXCEPTION_REFUSED]


def claim_parties(move: Move) -> list[Party]:
    """Return a new claim's parties, or raise `Problem` if they have had too many claims."""
    parties = [Party(move.party.mpid, "initiating"), Party(move[OTHER_SUPPLIER], "associated")]
    name = fact_name(replace(move.case, parties=tuple(parties)), "claims")
    if len(move.records.facts(name, since=months_before(move.today, 12))) >= MOST_CLAIMS_IN_A_YEAR:
        raise Problem(f"you may send one supplier {MOST_CLAIMS_IN_A_YEAR:,} claim forms in a year")
    return parties


def is_usual_volume(move: Move) -> bool:
    """Return whether this period's claims are within the allowed rise on the last's (§10.11).

    The 50% limit does not apply if the last period had no claims to compare with.
    """
    if move[FREQUENCY] == "weekly":
        this = move.today - timedelta(days=move.today.weekday())
        last = this - timedelta(days=7)
    else:
        last = months_before(this := move.today.replace(day=1), 1)
    counts = Counter({True: len(move[CLAIMS])})
    for claims in _earlier(move, "claims", last):
        counts[uk_date(claims.at) >= this] += int(claims.value)
    now, before = counts[True], counts[False]
    largest = _LARGEST_INCREASE[move[FREQUENCY]]
    return now - before <= largest and (not before or 2 * now <= 3 * before)


def keeps_frequency(move: Move) -> bool:
    """Return whether the frequency of claims is unchanged, or was changed with enough notice."""
    wanted, year_before = move[FREQUENCY], months_before(move.today, 12)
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


def each_claim(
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

    return each_row(CLAIMS, paragraph, text, fits, force)


def is_in_register(move: Move, claim: _Claim) -> object:
    return register_of(move).point(claim[form.MPRN])


def was_registered(move: Move, mprn: str, first: date, last: date) -> bool:
    """Return whether the claimant supplied the point throughout, as far as the register knows."""
    if not (point := register_of(move).point(mprn)):
        return True  # Another rule refuses an unknown point.
    changes = (each.day for each in point.switches if each.day and first < each.day <= last)
    return not point.switches or all(
        point.supplier_on(day) == move.party.mpid for day in (first, *changes)
    )


def claims_on_wrong_supplier(move: Move) -> list[str]:
    """Return the lines whose point has known earlier suppliers, none of them the one claimed from.

    A claim passes if a form returned in the last year named that supplier, who may date from before
    the register's history (§10.29).
    """

    def is_contradicted(claim: _Claim) -> bool:
        point = register_of(move).point(claim[form.MPRN])
        earlier = {each.losing for each in point.switches if each.losing} if point else set()
        return bool(earlier) and move[OTHER_SUPPLIER] not in earlier

    if not (doubted := list(filter(is_contradicted, move[CLAIMS]))):
        return []
    names = {c[form.LINE]: _referral(move[OTHER_SUPPLIER], c[form.MPRN]) for c in doubted}
    referred = move.records.known_facts(set(names.values()), since=months_before(move.today, 12))
    return [f"line {line}" for line, name in names.items() if name not in referred]


def key_of(claim: _Claim) -> tuple[str, ...]:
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


def unearned_fees(move: Move) -> list[str]:
    """Return the lines whose fee exceeds the amount, or whose point had no earlier paid claim."""
    if not (charged := [row for row in move[RESULTS] if Decimal(row[form.FEE] or 0)]):
        return []
    names = {row[form.MPRN]: fact_name(move.case, "paid", row[form.MPRN]) for row in charged}
    paid = move.records.known_facts(names.values())
    return [
        f"line {row[form.LINE]}"
        for row in charged
        if names[row[form.MPRN]] not in paid
        or Decimal(row[form.FEE]) > Decimal(row[form.AMOUNT] or 0)
    ]


def may_take_longer(move: Move) -> bool:
    """Return whether longer timescales may be agreed: for an old claim, or after an exception."""
    year_before = months_before(move.case.opening.day, 12)
    is_old = any(has_both_dates(c) and _days(c)[1] < year_before for c in move.case[CLAIMS])
    return is_old or bool(move.case.agreed("agree-exception"))


def agreed_date(question: ask.Question[date], case: Case) -> date | None:
    """Return the date that the parties last agreed in answer to the question, if any."""
    return terms.get(question) if (terms := case.agreed("agree-timescales")) else None


def onward_claims(case: Case) -> dict[str, list[_Claim]]:
    """Return the claims to make next on the suppliers that the reply named, by MPID (§10.29)."""
    found: dict[str, list[_Claim]] = {}
    for row in case.get(RESULTS) or ():
        if row[form.PREVIOUS] not in ("", *(party.mpid for party in case.parties)):
            found.setdefault(row[form.PREVIOUS], []).append(row)
    return found
