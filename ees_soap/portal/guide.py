"""The user guide (§1.7), with the terms of use. The limits that it quotes come from the code."""

from flask import Blueprint

from ees_soap.domain import letters
from ees_soap.domain.accounts import sessions, users
from ees_soap.domain.matching.lists import records as address_lists
from ees_soap.domain.points import search_terms
from ees_soap.portal.framework.guard import ANYONE, needs
from ees_soap.portal.framework.responses import Page, page
from ees_soap.services.accounts import kept_files, passwords, sent_forms
from ees_soap.services.matching.lists import parts as list_parts
from ees_soap.services.portal_search import search
from ees_soap.services.portfolios import mpan_lists

pages = Blueprint("guide", __name__)

_SOURCES = (
    *(letters, search_terms, sessions, users, passwords, search, mpan_lists),
    *(kept_files, sent_forms),
)


@pages.get("/guide")
@needs(ANYONE)
def whole() -> Page:
    """Show the whole guide. Its template reads constants from the modules in `_SOURCES`."""
    sources = {module.__name__.rpartition(".")[2]: module for module in _SOURCES}
    sources |= {"address_lists": address_lists, "list_parts": list_parts}
    return page("guide.html", "User guide", **sources)
