"""The controls of a real `ees demo`, which is two web processes and a worker."""

import socket
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import pytest
import requests

from tests.support import wire
from tests.support.participants import feeds
from tests.support.participants.exchange import Exchange
from tests.support.processes import demo, wait_for
from tests.support.product import Product
from tests.support.servers.receivers import receiving

pytestmark = pytest.mark.slow

DETAILS, HOME, GREEN_DEAL = "GetTechnicalDetailsByMpan", "1599100000014", "1599100000120"
AT = ("--at", "2090-03-01 09:00")


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    with demo(outer := Product(tmp_path_factory.mktemp("demo")), *AT) as server:
        server.commands = Product(outer.folder)
        server.commands.home = outer.home / "sandbox"
        server.commands.env["EES_HOME"] = str(server.commands.home)
        yield server
        assert "Traceback" not in server.log
        assert "ERROR" not in server.log


@pytest.fixture
def server(running):
    running.control("POST", "/reset")
    return running


@pytest.mark.parametrize("via", wire.ENDPOINTS)
def test_a_connection_is_dropped_and_an_answer_is_cut(server, via):
    whole = server.post(DETAILS, {"MPAN": HOME}, via=via)
    for kind in ("drop", "cut"):
        server.control("POST", "/faults", {"kind": kind})
    with pytest.raises(requests.ConnectionError, match="without response"):
        server.details(HOME, via=via)
    with pytest.raises(requests.exceptions.ChunkedEncodingError, match="IncompleteRead"):
        server.details(HOME, via=via)
    assert (
        server.post(DETAILS, {"MPAN": HOME}, via=via).content["Results"] == whole.content["Results"]
    )
    logged = [(each["status"], each["fault"]) for each in server.control("GET", "/requests")]
    assert logged == [(200, None), (None, "drop"), (200, "cut"), (200, None)]
    assert server.count_of(DETAILS) == 3


def test_late_answers_hold_up_nobody_and_leave_nothing_for_the_next_test(server):
    server.control("POST", "/faults", {"kind": "delay", "seconds": 200, "times": 20})
    path, headers, body = wire.http_request("json", DETAILS, wire.request_of(server.key, [{}]))

    def give_up(_):
        with server.session() as session, pytest.raises(requests.ReadTimeout):
            session.post(server.origin + path, body, headers=headers, timeout=(60, 1))

    list(ThreadPoolExecutor(20).map(give_up, range(20)))
    wait_for(lambda: len(server.control("GET", "/requests")) == 20)
    assert server.details(HOME).codes == []
    server.control("POST", "/reset")
    assert (server.control("GET", "/requests"), server.count_of(DETAILS)) == ([], 0)


def test_a_fault_is_met_exactly_as_often_as_was_asked(server):
    server.control("POST", "/faults", {"kind": "internal-error", "times": 25})
    statuses = ThreadPoolExecutor(4).map(lambda _: server.post("GetErrorCodes").status, range(60))
    assert Counter(statuses) == {500: 25, 200: 35}
    assert len(server.control("GET", "/requests")) == 60


def test_every_process_has_the_new_time_at_once(server):
    assert "Its clock says 2090-03-01 09:00" in server.log
    for day in range(2, 6):
        server.control("POST", "/clock", {"days": 1})
        headers = [server.call(DETAILS, {"MPAN": HOME})["Header"] for _ in range(6)]
        assert {each["RequestDate"] for each in headers} == {f"2090030{day} 09:00:00.AM"}


def test_mail_that_a_move_sends_links_to_this_sandbox(server):
    server.control("POST", "/clock", {"days": 7})
    assert f"{server.origin}/gas/cases" in server.control("GET", "/mail")[0]["text"]


def test_a_second_start_leaves_the_firsts_faults(server):
    planted = server.control("POST", "/faults", {"kind": "drop"})
    (outer := Product(server.commands.folder)).file("")  # Its log must not be the first's.
    with demo(outer):
        assert server.control("GET", "/faults") == planted


def test_resets_and_moves_beside_steady_callers_fail_no_call(server):
    is_done = threading.Event()

    def call():
        statuses = set()
        while not is_done.is_set():
            statuses.add(server.post(DETAILS, {"MPAN": HOME}).status)
        return statuses

    def control(_):
        server.control("POST", "/clock", {"days": 2})
        server.control("POST", "/reset")

    with ThreadPoolExecutor(5) as pool:
        callers = [pool.submit(call) for _ in range(3)]
        try:
            list(pool.map(control, range(6)))
        finally:
            is_done.set()
    assert [each.result() for each in callers] == [{200}] * 3
    assert server.commands.sql("PRAGMA integrity_check") == [("ok",)]


def test_the_worker_takes_uploads_while_the_clock_stands_still(server):
    server.commands.run("org add north --role distributor --mpid NEEB")
    sender = Exchange(server.commands, "north")
    sender.drop("own.erds", feeds.erds(1, feeds.mpt(feeds.HOME)))
    assert [receipt.result[1] for receipt in wait_for(sender.collect)] == ["APPLIED"]


def test_the_worker_takes_a_switchs_step_as_a_running_clock_passes_it(product):
    with demo(product) as server:
        day = server.control("POST", "/clock", {"days": 7})["now"][:10]
        server.control("POST", "/reset")
        switch = server.control("POST", "/switches", {"mpan": HOME, "to": "SUPB", "on": day})
        (secured,) = (step["at"] for step in switch["steps"] if step["step"] == "secured")
        server.control("POST", "/clock", {"to": secured.replace("17:00:00", "16:59:58")})
        wait_for(lambda: len(server.ask("GetCSSMessages", MPAN=HOME).matches) == 4)


def test_a_receiver_can_call_the_api_while_it_is_pushed_to(product):
    with receiving(product, "-") as gdcc, demo(product, "--gdcc-url", gdcc.url, *AT) as server:
        wait_for(lambda: gdcc.bodies)
        server.control("POST", "/reset")
        gdcc.answers = [lambda _: server.post(DETAILS, {"MPAN": GREEN_DEAL}).status]
        server.control("POST", "/switches", {"mpan": GREEN_DEAL, "to": "SUPB", "on": "2090-03-03"})
        server.control("POST", "/clock", {"days": 2})
        pushes = [p for p in server.control("GET", "/pushes") if GREEN_DEAL in str(p["message"])]
        assert [(push["status"], push["attempts"]) for push in pushes] == [("delivered", 1)]
        assert server.control("GET", "/requests")[0]["at"] <= "2090-03-02T17:00:00Z"


def test_it_listens_only_where_it_is_bound(product):
    with demo(product, "--bind", "127.0.0.2:0") as server, socket.socket() as probe:
        assert server.origin == f"https://127.0.0.2:{server.port}"
        assert server.details(HOME).codes == []
        assert probe.connect_ex(("127.0.0.1", server.port)) != 0
        page = server.send("GET", "/sandbox", {"Host": "published.test:9443"}, b"")[2]
        assert b"https://published.test:9443/WebServices" in page
