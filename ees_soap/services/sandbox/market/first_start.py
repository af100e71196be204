"""The first start of a sandbox, which invents the whole market and loads it."""

import json
from collections.abc import Iterable, Iterator
from datetime import datetime
from itertools import chain, groupby
from pathlib import Path
from typing import TextIO

from ees_soap.domain.base.dates import uk_date
from ees_soap.domain.feeds.erds_format import extract_lines
from ees_soap.domain.points.metering_points import MeteringPoint
from ees_soap.services.core.context import AppContext
from ees_soap.services.feeds import css, erds
from ees_soap.services.feeds.progress import Reporter
from ees_soap.services.files.atomic_writes import write_whole
from ees_soap.services.files.private_copies import copy_of
from ees_soap.services.sandbox.market import builders, documented
from ees_soap.services.sandbox.market.builders import Message, PlannedSwitch
from ees_soap.services.sandbox.market.points import ElectricityPoint
from ees_soap.services.sandbox.market.towns import gas_store, sites
from persistence.engine.batches import chunks
from persistence.points import point_storage

_as_json = json.JSONEncoder(ensure_ascii=False).encode


def begin(app: AppContext) -> datetime | None:
    """Begin or resume the first start, and return when it began. Return None if it has finished.

    The time is kept in a file until `finish`. So a start that was killed invents the same files
    again, and the loaders skip what they have already stored.
    """
    if not (path := _marker(app)).exists():
        mpans = [each.mpan for each in ElectricityPoint]
        if app.database.single_read(lambda db: point_storage.summaries(db, mpans)):
            return None
        write_whole(path, app.clock.now().isoformat().encode())
    return datetime.fromisoformat(path.read_text())


def finish(app: AppContext) -> None:
    _marker(app).unlink()


def _marker(app: AppContext) -> Path:
    return app.settings.folder("files") / "first-start"


def load(
    app: AppContext, reporter: Reporter, *, seed: int, size: int, now: datetime
) -> list[PlannedSwitch]:
    """Load the towns and the documented points, and return the switches that the towns plan."""
    folder, today = app.settings.folder("files"), uk_date(now)
    cases = documented.points(today)
    invented = sites.invent(seed, size - len(cases), today)
    switches: list[PlannedSwitch] = []

    def points_of_towns(history: TextIO) -> Iterator[MeteringPoint]:
        """Yield the towns' points, and see to the rest of each site, which is invented once."""
        for batch in chunks(invented, lambda _: 0):
            gas, readings = [s.gas for s in batch if s.gas], [s.gas_reading for s in batch]
            gas_store.store(app, gas, list(filter(None, readings)), today)
            for site in batch:
                write_messages(history, site.history)
                switches.extend(filter(None, [site.switch]))
                yield from site.points

    with (messages := folder / "css.jsonl").open("w", encoding="utf-8") as file:
        write_messages(file, documented.history(today, {each.mpan for each in cases}))
        extracts = _write_extracts(points_of_towns(file), cases, folder, now)
    gas_store.finish(app)
    for path in extracts:
        with copy_of(path, app.settings) as copy:
            list(erds.ingest(app, copy, reporter, is_our_own=True))
    load_messages(app, messages, reporter)
    return switches


def write_messages(file: TextIO, messages: Iterable[Message]) -> None:
    """Write CSS messages as JSON Lines."""
    file.writelines(f"{_as_json(message)}\n" for message in messages)


def load_messages(app: AppContext, path: Path, reporter: Reporter) -> None:
    """Load a file that `write_messages` wrote."""
    with copy_of(path, app.settings) as copy:
        css.ingest(app, copy, reporter, has_one_a_line=True)


def _write_extracts(
    of_towns: Iterable[MeteringPoint], cases: list[MeteringPoint], folder: Path, now: datetime
) -> list[Path]:
    """Write each distributor's first file. `of_towns` is in the order of the distributors."""

    def write(sender: str, invented: Iterable[MeteringPoint]) -> Path:
        own = chain(invented, (each for each in cases if each.distributor == sender))
        with (path := folder / f"{sender}.erds").open("w", encoding="utf-8") as file:
            file.writelines(extract_lines(own, sender=sender, number=1, made=now))
        return path

    paths = {name: write(name, own) for name, own in groupby(of_towns, lambda p: p.distributor)}
    return [paths.get(each.mpid) or write(each.mpid, ()) for each in builders.DISTRIBUTORS]
