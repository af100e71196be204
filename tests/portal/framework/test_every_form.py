"""Every form acts once, is refused when stale, and keeps its file.

The test fails until a new POST route has a step in one of the walks below.
"""

from functools import partial
from urllib.parse import urlsplit

import pyotp
from werkzeug.datastructures import FileStorage

from ees_soap.services.sandbox.market.gas_sites import GasSite
from ees_soap.services.sandbox.market.points import ElectricityPoint
from tests.support.contents import contents
from tests.support.portal import (
    NEW_PASSWORD,
    PASSWORD,
    Visitor,
    flask_of,
    mailed_link,
    signed_in,
    upload,
)

EXEMPT = {
    "reports.download": "It changes nothing, and its answer is a file of any size: each is sent.",
}

_OF_THE_PORTAL = ("sent_forms", "kept_files", "sessions", "throttles")
_OF_THE_FEEDS = (
    *("css_messages", "metering_points", "meters", "rel_addresses", "earlier_registrations"),
    *("postcode_words", "rel_postcode_words"),
)
"""No form writes these, and reading them at each step would be most of the test's time."""
_COUNTS = ("counters", "daily_views")


def test_every_form_acts_once_is_refused_when_stale_and_keeps_its_file(blank):
    with blank.prepare_sandbox().another_node() as other_node:
        walker = Walker(blank, other_node)
        for walk in WALKS:
            walk(walker)
    rules = flask_of(blank).url_map.iter_rules()
    assert {rule.endpoint for rule in rules if "POST" in rule.methods} - walker.tried == set(EXEMPT)


class Walker:
    def __init__(self, product, other_node):
        self.product, self._other_node, self.tried = product, other_node, set()
        self._routes = flask_of(product).url_map.bind("localhost")

    def as_role(self, role):
        return signed_in(self.product, f"{role}@sandbox.example", "sandbox-password")

    def tries(self, open_form, button, typed=None, in_other_tab=None):
        """Open a form in two tabs, and send the first twice and then the other."""
        typed = typed or {}
        tab, other_tab = open_form(), open_form()
        form, url, _ = tab.filled(button, **typed)
        endpoint, _ = self._routes.match(urlsplit(url).path, "POST")
        self.tried.add(endpoint)
        try:
            if form.xpath(".//input[@type='file']"):
                self.keeps_its_file(open_form(), button)
            before, cookies = self._stored(), dict(tab.visitor.cookies)
            answer = self._acts_once(tab, button, typed)
            written = self._stored(*_COUNTS) - before
            if tab.visitor.cookies == cookies:  # Or every older form is refused, by its token.
                self._overwrites_nothing(other_tab, button, typed | (in_other_tab or {}), written)
        except AssertionError as failure:
            failure.add_note(f"The form of {endpoint}, at {url}")
            raise
        return answer

    def keeps_its_file(self, page, button):
        (name,) = page.html.xpath("//input[@type='file']/@name")
        refused = page.submit(button, **{name: upload("Not what it asks for", "kept.csv")})
        for again in (refused, refused.submit(button)):
            assert again.errors
            assert "kept.csv (20 Bytes) is kept" in again.text

    def _acts_once(self, tab, button, typed):
        def send():
            self.product.clock.advance(1)
            for file in (each for each in typed.values() if isinstance(each, FileStorage)):
                file.seek(0)
            return tab.submit(button, **typed)

        first = send()
        assert (first.status, first.errors) == (200, [])
        once, tab.visitor.product = self._stored(), self._other_node
        second = send()
        tab.visitor.product = self.product
        assert self._stored() == once, "it acted twice"
        assert (second.status, second.url, second.title) == (200, first.url, first.title)
        assert second.notice.startswith(first.notice)
        assert second.texts("//*[@class='secret']") == first.texts("//*[@class='secret']")
        return first

    def _overwrites_nothing(self, tab, button, typed, written):
        """A form that was opened before the first was sent is refused, unless it only adds."""
        shows_the_same = _values(tab.visitor.get(tab.url)) == _values(tab)
        before, answer = self._stored(*_COUNTS), tab.submit(button, **typed)
        if answer.status == 200:
            assert shows_the_same, "a stale form was accepted"
            assert written <= self._stored(), "a stale form overwrote the other tab's work"
            return
        assert self._stored(*_COUNTS) == before
        kept = f"{answer.text} {_values(answer)}"
        boxes = tab.html.xpath("//input[@type='text' or @type='tel']/@name | //textarea/@name")
        assert [name for name in boxes if typed.get(name, "") not in kept] == []
        if answer.status == 409 and button in answer.texts("//button"):
            assert answer.submit(button).status != 409, "it is refused as stale for ever"

    def _stored(self, *without):
        found = contents(self.product, without=(*_OF_THE_PORTAL, *_OF_THE_FEEDS, *without))
        return {(table, row) for table, rows in found.items() for row in rows}


