"""The audit of who learnt a supply point's supplier through a case about several points."""

from datetime import date

from ees_soap.domain.access.audit import AuditHit
from ees_soap.domain.base.dates import NO_END, Period
from ees_soap.domain.gas.procedures import PROCEDURES
from ees_soap.domain.gas.procedures.shared import POINTS
from ees_soap.domain.gas.supply_points import Mprn
from ees_soap.services.core.context import AppContext
from persistence.access import organisations
from persistence.desk import cases


def shown_by_cases(
    app: AppContext, mprn: Mprn, *, first: date | None = None, last: date | None = None
) -> list[AuditHit]:
    """Return an audit hit for each party of each case that listed the point, dated at its opening.

    The case itself is the audit record: it is stored before anyone sees it, and never changes.
    """
    period = Period(first or date.min, last or NO_END)
    listing_points = [name for name, each in PROCEDURES.items() if POINTS in each.opening.derives]
    with app.database.scan() as db:
        return [
            AuditHit(
                at=case.opening.at,
                organisation=organisations.with_id(db, party.organisation_id).name,
                method=f"{PROCEDURES[case.procedure].title}, case {case.id}",
                username=case.opening.author if party == case.parties[0] else None,
            )
            for case in cases.opened_with_text(db, listing_points, mprn)
            if period.has(case.opening.day) and any(row["MPRN"] == mprn for row in case[POINTS])
            for party in case.parties
            if party.organisation_id
        ]
