"""Checking whether this machine's clock can be trusted.

Work that is triggered only by the time, such as deleting old records, checks here first. The rules
are in `ees_soap.domain.operations.clocks`.
"""

from dataclasses import replace
from datetime import datetime, timedelta

from ees_soap.domain.operations.clocks import TOLERANCE, ClockDoubt, ClockReading, doubt_about
from ees_soap.domain.operations.service_records import Service
from ees_soap.services.core.clock import SteadyClock
from ees_soap.services.core.context import AppContext
from persistence.dialects.backend import DatabaseUnavailable
from persistence.engine.database import Connection
from persistence.operations import clocks, service_records

REMEDY = "Put the clock right. If it is right already, run `ees clock confirm`"
"""The advice that the operator is given when a clock is in doubt."""

_READINGS_KEPT_FOR = timedelta(days=7)


class ClockInDoubt(DatabaseUnavailable):
    """The clock may have jumped. Callers are told to try later, as in a database outage."""

    def __init__(self, doubt: ClockDoubt) -> None:
        super().__init__(f"{doubt}. {REMEDY}")


def current_doubt(app: AppContext) -> ClockDoubt | None:
    """Return the reason to doubt the clock, or None if it is trusted."""
    with app.database.snapshot() as db:
        return _check(app, db)[1]


def trusted_now(app: AppContext, db: Connection) -> datetime:
    """Return the current time, or raise `ClockInDoubt`."""
    reading, found = _check(app, db)
    if found:
        raise ClockInDoubt(found)
    return reading.at


def with_trusted_clock(app: AppContext) -> AppContext:
    """Return a copy of `app` whose clock cannot jump from now on, or raise `ClockInDoubt`."""
    if not app.clock.can_jump:
        return app
    with app.database.snapshot() as db:
        return replace(app, clock=SteadyClock(trusted_now(app, db), app.clock))


def cautious_now(app: AppContext, db: Connection) -> datetime:
    """Return the current time or, if the clock seems to be ahead, the likeliest real time."""
    reading, found = _check(app, db)
    return min(reading.at, found.likeliest) if found else reading.at


def lag(app: AppContext) -> timedelta:
    """Return how far behind the clock seems to be, or zero.

    Loaders add this to the time, so that today's data is not mistaken for future data.
    """
    found = current_doubt(app)
    return max(found.likeliest - found.says, timedelta()) if found else timedelta()


def observe(app: AppContext) -> ClockDoubt | None:
    """Check the clock, and store the result for later checks. Return any reason to doubt it."""
    with app.database.transaction() as db:
        reading, found = _check(app, db)
        if not found:
            clocks.save_trusted(db, reading)
            clocks.delete_before(db, reading.at - _READINGS_KEPT_FOR)
        elif found.is_behind:
            clocks.record_setback(db, found.last_trusted, found.says)
    return found


def confirm(app: AppContext) -> datetime:
    """Trust the clock because the operator says that it is right, and return its time."""
    with app.database.transaction() as db:
        reading, _ = _read(app, db)
        clocks.reset_to(db, reading)
    return reading.at


def safe_cutoff(app: AppContext, cutoff: datetime) -> datetime:
    """Return a cutoff for deleting records that allows for any clock that was behind.

    Records that were stored while a clock was behind look older than they are, so the result may be
    earlier than `cutoff`.
    """
    backdated = app.database.single_read(lambda db: clocks.earliest_backdating(db, cutoff))
    # A process may have used the wrong clock for a little while before it was noticed.
    return min(cutoff, backdated - TOLERANCE) if backdated else cutoff


def _check(app: AppContext, db: Connection) -> tuple[ClockReading, ClockDoubt | None]:
    """Return a reading of the clock, and any reason to doubt it."""
    reading, server_started_at = _read(app, db)
    if not app.clock.can_jump:
        return reading, None
    trusted = clocks.trusted_readings(db) or _heartbeats_before(db, reading.at + TOLERANCE)
    return reading, doubt_about(reading, trusted, server_started_at)


def _read(app: AppContext, db: Connection) -> tuple[ClockReading, datetime | None]:
    """Return a reading of the clock, and the time at which the database server started."""
    server_at, server_started_at = clocks.server_times(db)
    boot, uptime = app.clock.uptime() or ("", None)
    reading = ClockReading(at=app.clock.now(), boot=boot, uptime=uptime, server_at=server_at)
    return reading, server_started_at


def _heartbeats_before(db: Connection, instant: datetime) -> list[ClockReading]:
    """Return the last heartbeats as readings, for a newly upgraded database that has none."""
    beats = (service_records.last_beat_before(db, service, instant) for service in Service)
    return [ClockReading(at=at) for at in beats if at]
