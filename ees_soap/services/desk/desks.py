"""A desk's configuration, the actors who use it, and the transaction in which cases change."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from functools import partial
from typing import Any, NamedTuple, Self

from ees_soap.domain.base.errors import Missing, Problem, quoted
from ees_soap.domain.base.working_days import BRITAIN, Calendar
from ees_soap.domain.desk import engine
from ees_soap.domain.desk.cases import NOBODY, Case, Fact, Move, Party
from ees_soap.domain.desk.duties import duties_of
from ees_soap.domain.desk.procedures import Action, Procedure
from ees_soap.domain.desk.questions import Answers, Attachment, Question
from ees_soap.domain.enquiry.subscriptions import Licence, Organisation
from ees_soap.services.core import trusted_clock
from ees_soap.services.core.context import AppContext
from persistence.access import organisations
from persistence.desk import cases, facts
from persistence.engine.database import Connection

NO_SUCH_CASE = "your organisation has no such case"
MOST_ABOUT_ONE_POINT = 100
"""The most cases of one procedure that an organisation may open about one supply point.

Rules read a point's other cases while they hold the lock that everyone needs.
"""


class Actor(NamedTuple):
    """A portal user or API key that reads cases and acts in them for an organisation."""

    organisation: Organisation
    mpids: frozenset[str]
    name: str
    """The name that is recorded as the author of the actor's events."""

    @classmethod
    def for_licence(cls, db: Connection, licence: Licence) -> Self:
        """Return the actor for an authenticated API key."""
        holder = licence.subscription.organisation
        return cls(
            holder, frozenset(organisations.mpids_of(db, holder)), f"API key {licence.key_id}"
        )

    def parties_in(self, case: Case) -> list[Party]:
        """Return the case's parties that the actor's organisation may act as."""
        own, role = self.organisation.id, self.organisation.role.name
        return [
            party
            for party in case.parties
            if party.organisation_id == own or (not party.organisation_id and party.side == role)
        ]


@dataclass(frozen=True, slots=True, kw_only=True)
class Desk:
    """One market's case desk, gas or Irish: its procedures, clock and access to market data."""

    procedures: Mapping[str, Procedure]
    role: str | None = None
    """The role of the organisations that open cases, or None if only market messages open them."""
    names: Callable[[Connection, Case, date], dict[str, str]]
    """A function that returns the names of a case's suppliers on a given day, by MPID."""
    path: str
    """The URL path of the desk's cases in the portal."""
    transaction_class: type["CaseTransaction"]
    """The subclass of `CaseTransaction` through which this desk's rules reach market data."""
    read_subject: Callable[[str], str]
    """A function that validates an MPRN typed into a search for cases."""
    stored_subject: Callable[[Connection, str], str] = lambda _, subject: subject
    """A function that returns a subject as the register spells it, so its cases share one key."""
    calendar: Calendar = BRITAIN
    clock_offset: Callable[[Connection], timedelta] = lambda _: timedelta()
    """A function that returns how far a sandbox has moved this desk's clock forward."""

    def now(self, app: AppContext, db: Connection) -> datetime:
        """Return the desk's current time, including any offset of its clock."""
        return app.clock.now() + self.clock_offset(db)

    def time(self, app: AppContext) -> datetime:
        """Return the desk's current time in its own time zone, outside any transaction."""
        now = app.database.single_read(partial(self.now, app))
        return now.astimezone(self.calendar.zone)

    def today(self, app: AppContext) -> date:
        return self.time(app).date()

    @contextmanager
    def locked(
        self, app: AppContext, acting: Organisation | None = None
    ) -> Iterator["CaseTransaction"]:
        """Begin a transaction that holds the lock on all cases."""
        with app.database.transaction() as db:
            yield self.lock(app, db, acting)

    def lock(
        self, app: AppContext, db: Connection, acting: Organisation | None = None
    ) -> "CaseTransaction":
        """Take the lock on all cases, within the caller's transaction.

        It raises `ClockInDoubt` if the clock cannot be trusted, because an event's date can never
        be corrected. If `acting` is given, rules see only that organisation's cases.
        """
        cases.lock(db)
        now = trusted_clock.trusted_now(app, db) + self.clock_offset(db)
        return self.transaction_class(self, app, db, now, acting)

    def procedure(self, name: str) -> Procedure:
        """Return the desk's procedure of that name, or raise `Missing`."""
        if name in self.procedures:
            return self.procedures[name]
        raise Missing(f"there is no procedure {quoted(name)}")

    def case_of(self, db: Connection, actor: Actor, case_id: int) -> Case:
        """Return one of the actor's cases by id, or raise `Missing`.

        Another organisation's case gets the same error as one that does not exist.
        """
        case = cases.numbered(db, case_id)
        if case and case.procedure in self.procedures and actor.parties_in(case):
            return case
        raise Missing(NO_SUCH_CASE)


