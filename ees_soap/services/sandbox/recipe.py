"""The options that a sandbox was made from, which it keeps until `ees demo --reset`."""

from datetime import UTC, date, datetime

from pydantic import BaseModel

from ees_soap.domain.base.dates import UK, end_of, start_of, time_span_or_none
from ees_soap.domain.base.errors import Problem, quoted
from ees_soap.services.core.settings import SANDBOX_SEED_FILE, Settings
from ees_soap.services.files.atomic_writes import write_whole

DEFAULT_SEED = 1
FIRST_DAY, LAST_DAY = date(2026, 1, 1), date(2099, 12, 31)
"""The days that a sandbox's clock can show. Its market's invented history is before the first."""


class Recipe(BaseModel, frozen=True):
    """What a sandbox is made from. The same seed, size and time always give the same market."""

    seed: int = DEFAULT_SEED
    points: int | None = None
    """The number of metering points, if it is not the default."""
    at: datetime | None = None
    """The time at which the clock stands at first. Without one, it follows the machine's."""


def read_time(text: str) -> datetime:
    """Parse a time for a sandbox's clock, or raise `Problem`. A date alone means its start."""
    if not (span := time_span_or_none(text)):
        raise Problem(f"{quoted(text)} should be a date or a time, like '2027-03-06 09:00'")
    return require_showable(span[0]).astimezone(UTC)


def require_showable(instant: datetime) -> datetime:
    """Return an instant, or raise `Problem` if a sandbox's clock cannot show it."""
    if not start_of(FIRST_DAY) <= instant <= end_of(LAST_DAY):
        raise Problem(f"the sandbox's clock goes only from {FIRST_DAY} to {LAST_DAY}")
    return instant


def stored(settings: Settings) -> Recipe:
    """Return the recipe of a sandbox that exists."""
    path = settings.home / "files/recipe.json"
    others = Recipe.model_validate_json(path.read_bytes()) if path.exists() else Recipe()
    seed = (settings.home / SANDBOX_SEED_FILE).read_text(errors="replace")
    return others.model_copy(update={"seed": int(seed)}) if seed.isdecimal() else others


def keep(settings: Settings, **options: int | datetime | None) -> None:
    """Store the options of a new sandbox. If it exists, refuse any that differ from its own."""
    given = {name: value for name, value in options.items() if value is not None}
    if not (seed_file := settings.home / SANDBOX_SEED_FILE).exists():
        new = Recipe.model_validate(given)
        others = new.model_dump_json(exclude={"seed"})
        write_whole(settings.folder("files") / "recipe.json", others.encode())
        write_whole(seed_file, str(new.seed).encode())  # Last, since it marks a sandbox.
    for name, value in given.items():
        if (own := getattr(stored(settings), name)) != value:
            shown = (
                f"'{own.astimezone(UK):%Y-%m-%d %H:%M:%S}'" if isinstance(own, datetime) else own
            )
            how = f"without --{name}" if own is None else f"with --{name} {shown}"
            raise Problem(f"this sandbox was made {how}. Add --reset to start it afresh")
