"""Loading the invented market, and refreshing it to today's date.

Its data is written to files and then loaded, just as real data would be.
"""

from collections.abc import Iterable
from datetime import timedelta
from functools import partial

from ees_soap.domain.identifiers.mpans import Mpan
from ees_soap.services.core.context import AppContext, initialise
from ees_soap.services.feeds import css
from ees_soap.services.feeds.point_loads import sole_loader, writing_points
from ees_soap.services.feeds.progress import Reporter
from ees_soap.services.files.private_copies import copy_of
from ees_soap.services.reports import market_shares
from ees_soap.services.sandbox.market import (
    callers,
    first_start,
    gas_cases,
    gas_sites,
    ireland,
    people,
    points,
    switching,
)
from ees_soap.services.sandbox.market.builders import Message
from ees_soap.services.sandbox.switches import invented, keys
from persistence.points import point_storage

DEFAULT_SIZE, SMALLEST_SIZE, LARGEST_SIZE = 2000, 100, 1_000_000
"""The number of electricity metering points in a new sandbox, and the limits on it."""


def fill(app: AppContext, reporter: Reporter, *, seed: int, size: int | None = None) -> int:
    """Create the market or bring it up to today, and return its number of metering points.

    `seed` and `size` matter only to a new sandbox, because the towns are made once.
    """
    folder = app.settings.folder("files")
    initialise(app)
    if began := first_start.begin(app):
        planned = first_start.load(app, reporter, seed=seed, size=size or DEFAULT_SIZE, now=began)
        invented.add(app, planned, began)
    else:
        _add_missing_points(app, reporter)
    invented.redate(app, points.SWITCHES, partial(_history_of, app))
    callers.add_callers(app)
    switching.add_records(app)
    people.add_accounts(app)
    people.add_phone_numbers(app)
    gas_sites.load(app, folder, reporter)
    gas_cases.open_cases(app)
    ireland.load(app, folder, reporter)
    keys.make_keys(app)
    if began:
        market_shares.count(app, app.clock.today() - timedelta(days=1))
        first_start.finish(app)
    return app.database.single_read(point_storage.count)


def _add_missing_points(app: AppContext, reporter: Reporter) -> None:
    """Add the documented points that the sandbox lacks, without using up a file number."""
    documented = {point.mpan: point for point in points.points(app.clock.today())}
    stored = app.database.single_read(lambda db: point_storage.summaries(db, documented))
    if missing := [point for mpan, point in documented.items() if mpan not in stored]:
        # The messages go first, since a point that is stored is never looked at again.
        _load_messages(app, points.history(missing), "css-added", reporter)
        with sole_loader(app, reporter) as loader, writing_points(loader) as writer:
            writer.store([point.packed() for point in missing], existing=())


def _history_of(app: AppContext, mpans: set[Mpan]) -> list[Message]:
    return points.history(each for each in points.points(app.clock.today()) if each.mpan in mpans)


def _load_messages(
    app: AppContext, messages: Iterable[Message], name: str, reporter: Reporter
) -> None:
    """Write messages to a file of this name, and load it."""
    with (path := app.settings.folder("files") / f"{name}.jsonl").open("w", encoding="utf-8") as to:
        first_start.write_messages(to, messages)
    with copy_of(path, app.settings) as copy:
        css.ingest(app, copy, reporter)
