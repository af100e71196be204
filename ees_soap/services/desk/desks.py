"""A desk, who works at it, and its files."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, NamedTuple

from ees_soap.market.dates import start_of
from ees_soap.market.desk import engine
from ees_soap.market.desk.cases import Case, Party
from ees_soap.market.desk.duties import duties_of
from ees_soap.market.desk.procedures import Procedure
from ees_soap.market.market_roles import Fuel
from ees_soap.market.problems import Missing, quoted
from ees_soap.market.subscriptions import Organisation
from ees_soap.services.core.register import Register
from persistence import cases
from persistence.database import Connection

NO_SUCH_CASE = "your organisation has no such case"


class Clerk(NamedTuple):
    """A person, or the holder of a key."""

    organisation: Organisation
    mpids: frozenset[str]
    name: str

    def parties_in(self, case: Case) -> list[Party]:
        return [party for party in case.parties if party.organisation_id == self.organisation.id]


@dataclass(frozen=True, slots=True, kw_only=True)
class Desk:
    procedures: Mapping[str, Procedure]
    role: str
    """Of the organisations that can be parties."""
    fuel: Fuel
    path: str
    """Of its cases in the portal."""
    filing: type["Filing"]

    def procedure(self, name: str) -> Procedure:
        if name in self.procedures:
            return self.procedures[name]
        raise Missing(f"there is no procedure {quoted(name)}")

    def case_of(self, db: Connection, clerk: Clerk, case_id: int) -> Case:
        """Another's case is refused just as one that does not exist."""
        case = cases.numbered(db, case_id)
        if case and case.procedure in self.procedures and clerk.parties_in(case):
            return case
        raise Missing(NO_SUCH_CASE)


@dataclass
class Filing:
    """The `Records` of one transaction, which holds the lock on cases."""

    desk: Desk
    register: Register
    db: Connection
    now: datetime
    organisation_id: int = 0

    def cases(
        self,
        procedure: str,
        *,
        subject: str | None = None,
        state: str | None = None,
        since: date | None = None,
        with_party: str | None = None,
    ) -> list[Case]:
        return cases.find(
            self.db,
            self.organisation_id,
            procedure,
            subject=subject,
            state=state,
            since=start_of(since) if since else None,
            with_party=with_party,
        )

    def record(self, case: Case, action: str, answers: Mapping[str, Any]) -> None:
        taken = self.desk.procedures[case.procedure].action_of(action)
        self.save(engine.by_the_desk(taken, case, answers, self.now), known=len(case.events))

    def save(
        self, case: Case, *, known: int, request_key: str | None = None, file: bytes | None = None
    ) -> None:
        """The events after the first `known`."""
        for event in case.events[known:]:
            cases.append(self.db, case, event, request_key=request_key, file=file)
        duties = duties_of(procedure := self.desk.procedures[case.procedure], case)
        is_open = bool(duties) or case.state not in procedure.closed
        cases.set_standing(self.db, case, duties, is_open=is_open)
