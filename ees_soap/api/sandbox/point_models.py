"""The bodies of `POST /points` and `POST /gas-points`, made from the tables of data items."""

import re
from collections.abc import Iterable
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    Field,
    RootModel,
    WithJsonSchema,
    create_model,
)

from ees_soap.api.sandbox.blueprint import Body
from ees_soap.api.wcf.codecs.xml_writer import NOT_IN_XML
from ees_soap.domain.gas import items as gas_items
from ees_soap.domain.gas.supply_points import LONGEST_MPRN
from ees_soap.domain.identifiers.mpans import MPAN_DIGITS
from ees_soap.domain.points import item_lists
from ees_soap.domain.points.metering_points import Group
from ees_soap.services.sandbox.own_data.css_events import LONGEST_VALUE, MOST_REL_ADDRESSES

MOST_POINTS = 10_000
"""The most points in one request."""
MOST_LISTED = 1000
"""The most records in one of a point's lists, such as its meters."""
MOST_PLANS = MOST_EARLIER_REGISTRATIONS = 20
"""These two lists are short, because each registration is checked against each plan."""

_UNSENDABLE = re.compile(f"[{NOT_IN_XML}]")


def _sendable(value: object) -> object:
    """Refuse text that an answer could not carry. pydantic would misreport a lone surrogate."""
    if isinstance(value, str) and (found := _UNSENDABLE.search(value)):
        raise ValueError(f"has the character U+{ord(found[0]):04X}, which XML cannot carry")
    return value


def _digits(fewest: int, most: int) -> Any:
    """Return the type of an identifier. Its check digits are not tested."""
    pattern = f"[0-9]{{{fewest},{most}}}"
    count = f"{fewest} to {most}" if fewest < most else most

    def validate(text: str) -> str:
        if not re.fullmatch(pattern, text):
            raise ValueError(f"should be {count} digits")
        return text

    schema = WithJsonSchema({"type": "string", "pattern": f"^{pattern}$"})
    return Annotated[str, AfterValidator(validate), schema]


_Text = Annotated[str, Field(max_length=LONGEST_VALUE), BeforeValidator(_sendable)]
_MPAN, _MPRN = _digits(MPAN_DIGITS, MPAN_DIGITS), _digits(1, LONGEST_MPRN)


def _model(name: str, about: str, keys: Iterable[str], **others: Any) -> type[BaseModel]:
    """Return the model of an object that may have these items, and the other members."""
    fields: dict[str, Any] = dict.fromkeys(keys, (_Text | None, None)) | others
    return create_model(name, __doc__=about, __config__=Body.model_config, **fields)


def _list_of(model: Any, *, most: int = MOST_LISTED, bare: str | None = None) -> Any:
    """Return the field for a list of objects. A string in it stands for the member `bare`."""
    if bare:
        expand = BeforeValidator(
            lambda each: {bare: each} if isinstance(each, str) else each,
            json_schema_input_type=model | model.model_fields[bare].rebuild_annotation(),
        )
        model = Annotated[model, expand]
    return Annotated[list[model], Field(max_length=most)] | None, None


_Meter = _model("Meter", "A meter.", (*item_lists.METER.keys, *Group.METER.fields))
_Relationship = _model(
    "Relationship",
    "A secondary MPAN of this point.",
    item_lists.RELATIONSHIP.keys,
    secondary_mpan=(_MPAN, ...),
)
_Association = _model(
    "Association",
    "An export MPAN of this point.",
    item_lists.ASSOCIATION.keys,
    export_mpan_core=(_MPAN, ...),
)
_RelAddress = _model(
    "RelAddress",
    "A Retail Energy Location address. A point's addresses share one UPRN, source and date.",
    (*item_lists.REL_BY_MPAN.keys, *item_lists.REL_IN_SEARCH.keys),
)
_Plan = _model("GreenDealPlan", "A Green Deal Plan.", Group.GREEN_DEAL_PLAN.fields)
_Registration = _model("EarlierRegistration", "An earlier supplier.", Group.REGISTRATION.fields)
_Point = _model(
    "MeteringPoint",
    "An electricity metering point. Values are kept as they are sent.",
    (*item_lists.TECHNICAL.keys, "uprn"),
    mpan_core=(_MPAN, ...),
    meters=_list_of(_Meter),
    related_mpans=_list_of(_Relationship, bare="secondary_mpan"),
    export_mpans=_list_of(_Association, bare="export_mpan_core"),
    rel_addresses=_list_of(_RelAddress, most=MOST_REL_ADDRESSES),
    green_deal_plans=_list_of(_Plan, most=MOST_PLANS),
    earlier_registrations=_list_of(_Registration, most=MOST_EARLIER_REGISTRATIONS),
)
_AssetRecord = _model(
    "AssetRecord",
    "An event in the history of a supply point's meters, such as a reading.",
    ("date", *(item.key for item in gas_items.OF_ASSET)),
)
_GasPoint = _model(
    "SupplyPoint",
    "A gas supply point. Values are kept as they are sent.",
    gas_items.POINT.keys,
    mprn=(_MPRN, ...),
    asset_history=_list_of(_AssetRecord),
)


def _body(name: str, point: Any, **example: object) -> type[RootModel[Any]]:
    root = Annotated[list[point], Field(max_length=MOST_POINTS, examples=[[example]])]
    return create_model(name, __base__=RootModel[root])


MeteringPoints = _body(
    "MeteringPoints",
    _Point,
    mpan_core="1599900000017",
    postcode="ZE9 9AA",
    supplier_mpid="SUPA",
    meters=[{"meter_serial_number": "OWN001"}],
)
GasPoints = _body(
    "GasPoints", _GasPoint, mprn="8880000101", postcode="ZE9 9AA", current_supplier="GSA"
)


class StoredPoints(BaseModel):
    """The MPANs or MPRNs that were new, and those whose points were replaced."""

    added: list[str]
    replaced: list[str]
