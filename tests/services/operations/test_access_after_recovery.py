"""Access that was withdrawn stays withdrawn when the database goes back in time."""

import os
import shutil

import pyotp
import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat

from ees_soap.services.crypto import certificates
from tests.support.backups import back_up, restore, rewritten
from tests.support.participants import feeds
from tests.support.participants.feeds import HOME
from tests.support.participants.signing import Signer
from tests.support.portal import (
    NEW_PASSWORD,
    PASSWORD,
    Visitor,
    add_user,
    mailed_link,
    master_of,
    person,
    set_password,
)

pytestmark = pytest.mark.slow

UNKNOWN = "no later database of this service could be read"


def works(product, key):
    return product.post("GetTechnicalDetailsByMpan", {"MPAN": HOME}, key=key).status == 200


def signs_in(product, username, password=PASSWORD):
    return bool(Visitor(product).sign_in(username, password).menu)


def change_password(product, username):
    product.run(f"user reset {username} --password-stdin", input=NEW_PASSWORD)


def test_revoked_keys_of_every_kind_stay_revoked(ees):
    other, signer = ees.add_caller("other"), Signer()
    ees.add_distributor()
    ssh = Ed25519PrivateKey.generate().public_key()
    ees.run("ssh-key add north", ees.file(ssh.public_bytes(Encoding.OpenSSH, PublicFormat.OpenSSH)))
    ees.run("css-key add", ees.file(signer.pem))
    ees.run("signing-key list")
    ees.run("ssh-key host")
    backup = back_up(ees)
    ees.run("key revoke --key-stdin", input=ees.key)
    ees.run("signing-key add")
    for kind in ("ssh-key", "css-key", "signing-key"):
        ees.run(f"{kind} revoke", ees.rows(f"{kind} list")[0][0])
    ees.run("ssh-key host --replace")
    listings = "key list", "ssh-key list", "ssh-key host", "css-key list", "signing-key list"
    before = [ees.run(each).stdout for each in listings]

    notices = restore(ees, backup)
    assert notices == "Kept the replaced database's later changes of access to 5 keys\n"
    assert [ees.run(each).stdout for each in listings] == before
    assert (works(ees, ees.key), works(ees, other)) == (False, True)
    assert ees.http("/css/messages", {}, signer.sign(feeds.location(HOME))).status == 401


def test_a_certificate_authority_that_was_replaced_does_not_come_back(ees):
    def authority():
        tls = certificates.server_tls(ees.app.settings, ees.clock, host="localhost")
        return tls.authority.read_bytes()

    leaked, backup = authority(), back_up(ees)
    shutil.rmtree(ees.home / "tls")
    later = authority()
    restore(ees, backup)
    assert authority() == later != leaked


def test_organisations_stay_disabled_and_without_the_mpids_that_they_lost(ees):
    ees.run("org add north --role distributor --mpid NEEB --mpid YELG")
    backup = back_up(ees)
    ees.run("org disable acme")
    ees.run("org set north --mpid NEEB --mpid MANW")
    restore(ees, backup)
    assert not works(ees, ees.key)
    assert ees.rows("org list")[1][:4] == ["north", "distributor", "NEEB", "enabled"]


def test_accounts_stay_disabled_or_deleted_and_keep_their_new_passwords(ees):
    names = "disabled", "deleted", "changed", "untouched"
    for name in names:
        add_user(ees, "acme", name)
    backup = back_up(ees)
    ees.run("user disable disabled")
    ees.run("user delete deleted")
    change_password(ees, "changed")
    assert "to 3 accounts" in restore(ees, backup)
    assert [name for name in names if signs_in(ees, name)] == ["untouched"]
    assert signs_in(ees, "changed", NEW_PASSWORD)
    assert ees.sql("SELECT password_hash FROM users WHERE username = 'deleted'") == [(None,)]


def test_privileges_that_were_taken_stay_gone_and_those_given_since_are_not_kept(ees):
    master = master_of(ees, "acme")
    add_user(ees, "acme", "agent", "--privilege search --privilege api")
    add_user(ees, "acme", "heir@acme.example", "--name Heir")
    backup = back_up(ees)
    amend = master.get("/people").follow("agent").follow("Amend")
    amend.submit("Save", full_name="A", privileges=["search", "create-users"])
    ees.run("user promote heir@acme.example")
    restore(ees, backup)

    def opens(username):
        (visitor := Visitor(ees)).sign_in(username)
        return [path for path in ("/search", "/api", "/people") if visitor.get(path).status == 200]

    assert opens("agent") == ["/search"]
    assert "/people" in opens("heir@acme.example")
    assert "/people" not in opens("master@acme.example")


