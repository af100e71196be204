"""The user guide (§1.7), with the terms of use. Its figures are the code's own."""

from flask import Blueprint

from ees_soap.market import letters, search_terms, sessions, users
from ees_soap.portal.guard import ANYONE, needs
from ees_soap.portal.showing import Page, page
from ees_soap.services.accounts import kept_files, passwords, sent_forms
from ees_soap.services.lookup import searching
from ees_soap.services.portfolios import mpan_lists

pages = Blueprint("guide", __name__)

_SOURCES = (
    *(letters, search_terms, sessions, users, passwords, searching, mpan_lists),
    *(kept_files, sent_forms),
)


@pages.get("/guide")
@needs(ANYONE)
def whole() -> Page:
    sources = {module.__name__.rpartition(".")[2]: module for module in _SOURCES}
    return page("guide.html", "User guide", **sources)
