"""Driving the sandbox's switches through the control API, and watching them in the others."""

import json

from ees_soap.services.sandbox.market.points import ElectricityPoint

MPANS = {each.label: each.mpan for each in ElectricityPoint}
HOME = MPANS["ordinary"]


def start(product, mpan=HOME, to="SUPB", *, status=200, **members):
    return product.control("POST", "/switches", {"mpan": mpan, "to": to, **members}, status=status)


def cancel(product, switch, body=None, *, status=200):
    return product.control("POST", f"/switches/{switch['id']}/cancel", body, status=status)


def status_of(product, switch):
    return product.control("GET", f"/switches/{switch['id']}")["status"]


def move(product, to):
    product.control("POST", "/clock", {"to": to})


def messages(product, mpan=HOME):
    """The point's messages about registrations in the last 90 days, oldest first."""
    found = product.ask("GetCSSMessages", MPAN=mpan, key="sandbox-supplier").items
    return [each for each in reversed(found) if each["registration_status"]]


def statuses(product, mpan=HOME):
    return [each["registration_status"] for each in messages(product, mpan)]


def history(product, mpan=HOME):
    return [(each["registration_status"], each["event_date"]) for each in messages(product, mpan)]


def suppliers(product, mpan=HOME):
    """The supplier that the CSS gives, and then the one that the distributor gives."""
    items = product.details(mpan, key="sandbox-supplier").item
    return items["css_supplier_mpid"], items["supplier_mpid"]


def gas_site(product, mprn, key="sandbox-gas-supplier"):
    status, _, body = product.send("GET", f"/supplier/v1?mprn={mprn}", {"APIKey": key}, b"")
    assert status == 200, body
    return json.loads(body)["supplier"]
