import os
from concurrent.futures import ThreadPoolExecutor

from ees_soap.worker.runner import Worker
from tests.support.participants.feeds import HOME, SHOP, erds, mpt


def silent_days(product):
    return [
        letter["Subject"].removeprefix("[EES LOCAL] No ERDS file on ") for letter in product.mail()
    ]


def test_a_working_day_without_a_file_is_told_and_missed_runs_are_made_up(ees):
    north = ees.add_distributor()
    ees.clock.set("2026-04-01T12:00:00Z")
    north.send("1", erds(1, mpt(HOME)))
    ees.clock.set("2026-04-03T02:59:00Z")  # A minute before four, in summer time.
    ees.work()
    assert silent_days(ees) == []
    ees.clock.advance(60)
    assert "[WARNING] No ERDS file on 2026-04-02" in ees.work()
    ees.clock.set("2026-04-07T23:30:00Z")  # After Easter, and already the 8th in the UK.
    north.send("2", erds(2, mpt(HOME), full=False))
    ees.clock.set("2026-04-09T12:00:00Z")
    ees.work()
    assert silent_days(ees) == ["2026-04-02", "2026-04-07"]
    assert "NEEB" in ees.mail()[0].get_content()


def test_only_senders_that_have_begun_and_are_enabled_are_awaited(ees):
    ees.add_distributor("never", "NEVR")
    ees.add_distributor("gone", "GONE").send("1", erds(1, mpt(SHOP), sender="GONE"))
    ees.run("org disable gone")
    ees.load_points(mpt(HOME))
    ees.clock.advance(2 * 86400)
    ees.work()
    assert "accepted from: NEEB." in ees.mail()[0].get_content()


def test_racing_workers_make_one_job_a_day_and_run_it_once(ees):
    ees.work()
    ees.clock.set("2026-02-04T12:00:00Z")
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(Worker.run_once, [Worker(ees.app) for _ in range(4)]))
    assert ees.jobs("erds-watch") == ["done"] * 20
    assert ees.sql("SELECT count(*), max(number) FROM job_runs") == [(240, 1)]
    assert ees.rows("job schedules")[0] == ["erds-watch", "04:00", "2026-02-05", "04:00:00"]


def test_what_a_killed_worker_left_half_written_is_swept_up(ees):
    (folder := ees.home / "exchange/.unfinished").mkdir(parents=True)
    ees.work()
    ees.clock.advance(86400)
    (unposted := ees.home / "exchange/.ready/acme").mkdir(parents=True)
    for path, age in ((folder / "old", 86401), (folder / "new", 60), (unposted / "old", 86401)):
        path.touch()
        os.utime(path, (ees.clock.now().timestamp() - age,) * 2)
    ees.work()
    assert [path.name for path in (*folder.iterdir(), *unposted.iterdir())] == ["new"]
