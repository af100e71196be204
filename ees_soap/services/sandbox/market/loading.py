"""Loading the invented market, and refreshing it to today's date.

Its data is written to files and then loaded, just as real data would be.
"""

import json
from collections.abc import Sequence
from datetime import timedelta
from pathlib import Path

from ees_soap.domain.base.dates import uk_date
from ees_soap.domain.feeds.css_format import read_event
from ees_soap.domain.feeds.erds_format import write_test_extract
from ees_soap.domain.identifiers.mpans import Mpan
from ees_soap.domain.points.metering_points import MeteringPoint
from ees_soap.services.core.context import AppContext, initialise
from ees_soap.services.feeds import css, erds
from ees_soap.services.feeds.point_loads import sole_loader, writing_points
from ees_soap.services.feeds.progress import Reporter
from ees_soap.services.files.private_copies import copy_of
from ees_soap.services.reports import market_shares
from ees_soap.services.sandbox import simulated_switch
from ees_soap.services.sandbox.market import (
    builders,
    callers,
    gas_cases,
    gas_sites,
    ireland,
    people,
    switching,
    towns,
)
from ees_soap.services.sandbox.market import points as documented_points
from ees_soap.services.sandbox.market.builders import Message
from persistence.points import css_messages, point_storage


def fill(app: AppContext, reporter: Reporter, *, seed: int, size: int | None = None) -> int:
    """Create the market or bring it up to today, and return its number of metering points."""
    folder, now = app.settings.folder("files"), app.clock.now()
    points, messages = towns.invent(seed, now)
    points += documented_points.points(uk_date(now))
    initialise(app)
    _load_points(app, points, folder, reporter)
    untouched = _untouched(
        app, {each.mpan for each in (*points, *documented_points.ElectricityPoint)}
    )
    with css.replacing(app, untouched):
        _load_messages(app, messages + documented_points.messages(now), untouched, folder, reporter)
    callers.add_callers(app)
    switching.add_records(app)
    people.add_accounts(app)
    people.add_phone_numbers(app)
    gas_sites.load(app, folder, reporter)
    gas_cases.open_cases(app)
    ireland.load(app, folder, reporter)
    simulated_switch.make_keys(app)
    market_shares.count(app, uk_date(now) - timedelta(days=1))
    return len(points)


def _untouched(app: AppContext, mpans: set[Mpan]) -> set[Mpan]:
    """Return the MPANs, without those that a user has switched or sent messages about."""
    events = app.database.single_read(lambda db: css_messages.of_points(db, mpans))
    return mpans - {each.mpan for each in events if not builders.is_invented(each)}


def _load_points(
    app: AppContext, points: Sequence[MeteringPoint], folder: Path, reporter: Reporter
) -> None:
    """Load each distributor's first file, and then add any point that is still not stored.

    No file is loaded twice, so that a user's own data and file numbers are kept.
    """
    numbers = erds.next_numbers(app)
    senders = dict.fromkeys(point.distributor for point in _not_stored(app, points))
    for sender in (each for each in senders if numbers.get(each, 1) == 1):
        own = [point for point in points if point.distributor == sender]
        text = write_test_extract(own, sender=sender, number=1, made=app.clock.now())
        (path := folder / f"{sender}.erds").write_text(text, encoding="utf-8")
        with copy_of(path, app.settings) as copy:
            list(erds.ingest(app, copy, reporter, is_our_own=True))
    with sole_loader(app, reporter) as loader, writing_points(loader) as writer:
        writer.store([point.packed() for point in _not_stored(loader, points)], existing=())


def _not_stored(app: AppContext, points: Sequence[MeteringPoint]) -> list[MeteringPoint]:
    mpans = [point.mpan for point in points]
    stored = app.database.single_read(lambda db: point_storage.summaries(db, mpans))
    return [point for point in points if point.mpan not in stored]


def _load_messages(
    app: AppContext,
    messages: Sequence[Message],
    mpans: set[Mpan],
    folder: Path,
    reporter: Reporter,
) -> None:
    """Write the messages about these MPANs to a file, and load it."""
    lines = (json.dumps(message, ensure_ascii=False) for message in messages)
    text = "".join(f"{line}\n" for line in lines if read_event(line).mpan in mpans)
    (path := folder / "css.jsonl").write_text(text, encoding="utf-8")
    with copy_of(path, app.settings) as copy:
        css.ingest(app, copy, reporter)
