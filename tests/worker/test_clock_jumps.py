"""A clock that jumps, and a service that really was stopped. Today is 15 January 2026."""

from datetime import timedelta

import pytest

from ees_soap.domain.operations.service_records import Service
from ees_soap.services.core import trusted_clock
from ees_soap.services.jobs import leases
from ees_soap.services.operations import retention
from ees_soap.services.operations.heartbeats import Heartbeat
from persistence.operations import clocks
from tests.support.contents import contents
from tests.support.files.reports import delivered
from tests.support.files.sheets import as_csv
from tests.support.participants import gas, gas_debts, green_deal, ireland
from tests.support.participants.exchange import Exchange
from tests.support.participants.feeds import HOME, erds, mpt
from tests.support.participants.prepayment import Provider, request
from tests.support.portal import PASSWORD, Visitor, add_user, mailed_link, person
from tests.support.product import Product
from tests.support.servers.receivers import receiving

DAY = 86400
DOUBT = "is in doubt"
OF_THE_DOUBT = ("nodes", "jobs", "job_runs", "clock_setbacks")
on_postgresql = pytest.mark.parametrize("blank", ["postgresql"], indirect=True)


def verdict(product):
    lines = product.run("doctor", status=None).stdout.splitlines()
    return next(line for line in lines if line.split()[1] == "clock")


def subjects(product):
    return [letter["Subject"] for letter in product.mail()]


def usernames(product):
    return [row[1] for row in product.rows("user list")]


def next_runs(product):
    return {row[2] for row in product.rows("job schedules")}


def other_machine(product):
    other = Product(product.folder / "other")
    other.env["EES_DATABASE_URL"] = product.database_url or f"sqlite:///{product.home}/ees.sqlite3"
    other.clock.reboot()
    return other


@pytest.mark.parametrize("days", [35, 100, 3000, -100])
def test_a_run_with_a_wrong_clock_changes_nothing_and_schedules_resume(loaded, days):
    loaded.run("org add rec --role code-manager")
    person(loaded, "acme", "agent")
    loaded.env["EES_KEEP_AUDIT_MONTHS"] = "2"
    loaded.details(HOME)
    loaded.work()
    before = contents(loaded, without=OF_THE_DOUBT)

    loaded.clock.jump(days=days)
    assert DOUBT in loaded.work()
    assert contents(loaded, without=OF_THE_DOUBT) == before
    assert delivered(loaded, "rec") == {}
    assert loaded.sql("SELECT kind FROM jobs") == [("alert",)]
    assert "by the time seen to pass it is 2026-01-15 " in loaded.mail()[0].get_content()
    assert verdict(loaded).startswith("FAILED")
    assert "`ees clock confirm`" in loaded.refuses("job add gas-cases")

    loaded.clock.jump()
    assert verdict(loaded).startswith("ok")
    loaded.clock.advance(DAY)
    loaded.work()
    assert (loaded.jobs("retention"), usernames(loaded)) == (["done"], ["agent"])


@pytest.mark.parametrize("days", [35, -35])
def test_uploads_mail_and_enquiries_go_on_meanwhile(ees, days):
    north = ees.add_distributor()
    ees.run("user add acme ann@acme.example")
    ees.run("job add retention")
    ees.clock.jump(days=days)
    assert north.send("1", erds(1, mpt(HOME)))[0].flow == "ACKNL001"
    assert ees.details(HOME).codes == []
    assert mailed_link(ees, "ann@acme.example")
    assert ees.jobs("retention") == ["waiting"]
    assert "job stalled" not in ees.run("doctor", status=1).stdout


@pytest.mark.parametrize("days", [100, -100])
def test_a_switch_that_is_loaded_meanwhile_is_still_noticed(ees, days):
    green_deal.with_gdcc(ees).clock.jump(days=days)
    ees.load_css(*green_deal.css_switch())
    assert green_deal.story(ees) == ["secured SUPA SUPB 20260116"]


def test_a_jump_just_before_a_job_starts_puts_it_off(ees):
    ees.run("job add retention")
    lease = leases.claim(ees.app, retention.prune, "worker")
    ees.clock.jump(days=100)
    lease.run(needs_trusted_clock=True)
    ees.clock.jump()
    ees.work()
    assert ees.runs(1) == ["interrupted", "done"]


def test_a_jump_during_a_job_does_not_reach_it(ees):
    timed = trusted_clock.with_trusted_clock(ees.app)
    ees.clock.jump(days=100)
    ees.clock.advance(5)
    assert timed.clock.now().isoformat() == "2026-01-15T12:00:05+00:00"


def test_retries_and_leases_that_a_wrong_clock_set_are_brought_back(ees):
    green_deal.with_gdcc(ees).load_css(*green_deal.css_switch())
    ees.run("job add retention")
    with receiving(ees, "EES_GDCC_URL") as receiver:
        receiver.answers = [500]
        ees.clock.jump(days=35)
        ees.work()
        assert leases.claim(ees.app, retention.prune, "killed")
        ees.run("user add acme ann@acme.example")
        ees.clock.jump()
        ees.work()
    assert (ees.jobs("gdcc-push"), ees.jobs("account-mail")) == (["done"], ["done"])
    ees.clock.advance(60)
    ees.work()
    assert ees.runs(2) == ["lost", "done"]


