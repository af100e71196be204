"""The names that an operator gives to organisations, plans and templates."""

import re

from ees_soap.market.problems import Problem, quoted

_SLUG = re.compile(r"[a-z0-9][a-z0-9_\-]{0,62}")


def require_slug(name: str) -> str:
    """Lower case only, so that no two names are one folder on any file system."""
    if not _SLUG.fullmatch(name):
        raise Problem(
            f"{quoted(name)} cannot be a name: use up to 63 lower-case letters, digits, "
            "hyphens or underscores, starting with a letter or digit"
        )
    return name


class NoSuch(Problem):
    def __init__(self, kind: str, name: str, command: str) -> None:
        super().__init__(f"there is no {kind} {quoted(name)}. See `ees {command} list`")
