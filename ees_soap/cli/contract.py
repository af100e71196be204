"""`ees contract`."""

from pathlib import Path

import click

from ees_soap.api.operations import CONTRACT
from ees_soap.api.wcf.metadata import as_files
from ees_soap.cli import output
from ees_soap.cli.serve import DEFAULT_PORT
from ees_soap.wsgi import API_PATH


@click.group()
def contract() -> None:
    """Work with the API's WSDL and schemas."""


@contract.command()
@click.argument("folder", type=click.Path(path_type=Path, file_okay=False))
def export(folder: Path) -> None:
    """Write them to wsdl/ and schemas/ in a folder."""
    for name, text in as_files(CONTRACT, f"https://localhost:{DEFAULT_PORT}{API_PATH}").items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
        output.result(path)
