"""How often MatchAddress is right, on a register and queries whose answers are known."""

import re
from collections import defaultdict
from typing import NamedTuple

from ees_soap.domain.enquiry.error_codes import ErrorCode
from ees_soap.domain.points.data_items import ADDRESS_LINES
from tests.benchmark.matching.cases import AMBIGUOUS, Held, Query
from tests.benchmark.results import Row, table
from tests.benchmark.traffic import MATCH
from tests.support.participants import feeds

_SETS_A_REQUEST = 50
_LINE_END = re.compile(r"[,|\r\n]")


class Outcome(NamedTuple):
    """What MatchAddress made of one query."""

    query: Query
    first: Held | None
    certain: frozenset[Held]
    errors: str = ""

    @property
    def is_first_right(self):
        return self.first is not None and self.first.id == self.query.id

    @property
    def is_wrong_and_certain(self):
        """A caller acts on every Certain match, so one wrong one among them is enough."""
        return any(held.id != self.query.id for held in self.certain)

    @property
    def is_right_and_certain(self):
        return bool(self.certain) and not self.is_wrong_and_certain


def load(product, register):
    """Load each address as a point of an ERDS file. Return the addresses by MPAN."""
    points = {feeds.mpan(number): held for number, held in enumerate(register, start=1)}
    product.load_points(
        *(
            feeds.mpt(mpan, *_lines(held.address), postcode=_LINE_END.sub(" ", held.postcode))
            for mpan, held in points.items()
        )
    )
    return points


def _lines(address):
    """Split an address into a point's lines. The last takes any that are left over."""
    lines = list(filter(None, map(str.strip, _LINE_END.split(address))))
    last = len(ADDRESS_LINES) - 1
    return [*lines[:last], ", ".join(lines[last:])]


def outcomes(client, queries, points):
    """Ask MatchAddress each query. `points` has the register's addresses by MPAN."""
    found = []
    for start in range(0, len(queries), _SETS_A_REQUEST):
        batch = queries[start : start + _SETS_A_REQUEST]
        results = client.ask_many(MATCH, *(query.parameters for query in batch))
        for query, result in zip(batch, results, strict=True):
            if ErrorCode.NOT_REACHED.code in result.codes:  # Others used up the request's time.
                result = client.ask(MATCH, **query.parameters)
            found.append(_outcome(query, result, points))
    return found


def _outcome(query, result, points):
    matches = [(points[each["mpan_core"]], each["match_quality"]) for each in result.items]
    certain = frozenset(held for held, quality in matches if quality == "Certain")
    errors = " ".join(f"{each['Code']} {each['Description']}" for each in result.errors)
    return Outcome(query, matches[0][0] if matches else None, certain, errors)


def rows(every, *, are_hard):
    """Return each measure beside its target. One with no queries to measure is left out."""
    held = [each.is_first_right for each in every if each.query.id]
    right = [each.is_right_and_certain for each in every if each.query.id]
    wrong = [each.is_wrong_and_certain for each in every if each.query.id]
    unheld = [each for each in every if not each.query.id]
    absent = [bool(each.certain) for each in unheld if each.query.form != AMBIGUOUS]
    ambiguous = [bool(each.certain) for each in unheld if each.query.form == AMBIGUOUS]
    measures = (
        ("Held: the first match is right", held, "least", 90 if are_hard else 99.5),
        ("Held: right and Certain", right, "least", 85),
        ("Held: wrong and Certain", wrong, "most", 0.2),
        ("Absent: given a Certain match", absent, "most", 1),
        ("Ambiguous: given a Certain match", ambiguous, "most", 0),
    )
    return [_row(*measure) for measure in measures if measure[1]]


def _row(work, flags, bound, percent):
    excess = 1000 * sum(flags) - round(10 * percent) * len(flags)
    is_met = excess >= 0 if bound == "least" else excess <= 0
    share, target = f"{sum(flags) / len(flags):.2%}", f"at {bound} {percent}%"
    return Row(work, f"{sum(flags):,} of {len(flags):,}", "", share, target, is_met)


def by_form(every):
    """Return a table of each form's counts."""
    forms = defaultdict(list)
    for outcome in every:
        forms[outcome.query.form].append(outcome)

    def counts(group):
        is_held = any(each.query.id for each in group)
        return (
            f"{len(group):,}",
            f"{sum(each.is_first_right for each in group):,}" * is_held,
            f"{sum(each.is_right_and_certain for each in group):,}" * is_held,
            f"{sum(each.is_wrong_and_certain for each in group):,}",
        )

    headings = ("Form", "Queries", "First is right", "Right and Certain", "Wrong and Certain")
    return table(headings, [(form, *counts(forms[form])) for form in sorted(forms, key=str.lower)])


def misses(every, register):
    """Describe each query that counts against a target, the gravest first."""
    by_id = {held.id: held for held in register}
    kinds = {
        "Wrong and Certain": lambda each: each.is_wrong_and_certain,
        "First is not right": lambda each: each.query.id and not each.is_first_right,
        "Right, but only Possible": lambda each: each.query.id and not each.certain,
    }
    described = {kind: [] for kind in kinds}
    for outcome in every:
        if kind := next((kind for kind, applies in kinds.items() if applies(outcome)), None):
            described[kind].append(_described(kind, outcome, by_id.get(outcome.query.id)))
    return "\n".join(text for texts in described.values() for text in texts) or "No misses"


def _described(kind, outcome, right):
    query = outcome.query
    lines = [f"{kind}: line {query.line}, {query.form}", f"  asked  {_text(query)}"]
    if right and (outcome.is_wrong_and_certain or not outcome.is_first_right):
        lines.append(f"  right  {_text(right)} (id {right.id})")
    given = sorted(outcome.certain) or filter(None, [outcome.first])
    lines += [f"  given  {_text(held)} (id {held.id})" for held in given]
    if outcome.errors:
        lines.append(f"  error  {outcome.errors}")
    return "\n".join(lines)


def _text(place):
    return " ".join(f"{place.address} [{place.postcode}]".split())
