"""The docs' tables that follow from the code. `python -m tests.docs.tables` writes them."""

import re
from functools import partial

from ees_soap.api.ees.operations import CONTRACT
from ees_soap.api.gas.failures import REFUSALS
from ees_soap.domain.access.roles import ROLES
from ees_soap.domain.accounts.privileges import PRIVILEGE_RULES
from ees_soap.domain.enquiry import methods
from ees_soap.domain.enquiry.error_codes import ErrorCode
from ees_soap.domain.enquiry.methods import EES_METHODS
from ees_soap.domain.feeds import erds_format
from ees_soap.domain.gas import items as gas
from ees_soap.domain.gas.industry_apis import ENQUIRY, SWITCHING
from ees_soap.domain.gas.procedures import PROCEDURES
from ees_soap.domain.gas.procedures.valid_suppliers import EXPLANATIONS
from ees_soap.domain.points.data_items import METER_FIELDS, METER_ITEMS, POINT_FIELDS, POINT_ITEMS
from ees_soap.domain.portfolios import download_format
from ees_soap.domain.switching.kinds import KINDS
from ees_soap.services.core.settings import PREFIX, Settings
from ees_soap.services.sandbox.market import callers
from ees_soap.services.sandbox.market.gas_sites import GasSite
from ees_soap.services.sandbox.market.points import ElectricityPoint
from ees_soap.services.switching.changes import event_type
from tests.docs import ireland_tables, procedure_tables
from tests.docs.procedure_tables import code, listing, table
from tests.support.recipes import RECIPES
from tests.support.wire import ROOT

PAGES = sorted(ROOT.glob("docs/**/*.md"))

_BLOCK = re.compile(r"(<!-- generated: ([\w -]+) -->\n).*?(<!-- end -->)", re.DOTALL)


def _methods():
    yield "Method", "Gives", "Parameters"
    for method, operation in zip(EES_METHODS, CONTRACT.operations, strict=True):
        yield code(method.name), operation.summary, code(*(p.name for p in method.parameters))


def _privileges():
    yield "Privilege", "Allows", "Roles", "Can be handed on"
    for privilege, (summary, roles, is_masters_own) in PRIVILEGE_RULES.items():
        held_by = "All" if len(roles) == len(ROLES) else code(*roles)
        yield code(privilege), summary, held_by, "no" if is_masters_own else "yes"


def _portfolio_columns():
    yield "Position", "Heading", "Item"
    for position, (heading, key) in enumerate(download_format.COLUMNS.items(), start=1):
        yield str(position), heading, code(key)


def _shapes():
    def spelt(shape):
        if getattr(shape, "is_keyed", False):
            return " items"
        if hasattr(shape, "item"):
            return f"[{shape.item.name}{spelt(shape.item.shape)}]"
        members = ", ".join(m.name + spelt(m.shape) for m in getattr(shape, "members", ()))
        return members and f"{{{members}}}"

    yield "Method", "Response type", "A result's own member, or the whole response"
    for operation in CONTRACT.operations:
        if results := operation.response.by_lower_name.get("results"):
            own = results.shape.item.shape.members[-1]
            yield map(code, (operation.name, operation.response.name, own.name + spelt(own.shape)))
        else:
            yield map(code, (operation.name, operation.response.name, spelt(operation.response)))


def _items(items, group, fields):
    yield "", "Item", "Comes from"
    for position, item in enumerate(items, start=1):
        field = item.name in fields and f"`{group}` field {fields.index(item.name) + 1}"
        yield position, code(item.name), (field or item.source) + _since(item)


def _since(item):
    return f" (from layout {item.layout})" if item.layout > 1 else ""


def _groups():
    yield "Group", "Fields"
    for name, group in erds_format.GROUPS.items():
        yield code(name), ", ".join(code(item.name) + _since(item) for item in group.items)


def _other_items():
    yield "Method", "Items of", "Keys, in order"
    for method in EES_METHODS[1:]:
        for items in method.items:
            yield method.name, items.subject, code(*items.keys)


def _recipes():
    yield "Code", "Key", "Method", "Parameters"
    for error, (method, sets, caller) in RECIPES.items():
        pairs = code(*(f"{name}={value}" for name, value in sets[0].items()))
        times = f", in each of {len(sets)} sets" if len(sets) > 1 else ""
        yield error.code, code(caller.key), method.name, pairs + times


def _settings():
    yield "Variable", "Default", "Meaning"
    for name, field in Settings.model_fields.items():
        default = str(field.default).lower() if field.default is False else field.default
        yield code(PREFIX + name.upper()), code(default) if default else "", field.description


