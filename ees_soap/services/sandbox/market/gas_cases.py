"""The sandbox's gas cases: one of each procedure, opened by the calls that a supplier makes."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date, timedelta

from ees_soap.domain.base.dates import start_of
from ees_soap.domain.base.working_days import add_working_days
from ees_soap.domain.desk.contacts import EVERY_PROCEDURE, Level
from ees_soap.domain.desk.questions import Attachment
from ees_soap.domain.gas import claim_forms
from ees_soap.services.core.clock import StoppedClock
from ees_soap.services.core.context import AppContext
from ees_soap.services.desk import actions, contacts, queries
from ees_soap.services.desk.desks import Actor
from ees_soap.services.gas.desk import DESK
from ees_soap.services.sandbox.market.callers import GAS_SUPPLIERS
from ees_soap.services.sandbox.market.gas_sites import GasSite
from persistence.access import organisations

_NOON = timedelta(hours=12)


@dataclass(frozen=True, slots=True)
class _Supplier:
    """A gas supplier that opens cases and acts on them."""

    app: AppContext
    clerk: Actor

    def on(self, day: date) -> "_Supplier":
        """Return this supplier acting on another day, so that a case can have a past."""
        noon = StoppedClock(start_of(day) + _NOON, self.app.clock)
        return replace(self, app=replace(self.app, clock=noon))

    def open(self, procedure: str, site: GasSite | None = None, **answers: object) -> int:
        request = self._request(answers | ({"mprn": site.mprn} if site else {}))
        return actions.open_case(self.app, DESK, DESK.procedure(procedure), request)

    def act(self, case_id: int, action: str, **answers: object) -> None:
        actions.act(self.app, DESK, case_id, action, self._request(answers))

    def _request(self, answers: Mapping[str, object]) -> actions.ActionRequest:
        typed = {
            name: str(each) if isinstance(each, date) else each for name, each in answers.items()
        }
        return actions.ActionRequest(self.clerk, typed)


def open_cases(app: AppContext, today: date) -> None:
    """Open a case of each procedure, and add the suppliers' escalation contacts.

    Do nothing if the first supplier already has a case, so that an integrator's own work is kept.
    """
    a, b, c = (_supplier(app, caller.name) for caller in GAS_SUPPLIERS)
    for is_open in (True, False):
        if queries.listing(app, DESK, a.clerk, slice(0, 1), is_open=is_open, subject=None)[1]:
            return
    if today != app.clock.today():
        a, b = a.on(today), b.on(today)
    _open_debt_invoice(b, a, today)
    _open_switch_cases(a, b, today)
    _open_meter_cases(a, b, today)
    for each in (a, b, c):
        for level in (Level.OPERATIONAL, Level.SUPERVISOR, Level.CONTRACT_MANAGER):
            organisation, terms = each.clerk.organisation, {"level": level, "name": level.label}
            whom = {"procedure": EVERY_PROCEDURE, "email": f"{level}@{organisation.name}.example"}
            contacts.save(app, DESK, organisation, terms | whom)


def _supplier(app: AppContext, name: str) -> _Supplier:
    with app.database.snapshot() as db:
        organisation = organisations.named(db, name)
        assert organisation, "the callers have been enrolled"
        mpids = frozenset(organisations.mpids_of(db, organisation))
    return _Supplier(app, Actor(organisation, mpids, "Sandbox"))


def _request_debt(gaining: _Supplier, site: GasSite, day: date) -> int:
    terms = {"has_contract": True, "privacy_notice_given": True, "objection_received_on": day}
    return gaining.open("debt-assignment", site, consumer_name="The Occupier", **terms)


def _open_debt_invoice(losing: _Supplier, gaining: _Supplier, today: date) -> None:
    """Complete a debt assignment in the past, and open the invoice for it.

    An invoice can be issued only from a month's 12th Working Day, and for an earlier month's debt.
    """
    invoiced = today.replace(day=22) if today.day > 22 else (today.replace(day=1) - timedelta(1))
    day = add_working_days(today, -60)
    old, new = losing.on(day), gaining.on(day)
    case = _request_debt(new, GasSite.DEBT_ASSIGNED, day)
    old.act(case, "send-g0807", estimated_debt="20.00", on_prepayment_meter=True)
    new.act(case, "send-g0808", earliest_resubmission_date=day)
    old.act(case, "accept-g0808")
    new.act(case, "record-resubmission", resubmitted_on=day)
    old.act(case, "record-final-bill", final_bill_on=day)
    old.act(case, "send-g0809", total_debt="20.00")
    new.act(case, "accept-g0809")
    losing.on(invoiced).open("debt-invoice", other_supplier="GSA", reference="DAP-0001")


def _open_switch_cases(a: _Supplier, b: _Supplier, today: date) -> None:
    a.open(
        "objection",
        GasSite.LEAVING,
        objection_deadline=add_working_days(today, 2),
        no_contract=True,
        authorised=True,
        reason="They asked only for a quotation.",
        evidence="Recorded call 0001.",
    )
    _request_debt(b, GasSite.IN_DEBT, today)
    b.open(
        "erroneous-transfer",
        GasSite.WRONGLY_SWITCHED,
        side="gaining",
        reason="incorrect-mprn",
        notified_on=today,
        objection_period_over=True,
    )
    b.open("old-supplier-information", GasSite.JUST_LOST, side="gaining", loss_confirmed_on=today)
    form = (
        f"{','.join(claim_forms.CLAIMED)}\n{GasSite.MISREAD.mprn},{today - timedelta(28)},{today}\n"
    )
    claims = Attachment("claims.csv", form.encode())
    b.open("misdirected-payments", other_supplier="GSA", frequency="monthly", file=claims)


def _open_meter_cases(a: _Supplier, b: _Supplier, today: date) -> None:
    readings = {"transporter_read": "04100", "proposed_read": "04350"}
    b.open("switch-reading", GasSite.MISREAD, side="gaining", **readings)
    early = {"customer_read": "02210", "customer_read_on": add_working_days(today, -15)}
    a.open("early-reading", GasSite.JUST_GAINED, no_actual_read=True, cdsp_estimates=True, **early)
    billed_twice = "The consumer has bills from us both."
    a.open(
        "duplicate-points", GasSite.TWIN, other_mprns=GasSite.OTHER_TWIN.mprn, comments=billed_twice
    )
    b.open(
        "crossed-meters",
        GasSite.CROSSED,
        other_mprns=f"{GasSite.ORDINARY.mprn} {GasSite.ALSO_CROSSED.mprn}",
        identified_on=today,
        access_instructions="The meters are in a shared cupboard.",
        smart_meter="no",
        comments="Our consumer's meter turns while their gas is off.",
    )
