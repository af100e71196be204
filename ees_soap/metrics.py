"""Prometheus metrics: the requests to this node's web processes, and the whole service's state.

prometheus_client chooses how to keep its counts when it is imported. So import this only once
`PROMETHEUS_MULTIPROC_DIR` is set.
"""

import hmac
import logging
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import datetime
from http import HTTPStatus

from flask import Blueprint, Response, request
from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, generate_latest
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.exposition import CONTENT_TYPE_PLAIN_0_0_4
from prometheus_client.multiprocess import MultiProcessCollector, mark_process_dead

from ees_soap.domain.base.errors import Problem
from ees_soap.domain.operations.jobs import QUEUED
from ees_soap.domain.operations.service_records import Service
from ees_soap.services.core.context import UNAVAILABLE, AppContext
from ees_soap.services.crypto import certificates
from ees_soap.services.operations import maintenance, nodes, status
from ees_soap.web.admission import ticket_of
from ees_soap.web.turns import Work
from ees_soap.worker.catalogue import KINDS

# These include each response time in the service levels (§8 of the EES Service Definition).
_BUCKET_SECONDS = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 3, 5, 6, 8, 10, 15)

_log = logging.getLogger(__name__)


class Metrics:
    """The counters of requests, and a blueprint, `routes`, that serves all the metrics."""

    def __init__(self, app: AppContext, token: str) -> None:
        self._credentials = f"Bearer {token}".encode()
        self._requests = Counter("ees_requests", "Requests answered", ["route", "status"])
        self._errors = Counter("ees_errors", "Requests that failed", ["route", "code"])
        self._seconds = Histogram(
            "ees_request_seconds", "Time taken to answer", ["route"], buckets=_BUCKET_SECONDS
        )
        self._waiting = Gauge(
            "ees_waiting", "Requests waiting for a turn", ["work"], multiprocess_mode="livesum"
        )
        self._waits = Histogram(
            "ees_wait_seconds", "Time spent waiting for a turn", ["work"], buckets=_BUCKET_SECONDS
        )
        self._refused = Counter("ees_refused", "Requests whose turn did not come", ["work"])
        for work in Work:  # Start at zero, so that an alert sees the first increase.
            for metric in (self._waiting, self._waits, self._refused):
                metric.labels(work.label)
        self._registry = CollectorRegistry()
        MultiProcessCollector(self._registry)  # type: ignore[no-untyped-call]
        self._registry.register(_ServiceGauges(app.for_requests()))
        self.routes = Blueprint("metrics", __name__)
        self.routes.add_url_rule("/metrics", "scrape", self._scrape)

    def count_request(self, route: str, status: int, error: str | None, seconds: float) -> None:
        self._requests.labels(route, status).inc()
        self._seconds.labels(route).observe(seconds)
        if error:
            self._errors.labels(route, error).inc()

    @contextmanager
    def waiting(self, work: Work) -> Iterator[None]:
        """Count and time one request's wait for a turn."""
        gauge, histogram = self._waiting.labels(work.label), self._waits.labels(work.label)
        with gauge.track_inprogress(), histogram.time():
            yield

    def refused(self, work: Work) -> None:
        self._refused.labels(work.label).inc()

    def forget_process(self, pid: int) -> None:
        mark_process_dead(pid)  # type: ignore[no-untyped-call]

    def _scrape(self) -> Response:
        given = request.headers.get("Authorization", "").encode(errors="replace")
        if not hmac.compare_digest(given, self._credentials):
            challenge = {"WWW-Authenticate": "Bearer"}
            status = HTTPStatus.UNAUTHORIZED
            return Response("Give the metrics token.", status, challenge, mimetype="text/plain")
        ticket_of(request.environ).take(Work.METRICS)
        return Response(generate_latest(self._registry), content_type=CONTENT_TYPE_PLAIN_0_0_4)


