"""Claims about every route, so that a new one is tested as soon as it exists."""

import re

import pytest

from ees_soap.domain.accounts.privileges import Privilege
from ees_soap.portal.framework import guard
from tests.support.participants.feeds import HOME, SHOP
from tests.support.portal import Visitor, add_user, flask_of, master_of, person, signed_in, upload

PUBLIC = {
    *("static", "bootstrap.static", "guide.whole"),
    *("signing_in.front", "passwords.forgotten", "passwords.by_link"),
}
FOR_ANY_ACCOUNT = {
    *("account.summary", "account.details", "account.add_factor", "account.remove_factor"),
    *("passwords.change", "signing_in.sign_out"),
}


def routes(product):
    """Each with a verb."""
    rules = flask_of(product).url_map.iter_rules()
    return [(rule, verb) for rule in rules for verb in sorted(rule.methods - {"HEAD"})]


def filled(rule, **values):
    usual = {"mpan": HOME, "name": "participant", "mpid": "SUPA", "report": "user-detail"}
    return re.sub(r"<(?:\w+:)?(\w+)>", lambda m: str((usual | values).get(m[1], 1)), rule.rule)


def attempt(visitor, verb, path, **fields):
    return visitor.get(path) if verb == "GET" else visitor.forge(path, **fields)


def test_every_route_has_a_permission_and_few_are_public(product):
    flask = flask_of(product)
    with flask.app_context():
        permissions = {name: guard.permission_of(name) for name in flask.view_functions}
    assert [name for name, permission in permissions.items() if permission is None] == []
    assert {name for name, each in permissions.items() if each is guard.ANYONE} == PUBLIC


def test_a_route_without_a_permission_is_refused(product):
    product._application._portal.add_url_rule("/forgotten", view_func=lambda: "secret")
    assert Visitor(product).get("/forgotten").status == 403


def test_a_stranger_is_sent_to_sign_in_from_every_other_route(ees):
    for rule, verb in routes(ees):
        if rule.endpoint not in PUBLIC:
            assert attempt(Visitor(ees), verb, filled(rule)).title == "Sign in", rule


def test_an_account_without_privileges_reaches_only_itself(loaded):
    master = master_of(loaded, "operations", "operator")
    nobody = person(loaded, "operations", "nobody")
    master.get("/people").follow("nobody").follow("Amend").submit(
        "Save", full_name="Nobody", privileges=[]
    )
    assert nobody.get("/").menu == ["Your account", "User guide"]
    stages = {"signing_in.code", "passwords.replace_temporary"}
    for rule, verb in routes(loaded):
        if rule.endpoint not in PUBLIC | FOR_ANY_ACCOUNT | stages:
            assert attempt(nobody, verb, filled(rule)).status == 403, rule


@pytest.mark.parametrize("stage", ["code", "new password", "script"])
def test_an_unfinished_sign_in_or_a_script_reaches_only_its_own_step(consumer, stage):
    product = consumer.product
    product.sql(f"UPDATE sessions SET stage = '{stage}'")
    own = {"code": "Enter your code", "new password": "Choose your own password"}
    for rule, verb in routes(product):
        if verb == "GET" and rule.endpoint not in PUBLIC:
            page = consumer.get(filled(rule))
            if (stage, rule.endpoint) == ("script", "scripts.export"):
                assert page.body.startswith(b"MPAN Core")
            else:
                assert page.title == own.get(stage, "Sign in"), rule


def test_every_post_needs_its_token_and_our_own_page(consumer, master, distributor):
    product = master.product
    roles = "operator", "code-manager", "gas-supplier", "gas-consumer", "dso"
    others = [master_of(product, role, role) for role in roles]
    refused = set()
    for visitor in (consumer, master, distributor, *others):
        token = visitor.get("/guide").html.xpath("//*[@name='csrf_token']/@value")[0]
        for rule, verb in routes(product):
            for fields, headers in (
                ({}, {}),
                ({"csrf_token": "é" + token[1:]}, {}),
                ({"csrf_token": token}, {"Sec_Fetch_Site": "same-site"}),
                ({"csrf_token": token}, {"Origin": "https://elsewhere.example"}),
            ):
                if verb == "POST" and rule.endpoint not in refused:
                    page = visitor.post(filled(rule), fields, **headers)
                    if "That form is out of date" not in page.text:
                        break
            else:
                refused |= {rule.endpoint} if verb == "POST" else set()
    early = {"signing_in.code", "passwords.replace_temporary"}
    assert refused == {rule.endpoint for rule, verb in routes(product) if verb == "POST"} - early


