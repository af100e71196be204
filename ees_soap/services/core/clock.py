"""The one source of the time."""

import time
from datetime import UTC, date, datetime

from ees_soap.market.dates import uk_date


class Clock:
    def now(self) -> datetime:
        return datetime.now(UTC)

    def monotonic(self) -> float:
        """Seconds, for measuring how long something takes."""
        return time.monotonic()

    def today(self) -> date:
        return uk_date(self.now())