def test_sessions_lockouts_and_links_do_not_outlast_the_jump(ees):
    add_user(ees, "acme", "locked")
    ees.run("user add acme ann@acme.example")
    ees.clock.jump(days=35)
    visitor, link = person(ees, "acme", "agent"), mailed_link(ees, "ann@acme.example")
    for _ in range(6):
        Visitor(ees).sign_in("locked", "wrong")
    ees.clock.jump()
    ees.work()
    assert Visitor(ees).sign_in("locked", PASSWORD).menu
    assert Visitor(ees).get(link).status == 200
    ees.clock.advance(3 * DAY)
    assert not visitor.is_signed_in
    assert Visitor(ees).get(link).status != 200


def test_what_was_stored_while_the_clock_was_behind_is_kept_for_its_whole_time(ees):
    ees.env["EES_KEEP_AUDIT_MONTHS"] = ees.env["EES_KEEP_ARCHIVE_MONTHS"] = "2"
    provider = Provider(ees)
    ees.clock.jump(days=-200)
    add_user(ees, "acme", "agent")
    ees.post("GetErrorCodes")
    provider.drop("a", request("M", dated="20250601"))
    ees.work()
    ees.clock.jump()

    def left_after(days):
        ees.sql("DELETE FROM schedules")  # Or each of the days between is made up.
        ees.clock.advance(days * DAY)
        for kind in ("retention", "idle-accounts", "old-responses"):
            ees.run("job add", kind)
        ees.work()
        kept = usernames(ees), ees.sql("SELECT id FROM audit"), provider.archive
        return [*map(len, kept), len(list(provider.outbox.glob("*.rsp")))]

    assert left_after(0) == left_after(27) == [1, 1, 1, 1]
    assert left_after(64) == [0, 0, 0, 0]


def test_no_gas_case_is_escalated_or_changed(ees):
    market = gas.Market(ees)
    market.load()
    case = market.new.open("debt-assignment", **gas_debts.REQUEST)
    ees.work()
    before = contents(ees, without=("audit", "monthly_usage", *OF_THE_DOUBT))
    ees.clock.jump(days=100)
    ees.work()
    assert market.new.try_to_open("debt-assignment", **gas_debts.REQUEST).status == 503
    assert [line["id"] for line in market.old.cases()] == [case.id]
    assert contents(ees, without=("audit", "monthly_usage", *OF_THE_DOUBT)) == before


def test_no_irish_change_is_completed_until_the_clock_is_confirmed(ees):
    market = ireland.Market(ees)
    market.add("mrso")
    mrso, new = Exchange(ees, "mrso"), market.new
    market.load()
    assert new.registers(RequiredDate="2026-03-13") == ["102"]
    ees.clock.jump(days=3)
    mrso.send("points.csv", as_csv([{"MPRN": ireland.MPRN, "CustomerName": "Newer"}]))
    assert (new.news(), market.point()["SupplierId"]) == ([], "OLD")
    assert new.fault("SubmitMessage", MIM011_CancellationRequest=new.message())[0] == 503
    assert ees.jobs("irish-upload") == ["waiting"]  # The completion would overwrite its data.
    ees.run("clock confirm")
    ees.clock.advance(300)
    ees.work()
    assert (market.point()["SupplierId"], market.point()["CustomerName"]) == ("NEW", "Newer")


def test_a_service_that_was_stopped_while_its_machine_ran_carries_on_by_itself(ees):
    ees.work()
    ees.clock.advance(5 * DAY)
    assert DOUBT not in ees.work()
    assert ees.jobs("retention") == ["done"] * 5


@pytest.mark.parametrize("blank", ["sqlite"], indirect=True)
def test_a_machine_that_was_off_for_over_a_day_waits_for_the_operator(ees):
    ees.work()
    for hours, runs in ((23, 1), (5 * 24, 1)):
        ees.clock.reboot()
        ees.clock.advance(hours * 3600)
        ees.work()
        assert len(ees.jobs("retention")) == runs
    assert "nothing shows that so long has passed" in verdict(ees)
    assert "`ees clock confirm`" in ees.run("init").stderr
    assert "2026-01-21 11:00:00" in ees.run("clock confirm").stdout
    ees.work()
    assert (ees.jobs("retention"), verdict(ees)[:2]) == (["done"] * 6, "ok")


@pytest.mark.parametrize("blank", ["sqlite"], indirect=True)
@pytest.mark.parametrize(("minutes", "settles"), [(20, True), (180, False)])
def test_a_small_step_forward_is_believed_once_it_has_lasted(ees, minutes, settles):
    ees.work()
    ees.clock.jump(minutes=minutes)
    assert verdict(ees).startswith("FAILED")
    ees.clock.advance((minutes + 1) * 60)
    assert verdict(ees).startswith("ok" if settles else "FAILED")


