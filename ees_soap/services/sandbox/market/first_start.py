"""The first start of a sandbox, which writes the whole market to files and loads them."""

import json
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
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
from ees_soap.services.gas import loads
from ees_soap.services.sandbox.market import builders, documented
from ees_soap.services.sandbox.market.builders import Message, PlannedSwitch
from ees_soap.services.sandbox.market.points import ElectricityPoint
from ees_soap.services.sandbox.market.tables import RowWriter
from ees_soap.services.sandbox.market.towns import sites
from ees_soap.services.sandbox.market.towns.sites import Site
from persistence.points import point_storage

_as_json = json.JSONEncoder(ensure_ascii=False).encode
_GAS_FILES = ("points", "history")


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
    messages, gas = folder / "css.jsonl", [folder / f"gas-town-{name}.csv" for name in _GAS_FILES]
    with ExitStack() as stack:
        files = (path.open("w", encoding="utf-8", newline="") for path in (messages, *gas))
        others = _OtherFeeds(*map(stack.enter_context, files))
        write_messages(others.history, documented.history(today, {each.mpan for each in cases}))
        extracts = _write_extracts(others.points_of(invented), cases, folder, now)
    for path in extracts:
        with copy_of(path, app.settings) as copy:
            list(erds.ingest(app, copy, reporter, is_our_own=True))
    load_messages(app, messages, reporter)
    for path in (each for each in gas if each.stat().st_size):
        with copy_of(path, app.settings) as copy:
            loads.ingest(app, copy, reporter)
    return others.switches


def write_messages(file: TextIO, messages: Iterable[Message]) -> None:
    """Write CSS messages as JSON Lines."""
    file.writelines(f"{_as_json(message)}\n" for message in messages)


def load_messages(app: AppContext, path: Path, reporter: Reporter) -> None:
    """Load a file that `write_messages` wrote."""
    with copy_of(path, app.settings) as copy:
        css.ingest(app, copy, reporter, has_one_a_line=True)


class _OtherFeeds:
    """The files that are written beside the distributors', so that the towns are invented once."""

    def __init__(self, history: TextIO, gas: TextIO, readings: TextIO) -> None:
        self.history, self._gas, self._readings = history, RowWriter(gas), RowWriter(readings)
        self.switches: list[PlannedSwitch] = []

    def points_of(self, invented: Iterable[Site]) -> Iterator[MeteringPoint]:
        """Yield the sites' metering points, and write the rest of each site on the way."""
        for site in invented:
            write_messages(self.history, site.history)
            if site.gas:
                self._gas.write(site.gas)
            if site.gas_reading:
                self._readings.write(site.gas_reading)
            if site.switch:
                self.switches.append(site.switch)
            yield from site.points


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
