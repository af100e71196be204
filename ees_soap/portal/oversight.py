"""The operator's pages."""

from flask import Blueprint, request, url_for

from ees_soap.market.jobs import JobState
from ees_soap.market.matrix import ROWS
from ees_soap.market.privileges import Privilege
from ees_soap.market.problems import Missing
from ees_soap.market.users import HIGHEST_DAILY_LIMIT, UserState
from ees_soap.portal.context import register
from ees_soap.portal.fields import number
from ees_soap.portal.forms import Form
from ees_soap.portal.guard import needs
from ees_soap.portal.showing import (
    BOTH,
    PAGE_SIZE,
    Page,
    Paging,
    before_asked,
    done,
    form_page,
    older_links,
    page,
)
from ees_soap.services.access import subscriptions
from ees_soap.services.access.matrix import current as current_matrix
from ees_soap.services.access.plans import every as every_plan
from ees_soap.services.accounts import appointments
from ees_soap.services.administration import oversight
from ees_soap.services.core import jobs as queue

pages = Blueprint("oversight", __name__, url_prefix="/operations")


class DailyLimit(Form):
    limit = number("Metering points a day", HIGHEST_DAILY_LIMIT, missing="Enter a limit")


@pages.get("/organisations")
@needs(Privilege.OPERATE)
def organisations() -> Page:
    members, paging = oversight.members(register()), Paging.asked()
    shown = {"members": members[paging.part], "links": paging.links(len(members))}
    return page("oversight/organisations.html", "Organisations", **shown)


@pages.get("/organisations/<id:organisation_id>")
@needs(Privilege.OPERATE)
def organisation(organisation_id: int) -> Page:
    member, paging = oversight.member(register(), organisation_id), Paging.asked()
    name = member.organisation.name
    people = [p for p in appointments.every(register(), name) if p.state is not UserState.DELETED]
    return page(
        "oversight/organisation.html",
        name,
        member=member,
        subscriptions=subscriptions.with_usage(register(), name),
        people=people[paging.part],
        links=paging.links(len(people)),
    )


@pages.route("/people/<id:user_id>/limit", methods=BOTH)
@needs(Privilege.OPERATE)
def daily_limit(user_id: int) -> Page:
    person = appointments.numbered(register(), user_id)
    owner = person.organisation.id
    form = DailyLimit.posted().editing(
        lambda: {"limit": str(appointments.numbered(register(), user_id).daily_limit)}
    )
    if form.is_sent_whole():
        with form.showing_problems():
            appointments.set_daily_limit(register(), person.username, form.limit.value)
            return done("The limit is saved.", ".organisation", organisation_id=owner)
    back = url_for(".organisation", organisation_id=owner)
    return form_page(form, f"Daily limit of {person.username}", "Save", back=back)


@pages.get("/plans")
@needs(Privilege.OPERATE)
def plans() -> Page:
    return page("oversight/plans.html", "Plans", plans=every_plan(register()))


@pages.get("/matrix")
@needs(Privilege.OPERATE)
def matrix() -> Page:
    columns = current_matrix(register())
    return page("oversight/matrix.html", "Data Access Matrix", rows=ROWS, columns=columns)


@pages.get("/feeds")
@needs(Privilege.OPERATE)
def feeds() -> Page:
    shown = {"senders": oversight.senders(register()), "others": oversight.other_feeds(register())}
    return page("oversight/feeds.html", "Feeds", **shown)


@pages.get("/jobs")
@needs(Privilege.OPERATE)
def jobs() -> Page:
    return _jobs("Jobs", in_outbox=False)


@pages.get("/outbox")
@needs(Privilege.OPERATE)
def outbox() -> Page:
    return _jobs("Outbox", in_outbox=True)


@pages.route("/jobs/<id:job_id>", methods=BOTH)
@needs(Privilege.OPERATE)
def job(job_id: int) -> Page:
    (found, runs), form = queue.with_runs(register(), job_id), Form.posted()
    if form.is_sent_whole():
        with form.showing_problems():
            queue.retry(register(), [job_id])
            return done("It will be tried again.", ".job", job_id=job_id)
    shown = {"job": found, "runs": runs, "may_retry": found.state in queue.REPEATABLE}
    return page("oversight/job.html", f"Job {job_id}", form=form, **shown)


def _jobs(title: str, *, in_outbox: bool) -> Page:
    if (name := request.args.get("state")) not in (None, *JobState):
        raise Missing("there is no such list")
    state, before = JobState(name) if name else None, before_asked()
    found = oversight.latest_jobs(
        register(), in_outbox=in_outbox, state=state, before=before, most=PAGE_SIZE + 1
    )
    shown = {"jobs": found[:PAGE_SIZE], "links": older_links([each.id for each in found])}
    return page("oversight/jobs.html", title, state=state, states=list(JobState), **shown)
