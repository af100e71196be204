"""The faults that a test has planted, for the next API calls that match them to meet."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from enum import StrEnum
from pathlib import Path

from pydantic import TypeAdapter

from ees_soap.domain.base.errors import Problem
from ees_soap.services.core.settings import Settings
from ees_soap.services.sandbox.control import FOLDER
from ees_soap.services.sandbox.control.gates import Gate

MOST_FAULTS = 100

_GATE = Gate("faults")


class FaultKind(StrEnum):
    """What happens to a call that meets the fault."""

    DELAY = "delay"
    UNAVAILABLE = "unavailable"
    INTERNAL_ERROR = "internal-error"
    DROP = "drop"
    CUT = "cut"
    ERROR = "error"


@dataclass(frozen=True, kw_only=True)
class Fault:
    """A planted fault. `times` is how many more calls will meet it."""

    kind: FaultKind
    method: str | None
    mpan: str | None
    key: str | None
    times: int
    seconds: float | None
    code: str | None


@dataclass(frozen=True, kw_only=True)
class Call:
    """What a fault is matched against."""

    method: str
    key: str | None
    values: Collection[str]
    """The values of all of the call's parameters."""
    has_results: bool
    """Whether its answer will have results, which alone can carry an error code."""

    def meets(self, fault: Fault) -> bool:
        return (
            fault.method in (None, self.method)
            and fault.key in (None, self.key)
            and (fault.mpan is None or fault.mpan in self.values)
            and (self.has_results or fault.kind is not FaultKind.ERROR)
        )


_STORED = TypeAdapter(list[Fault])


def waiting(settings: Settings) -> list[Fault]:
    """Return the faults that have not been used up, oldest first."""
    with _GATE.passing(settings):
        return _read(settings)


def plant(settings: Settings, fault: Fault) -> None:
    """Add a fault, after those that are waiting."""
    with _editing(settings) as faults:
        if len(faults) >= MOST_FAULTS:
            raise Problem(f"{MOST_FAULTS} faults are waiting, which is the most. Clear them first")
        faults.append(fault)


def take(settings: Settings, call: Call) -> Fault | None:
    """Return the oldest fault that a call meets, if any, and use up one of its times."""
    with _editing(settings) as faults:
        for at, fault in enumerate(faults):
            if call.meets(fault):
                faults[at : at + 1] = [replace(fault, times=fault.times - 1)] * (fault.times > 1)
                return fault
    return None


def clear(settings: Settings) -> None:
    with _GATE.closed(settings):
        _path(settings).unlink(missing_ok=True)


@contextmanager
def _editing(settings: Settings) -> Iterator[list[Fault]]:
    """Yield the faults under a lock, so that two processes cannot both use a fault's last time."""
    with _GATE.closed(settings):
        yield (faults := _read(settings))
        if faults:
            _path(settings).write_bytes(_STORED.dump_json(faults))
        else:
            _path(settings).unlink(missing_ok=True)


def _read(settings: Settings) -> list[Fault]:
    with suppress(FileNotFoundError):
        return _STORED.validate_json(_path(settings).read_bytes())
    return []


def _path(settings: Settings) -> Path:
    return settings.folder(FOLDER) / "faults.json"