class _ServiceGauges:
    """The gauges of the service's state, read from the database at each scrape.

    If the database is down, the scrape still succeeds, with the counts of requests.
    """

    def __init__(self, app: AppContext) -> None:
        self._app, self._expires_at = app, list[datetime]()
        with suppress(Problem):  # Read once: a renewed certificate is served only after a restart.
            if served := certificates.path_and_expiry(app.settings):
                self._expires_at.append(served[1])

    def collect(self) -> Iterator[Metric]:
        try:
            found = [*self._feeds(), *self._queues(), *self._nodes(), *self._backups()]
        except UNAVAILABLE as problem:
            _log.error("%s", problem)
            found = []
        yield _gauge("database_up", "1 if the database answers", [], [(bool(found),)])
        left = ((-self._age(each),) for each in self._expires_at)
        yield _gauge("certificate_left_seconds", "Until this node's expires", [], left)
        yield from found

    def _feeds(self) -> Iterator[Metric]:
        senders, others = status.feeds(self._app)
        ages = [
            *(
                ("erds", s.mpid, self._age(s.last_applied.received_at))
                for s in senders
                if s.last_applied
            ),
            *((feed.name.lower(), "", self._age(last.at)) for feed, last in others.items() if last),
        ]
        yield _gauge("feed_age_seconds", "Since its last data came", ["feed", "sender"], ages)
        silent = ((each.mpid, each.silent_days) for each in senders)
        yield _gauge("erds_files_missed", "Working Days without one", ["sender"], silent)
        waiting = ((each.mpid, len(each.waiting)) for each in senders)
        yield _gauge("erds_files_waiting", "Held, quarantined or unfinished", ["sender"], waiting)

    def _queues(self) -> Iterator[Metric]:
        now, queues = self._app.clock.now(), status.queues(self._app)
        counts = {(kind, state): 0 for kind in KINDS for state in QUEUED}
        counts |= {(each.kind, each.state): each.jobs for each in queues}
        yield _gauge(
            "jobs", "Not yet done", ["kind", "state"], ((*k, n) for k, n in counts.items())
        )
        overdue = dict.fromkeys(KINDS, 0.0)
        for each in queues:
            overdue[each.kind] = max(overdue.get(each.kind, 0), each.overdue(now).total_seconds())
        yield _gauge(
            "jobs_overdue_seconds", "The longest wait for a worker", ["kind"], overdue.items()
        )

    def _nodes(self) -> Iterator[Metric]:
        now = self._app.clock.now()
        heard = nodes.running_nodes(self._app)
        live, in_doubt = [node.service for node in heard], [n for n in heard if n.clock_doubt]
        yield _gauge(
            "nodes", "Lately heard from", ["service"], ((s, live.count(s)) for s in Service)
        )
        yield _gauge("clocks_in_doubt", "Nodes whose clock has jumped", [], [(len(in_doubt),)])
        is_closed = any(
            window.includes(now) for window in maintenance.current_and_future(self._app)
        )
        yield _gauge("maintenance", "1 if the service is closed", [], [(is_closed,)])

    def _backups(self) -> Iterator[Metric]:
        if safety := status.durability(self._app):
            standbys = len(safety.standbys)
            yield _gauge("standbys", "Connected, that a commit can wait for", [], [(standbys,)])
            is_up = safety.archives_every is not None and not safety.is_archiving_stuck
            yield _gauge("log_archiving_up", "1 if it is on, and not failing", [], [(is_up,)])
        last = status.last_backup(self._app)
        yield _gauge(
            "backup_age_seconds", "Since the last", [], [(self._age(last),)] if last else []
        )

    def _age(self, instant: datetime) -> float:
        return (self._app.clock.now() - instant).total_seconds()


def _gauge(
    name: str, meaning: str, labels: Sequence[str], samples: Iterable[Sequence[str | float]]
) -> Metric:
    """Return a gauge. Each sample is the values of its labels, and then the measurement."""
    gauge = GaugeMetricFamily(f"ees_{name}", meaning, labels=labels)
    for *values, value in samples:
        gauge.add_metric(list(map(str, values)), float(value))
    return gauge
