"""Receiving a request's whole body before it takes a turn, so that a slow sender delays nobody."""

import io
import logging
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from typing import IO
from wsgiref.types import InputStream, WSGIEnvironment

from ees_soap.domain.base.errors import Problem
from ees_soap.services.core.settings import Settings
from ees_soap.web.admission import Busy, ticket_of
from ees_soap.web.turns import Work

SMALL_BODY = 16 << 10
"""The largest body that is cheap to parse, whatever it holds."""

_BLOCK_SIZE = 64 << 10  # A body of more than one block is kept on disk.

_log = logging.getLogger(__name__)


class _CutShort(Exception):
    """The sender stalled, hung up or sent a broken chunk."""


def receive(environ: WSGIEnvironment, largest: int, settings: Settings, kept: ExitStack) -> None:
    """Replace the request's input with a copy of its body, which lasts until `kept` is closed.

    Afterwards the request has a Content-Length, even if it came in chunks. If the body is over
    `largest`, or broken, the length says more than may be read, and each interface refuses that in
    its own format.
    """
    source, stated, size = environ["wsgi.input"], stated_length(environ), 0
    environ.pop("wsgi.input_terminated", None)
    is_chunked = environ.pop("HTTP_TRANSFER_ENCODING", None) is not None
    wanted = largest + 1 if is_chunked else stated if stated <= largest else 0
    copy: IO[bytes] = io.BytesIO()
    try:
        for block in _blocks(source, wanted):
            if size and isinstance(copy, io.BytesIO):
                copy = _moved_to_disk(copy, environ, settings, kept)
            if copy.write(block) < len(block):
                raise OSError("the disk is full")
            size += len(block)
    except _CutShort:
        size += 1
    except (Problem, OSError) as cause:
        if not isinstance(cause, Busy):
            _log.error("A request's body cannot be kept: %s", cause)
        ticket_of(environ).is_refused = True
    copy.seek(0)
    environ["wsgi.input"] = copy
    if is_chunked:
        environ["CONTENT_LENGTH"] = str(size)


def stated_length(environ: WSGIEnvironment) -> int:
    """Return the request's Content-Length, or 0. The server refuses one that is not a number."""
    return int(environ.get("CONTENT_LENGTH") or 0)


def is_large(environ: WSGIEnvironment) -> bool:
    """Return whether the request's body is large enough to make the request costly."""
    return stated_length(environ) > SMALL_BODY


def _blocks(source: InputStream, size: int) -> Iterator[bytes]:
    try:
        while size and (block := source.read(min(size, _BLOCK_SIZE))):
            size -= len(block)
            yield block
    except Exception:  # gunicorn has many errors for a bad chunk or a lost connection.
        raise _CutShort from None


def _moved_to_disk(
    start: io.BytesIO, environ: WSGIEnvironment, settings: Settings, kept: ExitStack
) -> IO[bytes]:
    """Wait for room on disk, and return a nameless file that holds the start of a body."""
    kept.callback(ticket_of(environ).take_extra(Work.LARGE_BODY))
    file = kept.enter_context(_nameless_file(settings))
    file.write(start.getvalue())
    return file


def _nameless_file(settings: Settings) -> IO[bytes]:
    # With a buffer, a full disk would fail again when the file was closed.
    return tempfile.TemporaryFile(buffering=0, dir=settings.folder("tmp"))
