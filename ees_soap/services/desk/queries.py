"""What a party can read at a desk: its list of cases, one case, and that case's files."""

from dataclasses import dataclass
from typing import NamedTuple

from ees_soap.domain.base.dates import in_words
from ees_soap.domain.base.errors import Missing
from ees_soap.domain.desk import engine
from ees_soap.domain.desk.cases import Case, Event, Party
from ees_soap.domain.desk.contacts import Contact, for_procedure
from ees_soap.domain.desk.duties import Duty, duties_of
from ees_soap.domain.desk.procedures import Action, Document, DocumentSources, PdfContent, Procedure
from ees_soap.domain.desk.questions import AttachedTable, Attachment
from ees_soap.domain.files.sheets import Format
from ees_soap.domain.files.writers import WRITERS
from ees_soap.services.core.context import AppContext
from ees_soap.services.desk import attachments, escalations
from ees_soap.services.desk.desks import Actor, Desk
from ees_soap.services.letters import pdf
from persistence.access import organisations
from persistence.desk import cases, escalation_contacts
from persistence.desk.cases import CaseSummary as CaseSummary


@dataclass(frozen=True)
class OwnCase:
    """A case as one organisation sees it, with its duties, available actions and documents."""

    procedure: Procedure
    case: Case
    own: list[Party]
    """The parties that the viewing organisation may act as."""

    @property
    def duties(self) -> list[Duty]:
        """The tasks that any party owes now, soonest due first."""
        return duties_of(self.procedure, self.case)

    @property
    def actions(self) -> list[Action]:
        """The actions that the viewing organisation may take now."""
        offered = (engine.available_actions(self.procedure, self.case, party) for party in self.own)
        return list({action.name: action for each in offered for action in each}.values())

    @property
    def documents(self) -> list[Document]:
        """The documents that the viewing organisation may download."""
        return [
            document
            for document in self.procedure.documents(self.case)
            if any(document.readers.includes(self.case, party) for party in self.own)
        ]


@dataclass(frozen=True)
class CaseView(OwnCase):
    """An `OwnCase`, with the names and contacts of its parties."""

    names: dict[str, str]
    """The parties' names, by MPID."""
    contacts: dict[str, list[Contact]]
    """Each party's escalation contacts for this procedure, by MPID."""


class CaseFile(NamedTuple):
    """An attachment or a generated document, ready to download."""

    name: str
    content: bytes
    media_type: str = "application/octet-stream"


def listing(
    app: AppContext, desk: Desk, actor: Actor, part: slice, *, is_open: bool, subject: str | None
) -> tuple[list[CaseSummary], int]:
    """Return one page of the actor's open or closed cases, and the total number of rows.

    A case counts as open while any party owes a task in it, even in a closed state.
    """
    escalations.catch_up_before_read(app, desk)
    with app.database.snapshot() as db:
        own, subject = actor.organisation, subject and desk.stored_subject(db, subject)
        return cases.listing(db, own, part, by_role=not desk.role, is_open=is_open, subject=subject)


def in_full(app: AppContext, desk: Desk, actor: Actor, lines: list[CaseSummary]) -> list[OwnCase]:
    """Return the cases on one page of the actor's list, each with its history."""
    with app.database.snapshot() as db:
        found = cases.with_ids(db, [line.id for line in lines])
    return [OwnCase(desk.procedures[c.procedure], c, actor.parties_in(c)) for c in found]


def case_view(app: AppContext, desk: Desk, actor: Actor, case_id: int) -> CaseView:
    """Return one of the actor's cases for display, after firing any triggers that are due."""
    escalations.catch_up_before_read(app, desk)
    with app.database.snapshot() as db:
        case = desk.case_of(db, actor, case_id)
        contacts: dict[str, list[Contact]] = {party.mpid: [] for party in case.parties}
        names = desk.names(db, case, app.clock.today())
        for mpid, _, organisation_id in case.parties:
            if organisation_id:
                names.setdefault(mpid, organisations.with_id(db, organisation_id).name)
                stored = escalation_contacts.for_organisation(db, organisation_id)
                contacts[mpid] = list(for_procedure(stored, case.procedure).values())
    return CaseView(desk.procedures[case.procedure], case, actor.parties_in(case), names, contacts)


def stored_case(app: AppContext, desk: Desk, actor: Actor, case_id: int) -> Case:
    """Return one of the actor's cases without firing its triggers, so that nothing is written."""
    with app.database.snapshot() as db:
        return desk.case_of(db, actor, case_id)


def attachment(app: AppContext, shown: CaseView, number: int) -> CaseFile:
    """Return the file attached to the case's event of that number, or raise `Missing`.

    Its media type is always that of plain bytes, so that no browser runs it.
    """
    event = next((each for each in shown.case.events if each.number == number), None)
    if not event or "file" not in event.answers:
        raise Missing("that entry has no file")
    with app.database.snapshot() as db:
        return CaseFile(event.answers["file"]["name"], cases.file_of(db, shown.case, event))


def document(app: AppContext, shown: CaseView, file_name: str) -> CaseFile:
    """Generate the case's document with that file name, as a PDF, CSV or xlsx file."""

    def table_sent_with(event: Event) -> AttachedTable:
        name, content, _ = attachment(app, shown, event.number)
        asked = shown.procedure.action_of(event.action).asks
        columns = next(each.table for each in asked if each.table)
        return attachments.read_table(app.settings, Attachment(name, content), columns)

    if not (wanted := [each for each in shown.documents if each.file_name == file_name]):
        raise Missing("the case has no such document for you")
    made = wanted[0].make(shown.case, DocumentSources(shown.names.__getitem__, table_sent_with))
    name = f"case-{shown.case.id}-{file_name}"
    if isinstance(made, PdfContent):
        today = in_words(app.clock.today())
        return CaseFile(name, pdf.as_pdf(**made._asdict(), day=today), "application/pdf")
    form = Format(file_name.rpartition(".")[2])
    return CaseFile(name, b"".join(WRITERS[form](made)), form.media_type)
