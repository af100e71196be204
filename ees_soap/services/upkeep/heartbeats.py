"""A record of each minute in which a process was running, and could write to the database."""

import threading
import time
from contextlib import suppress
from datetime import datetime

from ees_soap.market.nodes import Node
from ees_soap.market.service_records import Service
from ees_soap.market.sessions import LONGEST_IDLE
from ees_soap.services.core.register import UNAVAILABLE, Register
from ees_soap.services.upkeep import nodes
from persistence import nodes as stored_nodes
from persistence import service_records, sessions

_SECONDS_BETWEEN_LOOKS = 5


class Pulse:
    def __init__(self, register: Register, service: Service) -> None:
        self._register, self._service = register, service
        self._facts = nodes.facts_of(register.settings, service)
        self._last: datetime | None = None

    def beat(self) -> None:
        """Unless it has done so in this minute."""
        now = self._register.clock.now()
        if (minute := now.replace(second=0, microsecond=0)) != self._last:
            settings, is_worker = self._register.settings, self._service is Service.WORKER
            sees = nodes.look_around(settings, now) if is_worker else {}
            with self._register.database.transaction() as db:
                seen_at, seconds_ahead = nodes.clocks(self._register, db)
                node = Node(
                    service=self._service,
                    place=nodes.place_of(settings),
                    seen_at=seen_at,
                    seconds_ahead=seconds_ahead,
                    facts=self._facts,
                    sees=sees,
                )
                stored_nodes.note(db, node)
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
