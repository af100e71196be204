"""The page that shows one metering point."""

from flask import Blueprint, request

from ees_soap.domain.accounts.privileges import Privilege
from ees_soap.domain.points import item_lists
from ees_soap.portal.framework.context import app, user, viewer
from ees_soap.portal.framework.guard import SEARCHERS, needs
from ees_soap.portal.framework.responses import Page, page
from ees_soap.portal.framework.turns import counts_as
from ees_soap.portal.points.search import is_for_switching
from ees_soap.services.portal_search.points import open_point
from ees_soap.web.turns import Work

pages = Blueprint("points", __name__)


@pages.get("/points/<mpan:mpan>")
@needs(SEARCHERS)
@counts_as(Work.COSTLY)
def one(mpan: str) -> Page:
    """Show a metering point. Each view is audited, and counts towards the user's daily limit."""
    if request.method == "HEAD":
        return ""  # HEAD shows no data, so it is neither counted nor audited.
    point = open_point(app(), viewer(), mpan, for_switching=is_for_switching())
    is_own = point.items is not None and point.items.get("distributor_mpid") in viewer().mpids
    return page(
        "points/details.html",
        f"Metering point {mpan}",
        point=point,
        sees_meters=bool(viewer().access.view(item_lists.METER)),
        sees_rel=bool(viewer().access.view(item_lists.REL_BY_MPAN)),
        may_write=is_own and user().can(Privilege.LETTERS),
    )
