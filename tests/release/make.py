"""Make the files that hold a release: `python -m tests.release.make`, in that release's checkout.

It writes `tests/release/<version>`. The keys and passwords in those files protect nothing.
"""

import hashlib
import json
import re
import shutil
import subprocess
import tarfile
import tempfile
from pathlib import Path
from unittest import mock

from ees_soap import __version__
from tests.release import address_form, answers, history
from tests.support.product import Product
from tests.support.servers import postgres
from tests.support.wire import ROOT

OUTPUT = Path(__file__).parent / __version__


def main():
    OUTPUT.mkdir()
    for name in ("wsdl", "schemas"):
        shutil.copytree(ROOT / name, OUTPUT / name)
    hash_migrations()
    (OUTPUT / address_form.FILE).write_text(address_form.digest())
    with (
        tempfile.TemporaryDirectory(prefix="ees-") as scratch,
        postgres.throwaway_server() as server,
        mock.patch("socket.gethostname", return_value="ees.example"),
    ):
        store_service(Path(scratch, "sqlite"), None)
        store_service(Path(scratch, "postgresql"), server.url("ees"))
        store_sandbox(Path(scratch, "sandbox"))


def hash_migrations():
    paths = sorted(ROOT.glob("persistence/migrations/versions/[0-9]*.py"))
    lines = (f"{hashlib.sha256(p.read_bytes()).hexdigest()}  {p.name}\n" for p in paths)
    (OUTPUT / "migrations.sha256").write_text("".join(lines))


def store_service(folder, database_url):
    """Write a backup, and an archive of the same moment with the answers that it then gave."""
    folder.mkdir()
    with Product(folder, database_url) as product:
        notes = history.of_a_service(product)
        # A backup is itself recorded, so only the second holds all that the database does.
        for _ in range(2):
            product.run("backup", OUTPUT / f"{folder.name}-backup.zip")
        stored = snapshot(product)
        notes["answers"] = answers.record(product, notes)
    pack(stored, notes, OUTPUT / f"{folder.name}.tar.xz")


def store_sandbox(folder):
    folder.mkdir()
    with Product(folder) as product:
        notes = history.of_a_sandbox(product)
    pack(snapshot(product), notes, OUTPUT / "sandbox.tar.xz")


def snapshot(product):
    product.app.close()
    stored = product.folder / "stored"
    shutil.copytree(product.home, stored / "home")
    if product.database_url:
        (stored / "database.sql").write_text(plain_dump(product.database_url))
    return stored


def plain_dump(url):
    """Return SQL that any driver can run: no COPY, and none of psql's own commands."""
    options = "--rows-per-insert=1000", "--no-owner", "--no-privileges"
    dump = subprocess.check_output([postgres.programs() / "pg_dump", *options, url], text=True)
    return re.sub(r"(?m)^(\\(un)?restrict .*|SET transaction_timeout .*)\n", "", dump)


def pack(stored, notes, path):
    def without_owner(member):
        member.uid, member.gid, member.uname, member.gname = 0, 0, "", ""
        return member

    (stored / "notes.json").write_text(json.dumps(notes, indent=1))
    with tarfile.open(path, "w:xz") as archive:
        archive.add(stored, ".", filter=without_owner)


if __name__ == "__main__":
    main()
