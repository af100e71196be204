"""The gas market, through its JSON API. Every answer is checked against the OpenAPI document.

It starts on Wednesday 1 April 2026. Good Friday and Easter Monday follow, so its Working Days are
2, 7, 8, 9, 10, 13 April and so on.
"""

import base64
import io
import json
from datetime import date, timedelta
from typing import NamedTuple
from urllib.parse import urlencode, urlsplit

import jsonschema
from pypdf import PdfReader

from ees_soap.domain.desk.contacts import Level
from tests.support.files.sheets import as_csv

MPRN = "1234567890"
USUAL = {
    "MPRN": MPRN,
    "Address Line 1": "1 HIGH STREET",
    "Postcode": "DH1 6AD",
    "Meter Serial Number": "G4A1",
    "MAM ID": "MMA",
    "Previous Supplier": "OLD",
    "Current Supplier": "NEW",
    "Confirmation Effective Date": "2026-03-02",
}
NOT_YET_SWITCHED = {"Previous Supplier": "", "Current Supplier": "OLD", "Incoming Supplier": "NEW"}

ET = "erroneous-transfer"
AS_GAINING = {"mprn": MPRN, "side": "gaining", "reason": "incorrect-mprn"}
AS_GAINING |= {"notified_on": "2026-04-01", "objection_period_over": True}
AS_LOSING = AS_GAINING | {"side": "losing"}


SWITCHING, ENQUIRY = "/v1/switchdataTBB.svc", "/supplier/v1"

_COMPONENTS = {}


def _validate(product, name, content, api="/gas/v1"):
    """Check an answer against one of the schemas that the product publishes."""
    if api not in _COMPONENTS:
        _, _, document = product.send("GET", f"{api}/openapi.json", {}, b"")
        _COMPONENTS[api] = json.loads(document)["components"]
    schema = {"$ref": f"#/components/schemas/{name}", "components": _COMPONENTS[api]}
    jsonschema.Draft202012Validator(schema).validate(content)


def attached(content, name="form.csv"):
    content = content.encode() if isinstance(content, str) else content
    return {"name": name, "content": base64.b64encode(content).decode()}


def pdf_text(content):
    return " ".join(
        " ".join(p.extract_text() for p in PdfReader(io.BytesIO(content)).pages).split()
    )


class Answer(NamedTuple):
    status: int
    headers: dict
    body: object

    @property
    def error(self):
        return self.body["error"]

    @property
    def rules(self):
        """The paragraph of each that refused it."""
        assert self.status == 422, self.body
        return [rule["paragraph"] for rule in self.error["rules"]]

    @property
    def message(self):
        assert self.status >= 400, self.body
        return self.body.get("error", self.body)["message"]


class Caller:
    def __init__(self, product, key):
        self.product, self.key = product, key

    def send(self, verb, path, body=None, schema="Case", **headers):
        sent = {"APIKey": self.key, "Content-Type": "application/json"}
        sent |= {name.replace("_", "-"): str(value) for name, value in headers.items()}
        if not isinstance(body, bytes):
            body = b"" if body is None else json.dumps(body).encode()
        status, got, content = self.product.send(verb, f"/gas/v1{path}", sent, body)
        if got["Content-Type"].startswith("application/json"):
            content = json.loads(content)
            if status >= 400 or schema:
                _validate(self.product, "Refusal" if status >= 400 else schema, content)
        return Answer(status, got, content)

    def search(self, **terms):
        return self.send("GET", f"/supply-points?{urlencode(terms)}", schema="SupplyPoints")

    def point(self, mprn=MPRN, **terms):
        (found,) = self.search(mprn=mprn, **terms).body["mprn"]
        return found

    def ask(self, api, query="", *, verb="GET", path=None):
        """Call one of the industry's two APIs, with a query exactly as it is written."""
        headers = {"APIKey": self.key} if self.key else {}
        status, got, content = self.product.send(verb, f"{path or api}?{query}", headers, b"")
        assert got["Content-Type"].startswith("application/json"), content
        body = json.loads(content)
        _validate(self.product, "Answer" if status == 200 else "Refusal", body, api)
        assert body.get("statusCode", 200) == status
        return Answer(status, got, body)

    def quotes(self, query=f"mprn={MPRN}"):
        answer = self.ask(SWITCHING, query)
        assert answer.status == 200, answer.body
        return answer.body.get("mprn", [])

    def site(self, query=f"mprn={MPRN}"):
        answer = self.ask(ENQUIRY, query)
        assert answer.status == 200, answer.body
        return answer.body.get("supplier")

    def cases(self, **filters):
        return self.send("GET", f"/cases?{urlencode(filters)}", schema="Cases").body["cases"]

    def try_to_open(self, procedure, **answers):
        return self.send("POST", f"/cases/{procedure}", answers)

    def open(self, procedure, **answers):
        answer = self.try_to_open(procedure, **answers)
        assert answer.status == 201, answer.body
        return Case(self, answer.body["url"])

    def tries(self, case, action, **answers):
        return self.send("POST", f"{case.path}/{action}", answers)

    def does(self, case, action, **answers):
        """Gives the state that follows."""
        answer = self.tries(case, action, **answers)
        assert answer.status == 200, answer.body
        return answer.body["state"]

    def document(self, case, name):
        answer = self.send("GET", f"{case.path}/documents/{name}")
        assert answer.status == 200, answer.body
        return answer.body


