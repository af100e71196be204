"""A point of the sandbox that the manual lists. Clients' tests rely on its name and number."""

from enum import Enum


class Documented(Enum):
    def __init__(self, number: str, summary: str) -> None:
        self.mpan = self.mprn = number
        self.summary = summary

    @property
    def label(self) -> str:
        return self.name.lower().replace("_", "-")
