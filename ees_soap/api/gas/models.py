"""The models of the gas API's responses. Their names are those of its OpenAPI components."""

from collections.abc import Iterable, Sequence
from datetime import date, datetime
from typing import Annotated, Any, Self

from pydantic import BaseModel, ConfigDict, Field, PlainSerializer, WithJsonSchema, create_model

from ees_soap.domain.desk import cases, duties
from ees_soap.domain.desk.contacts import Contact as StoredContact
from ees_soap.domain.desk.contacts import Level
from ees_soap.domain.gas import items
from ees_soap.services.desk import queries
from ees_soap.services.gas import enquiries

_Instant = Annotated[
    datetime,
    PlainSerializer(lambda instant: instant.isoformat("T", "seconds")),
    WithJsonSchema({"type": "string", "format": "date-time"}),
]


def _item_fields(listed: Sequence[items.Item], value_type: Any) -> dict[str, Any]:
    """Return an optional field for each data item, since a caller sees only some of them."""
    return {item.key: (value_type, Field(None, title=item.heading)) for item in listed}


AssetRecord = create_model(
    "AssetRecord",
    __doc__="An event in the history of a supply point's meters.",
    date=(date, None),
    **_item_fields(items.OF_ASSET, str),
)
SupplyPoint = create_model(
    "SupplyPoint",
    __doc__="A supply point, with the items that you may see.",
    **_item_fields(items.OF_POINT, str | None),
    asset_history=(list[AssetRecord], None),
    has_older_history=(bool, Field(None, description="Present if older records are left out")),
)


class SupplyPoints(BaseModel):
    """The supply points that match a search."""

    mprn: list[SupplyPoint]

    @classmethod
    def of(cls, found: Iterable[enquiries.SupplyPointResult]) -> Self:
        points = []
        for each in found:
            point: dict[str, object] = dict(zip(*each.items, strict=True))
            if each.history is not None:
                records, is_cut = each.history
                point["asset_history"] = [{"date": row.day, **row.values} for row in records]
                point |= {"has_older_history": True} if is_cut else {}
            points.append(point)
        return cls.model_validate({"mprn": points})


class Contact(BaseModel):
    """Whom to notify at one level of escalation, in one procedure or in all."""

    model_config = ConfigDict(from_attributes=True)

    level: Level
    procedure: str
    name: str
    email: str
    phone: str


class Contacts(BaseModel):
    """Your organisation's escalation contacts."""

    contacts: list[Contact]

    @classmethod
    def of(cls, own: Iterable[StoredContact]) -> Self:
        return cls(contacts=[Contact.model_validate(each) for each in own])


class CaseParty(BaseModel):
    """An organisation that takes part in a case."""

    mpid: str
    side: str
    name: str
    contacts: list[Contact]


class NextEscalation(BaseModel):
    """When a duty will next be escalated, and to whom."""

    model_config = ConfigDict(from_attributes=True)

    day: date
    level: Level


class Duty(BaseModel):
    """Something that a party must do next."""

    task: str
    paragraph: str
    owed_by: str
    due: date | None
    next_escalation: NextEscalation | None

    @classmethod
    def of(cls, duty: duties.Duty) -> Self:
        escalation = duty.next_escalation
        return cls(
            task=duty.deadline.task,
            paragraph=duty.deadline.paragraph,
            owed_by=duty.party.mpid,
            due=duty.due,
            next_escalation=NextEscalation.model_validate(escalation) if escalation else None,
        )


class Entry(BaseModel):
    """One step in a case's history. `mpid` is null for a step that the desk took by itself."""

    number: int
    at: _Instant
    action: str
    mpid: str | None
    author: str | None
    state: str | None
    answers: dict[str, Any]
    notes: list[str]

    @classmethod
    def of(cls, event: cases.Event, view: queries.CaseView, case_url: str) -> Self:
        answers = {question.name: value for question, value in view.procedure.answers_in(event)}
        if "file" in answers:
            answers["file"] = answers["file"] | {"url": f"{case_url}/files/{event.number}"}
        return cls(
            number=event.number,
            at=event.at,
            action=event.action,
            mpid=event.mpid,
            author=event.author,
            state=event.state,
            answers=answers,
            notes=list(event.notes),
        )


class _CaseHeading(BaseModel):
    id: int
    url: str
    procedure: str
    mprn: str | None
    state: str


def _heading(case: cases.Case | queries.CaseSummary, api_url: str) -> dict[str, Any]:
    return {
        "id": case.id,
        "url": f"{api_url}/cases/{case.procedure}/{case.id}",
        "procedure": case.procedure,
        "mprn": case.subject or None,
        "state": case.state,
    }


class Case(_CaseHeading):
    """A case, with the actions that you may take and the URLs of its documents."""

    version: int
    meaning: str
    parties: list[CaseParty]
    duties: list[Duty]
    actions: list[str]
    documents: dict[str, str]
    history: list[Entry]

    @classmethod
    def of(cls, view: queries.CaseView, api_url: str) -> Self:
        case, heading = view.case, _heading(view.case, api_url)
        url = heading["url"]
        return cls(
            **heading,
            version=case.version,
            meaning=view.procedure.states[case.state],
            parties=[
                CaseParty(
                    mpid=mpid,
                    side=side,
                    name=view.names[mpid],
                    contacts=Contacts.of(view.contacts[mpid]).contacts,
                )
                for mpid, side, _ in case.parties
            ],
            duties=[Duty.of(duty) for duty in view.duties],
            actions=[action.name for action in view.actions],
            documents={d.file_name: f"{url}/documents/{d.file_name}" for d in view.documents},
            history=[Entry.of(event, view, url) for event in case.events],
        )


class ListedCase(_CaseHeading):
    """A case in your list, with your MPID in it, the others' MPIDs, and your next task."""

    own_mpid: str = Field(serialization_alias="as")
    other_mpids: list[str] = Field(serialization_alias="with")
    task: str | None
    due: date | None

    @classmethod
    def of(cls, line: queries.CaseSummary, api_url: str) -> Self:
        return cls(
            **_heading(line, api_url),
            own_mpid=line.mpid,
            other_mpids=list(line.others),
            task=line.task,
            due=line.due,
        )


class Cases(BaseModel):
    """One page of your cases, and how many there are in all."""

    cases: list[ListedCase]
    total: int
