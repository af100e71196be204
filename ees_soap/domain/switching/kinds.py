"""The kinds of Switching Operation Data, by §4.5 of the Switching Data Management Schedule.

The commands, the API's items, the Data Access Matrix's rows and the messages to the Central
Switching Service are all generated from this table.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeAlias

from ees_soap.domain.base.errors import Problem, quoted
from ees_soap.domain.base.text import read_text
from ees_soap.domain.identifiers.dip_ids import require_dip_id
from ees_soap.domain.identifiers.market_roles import MARKET_ROLES, Fuel, fuel_of
from ees_soap.domain.identifiers.mpids import require_mpid
from ees_soap.domain.identifiers.slugs import require_slug
from ees_soap.domain.points.item_lists import ItemList

FieldValues: TypeAlias = Mapping[str, str]
"""A record's values, by field name."""

SANCTIONED_UNDER = ("authority", "rec", "bsc", "dcusa")
"""What a sanction can be imposed under. A supplier may have one of each at once."""


class ParticipantRole(NamedTuple):
    """A Market Participant Role: one participant's id (MPID), with a role that it plays."""

    mpid: str
    role: str


class RecordField(NamedTuple):
    """One field of a kind of record, with its help text and its parser."""

    name: str
    summary: str
    read: Callable[[str], str]
    """The function that validates typed text, and returns the value to store."""
    is_required: bool = True
    is_inherited: bool = True
    """Whether the value carries over when the record's other details are changed."""
    choices: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class SwitchingKind:
    """A kind of Switching Operation Data, such as a company or a sanction, with its fields."""

    name: str
    summary: str
    data_master: str
    """Who is responsible for the data's quality, under the Schedule."""
    identity: tuple[RecordField, ...]
    """The fields that say what a record is about. Records that share them never overlap."""
    details: tuple[RecordField, ...] = ()
    """The other fields, whose values may change over time."""
    parties: Callable[[FieldValues], Sequence[ParticipantRole]] = lambda _: ()
    """A function that returns the participant roles that a record refers to."""
    is_confidential: bool = False
    """Whether records are hidden from all but the participants that they concern."""
    is_sent: bool = True
    """Whether changes are sent to the Central Switching Service (CSS)."""
    seen_with: str | None = None
    """The name of the kind whose row of the Data Access Matrix this one shares, if any."""
    follows: "SwitchingKind | None" = None
    """The kind from which this one is computed, if its own records cannot be edited."""

    @cached_property
    def items(self) -> ItemList:
        """The data items in which the API returns a record of this kind."""
        fields = (field.name for field in (*self.identity, *self.details))
        keys = ("record_id", *fields, "effective_from", "effective_to")
        row = f"market.{self.seen_with or self.name}"
        return ItemList.whole(f"a record of `{self.name}`", row, *keys)

    @property
    def edited_as(self) -> "SwitchingKind":
        """The kind whose records are edited in order to change this one's."""
        return self.follows or self

    def read_identity(self, texts: Sequence[str]) -> tuple[str, ...]:
        """Parse the values of the identity fields, given in order, or raise `Problem`."""
        if len(texts) != len(self.identity):
            names = " ".join(field.name.upper() for field in self.identity)
            raise Problem(f"a record of {self.name} is named by {names}")
        named = {f.name: f.read(text) for f, text in zip(self.identity, texts, strict=True)}
        for mpid, role in self.parties(named):
            require_mpid(mpid, fuel_of(role))
        if self is PARTICIPANT:
            require_mpid(named["mpid"], Fuel(named["fuel"]))
        return tuple(named.values())

    def read_details(self, texts: FieldValues) -> dict[str, str]:
        """Parse those details that are given. An empty one stays empty, to clear the detail."""
        given = (field for field in self.details if field.name in texts)
        return {f.name: texts[f.name].strip() and f.read(texts[f.name]) for f in given}


def _choice_field(name: str, choices: Collection[str]) -> RecordField:
    def read(text: str) -> str:
        if (choice := text.strip().lower()) not in choices:
            raise Problem(f"the {name} {quoted(text)} should be one of {', '.join(choices)}")
        return choice

    return RecordField(name, f"One of {', '.join(choices)}", read, choices=tuple(choices))


def _mpid_field(name: str, summary: str) -> RecordField:
    """Return an MPID field. `read_identity` checks its form, which depends on the fuel."""
    return RecordField(name, summary, lambda text: text.strip().upper())


def _supplier_role(named: FieldValues) -> list[ParticipantRole]:
    return [
        ParticipantRole(
            named["mpid"], "gas-supplier" if named.get("fuel") == Fuel.GAS else "supplier"
        )
    ]


def _network_and_user_roles(named: FieldValues) -> list[ParticipantRole]:
    is_gas = named["fuel"] == Fuel.GAS
    roles = ("gas-transporter", "gas-shipper") if is_gas else ("distributor", "supplier")
    return list(map(ParticipantRole, (named["network_mpid"], named["user_mpid"]), roles))


