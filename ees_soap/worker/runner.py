"""The worker's main loop, which finds due jobs and runs them."""

import logging
import math
import os
import queue
import socket
import threading
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from datetime import timedelta

from ees_soap.domain.operations.service_records import Service
from ees_soap.services.core import trusted_clock
from ees_soap.services.core.context import UNAVAILABLE, AppContext
from ees_soap.services.exchange import inboxes
from ees_soap.services.jobs import leases
from ees_soap.services.jobs.leases import Lease, LeaseLost
from ees_soap.services.jobs.queue import JobKind
from ees_soap.services.operations import clock_repairs, maintenance, nodes, stale_addresses
from ees_soap.services.operations.heartbeats import Heartbeat
from ees_soap.services.operations.upload_jobs import job_kind_for
from ees_soap.services.sandbox.control import gates
from ees_soap.worker.catalogue import (
    KINDS,
    NEED_TRUSTED_CLOCK,
    RUN_DURING_MAINTENANCE,
    SCHEDULES,
    add_timed_jobs,
)

_POLL_SECONDS = 1.0
_STOP_SECONDS = 12.0
"""How long a stopping worker waits for its jobs: longer than a push waits for a response."""
_SETTLED_FOR = timedelta(seconds=2)
"""How long a file in an inbox must be unchanged before it is taken as complete."""

_log = logging.getLogger(__name__)