def test_an_old_backup_on_a_new_machine_waits_for_the_operator(ees):
    ees.work()
    ees.run("backup", path := ees.folder / "ees.zip")
    ees.clock.reboot()
    ees.clock.advance(3 * DAY)
    assert "`ees clock confirm`" in ees.run("restore --replace", path).stderr
    ees.work()
    assert ees.jobs("retention") == []
    ees.run("clock confirm")
    ees.work()
    assert ees.jobs("retention") == ["done"] * 3


@on_postgresql
@pytest.mark.parametrize("restarted", [False, True])
def test_a_database_server_that_kept_running_vouches_for_the_time(ees, monkeypatch, restarted):
    ees.work()
    ees.clock.reboot()
    ees.clock.advance(3 * DAY)
    real, passed = clocks.server_times, timedelta(days=3)

    def three_days_later(db):
        """No test can move PostgreSQL's own clock."""
        now, started_at = real(db)
        return now + passed, started_at + passed * restarted

    monkeypatch.setattr(clocks, "server_times", three_days_later)
    ees.work()
    assert ees.jobs("retention") == ["done"] * (0 if restarted else 3)


@on_postgresql
def test_a_machine_that_starts_with_a_wrong_clock_is_contradicted_by_the_server(ees):
    ees.clock.reboot()
    ees.clock.jump(hours=12)
    assert DOUBT in ees.work()


def test_a_machine_that_was_paused_is_vouched_for_by_another(ees):
    ees.clock.jump(days=2)
    with other_machine(ees) as other:
        other.work()
        other.clock.advance(2 * DAY)
        assert verdict(ees).startswith("FAILED")
        other.work()
    assert verdict(ees).startswith("ok")


def test_a_worker_in_doubt_leaves_the_jobs_to_one_that_is_not(ees):
    ees.run("job add retention")
    in_hand = leases.claim(ees.app, retention.prune, "busy")
    ees.work()
    ees.run("user add acme ann@acme.example")
    with other_machine(ees) as other:
        other.clock.jump(days=35)
        other.work()
    assert (ees.jobs("account-mail"), other.mail()) == (["waiting"], [])
    assert "other/home: the clock says 2026-02-19" in verdict(ees)
    in_hand.run()
    ees.work()
    assert (ees.runs(1), len(ees.mail())) == (["done"], 2)


def test_schedules_that_a_trusted_wrong_clock_left_ahead_are_made_up(loaded):
    loaded.run("org add rec --role code-manager")
    loaded.clock.set("2026-01-30T12:00:00Z")
    loaded.work()
    loaded.clock.jump(days=4)
    loaded.run("clock confirm")
    loaded.work()
    assert "performance-2026-01.csv" in delivered(loaded, "rec")
    loaded.clock.jump()
    loaded.clock.advance(2 * DAY)
    loaded.run("clock confirm")
    loaded.work()
    assert "[EES LOCAL] The schedules were ahead of the clock" in subjects(loaded)
    assert next_runs(loaded) == {"2026-02-01", "2026-02-02"}
    assert loaded.jobs("market-count") == ["done"] * 2
    right = loaded.run("report performance --month 2026-01").stdout_bytes
    assert delivered(loaded, "rec") == {"performance-2026-01.csv": right}


def test_a_database_from_before_readings_is_judged_by_its_heartbeats(ees):
    ees.work()
    ees.clock.jump(days=3)
    ees.sql("DELETE FROM clock_readings")
    assert "since the service last ran, at 2026-01-15 12:00" in ees.run("init").stderr

    # As the first release ran its schedules, whatever the clock said.
    ees.sql("INSERT INTO heartbeats VALUES ('worker', '2026-01-18 12:00:00.000000', 0)")
    ees.work()
    assert next_runs(ees) == {"2026-01-18", "2026-01-19"}
    ees.sql("DELETE FROM clock_readings")
    ees.clock.jump()
    assert "not due until 2026-01-19" in ees.run("doctor", status=1).stdout
    assert ees.run("init").stderr == ""
    ees.work()
    assert next_runs(ees) == {"2026-01-15", "2026-01-16"}
    ees.clock.advance(DAY)
    ees.work()
    assert ees.jobs("retention") == ["done"]


def test_a_node_that_outlasts_the_doubt_records_the_minutes_in_which_it_really_ran(ees):
    pulse = Heartbeat(ees.app, Service.WEB)
    for days in (0, 35, 35, 0):
        ees.clock.jump(days=days)
        pulse.beat()
        ees.clock.advance(60)
    minutes = [str(at)[:16] for (at,) in ees.sql("SELECT minute FROM heartbeats ORDER BY 1")]
    assert minutes == [f"2026-01-15 12:0{n}" for n in range(4)]


def test_a_sandbox_believes_any_clock(product):
    ees = product.prepare_sandbox()
    ees.work()
    ees.clock.reboot()
    ees.clock.jump(days=2)
    ees.work()
    assert (ees.jobs("retention"), ees.mail()) == (["done"] * 2, [])
