"""The `ees demo` command, which serves the sandbox."""

import json
import shlex
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta
from functools import partial

import click

from ees_soap.api.sandbox import blueprint as control
from ees_soap.api.sandbox.endpoints import MAIN_API, PATHS
from ees_soap.cli.framework import output
from ees_soap.cli.framework.context import unchecked_app
from ees_soap.cli.framework.garbage_collector import fewer_collections
from ees_soap.cli.framework.options import param_type
from ees_soap.cli.framework.progress import reporting
from ees_soap.cli.servers import sandbox_worker, web_server
from ees_soap.domain.enquiry.methods import TECHNICAL_DETAILS
from ees_soap.sandbox_wsgi import SandboxApplication
from ees_soap.services.core.listen_address import HostAndPort, listen, parse_host_and_port
from ees_soap.services.core.settings import DEFAULT_PORT, read_settings
from ees_soap.services.crypto.certificates import Tls, server_tls
from ees_soap.services.sandbox import recipe, setup
from ees_soap.services.sandbox.market import loading, people
from ees_soap.services.sandbox.market.callers import BY_ROLE, SPECIAL, WITH_ACCOUNTS
from ees_soap.services.sandbox.market.gas_sites import GasSite
from ees_soap.services.sandbox.market.ireland import IrishPoint
from ees_soap.services.sandbox.market.points import ElectricityPoint

_LOOPBACK = "127.0.0.1"
_REACHED_AS_LOCALHOST = (_LOOPBACK, "0.0.0.0", "::")
_WORKERS = 2
_NOTICEABLE = timedelta(minutes=1)


@click.command()
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    metavar="N",
    help=f"0 takes a free one.  [default: {DEFAULT_PORT}]",
)
@click.option(
    "--bind",
    type=param_type("HOST:PORT", parse_host_and_port),
    help="Listen there, in place of loopback. Whoever can reach it can control the sandbox.",
)
@click.option("--http", is_flag=True, help="Serve without TLS.")
@click.option("--seed", type=click.IntRange(0, 10**9), metavar="N", help="Invent other streets.")
@click.option(
    "--points",
    type=click.IntRange(loading.SMALLEST_SIZE, loading.LARGEST_SIZE),
    metavar="N",
    help="Invent this many metering points.",
)
@click.option(
    "--at",
    type=param_type("time", recipe.read_time),
    help="Start at this UK time, with a clock that stands still until it is moved.",
)
@click.option("--reset", is_flag=True, help="First erase all that the sandbox has stored.")
@click.option("--json", "as_json", is_flag=True, help="Introduce it in one line, for a program.")
@click.option("--sftp-port", type=click.IntRange(0, 65535), metavar="N", help="Serve SFTP too.")
@click.option("--gdcc-url", default="", metavar="URL", help="Push Green Deal notices there.")
@click.option("--css-url", default="", metavar="URL", help="Push Switching Operation Data there.")
def demo(
    port: int | None,
    bind: HostAndPort | None,
    http: bool,
    seed: int | None,
    points: int | None,
    at: datetime | None,
    reset: bool,
    as_json: bool,
    sftp_port: int | None,
    **receivers: str,
) -> None:
    """Serve an invented market, with a worker and a control API, from $EES_HOME/sandbox."""
    if bind and port is not None:
        raise click.UsageError("give --port or --bind, not both")
    bind = bind or HostAndPort(_LOOPBACK, DEFAULT_PORT if port is None else port)
    sftp_bind = "" if sftp_port is None else str(bind._replace(port=sftp_port))
    settings = setup.sandbox_settings(read_settings(), sftp_bind=sftp_bind, **receivers)
    unchecked_app(settings)  # This refuses an SQLite that is too old, before anything is made.
    with listen(bind) as listener, setup.in_use(settings, reset=reset) as is_alone:
        recipe.keep(settings, seed=seed, points=points, at=at)
        host = "localhost" if bind.host in _REACHED_AS_LOCALHOST else bind.host
        origin = f"{'http' if http else 'https'}://{HostAndPort(host, listener.getsockname()[1])}"
        # Only mail's links take this URL. The portal answers at whichever address reaches it.
        for_jobs = settings.model_copy(update={"portal_url": origin})
        application = SandboxApplication(app := unchecked_app(settings), for_jobs)
        with reporting() as reporter, fewer_collections(), ThreadPoolExecutor() as pool:
            # Making RSA keys is slow, and needs no interpreter lock.
            making = None if http else pool.submit(server_tls, settings, app.clock, host=bind.host)
            points = setup.prepare(app, reporter, is_alone=is_alone)
        tls = making.result() if making else None
        if as_json:
            announce = partial(_print_json, origin, tls)
        else:
            output.result(
                f"The sandbox has {points:,} invented metering points, in {settings.home}"
            )
            if abs((now := app.clock.now()) - app.clock.machine_now()) > _NOTICEABLE:
                output.result(f"Its clock says {output.moment(now)}, which is not the real time")
            announce = partial(_print_tables, origin, tls)
        with sandbox_worker.running(for_jobs):
            web_server.run(application, listener, tls, workers=_WORKERS, announce=announce)


