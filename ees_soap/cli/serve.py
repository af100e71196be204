"""`ees serve`."""

import os
from functools import partial

import click

from ees_soap.cli import output, web_server
from ees_soap.cli.collector import fewer_collections
from ees_soap.cli.opening import open_register
from ees_soap.cli.options import kind
from ees_soap.services.core.certificates import Tls, server_tls
from ees_soap.services.core.listening import HostAndPort, listen, read_address
from ees_soap.services.core.register import prepare_audit
from ees_soap.services.core.settings import DEFAULT_PORT
from ees_soap.wsgi import API_PATH, Application


@click.command()
@click.option(
    "--bind",
    type=kind("HOST:PORT", read_address),
    default=f"127.0.0.1:{DEFAULT_PORT}",
    show_default=True,
    help="Port 0 takes a free one.",
)
@click.option(
    "--workers",
    type=click.IntRange(1, 256),
    default=min(os.cpu_count() or 1, 8),
    metavar="N",
    help="Processes.  [default: one a core, up to 8]",
)
def serve(bind: HostAndPort, workers: int) -> None:
    """Serve the API and the portal over HTTPS, until SIGTERM.

    Without EES_TLS_CERTIFICATE, it makes a certificate whose authority is $EES_HOME/tls/ca.pem.
    """
    register = open_register()
    application = Application(register)
    with listen(bind) as listener, fewer_collections():
        tls = server_tls(register.settings, register.clock, host=bind.host)
        prepare_audit(register)
        announce = partial(_announce, bind._replace(port=listener.getsockname()[1]), tls)
        web_server.run(application, listener, tls, workers=workers, announce=announce)


def _announce(address: HostAndPort, tls: Tls) -> None:
    output.notice(f"Serving https://{address}{API_PATH}")
    output.notice(f"The portal is at https://{address}/")
    if tls.authority:
        output.notice(f"The certificate is a local one. Clients must trust {tls.authority}")
