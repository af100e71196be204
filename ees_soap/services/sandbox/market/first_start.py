"""The first start of a sandbox, which writes the whole market to files and loads them."""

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
from ees_soap.services.sandbox.market import builders, points, towns
from ees_soap.services.sandbox.market.builders import Message, PlannedSwitch
from ees_soap.services.sandbox.market.sites import Site
from persistence.points import point_storage


def begin(app: AppContext) -> datetime | None:
    """Begin or resume the first start, and return when it began. Return None if it has finished.

    The time is kept in a file until `finish`. So a start that was killed invents the same files
    again, and the loaders skip what they have already stored.
    """
    if not (path := _marker(app)).exists():
        documented = [each.mpan for each in points.ElectricityPoint]
        if app.database.single_read(lambda db: point_storage.summaries(db, documented)):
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
    documented = points.points(today)
    sites = towns.invent(seed, size - len(documented), today)
    with (folder / "css.jsonl").open("w", encoding="utf-8") as history:
        others = _OtherFeeds(history)
        write_messages(history, points.history(documented))
        extracts = _write_extracts(others.points_of(sites), documented, folder, now)
    for path in extracts:
        with copy_of(path, app.settings) as copy:
            list(erds.ingest(app, copy, reporter, is_our_own=True))
    with copy_of(folder / "css.jsonl", app.settings) as copy:
        css.ingest(app, copy, reporter)
    return others.switches


def write_messages(file: TextIO, messages: Iterable[Message]) -> None:
    """Write CSS messages as JSON Lines."""
    file.writelines(f"{json.dumps(message, ensure_ascii=False)}\n" for message in messages)


class _OtherFeeds:
    """The files that are written beside the distributors', so that the towns are invented once."""

    def __init__(self, history: TextIO) -> None:
        self._history = history
        self.switches: list[PlannedSwitch] = []

    def points_of(self, sites: Iterable[Site]) -> Iterator[MeteringPoint]:
        """Yield the sites' metering points, and write the rest of each site on the way."""
        for site in sites:
            write_messages(self._history, site.history)
            if site.switch:
                self.switches.append(site.switch)
            yield from site.points


def _write_extracts(
    of_towns: Iterable[MeteringPoint], documented: list[MeteringPoint], folder: Path, now: datetime
) -> list[Path]:
    """Write each distributor's first file. `of_towns` is in the order of the distributors."""

    def write(sender: str, invented: Iterable[MeteringPoint]) -> Path:
        own = chain(invented, (each for each in documented if each.distributor == sender))
        with (path := folder / f"{sender}.erds").open("w", encoding="utf-8") as file:
            file.writelines(extract_lines(own, sender=sender, number=1, made=now))
        return path

    paths = {name: write(name, own) for name, own in groupby(of_towns, lambda p: p.distributor)}
    return [paths.get(each.mpid) or write(each.mpid, ()) for each in builders.DISTRIBUTORS]
