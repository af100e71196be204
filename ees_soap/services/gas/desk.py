"""The gas suppliers' case desk: its configuration, API access and daily job."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from decimal import Decimal

from ees_soap.domain.access.matrix import GAS_DESK
from ees_soap.domain.base.errors import Forbidden
from ees_soap.domain.gas.procedures import PROCEDURES
from ees_soap.domain.gas.supply_points import SUPPLIER, Mprn, SupplyPoint, require_mprn
from ees_soap.domain.identifiers.market_roles import Fuel
from ees_soap.domain.operations.jobs import Job
from ees_soap.services.access import keys
from ees_soap.services.access.filter import Access
from ees_soap.services.core.context import AppContext
from ees_soap.services.desk import escalations
from ees_soap.services.desk.desks import Actor, CaseTransaction, Desk
from ees_soap.services.jobs.queue import job_kind
from ees_soap.services.jobs.schedules import day_of
from ees_soap.services.portal_search.participant_names import names_of
from persistence.gas import points


@dataclass
class _GasTransaction(CaseTransaction):
    """A case transaction that implements `GasRecords`, caching each supply point that it reads."""

    _points: dict[Mprn, SupplyPoint | None] = field(default_factory=dict)

    @property
    def base_rate(self) -> Decimal:
        return self.app.settings.base_rate

    def point(self, mprn: Mprn) -> SupplyPoint | None:
        return self._points[mprn] if mprn in self._points else self.points([mprn])[mprn]

    def points(self, mprns: Collection[Mprn]) -> Mapping[Mprn, SupplyPoint | None]:
        if unread := [mprn for mprn in mprns if mprn not in self._points]:
            found = points.by_mprns(self.db, unread)
            self._points |= {mprn: found.get(mprn) for mprn in unread}
            self._points |= {point.mprn: point for point in found.values()}
        return {mprn: self._points[mprn] for mprn in mprns}

    def amend(self, mprn: Mprn, values: Mapping[str, str]) -> None:
        points.lock(self.db)
        stored = points.by_mprns(self.db, [mprn])
        self._points[mprn] = point = stored[mprn].updated_with(values, self.today)
        points.store(self.db, [point], stored.values())


DESK = Desk(
    procedures=PROCEDURES,
    role=SUPPLIER,
    names=lambda db, case, day: names_of(db, (p.mpid for p in case.parties), day, Fuel.GAS),
    path="/gas/cases",
    transaction_class=_GasTransaction,
    read_subject=require_mprn,
    stored_subject=points.stored_mprn,
)


def actor_for_key(app: AppContext, key: str | None) -> Actor:
    """Return the actor for a key that may use the desk, or raise `InvalidKey` or `Forbidden`."""
    with app.database.snapshot() as db:
        licence = keys.authenticate(db, key, (), app.clock.today()).licence
        if Access.for_licence(licence, app.default_matrix).permits(GAS_DESK):
            return Actor.for_licence(db, licence)
    raise Forbidden(f"this key may not use the case desk: it lacks {GAS_DESK}")


@job_kind("gas-cases")
def escalate_cases(app: AppContext, job: Job) -> str:
    """Run the daily job that makes the gas cases' escalations and lapses."""
    return escalations.escalate_and_lapse(app, DESK, day_of(job))
