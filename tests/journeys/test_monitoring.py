"""What an operator's tools see of real processes: metrics, health and logs."""

import json
import os
import re
import signal
import sqlite3
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest
from prometheus_client.parser import text_string_to_metric_families

from ees_soap.services.core.clock import Clock
from tests.support.participants.feeds import HOME
from tests.support.processes import (
    children_of,
    require,
    serving,
    serving_one_process,
    wait_for,
    working,
)
from tests.support.product import Product
from tests.support.traffic import DETAILS, SEARCH, traffic
from tests.support.wire import ROOT

pytestmark = pytest.mark.slow

TOKEN = "0123456789abcdef0123"
OF_POSTGRESQL = {"ees_standbys", "ees_log_archiving_up"}


def scrape(server):
    response = server.get("/metrics", {"Authorization": f"Bearer {TOKEN}"})
    assert response.status == 200
    return response.body.decode()


def samples(server):
    families = text_string_to_metric_families(scrape(server))
    return {(s.name, *sorted(s.labels.values())): s.value for f in families for s in f.samples}


def test_metrics_cover_every_worker_and_need_the_token(loaded):
    require("promtool", package="prometheus")
    assert loaded.send("GET", "/metrics", {"Authorization": "Bearer "}, b"")[0] == 404
    loaded.env["EES_METRICS_TOKEN"], route = TOKEN, f"JSON/{DETAILS}"
    loaded.run("job add retention")
    loaded.run("backup", loaded.folder / "ees.zip")
    with serving(loaded) as server:
        for given in ({}, {"Authorization": f"Bearer {TOKEN}x"}, {"Authorization": "é"}):
            assert server.send("GET", "/metrics", given, b"")[0] == 401
        with traffic(server, callers=8) as calls:
            calls.goes_on()
        os.kill(stopped := children_of(server.process.pid)[0], signal.SIGTERM)
        wait_for(lambda: stopped not in children_of(server.process.pid))
        for _ in range(10):
            server.details(HOME)
        server.post(DETAILS, {}, key="not-a-known-key", via="soap")
        found, answered = samples(server), len(calls.request_ids) + 10
        assert found["ees_requests_total", "200", route] == answered
        assert found["ees_request_seconds_bucket", "+Inf", route] == answered
        assert found["ees_errors_total", "InvalidKey", f"SOAP/{DETAILS}"] == 1
        age = (Clock().now() - loaded.clock.now()).total_seconds()
        for name in (
            ("ees_feed_age_seconds", "NEEB", "erds"),
            ("ees_feed_age_seconds", "", "css"),
            ("ees_jobs_overdue_seconds", "retention"),
            ("ees_backup_age_seconds",),
        ):
            assert found[name] == pytest.approx(age, abs=300)
        assert found["ees_jobs", "retention", "waiting"] == found["ees_database_up",] == 1
        assert found["ees_nodes", "worker"] == found["ees_maintenance",] == 0
        assert found["ees_clocks_in_doubt",] == 0
        assert not any(found.get((name,)) for name in OF_POSTGRESQL)
        text = scrape(server)
        assert (
            subprocess.run(["promtool", "check", "metrics"], input=text, text=True).returncode == 0
        )
        for page in ("docs/operate/deploy/alerts.yml", "docs/operate/monitoring.md"):
            named = set(re.findall(r"\bees_[a-z_]+", (ROOT / page).read_text()))
            assert named
            lacking = {name for name in named if name not in text}
            assert lacking == (set() if loaded.database_url else OF_POSTGRESQL)

        maps = "".join(Path(f"/proc/{n}/maps").read_text() for n in children_of(server.process.pid))
        (folder,) = set(re.findall(r"(/\S+/\.ees-\w+\.d)/\w+\.db", maps))
        server.process.terminate()
        server.process.wait(60)
        assert not Path(folder).exists()


def test_without_a_database_a_node_is_live_and_not_ready(postgres_server, tmp_path):
    with postgres_server.database_url() as url, Product(tmp_path, url) as product:
        product.run("init")
        product.env["EES_METRICS_TOKEN"] = TOKEN
        with serving(product) as server:
            postgres_server.stop()
            try:
                paths = ("/health/live", "/health/ready", "/health")
                assert [server.send("GET", path, {}, b"")[0] for path in paths] == [200, 503, 503]
                found = samples(server)
            finally:
                postgres_server.start()
            assert found["ees_database_up",] == 0
            assert found["ees_errors_total", "ServiceUnavailable", "health"] == 1
            assert server.get("/health/ready").status == 200


def test_every_line_of_a_json_log_is_json_and_a_request_has_its_id(product):
    product.run("init")
    product.key, product.env["EES_LOG_FORMAT"] = product.add_caller("acme"), "json"
    product.run("job add retention")
    with serving(product) as server, working(product) as worker:
        request_id = server.call(DETAILS, {"MPAN": HOME}, via="soap")["Header"]["RequestId"]
        with server.raw() as connection:
            connection.sendall(b"nonsense\r\n\r\n")
            wait_for(lambda: "Invalid request" in server.log)
        worker.logged("retention .* done")
    lines = list(map(json.loads, (server.log + worker.log).splitlines()))
    (line,) = [each for each in lines if each.get("RequestId") == request_id]
    assert {"route": f"SOAP/{DETAILS}", "status": 200, "level": "INFO"}.items() <= line.items()
    assert [each["kind"] for each in lines if "job_id" in each] == ["retention"]


def test_maintenance_holds_on_every_process_once_the_command_ends(product):
    product.run("init")
    product.key, product.clock = product.add_caller("acme"), Clock()
    with serving(product) as server:
        for command, status in (("off", 200), ("on", 503), ("off", 200)):
            product.run("maintenance", command)
            assert {server.post("GetErrorCodes").status for _ in range(10)} == {status}


def test_metrics_show_waiting_and_refused_work(product):
    product.run("init")
    product.key, product.env["EES_METRICS_TOKEN"] = product.add_caller("acme"), TOKEN
    long_wait = {"persistence.dialects.sqlite._WAIT_FOR_WRITER_SECONDS": 600}
    with (
        serving_one_process(product, long_wait) as server,
        ThreadPoolExecutor(5) as pool,
        closing(sqlite3.connect(product.home / "ees.sqlite3")) as other,
    ):
        assert samples(server)["ees_refused_total", "costly"] == 0
        other.execute("BEGIN IMMEDIATE")  # Two searches start, and cannot be counted.
        calls = [pool.submit(server.post, SEARCH, {"Postcode": "DH1 6AD"}) for _ in range(5)]
        wait_for(lambda: samples(server)["ees_waiting", "costly"] == 3)
        wait_for(lambda: samples(server)["ees_refused_total", "costly"] == 3)
        other.rollback()
        assert sorted(each.result().status for each in calls) == [200, 200, 503, 503, 503]
        found = samples(server)
        assert (found["ees_waiting", "costly"], found["ees_wait_seconds_count", "costly"]) == (0, 3)
        refused = re.findall(r" 503 .* for acme subscription 1 waited [0-9.]+ ms", server.log)
        assert len(refused) == 3
        assert server.count_of(SEARCH) == 2
