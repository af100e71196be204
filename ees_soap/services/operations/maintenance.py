"""Closing the service for maintenance, and giving notice of it (§6.3, §6.5)."""

from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta

from ees_soap.domain.access.roles import CODE_MANAGER
from ees_soap.domain.base.errors import Missing, Problem
from ees_soap.domain.operations.jobs import MESSAGE_RETRIES, Job
from ees_soap.domain.operations.maintenance import MaintenanceWindow
from ees_soap.services.accounts import emails
from ees_soap.services.core.context import UNAVAILABLE, AppContext
from ees_soap.services.jobs import mail
from ees_soap.services.jobs.queue import job_kind
from persistence.access import organisations
from persistence.accounts import users
from persistence.engine.database import Connection
from persistence.operations import maintenance

CACHE_LIFETIME = timedelta(seconds=1)
"""The longest that a process takes to notice a change to the maintenance windows."""
_FURTHEST_AHEAD = timedelta(days=366)


class WindowCache:
    """A process's cache of the maintenance windows, so that requests need not read them.

    The last result is kept while the database is unavailable, as it may well be during maintenance.
    """

    def __init__(self, app: AppContext) -> None:
        self._app, self._windows = app, list[MaintenanceWindow]()
        self._read_at: datetime | None = None
        # A sandbox can be reset at any moment, and its clock may stand still.
        self._lifetime = timedelta() if app.settings.is_sandbox else CACHE_LIFETIME

    def next_window(self) -> MaintenanceWindow | None:
        """Return the window in progress, or else the next one, or None."""
        now = self._app.clock.now()
        if self._read_at is None or abs(now - self._read_at) >= self._lifetime:
            self._read_at = now
            with suppress(*UNAVAILABLE):
                self._windows = current_and_future(self._app)
        return next((w for w in self._windows if w.ends_at is None or now < w.ends_at), None)

    def current_window(self) -> MaintenanceWindow | None:
        """Return the window in progress, or None if the service is open."""
        window = self.next_window()
        return window if window and window.includes(self._app.clock.now()) else None


def current_and_future(app: AppContext) -> list[MaintenanceWindow]:
    """Return the windows that have not ended, earliest first."""
    now = app.clock.now()
    return app.database.single_read(lambda db: maintenance.ending_after(db, now))


def plan(
    app: AppContext, starts_at: datetime, ends_at: datetime, message: str
) -> MaintenanceWindow:
    """Add a future window, and notify the Code Manager."""
    now = app.clock.now()
    if starts_at < now:
        raise Problem("that start has passed. To close the service now: ees maintenance on")
    _require_valid_end(starts_at, ends_at, now)
    with app.database.transaction() as db:
        return _add(db, now, starts_at, ends_at, message, "Maintenance is planned")


def begin(app: AppContext, ends_at: datetime | None, message: str) -> MaintenanceWindow:
    """Close the service now, and notify the Code Manager.

    The new window replaces any that is in progress, unless that is Scheduled Maintenance.
    """
    now = app.clock.now()
    _require_valid_end(now, ends_at, now)
    with app.database.transaction() as db:
        for window in _in_progress(db, now):
            if not window.is_scheduled:
                maintenance.end(db, window, now)
        return _add(db, now, now, ends_at, message, "The service is closed")


def end(app: AppContext) -> bool:
    """End the windows in progress, and notify the Code Manager. Return False if there were none."""
    now = app.clock.now()
    with app.database.transaction() as db:
        for window in (begun := _in_progress(db, now)):
            maintenance.end(db, window, now)
        if begun:
            _notify_code_manager(db, now, "The service is restored", "Maintenance has ended.")
    return bool(begun)


def cancel(app: AppContext, window_id: int) -> None:
    """Delete a window that has not begun, and notify the Code Manager."""
    now = app.clock.now()
    with app.database.transaction() as db:
        maintenance.lock(db)
        window = next((w for w in maintenance.ending_after(db, now) if w.id == window_id), None)
        if window is None:
            raise Missing(f"no maintenance {window_id} is to come. See `ees maintenance list`")
        if window.includes(now):
            raise Problem(f"maintenance {window_id} has begun. End it with `ees maintenance off`")
        maintenance.remove(db, window)
        text = f"This notice is withdrawn: {replace(window, message='').in_words(now)}"
        _notify_code_manager(db, now, "Maintenance is cancelled", text)


def _require_valid_end(starts_at: datetime, ends_at: datetime | None, now: datetime) -> None:
    if ends_at and not starts_at < ends_at <= now + _FURTHEST_AHEAD:
        raise Problem("maintenance should end after it starts, and within a year from now")


def _add(
    db: Connection,
    now: datetime,
    starts: datetime,
    ends: datetime | None,
    message: str,
    subject: str,
) -> MaintenanceWindow:
    window = maintenance.add(db, announced_at=now, starts_at=starts, ends_at=ends, message=message)
    _notify_code_manager(db, now, subject, window.in_words(now))
    return window


def _in_progress(db: Connection, now: datetime) -> list[MaintenanceWindow]:
    """Lock the windows, and return those that are in progress."""
    maintenance.lock(db)
    return [window for window in maintenance.ending_after(db, now) if window.includes(now)]


def _notify_code_manager(db: Connection, now: datetime, subject: str, text: str) -> None:
    """Queue an email to the Master Admin User of each enabled Code Manager organisation."""
    for organisation in organisations.every(db):
        if organisation.is_enabled and organisation.role.name == CODE_MANAGER:
            master = users.master_of(db, organisation)
            if address := master and emails.delivery_address(db, master):
                give_notice.add(db, now, subject, {"to": address, "text": text}, lane=address)


@job_kind("maintenance-mail", retries=MESSAGE_RETRIES)
def give_notice(app: AppContext, job: Job) -> str:
    """Send one email about maintenance to the Code Manager."""
    letter = mail.Email(
        to=job.payload["to"],
        subject=f"Electricity Enquiry Service: {job.subject}",
        text=job.payload["text"],
        written_at=job.created_at,
        number=job.id,
    )
    return mail.send(app.settings, letter)