@dataclass
class CaseTransaction:
    """A database transaction that holds the lock on cases, and stores their events.

    It is also the `CaseRecords` through which rules and actions reach other cases.
    """

    desk: Desk
    app: AppContext
    db: Connection
    now: datetime
    acting: Organisation | None
    """The organisation whose cases `cases` is limited to, or None for no limit."""

    @property
    def today(self) -> date:
        return self.desk.calendar.day_of(self.now)

    def cases(
        self,
        procedure: str,
        *,
        subject: str | None = None,
        state: str | None = None,
        since: date | None = None,
        with_party: str | None = None,
    ) -> list[Case]:
        """Return a procedure's cases that match all the given filters, oldest first."""
        return cases.find(
            self.db,
            self.acting,
            procedure,
            subject=subject,
            state=state,
            since=self.desk.calendar.instant(since) if since else None,
            with_party=with_party,
        )

    def facts(self, name: str, *, since: date) -> list[Fact]:
        """Return the facts with a name in the cases opened since a day, oldest case first."""
        return facts.named(self.db, self.acting, name, self.desk.calendar.instant(since))

    def known_facts(self, names: Collection[str], *, since: date | None = None) -> set[str]:
        """Return those of the names that have a fact, in any case or one opened since a day."""
        instant = self.desk.calendar.instant(since) if since else None
        return facts.known(self.db, self.acting, names, instant)

    def record(self, case: Case, action: str, answers: Mapping[str, Any]) -> None:
        """Take the named action in a case as the desk itself, and store the event."""
        taken = self.desk.procedures[case.procedure].action_of(action)
        self.save(engine.act_as_desk(taken, case, answers, self.now), known=len(case.events))

    def move(
        self, case: Case, party: Party, answers: Answers, file: Attachment | None = None
    ) -> Move:
        """Return a move that is dated today, and reads other records through this transaction."""
        today = self.today
        return Move(case=case, party=party, today=today, records=self, answers=answers, file=file)

    def with_stored_subjects(self, asked: Sequence[Question[Any]], answers: Answers) -> Answers:
        """Return the answers, with each subject that they name as the register spells it."""

        def respelt(subjects: str) -> str:
            stored = (self.desk.stored_subject(self.db, each) for each in subjects.split())
            return " ".join(dict.fromkeys(stored))

        naming = {question.name for question in asked if question.names_subjects}
        return {
            name: respelt(given) if name in naming else given for name, given in answers.items()
        }

    def apply(
        self, action: Action, case: Case, move: Move, *, request_key: str | None = None
    ) -> Case:
        """Store the event that a move just added, run its action's effects, and fire due triggers.

        Return the case with its id and with any events that the triggers added.
        """
        if not case.id:
            self._require_room_for(case)
            case = replace(case, id=cases.add(self.db, case))
        self._store_and_run_effects(action, case, move, request_key)
        return self.fire_due_triggers(case)

    def _require_room_for(self, case: Case) -> None:
        if self.acting and case.subject:
            opened = cases.count_opened_by(self.db, self.acting, case.procedure, case.subject)
            if opened >= MOST_ABOUT_ONE_POINT:
                raise Problem(
                    f"you have opened {opened} such cases about {case.subject}, which is the limit"
                )

    def fire_due_triggers(self, case: Case) -> Case:
        """Fire and store each of the case's triggers that is due, and return the updated case.

        Each fires as of its own time, so the history is the same however late this is called.
        """
        procedure = self.desk.procedures[case.procedure]
        while (due := engine.next_trigger(procedure, case)) and due[0] <= self.now:
            at, action = due
            move = (then := replace(self, now=at)).move(case, NOBODY, {})
            then._store_and_run_effects(action, case := engine.fire_trigger(action, move, at), move)
        return case

    def _store_and_run_effects(
        self, action: Action, case: Case, move: Move, key: str | None = None
    ) -> None:
        content, event = move.file.content if move.file else None, case.events[-1]
        self.save(case, known=event.number - 1, request_key=key, file=content)
        if action.then and engine.has_effect(action, event):
            action.then(replace(move, case=case, answers=event.answers))

    def save(
        self, case: Case, *, known: int, request_key: str | None = None, file: bytes | None = None
    ) -> None:
        """Store the case's events after the first `known`, and update its derived columns."""
        procedure = self.desk.procedures[case.procedure]
        for event in case.events[known:]:
            cases.append_event(self.db, case, event, request_key=request_key, file=file)
            then = replace(case, events=case.events[: event.number])
            facts.add(self.db, case, event, procedure.action_of(event.action).facts(then))
        duties = duties_of(procedure, case)
        is_open = bool(duties) or case.state not in procedure.closed
        next_look = engine.next_wake_up(procedure, case, duties)
        cases.update_derived_columns(self.db, case, duties, is_open=is_open, next_look=next_look)