def test_a_second_factor_that_was_changed_stays_changed(ees):
    def add_factor(visitor):
        page = visitor.get("/account/second-factor")
        app = pyotp.TOTP(page.secret.replace(" ", ""))
        page.submit("Add it", current=PASSWORD, code=app.at(ees.clock.now()))
        ees.clock.advance(30)
        return app

    old = add_factor(visitor := person(ees, "acme", "agent"))
    backup = back_up(ees)
    ees.run("user reset agent --second-factor --password-stdin", input=PASSWORD)
    visitor.sign_in("agent")
    new = add_factor(visitor)
    restore(ees, backup)
    page = Visitor(ees).sign_in("agent").submit("Continue", code=old.at(ees.clock.now()))
    assert page.errors
    assert page.submit("Continue", code=new.at(ees.clock.now())).path == "/search"


def test_ended_sessions_and_used_links_stay_dead_even_on_a_new_machine(ees, elsewhere):
    visitor = person(ees, "acme", "agent")
    ees.run("user add acme new@acme.example")
    link, cookies = mailed_link(ees, "new@acme.example"), dict(visitor.cookies)
    backup = back_up(ees)
    visitor.get("/guide").submit("Sign out")
    set_password(ees, link)
    for product in (ees, elsewhere):
        assert (UNKNOWN in restore(product, backup)) == (product is elsewhere)
        (thief := Visitor(product)).cookies = dict(cookies)
        assert not thief.is_signed_in
        assert "Set password" not in thief.get(link).texts("//button")
    assert signs_in(ees, "new@acme.example")


def test_going_too_far_back_and_then_forward_forgets_no_withdrawal(ees):
    monday = back_up(ees)
    key = ees.add_caller("later")
    add_user(ees, "acme", "leaver")
    wednesday = back_up(ees)
    ees.run("key revoke --key-stdin", input=key)
    ees.run("user delete leaver")
    restore(ees, monday)
    restore(ees, wednesday)
    assert [row[0] for row in ees.rows("org list")] == ["acme", "later"]
    assert (works(ees, key), signs_in(ees, "leaver")) == (False, False)


def listed(product):
    kinds = "org", "user", "plan", "subscription", "template"
    return [product.run(each).stdout for each in ("matrix show", *(f"{k} list" for k in kinds))]


def test_the_wrong_backup_and_then_the_right_one_lose_no_access(ees):
    master = master_of(ees, "acme")
    ees.run("org add beta --role supplier")
    add_user(ees, "acme", "bob", "--privilege search")
    ees.run("user disable bob")
    ees.run("plan set default --hard-stop 5 --method GetTechnicalDetailsByMpan")
    monday = back_up(ees)
    ees.run("user enable bob")
    amend = master.get("/people").follow("bob").follow("Amend")
    amend.submit("Save", full_name="Bob", privileges=["search", "api"])
    ees.run("org set beta --mpid SUPC")
    ees.run("plan set default --hard-stop none --all-methods")
    tuesday, before = back_up(ees), listed(ees)
    restore(ees, monday)
    assert not signs_in(ees, "bob")
    restore(ees, monday)
    assert restore(ees, tuesday) == ""
    assert listed(ees) == before
    (bob := Visitor(ees)).sign_in("bob")
    assert bob.get("/api").status == 200


def test_what_is_withdrawn_between_two_restores_stays_withdrawn(ees):
    ees.run("org set acme --mpid SUPA --mpid SUPB")
    monday = back_up(ees)
    ees.run("org set acme --mpid SUPA --mpid SUPB --mpid SUPC")
    tuesday = back_up(ees)
    restore(ees, monday)
    ees.run("org set acme --mpid SUPA")
    ees.run("org disable acme")
    restore(ees, tuesday)
    assert "".join(ees.rows("org list")[0]).startswith("acmesupplierSUPA,SUPCdisabled")


def test_what_is_given_and_withdrawn_after_a_restore_stays_withdrawn(ees):
    monday = back_up(ees)
    ees.run("org set acme --mpid SUPC")
    restore(ees, monday)
    ees.run("org set acme --mpid SUPC")
    friday = back_up(ees)
    ees.run("org set acme --mpid SUPA")
    restore(ees, friday)
    assert "SUPC" not in ees.run("org list").stdout


