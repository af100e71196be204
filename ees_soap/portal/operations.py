"""The operator's portal pages: organisations, plans, the access matrix, feeds and jobs."""

from functools import partial

from flask import Blueprint, request, url_for

from ees_soap.domain.accounts.privileges import Privilege
from ees_soap.domain.accounts.users import HIGHEST_DAILY_LIMIT
from ees_soap.domain.base.errors import Missing
from ees_soap.domain.operations.jobs import JobState
from ees_soap.portal.framework.context import app
from ees_soap.portal.framework.fields import number
from ees_soap.portal.framework.forms import Form
from ees_soap.portal.framework.guard import needs
from ees_soap.portal.framework.responses import (
    GET_AND_POST,
    PAGE_SIZE,
    Page,
    Paging,
    form_page,
    older_links,
    page,
    redirect_with_notice,
    requested_before_id,
)
from ees_soap.portal.framework.turns import counts_as
from ees_soap.services.access import subscriptions
from ees_soap.services.access.matrix import current as current_matrix
from ees_soap.services.access.plans import every as every_plan
from ees_soap.services.accounts import operator_actions
from ees_soap.services.jobs import queue
from ees_soap.services.operations import overview
from ees_soap.web.turns import Work

pages = Blueprint("oversight", __name__, url_prefix="/operations")


class DailyLimit(Form):
    """The form that sets how many metering points a person may view in a day."""

    limit = number("Metering points a day", HIGHEST_DAILY_LIMIT, missing="Enter a limit")


@pages.get("/organisations")
@needs(Privilege.OPERATE)
def organisations() -> Page:
    members, links = Paging.from_request().read(partial(overview.organisation_summaries, app()))
    return page("operations/organisations.html", "Organisations", members=members, links=links)


@pages.get("/organisations/<id:organisation_id>")
@needs(Privilege.OPERATE)
def organisation(organisation_id: int) -> Page:
    """Show one organisation, with its subscriptions and people."""
    member, mpids = overview.organisation_with_mpids(app(), organisation_id)
    people, links = Paging.from_request().read(partial(overview.people_of, app(), member))
    return page(
        "operations/organisation.html",
        member.name,
        member=member,
        mpids=mpids,
        subscriptions=subscriptions.with_usage(app(), member.name),
        people=people,
        links=links,
    )


@pages.route("/people/<id:user_id>/limit", methods=GET_AND_POST)
@needs(Privilege.OPERATE)
def daily_limit(user_id: int) -> Page:
    """Show and save the form for a person's daily limit."""
    person = operator_actions.require_user(app(), user_id)
    owner = person.organisation.id
    form = DailyLimit.posted().editing(
        lambda: {"limit": str(operator_actions.require_user(app(), user_id).daily_limit)}
    )
    if form.validate_on_submit():
        with form.showing_problems():
            operator_actions.set_daily_limit(app(), person.username, form.limit.value)
            return redirect_with_notice(
                "The limit is saved.", ".organisation", organisation_id=owner
            )
    back = url_for(".organisation", organisation_id=owner)
    return form_page(form, f"Daily limit of {person.username}", "Save", back=back)


@pages.get("/plans")
@needs(Privilege.OPERATE)
def plans() -> Page:
    return page("operations/plans.html", "Plans", plans=every_plan(app()))


@pages.get("/matrix")
@needs(Privilege.OPERATE)
def matrix() -> Page:
    """Show the Data Access Matrix that is in force."""
    columns = current_matrix(app())
    return page(
        "operations/matrix.html",
        "Data Access Matrix",
        rows=app().default_matrix.rows,
        columns=columns,
    )


@pages.get("/feeds")
@needs(Privilege.OPERATE)
def feeds() -> Page:
    """Show the state of each ERDS sender, and the last delivery of each other feed."""
    shown = {"senders": overview.senders(app()), "others": overview.other_feeds(app())}
    return page("operations/feeds.html", "Feeds", **shown)


@pages.get("/jobs")
@needs(Privilege.OPERATE)
@counts_as(Work.COSTLY)
def jobs() -> Page:
    """List the jobs that are not in the outbox."""
    return _job_list_page("Jobs", in_outbox=False)


@pages.get("/outbox")
@needs(Privilege.OPERATE)
@counts_as(Work.COSTLY)
def outbox() -> Page:
    """List the jobs that send something, such as mail, receipts and pushes."""
    return _job_list_page("Outbox", in_outbox=True)


@pages.route("/jobs/<id:job_id>", methods=GET_AND_POST)
@needs(Privilege.OPERATE)
def job(job_id: int) -> Page:
    """Show a job and its runs, and retry it when the form is posted."""
    (found, runs), form = queue.with_runs(app(), job_id), Form.posted()
    if form.validate_on_submit():
        with form.showing_problems():
            queue.retry(app(), [job_id])
            return redirect_with_notice("It will be tried again.", ".job", job_id=job_id)
    shown = {"job": found, "runs": runs, "may_retry": found.state in queue.RETRYABLE_STATES}
    return page("operations/job.html", f"Job {job_id}", form=form, **shown)


def _job_list_page(title: str, *, in_outbox: bool) -> Page:
    if (name := request.args.get("state")) not in (None, *JobState):
        raise Missing("there is no such list")
    state, before = JobState(name) if name else None, requested_before_id()
    found = overview.latest_jobs(
        app(), in_outbox=in_outbox, state=state, before=before, most=PAGE_SIZE + 1
    )
    shown = {"jobs": found[:PAGE_SIZE], "links": older_links([each.id for each in found])}
    return page("operations/jobs.html", title, state=state, states=list(JobState), **shown)
