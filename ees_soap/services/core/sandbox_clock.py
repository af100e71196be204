"""A sandbox's clock, which is kept in a file so that every process reads the same time."""

import json
from datetime import datetime, timedelta
from pathlib import Path

from ees_soap.services.core.clock import Clock


class SandboxClock(Clock):
    """A clock that can be moved. It either stands still, or runs ahead of the machine's.

    Only one process may change it at a time.
    """

    can_jump = False

    def __init__(self, path: Path, machine: Clock) -> None:
        self._path, self.machine = path, machine

    def now(self) -> datetime:
        match self._read():
            case {"stopped_at": str(instant)}:
                return datetime.fromisoformat(instant)
            case {"seconds_ahead": float(seconds)}:
                return self.machine.now() + timedelta(seconds=seconds)
        return self.machine.now()

    def machine_now(self) -> datetime:
        return self.machine.now()

    def monotonic(self) -> float:
        return self.machine.monotonic()

    @property
    def is_running(self) -> bool:
        return "stopped_at" not in self._read()

    def restart(self, stopped_at: datetime | None) -> None:
        """Stop the clock at an instant or, without one, make it follow the machine's."""
        self._write({"stopped_at": stopped_at.isoformat()} if stopped_at else {})

    def move_to(self, instant: datetime) -> None:
        """Move the clock forward to an instant, unless it has passed it."""
        if instant <= self.now():
            return
        if self.is_running:
            self._write({"seconds_ahead": (instant - self.machine.now()).total_seconds()})
        else:
            self.restart(instant)

    def _read(self) -> dict[str, object]:
        try:
            setting: dict[str, object] = json.loads(self._path.read_bytes())
        except FileNotFoundError:
            return {}
        return setting

    def _write(self, setting: dict[str, object]) -> None:
        (draft := self._path.with_suffix(".new")).write_text(json.dumps(setting))
        draft.replace(self._path)
