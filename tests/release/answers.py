"""What a release answered from its data, kept as plain HTTP so that later code can be asked."""

import hashlib
import json

from ees_soap.services.sandbox.examples import EXAMPLES, FURTHER_EXAMPLES
from ees_soap.services.sandbox.market.gas_sites import GasSite
from ees_soap.services.sandbox.market.points import ElectricityPoint
from tests.support import wire
from tests.support.participants import ireland
from tests.support.participants.gas import Caller

_FREE_TO_DIFFER = {"Header", "RequestId", "meaning", "task"}
"""Members that belong to one call, or are only wording."""


def record(product, notes):
    return [
        {"request": request, "answer": ask(product, request)}
        for request in _requests(product, notes)
    ]


def ask(product, request):
    """Return the answer's JSON, or the hash of a file."""
    verb, path, headers, body = request
    status, got, content = product.send(verb, path, headers, body.encode())
    assert status == 200, (path, content)
    if got["Content-Type"].startswith("application/json"):
        return json.loads(content)
    return hashlib.sha256(content).hexdigest()


def values_in(answer, path=()):
    """Return each value with its path. A later release may add some, but must keep these."""
    if isinstance(answer, dict) and answer:
        children = [each for each in answer.items() if each[0] not in _FREE_TO_DIFFER]
    elif isinstance(answer, list) and answer:
        children = enumerate(answer)
    else:
        return {path: answer}
    return {k: v for name, child in children for k, v in values_in(child, (*path, name)).items()}


def _requests(product, notes):
    yield _enquiry("GetSubscriberMethodLimits", notes["key"])
    yield _enquiry(
        "GetTechnicalDetailsByMpan", notes["key"], *({"MPAN": c.mpan} for c in ElectricityPoint)
    )
    yield _enquiry("SearchUtilityAddress", notes["key"], {"Postcode": "DH1 6AD"})
    for words in ("Faraday Close", "Witton Grove"):  # The second is in no word index yet.
        street = {"ThoroughfareName": words, "PostTown": "Durham"}
        yield _enquiry("SearchUtilityAddress", notes["key"], street)
    for method, sets, caller in (*EXAMPLES, *FURTHER_EXAMPLES):
        if method.is_metered:
            yield _enquiry(method.name, caller.key, *sets)
    yield _enquiry(
        "GetTechnicalDetailsByMpan",
        "sandbox-non-domestic-consumer",
        {"MPAN": ElectricityPoint.BUSINESS.mpan},
    )
    yield from _gas_requests(product)
    yield from (_irish("GetMessages", name) for name in ("irish-supplier", "irish-supplier-b"))
    yield _irish("GetCases", "dso")
    yield "GET", "/.well-known/jwks.json", {}, ""
    yield (
        "GET",
        "/letters/1.pdf",
        {"Cookie": "; ".join(map("=".join, notes["cookies"].items()))},
        "",
    )


def _enquiry(method, key, *sets):
    path, headers, body = wire.http_request("json", method, wire.request_of(key, sets))
    return "POST", path, headers, body.decode()


def _irish(operation, caller):
    body = json.dumps(wire.request_of(f"sandbox-{caller}", []))
    path = f"{ireland.BASE}/RESTful/JSON/{operation}"
    return "POST", path, {"Content-Type": "application/json"}, body


def _gas_requests(product):
    supplier = Caller(product, "sandbox-gas-supplier")
    paths = [f"/supply-points?mprn={site.mprn}" for site in GasSite]
    paths += ["/supply-points?address=murdoch+way", "/contacts"]
    for line in (*supplier.cases(), *supplier.cases(state="closed")):
        paths.append(case := f"/cases/{line['procedure']}/{line['id']}")
        history = supplier.send("GET", case).body["history"]
        paths += [f"{case}/files/{each['number']}" for each in history if "file" in each["answers"]]
    return [("GET", f"/gas/v1{path}", {"APIKey": supplier.key}, "") for path in paths]
