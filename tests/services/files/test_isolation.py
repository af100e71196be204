"""An upload is read in a process of its own, whose time, memory and result are limited."""

import errno
import os
import re
import signal
import socket
import sys
from contextlib import suppress
from functools import partial
from pathlib import Path

import pytest

from ees_soap.services.files import isolation, private_copies, tables
from ees_soap.services.files.private_copies import BadFile, private_copy
from tests.support.files import readers
from tests.support.files.loaders import Claims, Portfolio
from tests.support.files.workbooks import SHEET, list_with, of_sheets
from tests.support.participants.exchange import Exchange
from tests.support.participants.feeds import HOME
from tests.support.portal import master_of, upload
from tests.support.processes import children_of, started, wait_for
from tests.support.wire import ROOT

ADVICE = "Copy just the table's values into a new file, or split it into smaller files"
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="It needs Linux's limits or /proc")


@pytest.fixture
def limit(monkeypatch):
    """Change some of the limits, in a request and in a job."""

    def limited(usual, changes, *copy):
        return usual(*copy)._replace(**changes)

    def change(**changes):
        for name in ("in_a_request", "in_a_job"):
            monkeypatch.setattr(
                isolation, name, partial(limited, getattr(isolation, name), changes)
            )

    return change


@pytest.fixture
def read(product, monkeypatch):
    """Run one of the tests' own readers."""
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    with private_copy("list.csv", [b"MPAN"], product.app.settings) as copy:
        yield lambda reader: isolation.read(reader, copy)


def as_workbook(loader):
    return of_sheets(Data=[list(loader.kinds), *loader.rows])


@pytest.fixture
def transactions(ees, monkeypatch):
    """How many transactions were open as each reader started. Only a reader can parse a table."""
    run, counts = isolation._run, []

    def counting_run(*arguments):
        if ees.database_url:
            idle = "state = 'idle in transaction' AND datname = current_database()"
            counts.append(len(ees.sql(f"SELECT pid FROM pg_stat_activity WHERE {idle}")))
        else:
            ees.sql("UPDATE organisations SET name = name")  # It fails if there is a writer.
            counts.append(0)
        return run(*arguments)

    def watch():
        monkeypatch.setattr(isolation, "_run", counting_run)
        monkeypatch.delattr(tables, "sheets_of")
        return counts

    return watch


@pytest.mark.parametrize("kind", [Portfolio, Claims])
def test_the_web_process_parses_nothing_and_holds_no_lock_meanwhile(ees, kind, transactions):
    loader, counts = kind(ees), transactions()
    stored, told = loader.load(as_workbook(loader))
    assert (bool(stored), told, set(counts)) == (True, "", {0})


@pytest.fixture
def transporter(ees):
    ees.run("org add gta --role gas-transporter --mpid GTA")
    return Exchange(ees, "gta")


def test_a_worker_parses_nothing_and_loses_no_row(transporter, transactions):
    counts = transactions()
    rows = [["MPRN", "Remark"], *([n, "x" * 20_000] for n in range(1, 11)), ["#N/A"]]
    (receipt,) = transporter.send("points.xlsx", of_sheets(Data=rows, Notes=[["By us"]]))
    assert receipt.result[1:4] == ["APPLIED", "10", "1"]
    assert receipt.result[4].endswith("'Remark', the sheet 'Notes'")
    assert [line for line, _ in receipt.faults] == [12]
    assert counts == [0]


def test_a_workers_refusal_is_in_the_receipt(ees, transporter, limit):
    (receipt,) = transporter.send("points.csv", 'MPRN\n1\n2\n"3\n4\n')
    assert receipt.faults == [(4, "a quotation mark is out of place or not closed")]
    limit(cpu_seconds=0.1)
    (receipt,) = transporter.send("blank.csv", "MPRN\n1" + "\n" * 2_000_000)
    assert receipt.faults == [(1, f"it takes more than 0.1 seconds to read. {ADVICE}")]
    assert not ees.sql("SELECT * FROM gas_points")


def test_a_busy_worker_tries_the_file_again(ees, transporter, limit):
    limit(wall_seconds=0.001)
    assert transporter.send("points.csv", "MPRN\n1\n") == []
    limit(wall_seconds=120)
    ees.clock.advance(3600)
    ees.work()
    assert transporter.collect()[0].result[1:3] == ["APPLIED", "1"]