@pytest.mark.parametrize("blank", ["postgresql"], indirect=True)
def test_a_refused_restore_forgets_nothing(ees):
    monday = back_up(ees)
    ees.run("org set acme --mpid SUPC")
    tuesday = back_up(ees)
    restore(ees, monday)
    ees.sql("CREATE VIEW names AS SELECT name FROM organisations")
    assert "nothing was changed" in ees.refuses("restore --replace", tuesday)
    ees.sql("DROP VIEW names")
    restore(ees, tuesday)
    assert "SUPC" in ees.run("org list").stdout


def test_rows_items_methods_and_limits_that_were_taken_stay_taken(ees):
    add_user(ees, "acme", "agent")
    ees.run("template set brief mpan_core postcode")
    ees.add_caller("other")
    ees.run("subscription set other --soft")
    backup = back_up(ees)
    ees.run("matrix load", ees.file("item,supplier\nmpan_core,Y\npostcode,Y\n"))
    ees.run("template set brief mpan_core")
    ees.run("template set new postcode")
    ees.run("plan set default --method GetTechnicalDetailsByMpan --per-month 9 --max-sets 2")
    ees.run("plan set small --max-results 3")
    ees.run("subscription set acme --hard-stop 0 --template new")
    ees.run("subscription set other --plan small --hard --limit GetTechnicalDetailsByMpan=1")
    ees.run("user limit agent 7")
    before = listed(ees)
    assert "to 1 role, 1 template, 1 plan, 2 subscriptions, 1 account" in restore(ees, backup)
    assert listed(ees) == before
    assert b"VAL1003" in ees.post("GetTechnicalDetailsByMpan", {"MPAN": HOME}).body


def test_a_plan_keeps_the_additional_methods_that_it_had_throughout(ees):
    backup = back_up(ees)
    ees.run("plan set default --method MatchAddress --method GetGasSupplyPoints")
    before = listed(ees)
    restore(ees, backup)
    assert listed(ees) == before


def test_rows_items_methods_and_limits_that_were_given_since_are_not_kept(ees):
    ees.run("matrix load", ees.file("item,supplier\nmpan_core,Y\n"))
    ees.run("template set brief mpan_core")
    ees.run("plan set default --method GetTechnicalDetailsByMpan --per-month 9")
    ees.run("subscription set acme --hard-stop 5 --template brief")
    backup, before = back_up(ees), listed(ees)
    ees.run("matrix reset")
    ees.run("template set brief mpan_core postcode")
    ees.run("plan set default --all-methods --per-month none")
    ees.run("subscription set acme --hard-stop 6 --template none --soft")
    assert restore(ees, backup) == ""
    assert listed(ees) == before


def test_a_point_that_left_a_portfolio_stays_out_and_its_history_says_when(ees):
    kept = feeds.mpan(77)
    ees.load_points(feeds.mpt(HOME), feeds.mpt(kept))
    key = ees.add_caller("shop", "non-domestic-consumer")
    ees.run("org add rival --role non-domestic-consumer")
    ees.run("portfolio add shop", HOME, kept)
    backup = back_up(ees)
    ees.clock.advance(3600)
    ees.run("portfolio remove shop", HOME)
    history = "SELECT mpan, at, deed FROM portfolio_changes ORDER BY id"
    stays = "SELECT mpan, added_at, removed_at FROM portfolio_points ORDER BY id"
    before = ees.sql(history), ees.sql(stays)
    ees.run("portfolio add rival", HOME)
    ees.clock.advance(3600)
    restore(ees, backup)
    assert ees.run("portfolio list shop").stdout.split()[-1:] == [kept]
    assert b"VAL1010" in ees.post("GetTechnicalDetailsByMpan", {"MPAN": HOME}, key=key).body
    assert (ees.sql(history), ees.sql(stays)) == before
    ees.run("portfolio add rival", HOME)


def test_a_point_that_left_a_gas_portfolio_stays_out(ees):
    header = "MPRN,Current Supplier,MPAQ,Postcode,Confirmation Reference Number\n"
    ees.run("ingest gas", ees.file(header + "7654321,GSA,250000,DH1 9ZX,CR1\n"))
    visitor = master_of(ees, "works", "gas-consumer")
    visitor.get("/gas/portfolio/add").submit("Add", mprn="7654321", reference="CR1")
    assert visitor.get("/gas/points/7654321").status == 200
    backup = back_up(ees)
    visitor.get("/gas/portfolio").submit("Remove 7654321")
    restore(ees, backup)
    visitor.sign_in("master@works.example")
    assert visitor.get("/gas/points/7654321").status == 404


