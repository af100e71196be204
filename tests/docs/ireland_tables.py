"""The tables of the Irish pages."""

from functools import partial

from ees_soap.domain.ireland import messages, pay_as_you_go, qh_installation, records
from ees_soap.domain.ireland.change_of_supplier import PROCEDURE
from ees_soap.services.ireland import steps
from ees_soap.services.sandbox.market.ireland import IrishPoint
from tests.docs import procedure_tables
from tests.docs.procedure_tables import code, listing


def _messages(these):
    def named(item):
        return item.name if item.must_be_given else f"[{item.name}]"

    rows = [(code(each.name), ", ".join(map(named, each.items))) for each in these]
    return listing(("Element", "Items, with the optional in brackets"), rows)


def _files():
    yield "A file of", "Key", "Needed in a new record", "Optional"
    for kind in records.KINDS:
        yield f"{kind.name}s", *(", ".join(item.name for item in group) for group in kind[1:])


def _items():
    def values(item):
        meanings = (f"`{c}`" + f" {words}" * (words != c) for c, words in item.choices.items())
        plain = {"tick": "Yes or no", "date": "A date", "number": "A number"}
        return ", ".join(meanings) or item.hint.rstrip(".") or plain.get(item.shape, "Text")

    groups = (*records.KINDS, *messages.INBOUND)
    yield "Item", "Meaning", "Values"
    for name, item in sorted({item.name: item for each in groups for item in each.items}.items()):
        yield name, item.label, values(item)


def _steps():
    yield "Step", "By", "Means", "May give"
    for action in (*PROCEDURE.own_actions, *qh_installation.PROCEDURE.own_actions):
        if action.name in steps.STEP.choices:
            asked = ", ".join(item.name for item in action.asks)
            yield code(action.name), action.by.words, action.title, asked


TABLES = {
    "irish inbound": _messages(messages.INBOUND),
    "irish outbound": _messages(messages.OUTBOUND),
    "irish files": _files,
    "irish items": _items,
    "irish steps": _steps,
    "irish triggers": partial(procedure_tables.triggers, PROCEDURE),
    "irish rejections": partial(procedure_tables.rules, PROCEDURE.opening.rules),
    "irish status rejections": partial(
        procedure_tables.rules, (*pay_as_you_go.SENDER_RULES, *pay_as_you_go.RULES)
    ),
    "irish points": listing(
        ("MPRN", "Name", "Point"),
        [(each.mprn, code(each.label), each.summary) for each in IrishPoint],
    ),
}
diagram = partial(procedure_tables.diagram, PROCEDURE)
