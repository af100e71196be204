"""Participants' ids on the Data Integration Platform (DIP), which half-hourly settlement uses."""

from ees_soap.domain.base.errors import Problem, quoted

DIP_ID_DIGITS = 10


def is_dip_id(text: str) -> bool:
    """Return whether the text is exactly ten digits. The first may be 0."""
    return len(text) == DIP_ID_DIGITS and text.isascii() and text.isdigit()


def require_dip_id(text: str) -> str:
    """Return a DIP id without any spaces around it, or raise `Problem`."""
    if is_dip_id(dip_id := text.strip()):
        return dip_id
    raise Problem(f"{quoted(text)} is not a DIP id, which has ten digits")
