"""What the gas procedures share: access to the register, finding parties, questions and rules."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal
from functools import partial
from typing import Protocol, cast

from ees_soap.domain.base.dates import months_before
from ees_soap.domain.base.errors import BadField, Problem, quoted
from ees_soap.domain.base.working_days import add_working_days
from ees_soap.domain.desk import questions as ask
from ees_soap.domain.desk.cases import CaseRecords, Move, Party, on_side
from ees_soap.domain.desk.procedures import EXCEPTION_REFUSED, Enforcement, Rule
from ees_soap.domain.desk.questions import Question
from ees_soap.domain.gas.supply_points import Mprn, SupplierSwitch, SupplyPoint, require_mprn
from ees_soap.domain.identifiers.market_roles import Fuel
from ees_soap.domain.identifiers.mpids import require_mpid

MOST_OTHER_POINTS = 8
"""The most supply points that a case may name besides its subject."""
_REGISTER_MAY_LAG_BY = timedelta(days=31)
"""How long after a switch the register may still show the old supplier."""
REDIRECTED = "wrong-supplier"
"""The state of an Erroneous Transfer whose receiver said that it was not the supplier."""


class GasRecords(CaseRecords, Protocol):
    """The interface through which gas rules reach other cases and the register of supply points."""

    @property
    def base_rate(self) -> Decimal:
        """The bank base rate, as a percentage, on which late payment charges are based."""

    def point(self, mprn: Mprn) -> SupplyPoint | None:
        """Return the supply point with that MPRN, or None."""

    def points(self, mprns: Collection[Mprn]) -> Mapping[Mprn, SupplyPoint | None]:
        """Return many supply points, read together, by their MPRNs as given."""

    def amend(self, mprn: Mprn, values: Mapping[str, str]) -> None:
        """Change some of a supply point's values in the register."""


def register_of(move: Move) -> GasRecords:
    """Return the move's records, typed as the gas desk's."""
    return cast(GasRecords, move.records)


def point_of(move: Move, mprn: Mprn | None = None, field: str = "mprn") -> SupplyPoint:
    """Return the point with this MPRN, by default the case's, or raise `BadField` about `field`."""
    if point := register_of(move).point(mprn := mprn or move.case.subject):
        return point
    raise BadField(field, f"the register has no supply point {mprn}")


def from_register(question: Question[str], key: str) -> Question[str]:
    """Return the question with a default: the item `key` of the case's supply point."""
    return question.with_default(lambda move: point_of(move)[key], _IF_EMPTY)


def supplier(name: str, label: str) -> Question[str]:
    """Return a question that takes a gas supplier's MPID."""
    return ask.text(name, label, "Its MPID.", partial(require_mpid, fuel=Fuel.GAS))


def reading(name: str, label: str) -> Question[str]:
    """Return a question that takes a meter reading, kept as text so that leading zeros survive."""
    return ask.text(name, label, read=_read_reading)


def one_mprn(name: str, label: str) -> Question[str]:
    """Return a question that takes one MPRN."""
    return replace(ask.text(name, label, read=require_mprn), names_subjects=True)


def mprns(name: str, label: str) -> Question[str]:
    """Return a question that takes a list of MPRNs, and stores them separated by spaces."""
    return replace(one_mprn(name, label), hint="With spaces or commas between.", read=_read_mprns)


def _read_reading(text: str) -> str:
    if re.fullmatch(r"[0-9]{1,12}", digits := text.strip()):
        return digits
    raise Problem(f"{quoted(text)} should be a meter reading of 1 to 12 digits")


def _read_mprns(text: str) -> str:
    if not (listed := re.findall(r"[^\s,;]+", text)):
        raise Problem("give an MPRN")
    return " ".join(dict.fromkeys(map(require_mprn, listed)))


_IF_EMPTY = "If this is empty, the register's is used."
LOSING, GAINING = on_side("losing", "Losing Supplier"), on_side("gaining", "Gaining Supplier")
MPRN = one_mprn("mprn", "MPRN")
SIDE = ask.choice("side", "We are", {"losing": LOSING.words, "gaining": GAINING.words})
OTHER_SUPPLIER = supplier("other_supplier", "The other supplier")
START_DATE = ask.day("supply_start_date", "Supply Start Date")
CONSUMER = ask.text("consumer_name", "The consumer's name")
REQUIRED_COMMENTS = ask.lines("comments", "Comments")
"""The same question as `COMMENTS`, for actions that must be explained."""
ADDRESS = ask.lines("address", "Address").with_default(lambda m: "\n".join(point_of(m).address))
SECTOR = ask.text("supply_type", "Supply").with_default(
    lambda move: "Domestic" if point_of(move).is_domestic else "I&C"
)