_FUEL = _choice_field("fuel", [fuel.value for fuel in Fuel])
_MPID = _mpid_field("mpid", "A Market Participant Identifier")
_COMPANY = RecordField("company", "An Energy Company's short name, such as acme", require_slug)
_CHANGE = RecordField(
    "change_proposal", "The Change Proposal that agreed it", read_text, is_inherited=False
)
_CODE_MANAGER, _BY_FUEL = "Code Manager", "BSCCo for electricity, CDSP for gas"

PARTICIPANT = SwitchingKind(
    "participant",
    "A Market Participant Identifier",
    _BY_FUEL,
    (_FUEL, _MPID),
    (RecordField("name", "The participant's name", read_text),),
)
COMPANY = SwitchingKind(
    "company",
    "An Energy Company",
    _CODE_MANAGER,
    (_COMPANY,),
    (
        RecordField("name", "Its legal name", read_text),
        RecordField(
            "company_number", "Its number at Companies House", read_text, is_required=False
        ),
        RecordField("corporate_group", "Its corporate group's short name", require_slug, False),
    ),
)
ROLE = SwitchingKind(
    "role",
    "A Market Participant Role, and the company that holds it",
    _BY_FUEL,
    (_MPID, _choice_field("role", MARKET_ROLES)),
    (_COMPANY,),
    parties=lambda named: [ParticipantRole(named["mpid"], named["role"])],
)
OFAF = SwitchingKind(
    "ofaf",
    "A company's membership of a One Fail All Fail group",
    _CODE_MANAGER,
    (_COMPANY,),
    (RecordField("ofaf_group", "The group's short name", require_slug),),
)
QUALIFICATION = SwitchingKind(
    "qualification",
    "A supplier's qualification under the Retail Energy Code",
    _CODE_MANAGER,
    (_FUEL, _MPID),
    parties=_supplier_role,
    is_sent=False,
    seen_with="permission",
)
PERMISSION = SwitchingKind(
    "permission",
    "A supplier's permission to register: the days when it is qualified and under no sanction",
    _CODE_MANAGER,
    (_FUEL, _MPID),
    parties=_supplier_role,
    follows=QUALIFICATION,
)
SANCTION = SwitchingKind(
    "sanction",
    "A Market Sanction on a supplier",
    _CODE_MANAGER,
    (_FUEL, _MPID, _choice_field("imposed_under", SANCTIONED_UNDER)),
    (RecordField("reference", "The instruction's reference", read_text, is_required=False),),
    parties=_supplier_role,
)
GREEN_DEAL = SwitchingKind(
    "green-deal",
    "An electricity supplier's Green Deal qualification",
    _CODE_MANAGER,
    (_MPID,),
    parties=_supplier_role,
)
COMMERCIAL_ALLIANCE = SwitchingKind(
    "commercial-alliance",
    "A shipper's alliance with a gas supplier",
    "CDSP",
    (_mpid_field("shipper_mpid", "The shipper"), _mpid_field("supplier_mpid", "The gas supplier")),
    parties=lambda named: [
        ParticipantRole(named["shipper_mpid"], "gas-shipper"),
        ParticipantRole(named["supplier_mpid"], "gas-supplier"),
    ],
    is_confidential=True,
)
REGULATORY_ALLIANCE = SwitchingKind(
    "regulatory-alliance",
    "A distributor's alliance with a supplier, or a gas transporter's with a shipper",
    "The distributor for electricity, CDSP for gas",
    (
        _FUEL,
        _mpid_field("network_mpid", "The distributor or transporter"),
        _mpid_field("user_mpid", "The supplier or shipper"),
    ),
    parties=_network_and_user_roles,
    is_confidential=True,
)
PARAMETER = SwitchingKind(
    "parameter",
    "Switching Parameter Data, such as the length of the objection window",
    _CODE_MANAGER,
    (RecordField("parameter", "Its short name", require_slug),),
    (RecordField("value", "Its value", read_text), _CHANGE),
)
REFERENCE = SwitchingKind(
    "reference",
    "Switching Reference Data: one code of an enumeration",
    _CODE_MANAGER,
    (
        RecordField("enumeration", "Its short name", require_slug),
        RecordField("code", "The code", read_text),
    ),
    (RecordField("meaning", "What the code means", read_text), _CHANGE),
)
DIP_ID = SwitchingKind(
    "dip-id",
    "An electricity participant's id on the Data Integration Platform (DIP)",
    "BSCCo",
    (RecordField("dip_id", "Ten digits", require_dip_id),),
    (
        RecordField("mpid", "The participant that has it", require_mpid),
        RecordField("dip_role", "The codes of the roles that it is for", read_text, False),
    ),
    is_sent=False,
    seen_with="participant",
)

KINDS = {
    kind.name: kind
    for kind in (
        *(PARTICIPANT, COMPANY, ROLE, OFAF, PERMISSION, SANCTION, GREEN_DEAL),
        *(COMMERCIAL_ALLIANCE, REGULATORY_ALLIANCE, PARAMETER, REFERENCE, QUALIFICATION, DIP_ID),
    )
}


def kind_named(name: str) -> SwitchingKind:
    """Return the kind with this name, or raise a `Problem` that lists the kinds."""
    return KINDS[_choice_field("kind", KINDS).read(name)]
