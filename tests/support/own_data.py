"""Posting a test's own points to the sandbox's control API."""

from tests.support.participants.gas import Caller
from tests.support.results import as_dict

MPAN, SECOND, THIRD = "1599900000017", "1599900000026", "1599900000035"
MPRN = "8880000101"


def post(product, path, body):
    return product.control("POST", path, body)


def refusal(product, path, body):
    return product.control("POST", path, body, status=400)["error"]


def held(items):
    """The items that have a value."""
    return {key: value for key, value in items.items() if value}


def listed(product, method, mpan, **options):
    """The matches of a method that takes an MPAN. Its code for having none is an empty list."""
    permission = {"RELPermission": "true"} if method == "GetRELAddresses" else {}
    return product.ask(method, MPAN=mpan, **permission, **options).items


def validation(product, mpan, supplier):
    asked = {"MPAN": mpan, "SupplierMPID": supplier, "key": "sandbox-gdcc"}
    return as_dict(product.ask("ValidateRegisteredSupplier", **asked).matches)


def gas_supplier(product):
    return Caller(product, "sandbox-gas-supplier")