class Case:
    """As the supplier that opened it now sees it."""

    def __init__(self, opener, url):
        self._opener, self.path = opener, urlsplit(url).path.removeprefix("/gas/v1")
        self.id = int(self.path.rpartition("/")[2])

    def __getitem__(self, name):
        return self._opener.send("GET", self.path).body[name]

    @property
    def state(self):
        return self["state"]

    @property
    def last(self):
        return self["history"][-1]

    @property
    def answers(self):
        return {
            name: value for entry in self["history"] for name, value in entry["answers"].items()
        }

    @property
    def duties(self):
        return {(duty["owed_by"], duty["task"]): duty["due"] for duty in self["duties"]}

    @property
    def is_closed(self):
        return self.id in [each["id"] for each in self._opener.cases(state="closed")]


class Market:
    """Three suppliers. The usual site went from OLD to NEW on 2 March."""

    def __init__(self, product):
        self.product, self._has_worker = product, False
        self.on("2026-04-01")
        self.old, self.new, self.third = (
            self.add("gas-supplier", m) for m in ("OLD", "NEW", "THD")
        )

    def add(self, role, mpid=None, options=""):
        name = (mpid or role).lower()
        self.product.run(f"org add {name} --role {role}" + (f" --mpid {mpid}" if mpid else ""))
        return Caller(self.product, self.product.run(f"key add {name} {options}").stdout.strip())

    def on(self, day):
        self.product.clock.set(f"{day}T09:00:00Z")
        return self

    def load(self, *differences):
        rows = [USUAL | each for each in differences or [{}]]
        self.product.run("ingest gas", self.product.file(as_csv(rows)))

    def escalations(self, until):
        """Run the worker each evening up to a day. Gives each mail's day, level and MPID."""
        if not self._has_worker:
            self._start_worker()
        day, told = self.product.clock.today(), []
        while day <= date.fromisoformat(until):
            self.product.clock.set(f"{day}T17:00:00Z")
            # Or each day that a test passes would bring a dozen other jobs.
            self.product.sql("DELETE FROM schedules WHERE name <> 'gas-cases'")
            before = len(self.product.mail())
            self.product.work()
            for letter in self.product.mail()[before:]:
                level, _, mpid = letter["To"].removesuffix(".example").partition("@")
                if "Escalated" in letter["Subject"]:
                    told.append((day.isoformat(), level, mpid.upper()))
            day += timedelta(days=1)
        self.on(day)
        return told

    def _start_worker(self):
        self._has_worker = True
        self.product.work()
        for name, supplier in (("old", self.old), ("new", self.new), ("thd", self.third)):
            for level in Level:
                contact = {"name": "Desk", "email": f"{level}@{name}.example"}
                supplier.send("PUT", f"/contacts/all/{level}", contact, schema="Contacts")
