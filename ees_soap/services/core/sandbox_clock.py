"""A sandbox's clock, which is kept in a file so that every process reads the same time."""

from datetime import datetime, timedelta
from pathlib import Path

from pydantic import BaseModel

from ees_soap.services.core.clock import Clock


class _Setting(BaseModel):
    lead: timedelta = timedelta()
    """How far ahead of the machine's the clock is, or would be if it were running."""
    stopped_at: datetime | None = None


class SandboxClock(Clock):
    """A clock that can be moved. It either stands still, or runs ahead of the machine's.

    Only one process may change it at a time.
    """

    can_jump = False

    def __init__(self, path: Path, machine: Clock) -> None:
        self._path, self._machine = path, machine

    def now(self) -> datetime:
        setting = self._read()
        return setting.stopped_at or self._machine.now() + setting.lead

    def running_now(self) -> datetime:
        return self._machine.now() + self._read().lead

    def machine_now(self) -> datetime:
        return self._machine.now()

    def monotonic(self) -> float:
        return self._machine.monotonic()

    @property
    def is_running(self) -> bool:
        return self._read().stopped_at is None

    def restart(self, stopped_at: datetime | None) -> None:
        """Stop the clock at an instant or, without one, make it follow the machine's."""
        lead = stopped_at - self._machine.now() if stopped_at else timedelta()
        self._write(_Setting(lead=lead, stopped_at=stopped_at))

    def move_to(self, instant: datetime) -> None:
        """Move the clock forward to an instant, unless it has passed it."""
        if (step := instant - self.now()) > timedelta():
            old = self._read()
            self._write(_Setting(lead=old.lead + step, stopped_at=old.stopped_at and instant))

    def _read(self) -> _Setting:
        try:
            return _Setting.model_validate_json(self._path.read_bytes())
        except FileNotFoundError:
            return _Setting()

    def _write(self, setting: _Setting) -> None:
        (draft := self._path.with_suffix(".new")).write_text(setting.model_dump_json())
        draft.replace(self._path)