class SwitchOpening:
    """The opening questions and parties of a case between the two suppliers of a switch.

    The other supplier is emailed and can read the consumer's details, so the opener cannot name one
    that the register contradicts.
    """

    def __init__(
        self, side: str | None = None, *, is_under_way: bool = False, may_be_unknown: bool = False
    ) -> None:
        """Set the `side` that opens the case. With None, either may, and is asked which it is.

        With `is_under_way`, only the point's pending or latest switch is considered. With
        `may_be_unknown`, a supplier that the register does not link to the point may open the case.
        """
        self._side, self._is_under_way, self._may_be_unknown = side, is_under_way, may_be_unknown
        other = OTHER_SUPPLIER.with_default(
            self._other_supplier, f"{OTHER_SUPPLIER.hint} {_IF_EMPTY}"
        )
        self.asks = (MPRN, other) if side else (MPRN, SIDE, other)
        self.start = START_DATE.with_default(lambda move: self._require_switch(move).day, _IF_EMPTY)

    def parties(self, move: Move) -> list[Party]:
        """Return the opener and the other supplier, or raise if the register contradicts them."""
        self._require_switch(move)
        own = self._side or move[SIDE]
        return [Party(move.party.mpid, own), Party(move[OTHER_SUPPLIER], _opposite(own))]

    def _other_supplier(self, move: Move) -> str | None:
        return self._require_switch(move).on_side(_opposite(self._side or move[SIDE]))

    def _require_switch(self, move: Move) -> SupplierSwitch:
        """Return the opener's latest switch with the other supplier, or raise `BadField`.

        Only the opener's own switches are searched, so nobody learns of anyone else's. If the
        register neither shows nor rules out the switch, the result has unknown parts.
        """
        point, side, named = point_of(move), self._side or move[SIDE], move.get(OTHER_SUPPLIER)
        opener, other_side = move.party.mpid, _opposite(side)
        past = point.switches[-1:] if self._is_under_way else point.switches
        own = [s for s in (point.pending_switch, *past[::-1]) if s.on_side(side) == opener]
        if not own and point.switches and not self._may_be_unknown:
            raise BadField(
                "mprn", f"the register does not show {opener} as a {side} supplier of it"
            )
        for switch in own:
            if (other := switch.on_side(other_side)) and named in (None, other):
                return switch
        unknown = {None, *_suppliers_that_denied(move, side)}
        open_ended = [each for each in own if each.on_side(other_side) in unknown]
        if own:
            shown = _supplier_at_start(move, other_side)
            is_possible = any(
                shown in (*unknown, named) or (shown == opener and _may_be_unrecorded(move, each))
                for each in open_ended
            )
        else:
            is_possible = point.pending_switch.on_side(other_side) in (*unknown, named)
        if named and not is_possible:
            cause = (
                f"the register does not show {named} as the {other_side} supplier in your switch"
            )
            raise BadField(OTHER_SUPPLIER.name, cause)
        return next(iter(open_ended), SupplierSwitch(None, None, None))


def _suppliers_that_denied(move: Move, side: str) -> set[str]:
    """Return the MPIDs that have denied being the other supplier in the opener's switch.

    A denial outweighs the register, since §4.42 then has the opener ask another supplier.
    """
    closed = move.records.cases("erroneous-transfer", subject=move.case.subject, state=REDIRECTED)
    return {c.parties[1].mpid for c in closed if c.parties[0][:2] == (move.party.mpid, side)}


def _may_be_unrecorded(move: Move, switch: SupplierSwitch) -> bool:
    """Return whether a switch could have happened though the register has the opener on both sides.

    Either the register has no date for the opener's gain, or its loss is too recent to be loaded.
    """
    if switch.gaining == move.party.mpid:
        return switch.day is None
    return move[START_DATE] >= move.today - _REGISTER_MAY_LAG_BY


def _supplier_at_start(move: Move, side: str) -> str | None:
    """Return the register's supplier on that side of the Supply Start Date, if a date was typed."""
    if not (start := move.get(START_DATE)):
        return None
    return point_of(move).supplier_on(start - timedelta(days=side == "losing"))


def _opposite(side: str) -> str:
    return "gaining" if side == "losing" else "losing"


OTHER_POINTS = mprns("other_mprns", "The other MPRNs")
POINTS = ask.rows("points", "Supply points", "MPRN", "Supplier", "Address").with_default(
    lambda move: [
        {"MPRN": each.mprn, "Supplier": each.supplier or "", "Address": ", ".join(each.address)}
        for each in _points_named(move)
    ]
)
"""The derived table of a case's points, with each one's supplier and address at the opening."""


