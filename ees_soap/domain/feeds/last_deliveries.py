"""The latest delivery of each feed other than ERDS, whose files are tracked by number."""

from datetime import datetime
from enum import StrEnum
from typing import NamedTuple


class Feed(StrEnum):
    """A source of data, other than ERDS. Its value is its label for operators.

    A member's name is stored, and labels a metric, so it must not change.
    """

    CSS = "CSS messages"
    SPREADSHEETS = "Spreadsheets of metering points"
    PARTICIPANTS = "Elexon's standing data"
    CONTACTS = "Telephone numbers"
    GAS = "Gas supply points"
    IRELAND = "Irish market data"


class Arrival(NamedTuple):
    """The name and time of a file or post that a feed delivered."""

    name: str
    at: datetime
