"""Fitting our shapes to their declarations: our values, under their names and in their order."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from typing import TypeVar, cast

from ees_soap.api.wcf.contracts import NAMESPACE
from ees_soap.api.wcf.shapes import ListOf, Member, Record, Scalar, Shape
from ees_soap.api.wcf.supplied.declarations import Declared, Kind
from ees_soap.api.wcf.supplied.findings import Findings, Fit, Topic
from ees_soap.api.wcf.supplied.pairing import paired, stem

S = TypeVar("S", bound=Shape)

_LARGEST = {"int": 2**31 - 1, "unsignedInt": 2**32 - 1}


def fit_member(ours: Member[S], theirs: Declared, place: str) -> Fit[Member[S]]:
    """`place` names the member in sentences, in our terms."""
    return cast(Fit[Member[S]], _fit_member(ours, theirs, place))


@cache  # Pairing tries members out, so without this the work would grow by powers.
def _fit_member(ours: Member[Shape], theirs: Declared, place: str) -> Fit[Member[Shape]]:
    found, shape, kind = Findings(), ours.shape, kind_of(ours.shape)
    found.compare(Topic.SERVICE, "namespace", ours.namespace, theirs.namespace)
    if theirs.kind not in ((kind, Kind.TEXT) if kind is Kind.NUMBER else (kind,)):
        found.stops(f"{place} is {theirs.type.what or theirs.kind}, where ours is {kind}.")
    elif isinstance(shape, Scalar):
        shape = _scalar(shape, theirs, place, found)
    elif isinstance(shape, ListOf):
        shape = _list(shape, theirs, place, found)
    else:
        shape = _record(shape, theirs, found)
    return Fit(Member(theirs.name, theirs.namespace, shape, ours.field), found)


def kind_of(shape: Shape) -> Kind:
    if isinstance(shape, Scalar):
        return Kind.TEXT if shape.is_text else Kind.NUMBER
    return Kind.LIST if isinstance(shape, ListOf) else Kind.RECORD


def _scalar(ours: Scalar, theirs: Declared, place: str, found: Findings) -> Scalar:
    name = theirs.type.name.local
    if name != ours.name:
        found.differs(Topic.TYPES, f"{place} is an xs:{name}, where ours is an xs:{ours.name}.")
    if ours.name == "long" and name in _LARGEST:
        found.differs(Topic.LIMITS, f"They cannot read a {place} above {_LARGEST[name]:,}.")
    if ours.may_be_null and not theirs.is_nillable:
        if theirs.is_required:
            found.stops(f"{place} must have a value, where ours may be null.")
        else:
            found.differs(Topic.LIMITS, f"{place} cannot be nil, so XML leaves out a null one.")
    return replace(ours, name=name, is_nillable=theirs.is_nillable)


def _list(ours: ListOf, theirs: Declared, place: str, found: Findings) -> ListOf:
    (item,), name = theirs.type.members, theirs.type.name.local
    found.compare(Topic.TYPES, "list", f"{ours.name} of {ours.item.name}", f"{name} of {item.name}")
    fitted = found.take(fit_member(ours.item, item, f"An item of {place}"))
    return replace(ours, name=name, item=fitted)


def _record(ours: Record, theirs: Declared, found: Findings) -> Record:
    namespace, name = theirs.type.name
    if ours.namespace != NAMESPACE:  # A wrapper's type has no name of its own.
        found.compare(Topic.TYPES, "type", ours.name, name)
    pairs, members = _pairs(ours, theirs.type.members), []
    for their, our in pairs.items():
        place = f"{ours.name}.{our.name}"
        if our.name != their.name:
            is_sure = stem(our.name) == stem(their.name) or len(theirs.type.members) == 1
            topic = Topic.MEMBERS if is_sure else Topic.GUESSES
            found.differs(topic, f"Our {place} is their {name}.{their.name}.")
        if their.repeats:
            found.stops(f"{place} may repeat, with no element around it. Ours does not.")
        members.append(found.take(fit_member(our, their, place)))
    if list(pairs.values()) != [each for each in ours.members if each in pairs.values()]:
        found.differs(Topic.MEMBERS, f"Their {name} has the order {_listed(pairs)}.")
    _note_unpaired(ours, theirs, pairs, found)
    return replace(ours, name=name, namespace=namespace, members=tuple(members))


def _pairs(record: Record, declared: tuple[Declared, ...]) -> dict[Declared, Member[Shape]]:
    def is_alike(our: Member[Shape], their: Declared) -> bool:
        return kind_of(our.shape) is their.kind

    def shares_a_stem(our: Member[Shape], their: Declared) -> bool:
        shorter, longer = sorted((stem(our.name), stem(their.name)), key=len)
        return len(shorter) > 2 and shorter in longer and is_alike(our, their)

    def fits_throughout(our: Member[Shape], their: Declared) -> bool:
        place = f"{record.name}.{our.name}"
        return is_alike(our, their) and not fit_member(our, their, place).findings.obstacles

    return paired(
        record.members,
        declared,
        lambda our, their: our.name == their.name,
        lambda our, their: stem(our.name) == stem(their.name),
        shares_a_stem,
        fits_throughout,
        is_alike,  # It will not fit, and pairing it gives the reasons.
    )


def _note_unpaired(
    ours: Record, theirs: Declared, pairs: dict[Declared, Member[Shape]], found: Findings
) -> None:
    name, spare = theirs.type.name.local, [d for d in theirs.type.members if d not in pairs]
    for our in ours.members:
        if our not in pairs.values():
            alike = [each for each in spare if each.kind is kind_of(our.shape)]
            doubt = f" It might be {_listed(alike, ' or ')}: their names do not say." * bool(alike)
            found.stops(f"{ours.name}.{our.name} has no place in their {name}.{doubt}")
    for their in spare:
        if their.is_required:
            found.stops(f"Their {name} requires {their.name}, which we do not have.")
        else:
            found.differs(Topic.LIMITS, f"Their {name}.{their.name} is neither read nor sent.")


def _listed(declared: Iterable[Declared], between: str = ", ") -> str:
    return between.join(each.name for each in declared)
