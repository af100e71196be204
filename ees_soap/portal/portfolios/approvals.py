"""The pages on which a supplier approves or refuses consumers' portfolio requests (§3.10(c))."""

from flask import Blueprint, request, url_for

from ees_soap.domain.accounts.privileges import Privilege
from ees_soap.domain.base.errors import Problem
from ees_soap.domain.base.text import counted
from ees_soap.portal.framework.context import app, viewer
from ees_soap.portal.framework.guard import needs
from ees_soap.portal.framework.responses import (
    PAGE_SIZE,
    Page,
    Paging,
    as_id,
    page,
    redirect_with_notice,
)
from ees_soap.portal.framework.turns import counts_as
from ees_soap.services.portfolios import approvals
from ees_soap.web.turns import Work

pages = Blueprint("approvals", __name__, url_prefix="/approvals")


@pages.get("")
@needs(Privilege.APPROVALS)
@counts_as(Work.COSTLY)
def queue() -> Page:
    paging = Paging.from_request()
    found = approvals.queue(app(), viewer(), paging.part)
    return page(
        "portfolios/approvals.html", "Approvals", queue=found, links=paging.links(found.length)
    )


@pages.post("/approve")
@needs(Privilege.APPROVALS)
@counts_as(Work.COSTLY, verb="POST")
def approve() -> Page:
    """Approve the selected requests, or all that one consumer had made when the page was shown."""
    if consumer_id := as_id(request.form.get("consumer", "")):
        newest = as_id(request.form.get("newest", "")) or 0
        count = approvals.approve_all(app(), viewer(), consumer_id, up_to=newest)
    else:
        approvals.decide(app(), viewer(), ids := _selected_ids(), is_approved=True)
        count = len(ids)
    return redirect_with_notice(f"You have approved {counted(count, 'request')}.", ".queue")


@pages.post("/refuse")
@needs(Privilege.APPROVALS)
def refuse() -> Page:
    """Ask for confirmation, and then refuse the selected requests."""
    requests = counted(len(ids := _selected_ids()), "request")
    if "confirmed" not in request.form:
        return page(
            "portfolios/refuse.html", f"Refuse {requests}?", ids=ids, back=url_for(".queue")
        )
    approvals.decide(app(), viewer(), ids, is_approved=False)
    return redirect_with_notice(f"You have refused {requests}.", ".queue")


def _selected_ids() -> list[int]:
    """Return the ids of the requests that were ticked, or of all those on the page."""
    sent = request.form.getlist("shown" if "all" in request.form else "request")[:PAGE_SIZE]
    if ids := sorted(set(filter(None, map(as_id, sent)))):
        return ids
    raise Problem("go back, and select the requests")