class Worker:
    """The job runner. Each kind of job has its own thread, so a long load delays no other kind."""

    def __init__(self, app: AppContext) -> None:
        self.name = f"{socket.gethostname()}:{os.getpid()}"
        self._app, self._heartbeat = app, Heartbeat(app, Service.WORKER)
        self._maintenance, self._was_closed = maintenance.WindowCache(app), False
        self._trusts_clock, self._defers_to_others = False, False
        self._threads: dict[str, threading.Thread] = {}
        self._leases: dict[str, Lease] = {}
        # A queue, because a signal handler cannot safely take an Event's lock.
        self._finished = queue.SimpleQueue[tuple[str, Exception | None]]()
        self._is_stopping, self._has_ended = False, threading.Event()

    def stop(self) -> None:
        """Ask the worker to stop. This is safe to call from a signal handler."""
        self._is_stopping = True
        self._finished.put(("", None))

    def run_once(self) -> None:
        """Run jobs until none is due. Raise if the database is unavailable."""

        def work() -> None:
            with self._unless_paused():
                self._find_work(settled_for=timedelta())
            while not self._is_stopping and self._start_threads():
                self._wait()

        self._with_renewals(work)

    def run(self) -> None:
        """Run jobs until `stop` is called, waiting out any outage of the database."""

        def work() -> None:
            polled_at, last_error = -math.inf, None
            while not self._is_stopping:
                try:
                    if time.monotonic() - polled_at >= _POLL_SECONDS:
                        polled_at = time.monotonic()
                        with self._unless_paused():
                            self._find_work(settled_for=_SETTLED_FOR)
                    self._start_threads()
                    self._wait()
                    last_error = None
                except UNAVAILABLE as problem:
                    if str(problem) != last_error:
                        _log.error("%s", last_error := str(problem))
                    time.sleep(_POLL_SECONDS)

        self._with_renewals(work)

    def _unless_paused(self) -> AbstractContextManager[None]:
        """Return a context manager that waits while a sandbox is reset or has its clock moved."""
        settings = self._app.settings
        return gates.JOBS.passing(settings) if settings.is_sandbox else nullcontext()

    def _find_work(self, *, settled_for: timedelta) -> None:
        """Record a heartbeat, and queue the jobs for due schedules and new uploads."""
        self._app.check()  # Once the database is upgraded, this worker must not even move a file.
        is_new_minute = self._heartbeat.beat()
        trusted_app = self._check_clock()
        if self._defers_to_others:
            return
        if self._app.clock.can_jump:
            self._repair(trusted_app, in_full=is_new_minute)
        if (is_closed := bool(self._maintenance.current_window())) != self._was_closed:
            _log.info("Jobs wait, for maintenance" if is_closed else "Maintenance has ended")
            self._was_closed = is_closed
        if not is_closed:
            if trusted_app:
                add_timed_jobs(trusted_app)
            stale_addresses.add_job_if_due(self._app)
            inboxes.scan(self._app, job_kind_for, settled_for=settled_for)

    def _check_clock(self) -> AppContext | None:
        """Return the `AppContext` with a trusted clock, or None if the clock is in doubt."""
        trusted_app = None
        with suppress(trusted_clock.ClockInDoubt):
            trusted_app = trusted_clock.with_trusted_clock(self._app)
        self._trusts_clock = trusted_app is not None
        # Leave all jobs to a worker with a trusted clock, if there is one. With the wrong time,
        # this worker would take over its leases and use up its retries.
        self._defers_to_others = trusted_app is None and nodes.has_trusted_worker(self._app)
        return trusted_app

    def _repair(self, trusted_app: AppContext | None, *, in_full: bool) -> None:
        """Correct what a wrong clock stored: schedules at every poll, and the rest if `in_full`.

        Schedules must be corrected before any job that depends on the date is claimed.
        """
        if trusted_app:
            clock_repairs.repair_schedules(trusted_app, SCHEDULES, NEED_TRUSTED_CLOCK)
        if in_full:
            clock_repairs.repair_jobs(self._app)
            if trusted_app:
                clock_repairs.repair_records(trusted_app)

    def _may_take(self, kind: JobKind) -> bool:
        if self._defers_to_others or (kind in NEED_TRUSTED_CLOCK and not self._trusts_clock):
            return False
        is_allowed = kind in RUN_DURING_MAINTENANCE or not self._maintenance.current_window()
        return is_allowed and not self._is_stopping

    def _start_threads(self) -> bool:
        """Start a thread for each idle kind that has a due job. Return whether any is running."""
        for name, kind in KINDS.items():
            is_idle = name not in self._threads and self._may_take(kind)
            if is_idle and leases.next_due(self._app, kind):
                self._threads[name] = threading.Thread(target=self._drain, args=[kind], daemon=True)
                self._threads[name].start()
        return bool(self._threads)

    def _wait(self) -> None:
        """Wait for a thread to end, or for the next poll. Raise the error that ended a thread."""
        with suppress(queue.Empty):
            name, failure = self._finished.get(timeout=_POLL_SECONDS)
            self._threads.pop(name, None)
            if failure:
                raise failure

    def _drain(self, kind: JobKind) -> None:
        """Run the jobs of one kind until none is due, and then wake the main loop."""
        failure = None
        try:
            while self._run_next(kind):
                pass
        except Exception as error:
            failure = error
        self._finished.put((kind.name, failure))

    def _run_next(self, kind: JobKind) -> bool:
        """Run the next due job of a kind. Return False if there is none that may be run."""
        with self._unless_paused():
            if not (lease := self._may_take(kind) and leases.claim(self._app, kind, self.name)):
                return False
            self._leases[kind.name] = lease
            try:
                lease.run(needs_trusted_clock=kind in NEED_TRUSTED_CLOCK)
            finally:
                del self._leases[kind.name]
        return True

    def _with_renewals(self, work: Callable[[], None]) -> None:
        """Run `work` while a thread renews the leases, and then shut down.

        Jobs that do not finish within `_STOP_SECONDS` are returned to the queue.
        """
        renewals = threading.Thread(target=self._renew_leases, daemon=True)
        renewals.start()
        try:
            work()
        finally:
            self._is_stopping, deadline = True, time.monotonic() + _STOP_SECONDS
            for thread in self._threads.values():
                thread.join(max(0, deadline - time.monotonic()))
            self._has_ended.set()
            renewals.join()
            self._for_each_lease(Lease.release)

    def _renew_leases(self) -> None:
        while not self._has_ended.wait(self._app.settings.lease_seconds / 4):
            self._for_each_lease(Lease.renew)

    def _for_each_lease(self, act: Callable[[Lease], None]) -> None:
        for lease in list(self._leases.values()):
            with suppress(LeaseLost, *UNAVAILABLE):  # The job finds out at its next commit.
                act(lease)