def test_an_organisation_that_is_left_without_a_master_is_named(ees):
    def masters():
        return [name for (name,) in ees.sql("SELECT username FROM users WHERE kind = 'master'")]

    master_of(ees, "acme")
    monday = back_up(ees)
    add_user(ees, "acme", "boss@acme.example", "--name Boss")
    ees.run("user promote boss@acme.example")
    tuesday = back_up(ees)
    notices = restore(ees, monday)
    assert "acme has no Master Admin User" in notices
    assert "`ees user promote USERNAME`" in notices
    assert masters() == []
    restore(ees, tuesday)
    assert masters() == ["boss@acme.example"]

    restore(ees, monday)
    ees.run("user promote master@acme.example")
    assert "Warning" not in restore(ees, tuesday)
    assert masters() == ["master@acme.example"]


@pytest.mark.parametrize("is_dated_ahead", [False, True])
def test_a_backup_that_was_made_while_the_clock_was_ahead(ees, is_dated_ahead):
    ees.work()
    ees.clock.jump(days=35)
    backup = back_up(ees)
    ees.clock.jump()
    if is_dated_ahead:
        backup = rewritten(backup, lambda manifest, _: manifest.update(made_at="2026-02-19T12:00Z"))
    else:
        assert "2026-01-15" in ees.run("restore --check", backup).stdout
    ees.work()
    ees.run("org disable acme")
    ees.app.close()
    done = ees.run("restore --replace", backup)
    assert "2026-01-15" in done.stdout
    assert "Warning" not in done.stderr
    assert not works(ees, ees.key)


def test_a_spare_copy_that_is_brought_up_to_date_takes_the_backups_access(ees, elsewhere):
    add_user(ees, "acme", "agent")
    ees.run("user disable agent")
    ees.run("signing-key list")
    restore(elsewhere, back_up(ees))
    ees.run("user enable agent")
    change_password(ees, "agent")
    ees.run("signing-key add")
    ees.run("signing-key revoke 1")
    assert UNKNOWN in restore(elsewhere, back_up(ees))
    assert signs_in(elsewhere, "agent", NEW_PASSWORD)
    assert elsewhere.rows("signing-key list") == ees.rows("signing-key list")


def test_another_services_database_changes_nobodys_access(ees, elsewhere):
    add_user(ees, "acme", "agent")
    keys, backup = ees.rows("signing-key list"), back_up(ees)
    elsewhere.run("init")
    elsewhere.add_caller("acme")
    add_user(elsewhere, "acme", "agent")
    elsewhere.run("org disable acme")
    elsewhere.run("signing-key add")
    back_up(elsewhere)
    assert UNKNOWN in restore(elsewhere, backup)
    assert (works(elsewhere, ees.key), signs_in(elsewhere, "agent")) == (True, True)
    assert elsewhere.rows("signing-key list") == keys


def test_damage_elsewhere_in_an_sqlite_file_does_not_hide_a_revocation(product):
    product.run("init")
    assert works(product, key := product.add_caller("acme"))
    backup = back_up(product)
    product.run("key revoke 1")
    product.app.close()
    ((page,),) = product.sql("SELECT rootpage FROM sqlite_master WHERE name = 'audit'")
    with (product.home / "ees.sqlite3").open("r+b") as file:
        os.pwrite(file.fileno(), b"\xff" * 4096, (page - 1) * 4096)
    restore(product, backup)
    assert not works(product, key)


def test_a_database_that_other_tools_took_back_is_given_the_withdrawals(ees, elsewhere):
    add_user(ees, "acme", "agent")
    restore(elsewhere, back_up(ees))
    ees.run("key revoke 1")
    change_password(ees, "agent")
    url = ees.database_url or f"sqlite:///{ees.home}/ees.sqlite3"
    command = "db recovered '2026-01-15 12:00' --replaced"
    assert "no EES database" in elsewhere.refuses(command, f"sqlite:///{ees.home}/absent")
    assert "to 1 key, 1 account" in elsewhere.run(command, url).stderr
    assert (works(elsewhere, ees.key), signs_in(elsewhere, "agent")) == (False, False)
