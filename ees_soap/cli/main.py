"""The entry point of the `ees` command, and the list of its subcommands."""

import os
import sys
from importlib import import_module
from typing import Any

import click

from ees_soap import __version__
from ees_soap.cli.framework.garbage_collector import no_collections
from ees_soap.cli.framework.output import print_error
from ees_soap.domain.base.errors import Problem

_MODULES = {
    "demo": "servers.sandbox",
    "init": "operations.init",
    "serve": "servers.serve",
    "worker": "servers.worker",
    "job": "operations.jobs",
    "doctor": "operations.doctor",
    "clock": "operations.clock",
    "maintenance": "operations.maintenance",
    "backup": "operations.backups",
    "restore": "operations.backups",
    "db": "operations.backups",
    "ingest": "feeds",
    "point": "points",
    "match": "matching",
    "org": "access.organisations",
    "user": "accounts",
    "key": "access.keys",
    "ssh-key": "access.ssh_keys",
    "css-key": "access.css_keys",
    "signing-key": "access.signing_keys",
    "plan": "access.plans",
    "subscription": "access.subscriptions",
    "template": "access.templates",
    "matrix": "access.matrix",
    "portfolio": "portfolios",
    "market": "switching",
    "switch": "sandbox",
    "ireland": "ireland",
    "prepayment": "prepayment",
    "report": "reports.reports",
    "extract": "reports.extracts",
    "audit": "access.audit",
    "contract": "contract",
}
"""The module, under `ees_soap.cli`, that defines each subcommand under the same name."""


class _LazyGroup(click.Group):
    """A group that imports only the subcommand that is run, and prints errors as one message."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_MODULES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _MODULES:
            return None
        with no_collections():
            module = import_module(f"ees_soap.cli.{_MODULES[cmd_name]}")
        command: click.Command = getattr(module, cmd_name.replace("-", "_"))
        return command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except BrokenPipeError:
            # The reader, such as `head`, closed the pipe. Stop Python's flush at exit from failing
            # too.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        except Problem as problem:
            print_error(problem)
        except OSError as error:
            print_error(f"{error.filename}: {error.strerror}" if error.filename else error)
        raise click.exceptions.Exit(1)


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__)
def ees() -> None:
    """An open Electricity Enquiry Service.

    EES_HOME is the data folder, and EES_DATABASE_URL replaces its SQLite file.
    """