def suppliers_of_points(move: Move) -> list[Party]:
    """Return the parties of a case about several points: the opener, and the others' suppliers."""
    own, *others = _points_named(move)
    if own.supplier != move.party.mpid:
        raise BadField("mprn", f"the register does not show {move.party.mpid} as its supplier")
    if unsupplied := [each.mprn for each in others if not each.supplier]:
        raise BadField(OTHER_POINTS.name, f"the register shows no supplier of {unsupplied[0]}")
    associated = dict.fromkeys(str(p.supplier) for p in others if p.supplier != own.supplier)
    if not associated:
        raise BadField(OTHER_POINTS.name, "you supply them all, so there is nobody to agree with")
    return [Party(move.party.mpid, "initiating"), *(Party(m, "associated") for m in associated)]


def _points_named(move: Move) -> list[SupplyPoint]:
    """Return the case's own point, followed by the other points that the opening names."""
    others = [each for each in move[OTHER_POINTS].split() if each != move.case.subject]
    if len(others) > MOST_OTHER_POINTS:
        raise BadField(OTHER_POINTS.name, f"give no more than {MOST_OTHER_POINTS}")
    return [point_of(move), *(point_of(move, each, OTHER_POINTS.name) for each in others)]


def domestic(paragraph: str, force: Enforcement = Enforcement.BINDING) -> Rule:
    """Return the rule that the case's site must be domestic."""
    return Rule(
        paragraph, "the premises must be domestic", lambda m: point_of(m).is_domestic, force
    )


def ticked(paragraph: str, text: str, tick: Question[bool]) -> Rule:
    """Return the rule that a checkbox must be ticked."""
    return Rule(paragraph, text, lambda move: move.get(tick))


def not_in_future(paragraph: str, question: Question[date]) -> Rule:
    """Return the rule that a date, if it is given, must be today or earlier."""
    text = f"“{question.label}” cannot be in the future"
    return Rule(paragraph, text, lambda move: (move.get(question) or move.today) <= move.today)


def within_months(paragraph: str, months: int) -> Rule:
    """Return the waivable rule that the Supply Start Date is at most so many months ago."""
    text = f"no more than {months} months may have passed since the Supply Start Date"
    return Rule(
        paragraph,
        text,
        lambda m: m[START_DATE] >= months_before(m.today, months),
        Enforcement.WAIVABLE,
    )


def start_as_registered(paragraph: str, force: Enforcement = Enforcement.WAIVABLE) -> Rule:
    """Return the rule that a typed Supply Start Date must agree with the register.

    Without it, a party could move every limit that is counted from that date. If the register has
    no stated date, any date up to four weeks ahead passes.
    """

    def holds(move: Move) -> bool:
        point, start = point_of(move), move.get(START_DATE)
        own = [
            switch
            for switch in (point.pending_switch, *point.switches)
            if switch.gaining == move.case.mpid_of("gaining")
            and switch.losing in (None, move.case.mpid_of("losing"))
        ]
        if not start or start in (move.case.get(START_DATE), *(switch.day for switch in own)):
            return True
        is_known = own and all(switch.stated_day for switch in own)
        return not is_known and start <= move.today + timedelta(weeks=4)

    text = "the Supply Start Date must be the register's, or with none be at most four weeks away"
    return Rule(paragraph, text, holds, force)


def promptly(
    paragraph: str,
    text: str,
    question: Question[date],
    days: int | Callable[[Move], int],
) -> Rule:
    """Return an advisory rule that the action comes within `days` Working Days of a given date."""

    def holds(move: Move) -> bool:
        allowed = days if isinstance(days, int) else days(move)
        return move.today <= add_working_days(move.get(question) or move.today, allowed)

    return Rule(paragraph, text, holds, Enforcement.ADVISORY)


def no_other_open_case(paragraph: str, closed: Mapping[str, str]) -> Rule:
    """Return the rule that the opener has no open case of this procedure for any of the points.

    `closed` is the procedure's closed states.
    """

    def rivals(move: Move) -> list[str]:
        points = dict.fromkeys([move.case.subject, *(move.get(OTHER_POINTS) or "").split()])
        found = (c for p in points for c in move.records.cases(move.case.procedure, subject=p))
        ended = (*closed, EXCEPTION_REFUSED)
        return [f"case {case.id}" for case in found if case.state not in ended]

    return Rule.for_each(paragraph, "you already have such a case open for this MPRN", rivals)