def _values(page):
    """Of the fields that a person sees. A list's boxes only choose among its rows."""
    hidden = page.html.xpath("//input[@type='hidden']/@name")
    forms = page.html.xpath("//main//form[@method='post']")
    return [each for form in forms for each in form.form_values() if each[0] not in hidden]


def at(visitor, path):
    return partial(visitor.get, path)


def twice(password):
    return {"password": password, "again": password}


def an_account_from_its_start(walker):
    product, tries = walker.product, walker.tries
    master, newcomer = walker.as_role("data-agent"), Visitor(product)
    new = {"username": "desk-4", "full_name": "Desk Four"}
    created = tries(at(master, "/people/new"), "Create account", new, {"username": "desk-5"})
    signing_in = {"username": "desk-4", "password": created.secret, "terms": True}
    choosing = tries(at(newcomer, "/"), "Sign in", signing_in)
    tries(at(newcomer, choosing.url), "Set password", twice(NEW_PASSWORD))
    changed = {"current": NEW_PASSWORD, **twice(PASSWORD)}
    tries(at(newcomer, "/account/password"), "Change password", changed)
    tries(at(newcomer, "/account/details"), "Save", {"workplace": "Leeds"}, {"phone": "105"})

    adding = newcomer.get("/account/second-factor")
    secret = adding.secret.replace(" ", "")
    proof = {"current": PASSWORD, "secret": secret}

    def next_code():
        product.clock.advance(60)
        return {"code": pyotp.TOTP(secret).at(product.clock.now())}

    tries(at(newcomer, adding.url), "Add it", proof | next_code())
    tries(at(newcomer, "/guide"), "Sign out")
    tries(at(newcomer, newcomer.sign_in("desk-4").url), "Continue", next_code())
    tries(at(newcomer, "/account/second-factor/remove"), "Remove it", {"current": PASSWORD})
    newcomer.get(adding.url).submit("Add it", **proof, **next_code())

    path, address = created.link("Back"), "desk-4@sandbox.example"
    tries(at(master, f"{path}/remove-factor"), "Yes, remove")
    for action in ("reset", "disable", "enable", "delete", "reinstate"):
        tries(at(master, f"{path}/{action}"), f"Yes, {action}")
    tries(at(master, f"{path}/amend"), "Save", {"email": address}, {"workplace": "York"})
    tries(at(newcomer, "/password/forgotten"), "Send the link", {"username": "desk-4"})
    tries(at(newcomer, mailed_link(product, address)), "Set password", twice(NEW_PASSWORD))
    rules = {"emails_as_usernames": True, "domains": "one.example"}
    tries(at(master, "/people/rules"), "Save", rules, {"domains": "two.example"})


def a_suppliers_settings(walker):
    supplier, tries = walker.as_role("supplier"), walker.tries
    numbers = {"supplier_support": "01632 960998"}, {"supplier_support": "01632 960999"}
    tries(at(supplier, "/telephones/SUPA"), "Save", *numbers)
    key = tries(at(supplier, "/api"), "Make a key").title.split()[1]
    tries(at(supplier, f"/api/keys/{key}/revoke"), "Revoke it")
    tries(at(supplier, "/api/subscriptions/1/hard-stop"), "Save", {"stop": "200"}, {"stop": "100"})
    found = supplier.get("/routing?serial=k12b+99018")
    declaring = found.link(
        f"Change your status for {ElectricityPoint.PREPAYMENT.mpan} from 1 October 2023"
    )
    ending = {"choice": "end", "day": "01/01/2025"}
    tries(at(supplier, declaring), "Save", ending, {"day": "02/02/2025"})


def a_portfolio(walker):
    consumer, supplier = walker.as_role("non-domestic-consumer"), walker.as_role("supplier")
    tries, refused, approved = (
        walker.tries,
        ElectricityPoint.ORDINARY.mpan,
        ElectricityPoint.TWO_METERS.mpan,
    )
    tries(at(consumer, "/portfolio/add"), "Ask to add", {"mpans": refused})
    tries(lambda: supplier.get("/approvals").submit("Refuse", all=True), "Yes, refuse")
    tries(at(consumer, "/portfolio/upload"), "Upload", {"file": upload(approved)})
    tries(at(supplier, "/approvals"), "Approve", {"all": True})
    listing = consumer.get("/portfolio")
    tries(partial(listing.submit, "Remove those selected", mpan=approved), "Yes, remove")
    confirmed = {"current": "sandbox-password"}
    tries(at(consumer, "/portfolio/end-agreement"), "End the Access Agreement", confirmed)


