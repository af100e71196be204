"""The main menu, which offers only the pages that the guard would let the person open."""

from typing import NamedTuple

from flask import request, url_for

from ees_soap.portal.framework import guard
from ees_soap.services.accounts.viewers import Viewer

_ENTRIES = (
    ("Search", "search.box", "points"),
    ("Gas search", "gas_points.search"),
    ("Match a list", "address_lists.upload"),
    ("Cases", "desk.listing"),
    ("Irish cases", "irish_desk.listing"),
    ("Escalation contacts", "desk_contacts.listing"),
    ("Gas portfolio", "gas_portfolio.listing"),
    ("Portfolio", "portfolio.listing", "scripts"),
    ("Approvals", "approvals.queue"),
    ("Routing", "routing.search"),
    ("Letters", "letters.listing", "letter_templates"),
    ("Operations", "oversight.organisations"),
    ("Market data", "market_data.index"),
    ("Reports", "reports.listing"),
    ("People", "people.listing", "account_actions"),
    ("API", "api_access.usage"),
    ("Telephones", "telephones.listing"),
    ("Your account", "account.summary", "passwords"),
    ("User guide", "guide.whole"),
    ("Sandbox", "sandbox.overview"),
)
"""Each link's label and endpoint, and then other blueprints on whose pages it is highlighted."""


class MenuEntry(NamedTuple):
    """One link in the main menu."""

    label: str
    url: str
    is_current: bool


def menu(viewer: Viewer | None) -> list[MenuEntry]:
    """Return the menu for a signed-in person. It is empty for anyone else."""
    return [
        MenuEntry(
            label, url_for(endpoint), request.blueprint in (endpoint.partition(".")[0], *also)
        )
        for label, endpoint, *also in _ENTRIES
        if viewer and (permission := guard.permission_of(endpoint)) and permission.admits(viewer)
    ]
