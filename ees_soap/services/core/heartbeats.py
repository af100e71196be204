"""A record of each minute in which a process was running, and could write to the database."""

import threading
import time
from contextlib import suppress
from datetime import datetime

from ees_soap.market.service_records import Service
from ees_soap.market.sessions import LONGEST_IDLE
from ees_soap.services.core.register import UNAVAILABLE, Register
from persistence import service_records, sessions

_SECONDS_BETWEEN_LOOKS = 5


class Pulse:
    def __init__(self, register: Register, service: Service) -> None:
        self._register, self._service = register, service
        self._last: datetime | None = None

    def beat(self) -> None:
        """Unless it has done so in this minute."""
        now = self._register.clock.now()
        if (minute := now.replace(second=0, microsecond=0)) != self._last:
            with self._register.database.transaction() as db:
                live = sessions.seen_since(db, now - LONGEST_IDLE)
                service_records.beat(db, self._service, minute, live)
            self._last = minute

    def start(self) -> None:
        """Until the process ends."""
        threading.Thread(target=self._keep_on, daemon=True).start()

    def _keep_on(self) -> None:
        while True:
            with suppress(*UNAVAILABLE):
                self.beat()
            time.sleep(_SECONDS_BETWEEN_LOOKS)
