"""A service in which every table that a list reads can be grown, and the lists that read them.

The data is skewed: each kind belongs to one organisation, and to one point where it can. Each such
organisation has a quiet neighbour of the same role, whose own data never grows.
"""

import json
from datetime import date, timedelta
from functools import partial

from sqlalchemy import insert, select

from ees_soap.services.accounts.viewers import with_token
from ees_soap.services.operations import status
from persistence.engine.schema import metadata
from tests.support.files.sheets import as_csv
from tests.support.participants import feeds, gas, ireland
from tests.support.portal import flask_of, master_of

ROLES = {
    "supplier": ("supplier", "SUPA"),
    "quiet-supplier": ("supplier", "SUPC"),
    "consumer": ("non-domestic-consumer", None),
    "quiet-consumer": ("non-domestic-consumer", None),
    "distributor": ("distributor", "NEEB"),
    "gas-consumer": ("gas-consumer", None),
    "intermediary": ("third-party-intermediary", None),
    "operator": ("operator", None),
    "code-manager": ("code-manager", None),
    "mrso": ("mrso", None),
}
BUSY_POINT, CONTESTED_SERIAL = feeds.mpan(1), "K1"
_NOT_LISTS = ("signing_in.", "passwords.")


class BusyService:
    def __init__(self, product):
        self.product, self.size = product, 0
        self.ireland = ireland.Market(product)
        product.run("org add old-gas --role gas-supplier --mpid OLD")
        self.ireland.load()
        self.ireland.new.registers()
        product.run("org set thd --mpid THD --mpid THE")
        self.gas = {name: self._gas_supplier(name, mpid) for name, mpid in _GAS_SUPPLIERS.items()}
        self.people = {name: master_of(product, name, *role) for name, role in ROLES.items()}
        self.people |= {name: master_of(product, name) for name in _GAS_SUPPLIERS}
        self.keys = {
            name: product.run(f"key add {name}").stdout.strip() for name in ("supplier", "consumer")
        }
        self.ids = dict(product.sql("SELECT name, id FROM organisations"))
        self.masters = dict(product.sql("SELECT organisation_id, id FROM users"))
        self.now = product.clock.now()
        product.run("ingest gas", product.file(as_csv([gas.USUAL])))
        answers = gas.AS_GAINING | {"notified_on": str(self.now.date())}
        self.case = self.gas["gas-supplier"].open(gas.ET, **answers)

    def _gas_supplier(self, name, mpid):
        self.product.run(f"org add {name} --role gas-supplier --mpid {mpid}")
        return gas.Caller(self.product, self.product.run(f"key add {name}").stdout.strip())

    def grow_to(self, size):
        """Give each list `size` rows."""
        numbers, self.size = range(self.size + 1, size + 1), size
        self._load_points(numbers)
        with self.product.app.database.transaction() as self._db:
            for grow in (
                *(self._add_access, self._add_people, self._add_portfolios, self._add_cases),
                *(self._add_switching_data, self._add_operations, self._add_others),
                self._add_service_records,
            ):
                grow(numbers)
        if self.product.database_url:
            self.product.sql("ANALYZE")

    def _add(self, table, rows, **shared):
        self._db.execute(insert(metadata.tables[table]), [shared | row for row in rows])

    def _first(self, table, **where):
        query = select(metadata.tables[table]).filter_by(**where)
        return dict(self._db.execute(query).mappings().first())

    def _load_points(self, numbers):
        """Load points that share a postcode and a serial, in both markets."""
        supplied = {"supplier_mpid": "SUPA", "supplier_efd": "20200101"}
        records = (
            record
            for n in numbers
            for record in (
                feeds.mpt(feeds.mpan(n), f"{n} HIGH STREET", **supplied),
                feeds.mtr(CONTESTED_SERIAL if n <= 2 else "UNKNOWN", "K"),
            )
        )
        self.product.load_points(*records)
        sites = [gas.USUAL | {"MPRN": _mprn(n), "Address Line 1": f"{n} ROW"} for n in numbers]
        self.product.run("ingest gas", self.product.file(as_csv(sites)))

    def _add_access(self, numbers):
        members = [{"id": 1000 + n, "name": f"member-{n:06}"} for n in numbers]
        self._add("organisations", members, role="supplier", is_enabled=True, created_at=self.now)
        self._add(
            "organisation_mpids", [{"organisation_id": 1000 + n, "mpid": f"M{n}"} for n in numbers]
        )
        terms = self._first("subscriptions", organisation_id=self.ids["supplier"])
        owned = [{"id": 1000 + n, "organisation_id": 1000 + n} for n in numbers]
        self._add("subscriptions", owned, **terms)
        revoked = {"subscription_id": terms["id"], "created_at": self.now, "revoked_at": self.now}
        self._add("licence_keys", [{"key_hash": f"revoked {n}"} for n in numbers], **revoked)
        live = [{"key_hash": f"live {n}", "subscription_id": 1000 + n} for n in numbers]
        self._add("licence_keys", live, created_at=self.now)

    def _add_people(self, numbers):
        person = self._first("users", organisation_id=self.ids["supplier"])
        people = [{"id": 1000 + n, "username": f"person-{n:06}"} for n in numbers]
        self._add("users", people, **person | {"kind": "person", "email": None})
        viewed = {"kind": "MPAN details", "mpans": BUSY_POINT, "for_switching": False}
        times = [{"at": self.now - timedelta(seconds=n)} for n in numbers]
        self._add("portal_audit", times, user_id=person["id"], **viewed)
        long_ago = [{"at": each["at"] - timedelta(days=400)} for each in times]
        self._add(
            "portal_audit", long_ago, user_id=self.masters[self.ids["quiet-supplier"]], **viewed
        )
        whole = " ".join(map(feeds.mpan, range(self.size)))
        download = viewed | {"kind": "NDC Portfolio Download", "mpans": whole, "at": self.now}
        self._add("portal_audit", [download] * 50, user_id=self.masters[self.ids["consumer"]])

    def _add_portfolios(self, numbers):
        own = {"organisation_id": self.ids["consumer"]}
        mpans = [{"mpan": feeds.mpan(n)} for n in numbers]
        self._add("portfolio_changes", mpans, at=self.now, deed="requested", **own)
        self._add("portfolio_requests", mpans, standing="pending", at=self.now, **own)
        approved = [{"mpan": feeds.mpan(10**7 + n)} for n in numbers]
        self._add("portfolio_points", approved, added_at=self.now, **own)
        blocked = [{"mpan": feeds.mpan(10**8 + n)} for n in numbers]
        self._add("portfolio_requests", blocked, standing="blocked", at=self.now, **own)
        sites = [{"mprn": _mprn(n), "reference": "R"} for n in numbers]
        self._add("gas_portfolios", sites, organisation_id=self.ids["gas-consumer"])

    def _add_cases(self, numbers):
        """Copy the gas case and the Irish one, each as open and as closed."""
        cases, parties, events = (metadata.tables[name] for name in _CASE_TABLES)
        for copy, (model, is_open) in enumerate([(1, True), (1, False), (2, True), (2, False)]):
            ids = [1000 + 4 * n + copy for n in numbers]
            head = self._first("cases", id=model) | {"is_open": is_open, "next_look": None}
            self._add(cases.name, [{"id": n, "subject": _mprn(n)} for n in ids], **head)
            for table in (parties, events):
                for row in (
                    self._db.execute(select(table).filter_by(case_id=model)).mappings().all()
                ):
                    shared = dict(row) | ({"is_open": is_open} if "is_open" in row else {})
                    self._add(table.name, [{"case_id": n} for n in ids], **shared)
        letter = self._first("irish_messages")
        inboxes = "irish-supplier THD", "irish-supplier THE"
        letters = [{"inbox": inboxes[n % 2], "cursor": 1000 + n} for n in numbers]
        self._add("irish_messages", letters, **letter)

    def _add_switching_data(self, numbers):
        kinds = {
            "participant": lambda n: (["electricity", f"M{n}"], {"name": f"Member {n}"}),
            "commercial-alliance": lambda n: ([f"S{n}", f"G{n}"], {}),
            "regulatory-alliance": lambda n: (["electricity", f"D{n}", "SUPA"], {}),
        }
        records = [
            {
                "id": 3 * n + place,
                "kind": kind,
                "identity": json.dumps(identity),
                "details": details,
            }
            for place, (kind, make) in enumerate(kinds.items())
            for n in numbers
            for identity, details in [make(n)]
        ]
        days = {"first_day": date(2020, 1, 1), "last_day": None}
        self._add("operation_records", records, **days)
        days["first_day"] = "2020-01-01"
        changes = [{"record_id": each["id"], "record": each | days} for each in records]
        self._add("operation_changes", changes, at=self.now, author="Ann", is_removal=False)

    def _add_operations(self, numbers):
        file = self._first("erds_files") | {"sender": "OLDD"}
        self._add("erds_files", [{"number": n} for n in numbers], **file)
        done = {"subject": "", "payload": {}, "state": "done", "created_at": self.now}
        done |= {"runs": 1, "failures": 0, "deferrals": 0}
        self._add("jobs", [{"kind": k} for _ in numbers for k in ("upload", "receipt")], **done)

    def _add_service_records(self, numbers):
        call = {"subscription_id": 1, "key_id": 1, "method": "GetRelatedMPANs", "at": self.now}
        call |= {"milliseconds": 3, "sets_counted": 1}
        self._add("audit", [{"mpans": feeds.mpan(n)} for n in numbers], **call)
        counted = {"day": self.now.date(), "gsp_group": "_F", "meter_type": "K", "points": 1}
        self._add("market_counts", [{"supplier": f"S{n}"} for n in numbers], **counted)

    def _add_others(self, numbers):
        letter = {"customer_name": "Ann", "template_name": "Any", "points": 1, "pdf": b"%PDF"}
        times = [{"created_at": self.now - timedelta(seconds=n)} for n in numbers]
        self._add("letters", times, organisation_id=self.ids["distributor"], **letter)
        events = [feeds.location(BUSY_POINT, each["created_at"].isoformat()) for each in times]
        messages = [
            {"event_id": e["eventId"], "event_date": at["created_at"], "message": json.dumps(e)}
            for e, at in zip(events, times, strict=True)
        ]
        about = {"mpan": BUSY_POINT, "event_type": events[0]["eventType"], "received_at": self.now}
        self._add("css_messages", messages, **about)
        claim = {"serial_key": CONTESTED_SERIAL, "mpan": BUSY_POINT, "supplier": "SUPA"}
        claim |= {"registered_from": date(2020, 1, 1), "at": self.now}
        claim |= {"user_id": self.masters[self.ids["supplier"]]}
        statuses = [{"status": ("all", "responsible")[n % 2]} for n in numbers]
        self._add("routing_declarations", statuses, **claim)

    def reads(self):
        """Return every way of reading a list, as a function, by name."""
        found = {
            f"{name} GET {url}": partial(_open, self.people[name], url)
            for name, url in (*self._plain_pages(), *self._other_pages())
        }
        for name, caller in self.gas.items():
            for path in ("/cases", "/cases?state=closed", f"/cases?mprn={gas.MPRN}", "/contacts"):
                found[f"{name} API {path}"] = partial(_call, caller, path)
        for path in (self.case.path, f"/supply-points?mprn={gas.MPRN}"):
            found[f"gas-supplier API {path}"] = partial(_call, self.gas["gas-supplier"], path)
        found["inboxes"] = partial(self.ireland.third.call, "GetMessages", Limit=100)
        found["Irish cases"] = partial(self.ireland.dso.call, "GetCases")
        for asked in _SWITCHING_QUERIES:
            name = f"switching data {' '.join(asked.values())}"
            found[name] = partial(self._ask_for_switching_data, asked)
        for name, recipient in _REPORTS:
            found[f"report {name} for {recipient}"] = partial(self._download, name, recipient)
        found["feeds, for the metrics"] = partial(status.feeds, self.product.app)
        found["health"] = partial(self.product.send, "GET", "/health/ready", {}, b"")
        return found

    def _download(self, name, recipient):
        form = self.people[recipient].get(f"/reports/{name}")
        assert "attachment" in form.submit("Download", format="csv").headers["Content-Disposition"]

    def _ask_for_switching_data(self, asked):
        answer = self.product.ask(
            "GetSwitchingOperationData", key=self.keys["supplier"], Limit="100", **asked
        )
        assert answer.items

    def _plain_pages(self):
        """Yield each portal page that takes no argument, for the first two who may open it."""
        portal, app = flask_of(self.product), self.product.app
        viewers = {
            name: with_token(app, *person.cookies.values()) for name, person in self.people.items()
        }
        for rule in portal.url_map.iter_rules():
            is_plain = "GET" in rule.methods and not rule.arguments
            if is_plain and not rule.endpoint.startswith(_NOT_LISTS):
                allows = portal.view_functions[rule.endpoint].permission.allows
                names = [name for name, viewer in viewers.items() if allows(viewer)]
                yield from ((name, rule.rule) for name in names[:2])

    def _other_pages(self):
        supplier, consumer = self.ids["supplier"], self.ids["consumer"]
        pages = {
            "supplier": (
                *("/people?q=person", "/people?q=nobody", f"/people/{self.masters[supplier]}"),
                *(f"/points/{BUSY_POINT}", f"/points/{feeds.mpan(3)}"),
                *("/search?q=DH1+6AD", "/search?q=UNKNOWN"),
                *(f"/routing?serial={CONTESTED_SERIAL}", "/routing?serial=UNKNOWN"),
                *("/market/participant", "/market/participant?q=nobody"),
                *("/market/regulatory-alliance", f"/routing/{BUSY_POINT}?serial=K1&from=20200101"),
                "/telephones/SUPA",
            ),
            "intermediary": (f"/points/{BUSY_POINT}",),
            "consumer": (
                *("/portfolio?state=pending", "/portfolio?state=blocked"),
                f"/people/{self.masters[consumer]}",
            ),
            "gas-supplier": (
                *("/gas?postcode=DH1+6AD", "/gas?msn=G4A1", f"/gas/points/{gas.MPRN}"),
                *("/gas/cases?state=closed", f"/gas/cases?q={gas.MPRN}", "/gas/cases/2"),
                f"/gas/cases/new/{gas.ET}",
            ),
            "mrso": ("/ireland/cases?state=closed", "/ireland/cases/1"),
            "code-manager": (
                *("/market/commercial-alliance", "/market/commercial-alliance/new"),
                *("/market/participant/3", "/market/participant/3/end"),
                *("/market/participant/3/remove", "/reports/full-extract"),
            ),
            "operator": (
                f"/operations/organisations/{supplier}",
                *("/operations/jobs?state=failed", "/operations/jobs/1"),
            ),
        }
        return [(name, url) for name, urls in pages.items() for url in urls]


_GAS_SUPPLIERS = {"gas-supplier": "NEW", "quiet-gas-supplier": "QUI"}
_CASE_TABLES = "cases", "case_parties", "case_events"
_REPORTS = (
    *((name, "code-manager") for name in ("full-extract", "consumer-downloads")),
    *((name, "code-manager") for name in ("performance", "unallocatable")),
    *((name, "supplier") for name in ("user-detail", "user-summary", "limit-breach")),
    ("user-detail", "quiet-supplier"),
    *((name, "consumer") for name in ("portfolio", "portfolio-downloads")),
    *((name, "quiet-consumer") for name in ("portfolio", "portfolio-downloads")),
    ("dno-portfolio", "distributor"),
    ("gas-extract", "gas-supplier"),
    ("gas-duplicates", "gas-supplier"),
)
_SWITCHING_QUERIES = (
    {"Kind": "participant"},
    {"Kind": "participant", "MPID": "M1"},
    {"Kind": "regulatory-alliance"},
)


def _mprn(number):
    return str(7_000_000_000 + number)


def _open(visitor, url):
    page = visitor.get(url)
    assert page.status in (200, 400, 422), page.text
    return page


def _call(caller, path):
    assert caller.send("GET", path, schema=None).status == 200
