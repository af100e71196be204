"""Market Participant Identifiers."""

import re

from ees_soap.market.problems import Problem, quoted

_MPID = re.compile(r"[A-Z0-9]{4}")


def is_mpid(text: str) -> bool:
    return _MPID.fullmatch(text) is not None


def require_mpid(text: str) -> str:
    if is_mpid(mpid := text.strip().upper()):
        return mpid
    raise Problem(f"{quoted(text)} is not an MPID, which has four letters or digits")
