"""What comparing two contracts finds, in plain sentences."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Generic, TypeVar

T = TypeVar("T")


class Topic(StrEnum):
    """In the order of a report, which ends with what most needs a person's eye."""

    SERVICE = "Service and namespaces"
    OPERATIONS = "Operations"
    TYPES = "Names of types and list items"
    MEMBERS = "Names and order of members"
    GUESSES = "Members matched by likeness, which you should check"
    LIMITS = "What their clients will not get"


@dataclass
class Findings:
    """Each sentence once, in the order in which it was met."""

    _differences: dict[str, Topic] = field(default_factory=dict)
    _obstacles: dict[str, None] = field(default_factory=dict)

    def differs(self, topic: Topic, sentence: str) -> None:
        self._differences[sentence] = topic

    def compare(self, topic: Topic, what: str, ours: str | None, theirs: str) -> None:
        if ours != theirs:
            self.differs(topic, f"Our {what} {ours} is their {theirs or 'empty one'}.")

    def stops(self, sentence: str) -> None:
        self._obstacles[sentence] = None

    def take(self, fit: "Fit[T]") -> T:
        self._differences |= fit.findings._differences
        self._obstacles |= fit.findings._obstacles
        return fit.value

    @property
    def differences(self) -> dict[Topic, list[str]]:
        every = {t: [s for s, topic in self._differences.items() if topic is t] for t in Topic}
        return {topic: sentences for topic, sentences in every.items() if sentences}

    @property
    def obstacles(self) -> list[str]:
        """While there are any, the contract cannot be served."""
        return list(self._obstacles)

    @property
    def distance(self) -> tuple[int, int]:
        return len(self._obstacles), len(self._differences)


@dataclass(frozen=True)
class Fit(Generic[T]):
    value: T
    findings: Findings