def _kinds():
    yield "Kind", "What", "Named by", "Details", "Data Master"
    for kind in KINDS.values():
        fields = (code(*(field.name for field in each)) for each in (kind.identity, kind.details))
        yield code(kind.name), kind.summary, *fields, kind.data_master


def _setters():
    yield "Command", "`eventType` to the CSS"
    for kind in KINDS.values():
        words = [f"ees market set {kind.name}", *(field.name.upper() for field in kind.identity)]
        for field in kind.details:
            option = f"--{field.name.replace('_', '-')} …"
            words.append(option if field.is_required else f"[{option}]")
        yield code(" ".join(words)), code(event_type(kind)) if kind.is_sent else "None is sent"


def _gas_items():
    yield "Group", "Headings"
    for name, group in {
        "Triangulation": gas.TRIANGULATION,
        "Suppliers": gas.SUPPLIERS,
        "Small networks": gas.OF_SMALL_NETWORKS,
        "Full": gas.FULL,
        "Asset history": gas.OF_ASSET,
    }.items():
        yield name, ", ".join(item.heading for item in group)


def _members(api):
    yield "Member", "Value"
    alike = []
    for name, source in api.members.items():
        marked = code(name) + r"\*" * (name in api.for_own_sites)
        if source.meaning == gas.HEADINGS.get(name):
            alike.append(marked)
        else:
            yield marked, source.meaning
    yield ", ".join(alike), "The item of the same name"


def _parameters(method):
    return _terms(method.parameters)


def _terms(parameters):
    rows = [(code(p.name), p.summary) for p in parameters]
    return listing(("Parameter", "Meaning"), rows)


TABLES = {
    "privileges": _privileges,
    "portfolio columns": _portfolio_columns,
    "methods": _methods,
    "shapes": _shapes,
    "errors": listing(("Code", "Description"), [(e.code, e.template) for e in ErrorCode]),
    "point items": lambda: _items(POINT_ITEMS, "MPT", POINT_FIELDS),
    "meter items": lambda: _items(METER_ITEMS, "MTR", METER_FIELDS),
    "other items": _other_items,
    "groups": _groups,
    "roles": listing(("Role", "Sees"), [(code(r.name), r.summary) for r in ROLES.values()]),
    "cases": listing(
        ("MPAN", "Name", "Case"), [(c.mpan, code(c.label), c.summary) for c in ElectricityPoint]
    ),
    "keys": listing(("Key", "Case"), [(code(c.key), c.summary) for c in callers.SPECIAL]),
    "recipes": _recipes,
    "settings": _settings,
    "kinds": _kinds,
    "setters": _setters,
    "validation": _parameters(methods.SUPPLIER_VALIDATION),
    "polling": _parameters(methods.GREEN_DEAL_SWITCHES),
    "reading": _parameters(methods.SWITCHING_DATA),
    "matching": _parameters(methods.ADDRESS_MATCHING),
    "gas items": _gas_items,
    "gas terms": _parameters(methods.GAS_SUPPLY_POINTS),
    "switching terms": _terms(SWITCHING.terms),
    "switching members": partial(_members, SWITCHING),
    "enquiry terms": _terms(ENQUIRY.terms),
    "enquiry members": partial(_members, ENQUIRY),
    "gas sites": listing(
        ("MPRN", "Name", "Site"), [(each.mprn, code(each.label), each.summary) for each in GasSite]
    ),
    "gas refusals": listing(
        ("Status", "`code`", "Cause"),
        sorted((status.value, code(name), cause) for status, name, cause in REFUSALS.values()),
    ),
    **ireland_tables.TABLES,
    "explanations": listing(
        ("Explanation", "Meaning", "The point that stands", "Leads to"),
        [
            (code(name), f"{e.label} (§{e.paragraph})", e.valid_point_words, code(e.next_state))
            for name, e in EXPLANATIONS.items()
        ],
    ),
}
BLOCKS = {name: lambda rows=rows: table(rows()) for name, rows in TABLES.items()} | {
    name: partial(procedure_tables.whole, procedure) for name, procedure in PROCEDURES.items()
}
BLOCKS["irish diagram"] = ireland_tables.diagram


def up_to_date(text):
    return _BLOCK.sub(lambda block: f"{block[1]}\n{BLOCKS[block[2]]()}\n{block[3]}", text)


if __name__ == "__main__":
    for page in PAGES:
        page.write_text(up_to_date(page.read_text()))
