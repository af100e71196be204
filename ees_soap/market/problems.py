"""Failures that a person can mend."""


class Problem(Exception):
    """A failure whose message says all that its reader needs, so it is shown as it stands."""


class BadLine(Problem):
    """A fault at a known line of a file. Whoever knows the file's name adds it."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(f"line {line}: {cause}")
        self.line = line
        self.cause = cause


def quoted(value: str, limit: int = 40) -> str:
    """Someone's text, made short and harmless enough to stand in a message."""
    return repr(value if len(value) <= limit else value[:limit] + "…")
