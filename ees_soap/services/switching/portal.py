"""The Switching Operation Data that a portal user may see, by the same rules as in the API."""

from ees_soap.domain.accounts.privileges import Privilege
from ees_soap.domain.base.errors import Missing
from ees_soap.domain.switching.kinds import KINDS, SwitchingKind
from ees_soap.domain.switching.queries import RecordFilter
from ees_soap.domain.switching.records import PastChange, SwitchingRecord
from ees_soap.services.accounts.viewers import Viewer
from ees_soap.services.core.context import AppContext
from ees_soap.services.switching import queries
from persistence import switching
from persistence.engine.database import Connection


def kinds(viewer: Viewer) -> list[SwitchingKind]:
    """Return the kinds of record that the viewer's role may see."""
    return [kind for kind in KINDS.values() if viewer.access.view(kind.items)]


def kind_named(viewer: Viewer, name: str) -> SwitchingKind:
    """Return the kind with this name, or raise `Missing` if the viewer may not see it."""
    if KINDS.get(name) not in kinds(viewer):
        raise Missing("your organisation's role sees no such kind of record")
    return KINDS[name]


def editable_kind(viewer: Viewer, name: str) -> SwitchingKind:
    """Return a kind as `kind_named` does, or raise `Missing` if its records are computed."""
    if (kind := kind_named(viewer, name)).follows:
        raise Missing(f"a {kind.name} cannot be edited. Edit the {kind.follows.name} instead")
    return kind


def records(
    app: AppContext, viewer: Viewer, kind: SwitchingKind, text: str, part: slice
) -> list[SwitchingRecord]:
    """Return a page of the records that the viewer may see, and that have every word of `text`."""
    with app.database.snapshot() as db:
        wanted = _visible(app, db, viewer, kind)._replace(text=text)
        return switching.page_by_subject(db, wanted, part)


def record(app: AppContext, viewer: Viewer, kind: SwitchingKind, record_id: int) -> SwitchingRecord:
    """Return the record with this id, or raise `Missing` if the viewer may not see it."""
    with app.database.snapshot() as db:
        found = switching.with_id(db, kind, record_id)
        if found and _visible(app, db, viewer, kind).passes(found):
            return found
    raise Missing("there is no such record")


def history(app: AppContext, viewer: Viewer, part: slice) -> list[PastChange]:
    """Return a page of the changes to the kinds that the viewer may see, newest first."""
    return app.database.single_read(lambda db: switching.latest_changes(db, kinds(viewer), part))


def _visible(app: AppContext, db: Connection, viewer: Viewer, kind: SwitchingKind) -> RecordFilter:
    """Return the filter for the records of a kind that the viewer may see.

    A user who may edit the data sees even the confidential records of others.
    """
    if viewer.user.can(Privilege.SWITCHING_DATA):
        return RecordFilter(kind)
    parties = queries.visible_parties(db, viewer.organisation, kind, app.clock.today())
    return RecordFilter(kind, parties=parties)
