"""Adding, changing, enabling and disabling the organisations that use the service."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

from ees_soap.domain.access.roles import IRISH_SUPPLIER, require_role
from ees_soap.domain.base.errors import Problem, quoted
from ees_soap.domain.base.text import storable
from ees_soap.domain.enquiry.subscriptions import Organisation
from ees_soap.domain.files.read_options import DEFAULT_READ_OPTIONS, ReadOptions
from ees_soap.domain.identifiers.market_roles import fuel_of
from ees_soap.domain.identifiers.mpids import require_irish_supplier_id, require_mpid
from ees_soap.domain.identifiers.slugs import require_slug
from ees_soap.domain.letters import STARTER_TEMPLATES
from ees_soap.services.access.not_found import UnknownName
from ees_soap.services.core.context import AppContext
from persistence import letters
from persistence.access import organisations, sender_settings
from persistence.accounts import sessions
from persistence.engine.database import Connection


def add(app: AppContext, name: str, role: str, mpids: Collection[str] = ()) -> Organisation:
    """Add an organisation with its role and MPIDs. A distributor also gets letter templates."""
    with app.database.transaction() as db:
        added = organisations.add(db, require_slug(name), require_role(role), app.clock.now())
        if added is None:
            raise Problem(f"there is already an organisation {quoted(name)}")
        organisations.set_mpids(db, added, _require_mpids(added, mpids))
        _require_unshared_mpids(db)
        for title, body in STARTER_TEMPLATES.items() if role == "distributor" else ():
            letters.add_template(db, added, title, body)
    return added


def change(app: AppContext, name: str, mpids: Collection[str] = (), **saved_as: Any) -> None:
    """Replace an organisation's MPIDs if any are given, and update its settings for uploads.

    Each keyword argument replaces the field of that name in its settings for reading uploads.
    """
    with app.database.transaction() as db:
        organisation = require(db, name)
        if mpids:
            organisations.set_mpids(db, organisation, _require_mpids(organisation, mpids))
            _require_unshared_mpids(db)
        if saved_as:
            setting = replace(sender_settings.of(db, organisation), **saved_as)
            sender_settings.save(db, organisation, setting)


def upload_settings(app: AppContext) -> dict[str, ReadOptions]:
    """Return each organisation's settings for reading its uploads, by the organisation's name."""
    with app.database.snapshot() as db:
        names = (each.name for each in organisations.every(db))
        return dict.fromkeys(names, DEFAULT_READ_OPTIONS) | sender_settings.every(db)


def _require_mpids(organisation: Organisation, mpids: Collection[str]) -> set[str]:
    """Validate and normalise MPIDs by the rules of the organisation's market."""
    if organisation.role.name == IRISH_SUPPLIER:
        return set(map(require_irish_supplier_id, mpids))
    return {require_mpid(mpid, fuel_of(organisation.role.name)) for mpid in mpids}


def set_enabled(app: AppContext, name: str, is_enabled: bool) -> None:
    """Enable or disable an organisation. While it is disabled, its keys and users are refused."""
    with app.database.transaction() as db:
        if is_enabled:
            organisations.set_enabled(db, require(db, name), True)
        else:
            disable(db, require(db, name))
        _require_unshared_mpids(db)


def disable(db: Connection, organisation: Organisation) -> None:
    """Disable an organisation and end its users' sessions, within the caller's transaction."""
    organisations.set_enabled(db, organisation, False)
    sessions.end_all_in_organisation(db, organisation)


def _require_unshared_mpids(db: Connection) -> None:
    """Raise `Problem` if two enabled organisations share an MPID in a role that forbids it.

    Either of the two could overwrite the other's points, or read its cases or inbox.
    """
    for role in ("distributor", "gas-transporter", "gas-supplier", IRISH_SUPPLIER):
        if shared := organisations.shared_mpid(db, role=role):
            mpid, one, other = shared
            raise Problem(f"{one} and {other} cannot both be enabled as the {role} {mpid}")


def with_mpids(app: AppContext) -> list[tuple[Organisation, list[str]]]:
    """Return every organisation with its MPIDs, in order of name."""
    return app.database.single_read(lambda db: organisations.with_mpids(db, slice(None)))


def require(db: Connection, name: str) -> Organisation:
    """Return the organisation with this name, or raise `UnknownName`."""
    if organisation := organisations.named(db, storable(name)):
        return organisation
    raise UnknownName("organisation", name, "org")
