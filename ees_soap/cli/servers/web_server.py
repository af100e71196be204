"""Running the application under gunicorn."""

import logging
import os
import resource
import signal
import socket
from collections.abc import Callable
from typing import Any

from gunicorn.app.base import BaseApplication

from ees_soap.cli.framework.logs import formatter, logging_to_stderr
from ees_soap.cli.servers.connections import TimedSocket
from ees_soap.cli.servers.web_process import ReplacingArbiter, WebProcess
from ees_soap.services.core.settings import Settings
from ees_soap.services.core.tracebacks import without_messages
from ees_soap.services.crypto.certificates import Tls
from ees_soap.wsgi import Application

_MOST_CONNECTIONS = 1000
_OTHER_FILES = 600  # A process also opens large bodies, and connections to the database.
_KEEP_ALIVE_SECONDS = 75  # Longer than the minute for which most proxies keep a connection.
_STOP_SECONDS = 25  # Longer than a costly request may wait and then work.
_STOP_SIGNALS = (signal.SIGTERM, signal.SIGINT, signal.SIGQUIT)


def run(
    application: Application,
    listener: socket.socket,
    tls: Tls | None,
    *,
    workers: int,
    announce: Callable[[], None],
) -> None:
    """Serve until SIGINT, or until SIGTERM, which lets the requests in progress finish."""
    logging.getLogger("gunicorn.error").addFilter(_without_request_text)
    settings: dict[str, object] = {
        "bind": f"fd://{listener.detach()}",
        "workers": workers,
        "worker_class": WebProcess,
        "worker_connections": _allow_connections(),
        "keepalive": _KEEP_ALIVE_SECONDS,
        "graceful_timeout": _STOP_SECONDS,
        "forwarded_allow_ips": "",
        "control_socket_disable": True,
        "loglevel": "warning",
        "proc_name": "ees",
        "on_starting": lambda _: _format_gunicorn_log(application.settings),
        "when_ready": lambda _: announce(),
        "child_exit": lambda _, worker: application.forget_process(worker.pid),
        "post_worker_init": lambda _: _begin_serving(application),
    }
    if tls:
        tls.context.sslsocket_class = TimedSocket
        # gunicorn would otherwise read the certificate again for every connection.
        settings |= {"certfile": str(tls.certificate), "ssl_context": lambda _, __: tls.context}
    application.close()  # Workers must not inherit a connection.
    # A worker would miss a stop signal that came before it had installed its own handlers.
    os.register_at_fork(before=_block_stop_signals, after_in_parent=_unblock_stop_signals)
    with logging_to_stderr(application.settings):
        ReplacingArbiter(_Gunicorn(application, settings)).run()


def _allow_connections() -> int:
    """Raise the limit on open files if need be, and return how many connections it allows."""
    wanted = _MOST_CONNECTIONS + _OTHER_FILES
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    files = wanted if hard == resource.RLIM_INFINITY else min(wanted, hard)
    if 0 <= soft < files:
        resource.setrlimit(resource.RLIMIT_NOFILE, (files, hard))
    return _MOST_CONNECTIONS * files // wanted


def _format_gunicorn_log(settings: Settings) -> None:
    for handler in logging.getLogger("gunicorn.error").handlers:
        handler.setFormatter(formatter(settings))


def _begin_serving(application: Application) -> None:
    application.start_heartbeat()
    _unblock_stop_signals()


def _block_stop_signals() -> None:
    signal.pthread_sigmask(signal.SIG_BLOCK, _STOP_SIGNALS)


def _unblock_stop_signals() -> None:
    signal.pthread_sigmask(signal.SIG_UNBLOCK, _STOP_SIGNALS)


class _Gunicorn(BaseApplication):
    def __init__(self, application: Application, settings: dict[str, object]) -> None:
        self._application, self._settings = application, settings
        super().__init__()

    def load_config(self) -> None:
        for name, value in self._settings.items():
            self.cfg.set(name, value)

    def load(self) -> Any:
        return self._application


def _without_request_text(record: logging.LogRecord) -> bool:
    """Remove a request's text from one of gunicorn's log records, and keep the record.

    gunicorn quotes what it cannot parse, which may be the body of a request with a wrong length.
    """
    message = record.getMessage()
    if message.startswith("Invalid request from"):
        source, _, cause = message.partition(": ")
        kept = cause if cause.startswith("[SSL") else "not valid HTTP"
        record.msg, record.args = f"{source}: {kept}", ()
    elif record.exc_info and record.exc_info[0] is TimeoutError:
        record.msg, record.args, record.exc_info = "Closed a stalled connection", (), None
    elif record.exc_info and (error := record.exc_info[1]):
        what = "Error handling request" if message.startswith("Error handling") else message
        record.msg, record.args, record.exc_info = f"{what}\n{without_messages(error)}", (), None
    return True
