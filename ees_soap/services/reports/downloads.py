"""Report downloads in the portal."""

import logging
import tempfile
from contextlib import ExitStack
from functools import partial
from typing import NamedTuple

from ees_soap.domain.accounts.users import User
from ees_soap.domain.files.sheets import Format
from ees_soap.services.accounts import rate_limits
from ees_soap.services.core.context import AppContext
from ees_soap.services.reports import runner
from ees_soap.services.reports.context import Report, ReportOptions
from ees_soap.services.reports.runner import Blocks

_BLOCK = 1 << 20

_log = logging.getLogger(__name__)


class ReportFile(NamedTuple):
    """A report to be streamed to a browser, with its file name and format."""

    name: str
    format: Format
    blocks: Blocks
    """The file's bytes. No work is done until the first block is asked for."""


def begin(
    app: AppContext, user: User, report: Report, options: ReportOptions, form: Format
) -> ReportFile:
    """Return a report as a lazy download, which is counted once it starts to be read."""
    name = f"{report.file_stem(options, app.clock.today())}.{form}"

    def blocks() -> Blocks:
        count(app, user, report)
        _log.info("User %d asks for %s", user.id, name)
        yield from runner.blocks(app, report, user.organisation, options, form, user)

    return ReportFile(name, form, blocks())


def count(app: AppContext, user: User, report: Report) -> None:
    """Count a download toward the user's rate limit, or raise `OverLimit`."""
    rate_limits.count_attempt(app, "you have downloaded too often", report.rate.of(user.id))


def spool(app: AppContext, blocks: Blocks) -> tuple[int, Blocks]:
    """Write all the blocks to a temporary file, and return its size and its contents as blocks."""
    with ExitStack() as stack:
        file = stack.enter_context(tempfile.TemporaryFile(dir=app.settings.folder("tmp")))
        stack.callback(blocks.close)
        file.writelines(blocks)
        kept = stack.pop_all()

    def again() -> Blocks:
        with kept:
            file.seek(0)
            yield from iter(partial(file.read, _BLOCK), b"")

    return file.tell(), again()
