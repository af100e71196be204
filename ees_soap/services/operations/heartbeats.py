"""A record of each minute in which a process was up, and could write to the database."""

import threading
import time
from collections import deque
from contextlib import suppress
from datetime import datetime, timedelta

from ees_soap.domain.accounts.sessions import LONGEST_IDLE
from ees_soap.domain.operations.nodes import Node
from ees_soap.domain.operations.service_records import Service
from ees_soap.services.core import trusted_clock
from ees_soap.services.core.context import UNAVAILABLE, AppContext
from ees_soap.services.jobs import alerts
from ees_soap.services.operations import nodes
from persistence.accounts import sessions
from persistence.operations import nodes as stored_nodes
from persistence.operations import service_records

_POLL_SECONDS = 5
_MOST_UNDATED = 7 * 24 * 60
"""The most heartbeats, a week's worth, that are kept in memory while the clock is in doubt."""


class Heartbeat:
    """One process's report, each minute, that it is up. Availability is measured from these."""

    def __init__(self, app: AppContext, service: Service) -> None:
        self._app, self._service = app, service
        self._facts = nodes.facts_of(app.settings, service)
        self._last: tuple[datetime, datetime] | None = None
        self._undated = deque[float](maxlen=_MOST_UNDATED)

    def beat(self) -> bool:
        """Check the clock, and record this minute and this node's state.

        Return False if this minute is recorded already. While the clock is in doubt, beats are kept
        in memory, and are stored once the time is known.
        """
        now = self._app.clock.now()
        minute = _minute_of(now)
        if (minutes := (minute, _minute_of(self._app.clock.machine_now()))) == self._last:
            return False
        settings, is_worker = self._app.settings, self._service is Service.WORKER
        doubt = trusted_clock.observe(self._app)
        sees = nodes.exchange_markers(settings, now) if is_worker else {}
        with self._app.database.transaction() as db:
            seen_at, seconds_ahead = nodes.database_time_and_skew(self._app, db)
            node = Node(
                service=self._service,
                place=nodes.place_of(settings),
                seen_at=seen_at,
                seconds_ahead=seconds_ahead,
                clock_doubt=str(doubt) if doubt else None,
                facts=self._facts,
                sees=sees,
            )
            stored_nodes.save(db, node)
            if not doubt:
                live = sessions.count_active_since(db, now - LONGEST_IDLE)
                service_records.add_heartbeats(
                    db, self._service, self._undated_minutes(now) | {minute: live}
                )
        self._last = minutes
        if doubt:
            self._undated.append(self._app.clock.monotonic())
            subject = f"The clock of {node.place} is in doubt"
            text = f"Scheduled work and cases wait there, because {doubt}."
            alerts.alert_once_a_day(self._app, subject, text, f"{trusted_clock.REMEDY}.")
        else:
            self._undated.clear()
        return True

    def _undated_minutes(self, now: datetime) -> dict[datetime, int]:
        """Return the minutes of the beats made while the clock was in doubt, from their ages."""
        ages = [self._app.clock.monotonic() - then for then in self._undated]
        # Beats are not exactly a minute apart, so each also covers the half minute after it.
        spans = (timedelta(seconds=max(age - later, 0)) for age in ages for later in (0, 30))
        return {_minute_of(now - span): 0 for span in spans}

    def start(self) -> None:
        """Start a background thread that beats until the process ends."""
        threading.Thread(target=self._beat_forever, daemon=True).start()

    def _beat_forever(self) -> None:
        while True:
            with suppress(*UNAVAILABLE):
                self.beat()
            time.sleep(_POLL_SECONDS)


def _minute_of(instant: datetime) -> datetime:
    return instant.replace(second=0, microsecond=0)