def a_list_of_addresses(walker):
    product, agent = walker.product, walker.as_role("data-agent")
    file = upload("Address\n1 Faraday Close DH1 9ZZ\n")
    begun = walker.tries(at(agent, "/match"), "Match the list", {"file": file})
    product.run("subscription set data-agent --hard-stop 0")
    product.work()
    product.run("subscription set data-agent --hard-stop none")
    walker.tries(at(agent, begun.url), "Carry on")
    walker.tries(partial(begun.follow, "Delete this list"), "Delete it")


def letters(walker):
    distributor, tries = walker.as_role("distributor"), walker.tries
    writing = at(distributor, f"/letters/new?mpan={ElectricityPoint.ORDINARY.mpan}")
    tries(writing, "Make the letter", {"customer_name": "Ann"}, {"customer_name": "Bob"})
    new = {"name": "Short", "body": "One"}
    listing = tries(at(distributor, "/letters/templates/new"), "Save", new, {"body": "Two"})
    tries(partial(listing.follow, "Amend Short"), "Save", {"body": "Three"}, {"body": "Four"})
    tries(partial(listing.follow, "Delete Short"), "Delete it")


def market_data(walker):
    manager, tries = walker.as_role("code-manager"), walker.tries
    sanction = {"fuel": "electricity", "mpid": "SUPB", "imposed_under": "rec", "reference": "One"}
    tries(at(manager, "/market/sanction/new"), "Add", sanction, {"reference": "Two"})

    def form_to(verb):
        link = f"{verb} sanction electricity SUPB rec"
        return partial(manager.get("/market/sanction").follow, link)

    tries(form_to("Change"), "Save", {"reference": "Three"}, {"reference": "Four"})
    tries(form_to("End"), "End it", {"last": "01/01/2030"}, {"last": "01/01/2029"})
    tries(form_to("Remove"), "Remove it")


def operations(walker):
    operator, tries = walker.as_role("operator"), walker.tries
    tries(at(operator, "/operations/people/1/limit"), "Save", {"limit": "700"}, {"limit": "800"})
    skipped = operator.get("/operations/outbox?state=skipped")
    tries(partial(skipped.follow, skipped.column()[0]), "Try it again")


def the_gas_market(walker):
    tries, mprn = walker.tries, GasSite.WAREHOUSE.mprn
    consumer, gaining, losing = map(
        walker.as_role, ("gas-consumer", "gas-supplier-b", "gas-supplier")
    )
    tries(at(consumer, "/gas/portfolio/add"), "Add", {"mprn": mprn, "reference": "CR505"})
    tries(at(consumer, "/gas/portfolio"), f"Remove {mprn}")
    of_another = at(losing, f"/gas/points/{GasSite.OF_ANOTHER.mprn}")
    tries(of_another, "Show the suppliers", {"permission": True})

    contact = {"level": "senior-manager", "name": "Night desk", "email": "one@sandbox.example"}
    tries(at(losing, "/gas/contacts/add"), "Save", contact, {"email": "two@sandbox.example"})
    tries(at(losing, "/gas/contacts"), "Remove Night desk")

    opening = at(gaining, f"/gas/cases/new/erroneous-transfer?mprn={GasSite.SWITCHED.mprn}")
    request = {"side": "gaining", "reason": "forgery", "objection_period_over": True}
    request["notified_on"] = f"{walker.product.clock.today():%d/%m/%Y}"
    case = tries(opening, "Record", request, {"comments": "From the other tab"})
    rejecting = partial(losing.get(case.url).follow, "Reject the request")
    rejection = {"rejection_reason": "consumer-cancelled", "comments": "They rang"}
    tries(rejecting, "Record", rejection, {"comments": "They wrote"})
    for link in gaining.get("/gas/cases/new").html.xpath("//main//dt/a/@href"):
        if (form := gaining.get(link)).html.xpath("//input[@type='file']"):
            walker.keeps_its_file(form, "Record")


def the_irish_market(walker):
    listing = walker.as_role("mrso").get("/ireland/cases")
    walker.tries(partial(listing.follow(listing.column()[0]).follow, "Cancel the change"), "Record")


WALKS = (
    an_account_from_its_start,
    a_suppliers_settings,
    a_portfolio,
    a_list_of_addresses,
    letters,
    market_data,
    operations,
    the_gas_market,
    the_irish_market,
)