def _print_json(origin: str, tls: Tls | None) -> None:
    """Print the sandbox's URLs, keys and sample data as one line of JSON."""
    description = {f"{name.lower()}_url": origin + path for name, path in MAIN_API.items()} | {
        "ca_file": str(tls.authority) if tls else None,
        "keys": {caller.name: caller.key for caller in (*WITH_ACCOUNTS, *SPECIAL)},
        "mpans": {case.label: case.mpan for case in ElectricityPoint},
        "matching_url": origin + PATHS["Matching"],
        "gas_url": origin + PATHS["Gas"],
        "gas_switching_url": origin + PATHS["Gas switching"],
        "gas_enquiry_url": origin + PATHS["Gas enquiry"],
        "mprns": {site.label: site.mprn for site in GasSite},
        "irish_url": origin + PATHS["Ireland"],
        "irish_mprns": {point.label: point.mprn for point in IrishPoint},
        "portal_url": f"{origin}/",
        "control_url": origin + PATHS["Control"],
        "control_token": control.TOKEN,
        "usernames": people.MASTERS | {"download-only": people.DOWNLOAD_ONLY},
        "password": people.PASSWORD,
    }
    output.result(json.dumps(description))


def _print_tables(origin: str, tls: Tls | None) -> None:
    """Print the sandbox's URLs, keys and sample data as tables, with a command to try."""
    for headings, rows in (
        (("ENDPOINT", "URL"), [(name, origin + path) for name, path in PATHS.items()]),
        (
            ("ROLE", "KEY", "PORTAL USERNAME"),
            [(each.role, each.key, people.MASTERS[each.name]) for each in WITH_ACCOUNTS],
        ),
        (
            ("MPAN", "CASE"),
            [(case.mpan, case.summary.replace("`", "")) for case in ElectricityPoint],
        ),
    ):
        output.result()
        output.table(headings, rows)
    portal = f"The portal is at {origin}/ and every account's password is {people.PASSWORD}"
    script = f"{people.DOWNLOAD_ONLY} is the consumer's download-only account."
    for line in (
        "",
        portal,
        script,
        f"To try each API in a browser, open {origin}/sandbox/explorer",
        "",
        "Try it in another terminal. Ctrl-C stops the service.",
        "",
    ):
        output.result(line)
    output.result(_curl_line(origin, tls))
    output.result()


def _curl_line(origin: str, tls: Tls | None) -> str:
    request = {
        "Authentication": {"Key": BY_ROLE["supplier"].key},
        "ParameterSets": [
            {"Parameters": [{"Key": "MPAN", "Value": ElectricityPoint.ORDINARY.mpan}]}
        ],
    }
    trust = ["--cacert", str(tls.authority)] if tls and tls.authority else []
    url = origin + PATHS["JSON"] + TECHNICAL_DETAILS.name
    body = json.dumps(request, separators=(",", ":"))
    return shlex.join(["curl", *trust, url, "-H", "Content-Type: application/json", "-d", body])
