"""What every view knows of the request in hand."""

from flask import current_app, g

from ees_soap.market.users import User
from ees_soap.services.accounts.viewers import Viewer
from ees_soap.services.core.register import Register


def register() -> Register:
    found: Register = current_app.extensions["register"]
    return found


def caller() -> str:
    """Its IP address."""
    return str(g.caller)


def viewer_if_any() -> Viewer | None:
    found: Viewer | None = g.get("viewer")
    return found


def viewer() -> Viewer:
    found = viewer_if_any()
    assert found, "the guard admits nobody else to a view that asks"
    return found


def user() -> User:
    return viewer().user
