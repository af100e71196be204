"""The procedure for misdirected payments (§10): claiming prepayments sent to an old supplier."""

from collections.abc import Iterator
from functools import partial

from ees_soap.domain.base.dates import months_before
from ees_soap.domain.desk.cases import (
    ANY_PARTY,
    ASSOCIATED,
    INITIATING,
    OPEN,
    Case,
)
from ees_soap.domain.desk.contacts import Level
from ees_soap.domain.desk.deadlines import Deadline, EscalationLadder, TimeLimit
from ees_soap.domain.desk.procedures import (
    COMMENTS,
    EVIDENCE,
    Action,
    Document,
    DocumentSources,
    Enforcement,
    Procedure,
    Rule,
    StateChoice,
)
from ees_soap.domain.files.sheets import Sheet
from ees_soap.domain.gas import claim_forms as form
from ees_soap.domain.gas.procedures.payment_claims import (
    CLAIMS,
    FORM,
    FORMAT,
    FREQUENCY,
    NEW_FREQUENCY,
    PAID_ON,
    PAY_BY,
    RESULTS,
    RETURN_BY,
    RETURNED_FORM,
    TOTAL,
    agreed_date,
    attached_table,
    claim_parties,
    claims_on_wrong_supplier,
    each_claim,
    each_row,
    fact_name,
    facts_of_claim,
    facts_of_return,
    has_both_dates,
    is_in_register,
    is_usual_volume,
    keeps_frequency,
    key_of,
    may_take_longer,
    onward_claims,
    unearned_fees,
    was_registered,
)
from ees_soap.domain.gas.procedures.shared import (
    OTHER_SUPPLIER,
    REQUIRED_COMMENTS,
    not_in_future,
)


def _documents(case: Case) -> Iterator[Document]:
    kind = case[FORMAT]
    yield Document(f"form.{kind}", "The form to complete", ASSOCIATED, _reply_sheet)
    for mpid, rows in onward_claims(case).items():
        sheet = Sheet.from_rows(form.CLAIMED, list(map(key_of, rows)))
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
    parties=claim_parties,
    opening=Action(
        OPEN,
        "Send the claim form",
        "10.15",
        INITIATING,
        to="claimed",
        asks=(OTHER_SUPPLIER, FREQUENCY, FORM, COMMENTS),
        reads=(FORMAT, CLAIMS),
        facts=facts_of_claim,
        rules=(
            each_claim(
                "10.21",
                "a claim must end on or after its first day, and by today",
                lambda move, _, first, last: first <= last <= move.today,
            ),
            each_claim(
                "10.18",
                "no claim may reach back before 30 June four years before the last 30 June",
                lambda move, _, first, last: first >= form.backstop(move.today),
            ),
            each_claim(
                "10.21", "the register must show you as the supplier throughout", was_registered
            ),
            each_row(CLAIMS, "10.21", "the register must hold each point", is_in_register),
            Rule.for_each(
                "10.29",
                "where the register knows a point's earlier suppliers, the other must be one, "
                "or be named on a form that was returned in the last year",
                claims_on_wrong_supplier,
            ),
            Rule("10.11", "a change of frequency needs 20 Working Days' notice", keeps_frequency),
            Rule(
                "10.13",
                "claims may not rise by over 50%, or by over 1,000 a month or 250 a week",
                is_usual_volume,
                Enforcement.WAIVABLE,
            ),
            each_row(
                CLAIMS,
                "10.19",
                "a claim without both dates may be rejected",
                lambda _, claim: has_both_dates(claim),
                Enforcement.ADVISORY,
            ),
            each_claim(
                "10.16",
                "a claim should cover at least 14 days",
                lambda move, _, first, last: (last - first).days + 1 >= 14,
                Enforcement.ADVISORY,
            ),
            each_claim(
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
                "returned nothing-held", lambda m: "returned" if m[TOTAL] else "nothing-held"
            ),
            asks=(RETURNED_FORM, COMMENTS),
            reads=(RESULTS,),
            rules=(
                Rule(
                    "10.20",
                    "it must be in the format in which it was sent, with the same claims",
                    lambda m: (
                        attached_table(m).format == m.case[FORMAT]
                        and sorted(map(key_of, m[RESULTS])) == sorted(map(key_of, m.case[CLAIMS]))
                    ),
                ),
                each_row(
                    RESULTS,
                    "10.22",
                    "a claim with both dates needs an amount, if only 0",
                    lambda _, row: row[form.AMOUNT] or not has_both_dates(row),
                ),
                each_row(
                    RESULTS,
                    "10.19",
                    "a rejected claim needs a comment",
                    lambda _, row: row[form.AMOUNT] or row[form.COMMENTS] or has_both_dates(row),
                ),
                Rule.for_each(
                    "10.14",
                    "a fee needs an earlier successful claim for the point, and a larger amount",
                    unearned_fees,
                ),
            ),
            derives=(TOTAL,),
            facts=facts_of_return,
        ),
        Action(
            "agree-timescales",
            "Agree other timescales",
            "10.27",
            ANY_PARTY,
            at="claimed returned",
            asks=(RETURN_BY, PAY_BY, COMMENTS),
            rules=(
                Rule(
                    "10.27",
                    "there must be a substantial increase, or a claim over twelve months old",
                    may_take_longer,
                ),
                Rule("10.27", "a date is needed", lambda m: m.get(RETURN_BY) or m.get(PAY_BY)),
            ),
            jointly=(RETURN_BY, PAY_BY),
        ),
        Action(
            "pay",
            "Record the payment",
            "10.27",
            ASSOCIATED,
            at="returned",
            to="paid",
            asks=(PAID_ON, COMMENTS),
            rules=(not_in_future("10.27", PAID_ON),),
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
                    "10.29", "the form must name such a supplier", lambda m: onward_claims(m.case)
                ),
            ),
        ),
        Action(
            "give-notice",
            "Give notice of a change of frequency",
            "10.11",
            INITIATING,
            asks=(NEW_FREQUENCY,),
            facts=lambda case: {fact_name(case, "notice"): case[NEW_FREQUENCY]},
        ),
    ),
    own_deadlines=(
        Deadline(
            "Return the form",
            "10.26",
            ASSOCIATED,
            TimeLimit(20, extended_to=partial(agreed_date, RETURN_BY)),
            at="claimed",
            ladder=_LADDER,
        ),
        Deadline(
            "Send the payment",
            "10.27",
            ASSOCIATED,
            TimeLimit(10, extended_to=partial(agreed_date, PAY_BY)),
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
            when=onward_claims,
        ),
    ),
    documents=_documents,
)