@pytest.mark.parametrize(
    ("limits", "cause"),
    [
        ({"cpu_seconds": 0.1}, "It takes more than 0.1 seconds to read"),
        pytest.param({"memory": 60 << 20}, "It needs more than 60 MiB of memory", marks=on_linux),
    ],
)
def test_an_upload_that_passes_a_limit_is_refused_with_what_to_do(ees, limit, limits, cause):
    portfolio = Portfolio(ees)
    costly = list_with(SHEET, "</sheetData>", f"<row>{'<c/>' * 1_000_000}</row>")
    limit(**limits)
    stored, told = portfolio.load(costly)
    assert not stored
    assert cause in told
    assert ADVICE in told


def test_a_result_is_limited(read, limit):
    limit(result=1 << 20)
    with pytest.raises(BadFile, match="its table is larger than 1 MiB"):
        read(readers.two_mebibytes)


def test_a_busy_machine_is_not_blamed_on_the_file(ees, limit):
    portfolio = Portfolio(ees)
    limit(wall_seconds=0.001)
    assert "too busy to read the file. Try again" in portfolio.load(f"MPAN\n{HOME}").told


def test_a_busy_machine_is_unavailable_to_a_program(ees, limit):
    claims = Claims(ees)
    limit(wall_seconds=0.001)
    assert claims.load(as_workbook(claims)).told == "The service is unavailable. Try again later."


def test_a_full_disk_is_not_blamed_on_the_file_and_no_folder_is_named(ees, monkeypatch):
    def fail(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    ees.load_samples()
    form = master_of(ees, "shops", "non-domestic-consumer").get("/portfolio/upload")
    monkeypatch.setattr(private_copies, "_fill", fail)
    page = form.submit("Upload", file=upload(f"MPAN\n{HOME}"))
    assert page.status == 503
    assert str(ees.home) not in page.text


def test_a_reader_that_cannot_start_is_not_blamed_on_the_file(read, monkeypatch, caplog):
    monkeypatch.setattr(isolation, "_COMMAND", [str(ROOT / "no-such-python")])
    with pytest.raises(isolation.TooBusy):
        read(readers.two_mebibytes)
    assert "cannot be started" in caplog.text


@on_linux
def test_a_reader_has_low_priority_and_no_secret_or_connection(read, monkeypatch):
    monkeypatch.setenv("EES_DATABASE_URL", "postgresql://ees:secret@localhost/ees")
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.set_inheritable(True)
        niceness, largest_dump, variables, open_files = read(readers.surroundings)
    assert niceness == min(os.nice(0) + 5, 19)
    assert largest_dump == 0
    assert "EES_DATABASE_URL" not in variables
    assert [name for name in open_files if not name.endswith("(deleted)")] == ["pipe"] * 3


def test_the_readers_of_requests_import_nothing_that_is_slow(read):
    slow = {"pydantic", "sqlalchemy", "flask", "lxml", "openpyxl", "ftfy", "holidays"}
    assert slow.isdisjoint(read(readers.imported_by_the_real_ones))


def test_a_reader_cannot_import_numpy_even_if_it_is_installed(read):
    assert "halted" in read(readers.import_numpy)


def test_a_crash_is_logged_without_the_files_contents(read, caplog):
    with pytest.raises(isolation.ReaderFailed):
        read(readers.crash)
    assert "KeyError" in caplog.text
    assert "MPAN" not in caplog.text


@on_linux
@pytest.mark.parametrize(
    ("fate", "seconds"),
    [(signal.SIGKILL, 3600), pytest.param(signal.SIGSTOP, 4, marks=pytest.mark.slow)],
    ids=["at once if killed", "at its limit if frozen"],
)
def test_a_reader_ends_without_its_parents_help(product, fate, seconds):
    script = f"from tests.support.files.readers import *; read_for_ever({seconds})"
    env = os.environ | product.env | {"PYTHONPATH": str(ROOT)}
    with started(product, "-c", script, program=sys.executable, env=env) as parent:
        (child,) = wait_for(lambda: children_of(parent.pid))
        wait_for(lambda: status_of(child, "Threads") == "2")
        parent.send_signal(fate)
        wait_for(lambda: status_of(child, "State") in (None, "Z"))


def status_of(pid, name):
    with suppress(FileNotFoundError, ProcessLookupError):
        return re.search(rf"{name}:\s+(\S+)", Path(f"/proc/{pid}/status").read_text())[1]
    return None