def test_one_browser_s_token_is_no_good_to_another(master, agent):
    token = agent.get("/guide").html.xpath("//*[@name='csrf_token']/@value")[0]
    assert master.post("/sign-out", {"csrf_token": token}).status == 403
    assert master.is_signed_in


def test_no_id_of_one_organisation_works_for_a_member_of_another(distributor, consumer):
    """The stranger has the owner's role and every privilege, so only ownership can refuse it."""
    product = distributor.product
    add_user(product, "north", "clerk")
    product.run("key add north")
    product.run("portfolio add shops", SHOP)
    distributor.get(f"/letters/new?mpan={HOME}").submit("Make the letter", customer_name="A")
    distributor.get("/match").submit("Match the list", file=upload("Address\n1 Any Road\n"))
    product.work()
    ids = {
        "list_id": 1,
        "user_id": next(row[0] for row in product.rows("user list") if row[1] == "clerk"),
        "key_id": product.rows("key list north")[0][0],
        "subscription_id": product.rows("subscription list north")[0][0],
        "template_id": 1,
        "letter_id": 1,
        "mpid": "NEEB",
        "mpan": SHOP,
        "report": "extract-ours",
    }
    product.run("extract set north ours --every day")
    product.run("org add gains --role supplier --mpid SUPA")
    supplier, rival_supplier = (
        master_of(product, "gains"),
        master_of(product, "loses", "supplier", "SUPB"),
    )
    rival = master_of(product, "south", "distributor", "SOUT")
    rival_consumer = master_of(product, "cafes", "non-domestic-consumer")
    tables = "users licence_keys subscriptions letter_templates letters contacts portfolio_points"
    tables += " address_lists"

    def stored():
        return [product.sql(f"SELECT * FROM {table} ORDER BY 1") for table in tables.split()]

    before, theirs = stored(), []
    for rule, verb in routes(product):
        if not rule.arguments or rule.endpoint in PUBLIC:
            continue
        owner, stranger = (
            (consumer, rival_consumer) if "mpan" in rule.arguments else (distributor, rival)
        )
        path = filled(rule, **ids)
        if rule.endpoint == "routing.declare":
            owner, stranger, path = (
                supplier,
                rival_supplier,
                f"{path}?serial=K11A55555&from=20240301",
            )
        if rule.endpoint == "market_data.listing":  # Its argument is a kind, which nobody owns.
            continue
        # The other markets' own strangers are in `tests/gas` and `tests/ireland`.
        if rule.rule.startswith(("/gas/points", "/gas/cases", "/ireland")) or (
            rule.endpoint.startswith(("oversight.", "market_data."))
        ):
            assert attempt(stranger, verb, path).status == 403, rule
            continue
        assert rule.arguments <= ids.keys(), "give this route's id an owner above"
        assert attempt(stranger, verb, path, name="N", body="B", full_name="F").status == 404, rule
        theirs.append((owner, verb, path))
    assert rival.get(f"/letters/new?mpan={HOME}").status == 404
    assert rival_consumer.forge("/portfolio/remove", mpan=SHOP, confirmed="y").status == 404
    assert stored() == before
    for owner, verb, path in sorted(theirs, key=lambda each: (each[1], "delete" in each[2])):
        assert attempt(owner, verb, path).status in (200, 422), path


def test_a_privilege_of_another_role_cannot_be_given(ees):
    refusal = ees.refuses(f"user add acme agent --privilege {Privilege.OPERATE}")
    assert "operate cannot be given to a person of acme" in refusal
    add_user(ees, "acme", "agent")
    ees.sql("""UPDATE users SET granted = '["operate"]'""")
    assert signed_in(ees, "agent").get("/operations/plans").status == 403
