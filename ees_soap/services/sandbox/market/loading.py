"""Loading the invented market, and refreshing it to today's date.

Its data is written to files and then loaded, just as real data would be.
"""

from datetime import timedelta
from functools import partial

from ees_soap.domain.base.dates import uk_date
from ees_soap.services.core.context import AppContext, initialise
from ees_soap.services.feeds.point_loads import sole_loader, writing_points
from ees_soap.services.feeds.progress import Reporter
from ees_soap.services.reports import market_shares
from ees_soap.services.sandbox.market import (
    callers,
    documented,
    first_start,
    gas_cases,
    gas_sites,
    ireland,
    people,
    points,
    switching,
)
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
    invented.redate(app, points.SWITCHES, partial(documented.history, app.clock.today()))
    callers.add_callers(app)
    switching.add_records(app)
    people.add_accounts(app)
    people.add_phone_numbers(app)
    day = uk_date(began or app.clock.now())  # The gas cases must fit their sites' dates.
    gas_sites.load(app, folder, reporter, day)
    gas_cases.open_cases(app, day)
    ireland.load(app, folder, reporter)
    keys.make_keys(app)
    if began:
        market_shares.count(app, app.clock.today() - timedelta(days=1))
        first_start.finish(app)
    return app.database.single_read(point_storage.count)


def _add_missing_points(app: AppContext, reporter: Reporter) -> None:
    """Add the documented points that the sandbox lacks, without using up a file number."""
    today = app.clock.today()
    cases = {point.mpan: point for point in documented.points(today)}
    stored = app.database.single_read(lambda db: point_storage.summaries(db, cases))
    if missing := {mpan: point for mpan, point in cases.items() if mpan not in stored}:
        # The messages go first, since a point that is stored is never looked at again.
        path = app.settings.folder("files") / "css-added.jsonl"
        with path.open("w", encoding="utf-8") as file:
            first_start.write_messages(file, documented.history(today, missing))
        first_start.load_messages(app, path, reporter)
        with sole_loader(app, reporter) as loader, writing_points(loader) as writer:
            writer.store([point.packed() for point in missing.values()], existing=())
