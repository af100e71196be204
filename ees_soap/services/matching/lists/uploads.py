"""The portal's lists of addresses: uploading one, following it, downloading it and deleting it."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, repeat
from pathlib import PurePosixPath
from typing import NamedTuple

from ees_soap.domain.access.audit import PortalView, ViewKind
from ees_soap.domain.accounts.privileges import Privilege
from ees_soap.domain.accounts.users import User
from ees_soap.domain.base.errors import BadField, Conflict, Missing
from ees_soap.domain.base.text import folded
from ees_soap.domain.files.sheets import Format, Row, Sheet
from ees_soap.domain.files.writers import WRITERS
from ees_soap.domain.matching.lists.records import (
    KEPT_FOR,
    Outcome,
    RowResult,
    StoredList,
    points_shown,
)
from ees_soap.services.accounts import rate_limits
from ees_soap.services.accounts.kept_files import SentFile
from ees_soap.services.accounts.rate_limits import Throttle
from ees_soap.services.accounts.viewers import Viewer
from ees_soap.services.core.context import AppContext
from ees_soap.services.files import isolation
from ees_soap.services.files.private_copies import BadFile, CannotCopy, private_copy
from ees_soap.services.matching.lists import jobs, parts
from ees_soap.services.matching.lists.terms import ListTerms, Room, may_match
from ees_soap.services.portal_search import daily_limit
from ees_soap.services.reports.downloads import ReportFile
from ees_soap.services.reports.runner import Blocks
from persistence import matching
from persistence.accounts import portal_audit, users
from persistence.engine.database import Connection

MOST_KEPT = 100
"""The most lists that one organisation can have at a time."""
DOWNLOADS = Throttle("list downloads", 60, minutes=60)


class Overview(NamedTuple):
    """An organisation's lists, and the terms on which a user could match another."""

    lists: list[StoredList]
    room: Room | None
    refusal: str | None
    """Why the user cannot match a list, if they cannot."""


def is_offered_to(viewer: Viewer) -> bool:
    return viewer.user.can(Privilege.SEARCH) and may_match(viewer.access)


def overview(app: AppContext, user: User) -> Overview:
    with app.database.snapshot() as db:
        kept = _kept(app, db, user)
        try:
            terms = ListTerms.of(app, db, user.organisation, user)
        except Conflict as refusal:
            return Overview(kept, None, str(refusal))
        return Overview(kept, terms.room(db, app.clock.today()), None)


def upload(app: AppContext, user: User, file: SentFile, *, for_switching: bool) -> int:
    """Store a list for the worker to match, and return its id.

    A list that cannot be read, or that a limit has no room for, raises a `Problem`.
    """
    try:
        with private_copy(file.name, [file.content], app.settings) as copy:
            layout, packed = isolation.read(parts.read_upload, copy)
    except CannotCopy:
        raise
    except BadFile as bad:
        raise BadField("file", str(bad.cause)) from None
    now, today = app.clock.now(), app.clock.today()
    with app.database.transaction() as db:
        matching.lock(db, user.organisation)
        terms = ListTerms.of(app, db, user.organisation, user)
        terms.require_purpose(for_switching=for_switching)
        daily_limit.require_under_limit(db, user, today)
        terms.require_room(db, today, layout.addresses)
        if len(_kept(app, db, user)) >= MOST_KEPT:
            raise Conflict(f"your organisation already has {MOST_KEPT} lists. Delete one first")
        about = {"name": file.name, "created_at": now, "for_switching": for_switching}
        list_id = matching.add(db, user, layout, packed, **about)
        jobs.queue(db, now, list_id, user.organisation.id)
    return list_id


def require(app: AppContext, user: User, list_id: int) -> StoredList:
    """Return a list of the user's organisation, or raise `Missing`."""
    return app.database.single_read(lambda db: _require(app, db, user, list_id))


def carry_on(app: AppContext, user: User, list_id: int) -> None:
    """Have a stopped list matched from where it stopped, or raise if there is still no room."""
    now, today = app.clock.now(), app.clock.today()
    with app.database.transaction() as db:
        stored = _require(app, db, user, list_id)
        terms = ListTerms.of(app, db, user.organisation, users.with_id(db, stored.user_id))
        if (room := terms.room(db, today)) and not room.addresses:
            raise Conflict(f"{room.limit} still leaves no room")
        if stored.stopped_by:
            matching.save_progress(db, stored, replace(stored, stopped_by=None))
            jobs.queue(db, now, stored.id, stored.organisation_id)


def delete(app: AppContext, user: User, list_id: int) -> None:
    """Delete a list with its results. If it is still being matched, that stops."""
    with app.database.transaction() as db:
        matching.remove(db, _require(app, db, user, list_id).id)


def download(app: AppContext, user: User, list_id: int, form: Format) -> ReportFile:
    """Return a list with its results, after auditing that the user was shown them."""
    with app.database.snapshot() as db:
        stored = _require(app, db, user, list_id)
        if stored.is_running:
            raise Conflict("this list is still being matched")
        if stored.user_id != user.id:  # A list may itself have used up its sender's limit.
            daily_limit.require_under_limit(db, user, app.clock.today())
        packed = matching.parts(db, stored)
    rate_limits.count_attempt(app, "you have downloaded too often", DOWNLOADS.of(user.id))
    view = PortalView(
        at=app.clock.now(),
        user_id=user.id,
        kind=ViewKind.LIST_DOWNLOAD,
        mpans=points_shown(each for _, results in packed for each in parts.results_in(results)),
        for_switching=stored.for_switching,
    )
    with app.database.transaction() as db:
        portal_audit.add(db, view)
    layout, not_tried = stored.layout, RowResult(Outcome.NOT_TRIED, note=stored.stopped_by or "")

    def rows() -> Iterator[Row]:
        for packed_rows, packed_results in packed:
            results = chain(parts.results_in(packed_results), repeat(not_tried))
            yield from map(layout.with_result, parts.rows_in(packed_rows), results)

    def blocks() -> Blocks:
        yield from WRITERS[form](Sheet(layout.all_headings, rows(), lambda: layout.rows))

    return ReportFile(f"{_safe_stem(stored.name)}-matched.{form}", form, blocks())


def _kept(app: AppContext, db: Connection, user: User) -> list[StoredList]:
    return matching.uploaded_after(db, user.organisation, app.clock.now() - KEPT_FOR)


def _require(app: AppContext, db: Connection, user: User, list_id: int) -> StoredList:
    stored = matching.with_id(db, list_id)
    is_own = stored and stored.organisation_id == user.organisation.id
    if stored and is_own and app.clock.now() < stored.expires_at:
        return stored
    raise Missing(f"there is no such list. Lists are deleted after {KEPT_FOR.days} days")


def _safe_stem(name: str) -> str:
    """Return a file's name without its ending, in characters that are safe in a header."""
    words = re.findall("[a-z0-9]+", folded(PurePosixPath(name).stem).lower())
    return "-".join(words)[:60].removesuffix("-matched") or "list"
