"""The `ees market` commands, which edit and list Switching Operation Data."""

from collections.abc import Callable, Sequence
from datetime import date

import click

from ees_soap.cli.framework import output
from ees_soap.cli.framework.context import open_app
from ees_soap.cli.framework.options import DAY, NONE, author, param_type
from ees_soap.domain.base.dates import NO_END, require_date
from ees_soap.domain.switching.dataset import SwitchingData
from ees_soap.domain.switching.kinds import KINDS, SwitchingKind, kind_named
from ees_soap.domain.switching.records import Subject
from ees_soap.services.switching import changes as switching_changes

_KIND = param_type("kind", kind_named)
_LAST_DAY = param_type(
    "date|none", lambda text: NO_END if text.lower() == NONE else require_date(text)
)

_kind_argument = click.argument("of_kind", metavar="KIND", type=_KIND)
_names_argument = click.argument("names", metavar="NAME...", nargs=-1)
_by_option = click.option(
    "--by", metavar="NAME", help="For the history.  [default: your account's name]"
)


@click.group(epilog=f"The kinds are {', '.join(KINDS)}.")
def market() -> None:
    """Keep Switching Operation Data: companies, roles, permissions, alliances and the rest."""


@market.group("set")
def set_record() -> None:
    """Add a record, or change one from a day on. What is not given stays as it is."""


def _set_command(of_kind: SwitchingKind) -> click.Command:
    """Build the `ees market set` command for one kind of record, from the kind's fields."""

    @_by_option
    @click.option("--from", "first", type=DAY, help="When this holds from.  [default: today]")
    @click.option("--to", "last", type=_LAST_DAY, help="Its last day.")
    def set_one(by: str | None, first: date | None, last: date | None, **fields: str) -> None:
        identity = of_kind.read_identity([fields[field.name] for field in of_kind.identity])
        details = of_kind.read_details({n: v for n, v in fields.items() if v is not None})
        subject = Subject(of_kind.edited_as, identity)

        def step(data: SwitchingData, today: date) -> None:
            # `--to` alone moves a last day. With `--from`, it must not shorten another record.
            data.set(subject, details, first or today, last, may_shorten=first is None)

        _edit(
            of_kind, by, step, hint=". To move a first day, use `ees market start`" if first else ""
        )

    names = (f"{field.name.upper()}: {field.summary}." for field in of_kind.identity)
    parameters: list[click.Parameter] = [click.Argument([f.name]) for f in of_kind.identity]
    parameters += (
        click.Option([f"--{field.name.replace('_', '-')}"], help=f"{field.summary}.")
        for field in of_kind.details
    )
    notes = [f"This sets the {of_kind.follows.name} that it follows."] if of_kind.follows else []
    text = "\n\n".join([f"{of_kind.summary}.", *notes, *names])
    return click.command(of_kind.name, help=text, params=parameters)(set_one)


for _each in KINDS.values():
    set_record.add_command(_set_command(_each))


@market.command()
@_kind_argument
@_names_argument
@click.option("--on", "day", type=DAY, help="Its first day.  [default: today]")
@_by_option
def start(of_kind: SwitchingKind, names: Sequence[str], day: date | None, by: str | None) -> None:
    """Move a record's first day: of the record that has that day, or else of the next."""
    subject = Subject(of_kind.edited_as, of_kind.read_identity(names))
    _edit(of_kind, by, lambda data, today: data.start(subject, day or today))


@market.command()
@_kind_argument
@_names_argument
@click.option("--on", "day", type=DAY, help="Its last day.  [default: today]")
@_by_option
def end(of_kind: SwitchingKind, names: Sequence[str], day: date | None, by: str | None) -> None:
    """End a record, such as `role SUPA supplier`. What rests on a role ends with it."""
    subject = Subject(of_kind.edited_as, of_kind.read_identity(names))
    _edit(
        of_kind, by, lambda data, today: data.end(data.require(subject, day or today), day or today)
    )


@market.command()
@_kind_argument
@_names_argument
@click.option("--on", "day", type=DAY, help="Any of its days.  [default: today]")
@_by_option
def remove(of_kind: SwitchingKind, names: Sequence[str], day: date | None, by: str | None) -> None:
    """Remove a record that should never have held. The history keeps it."""
    subject = Subject(of_kind.edited_as, of_kind.read_identity(names))
    _edit(of_kind, by, lambda data, today: data.remove(data.require(subject, day or today)))


@market.command("list")
@_kind_argument
@click.option("--on", "day", type=DAY, help="Only those in force on this day.")
def list_records(of_kind: SwitchingKind, day: date | None) -> None:
    """List the records of one kind."""
    headings = [key.upper().replace("_", "-") for key in of_kind.items.keys]
    output.table(
        headings, (r.values for r in switching_changes.records(open_app(), of_kind, on=day))
    )


@market.command()
@click.argument("of_kind", metavar="[KIND]", type=_KIND, required=False)
@click.argument("names", metavar="[NAME]...", nargs=-1)
def history(of_kind: SwitchingKind | None, names: Sequence[str]) -> None:
    """Show who changed what, and when: of everything, one kind, or one record."""
    identity = of_kind.read_identity(names) if of_kind and names else None
    output.table(
        ("SEQUENCE", "AT", "BY", "CHANGE"),
        (
            (sequence, output.moment(at), by, change)
            for sequence, at, by, change in switching_changes.history(open_app())
            if of_kind in (None, change.record.kind)
            and identity in (None, change.record.subject.identity)
        ),
    )


def _edit(
    of_kind: SwitchingKind,
    by: str | None,
    edit: Callable[[SwitchingData, date], None],
    hint: str = "",
) -> None:
    """Apply an edit, and print each change that it made or a notice that it made none."""
    app = open_app()
    changes = switching_changes.edit(
        app, lambda data: edit(data, app.clock.today()), by=author(by), named=of_kind
    )
    for change in changes:
        output.result(change)
    if not changes:
        output.notice(f"That is so already: nothing has changed{hint}")
