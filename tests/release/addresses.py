"""Addresses that release 0.1.0 read otherwise than today's code does, and its rows for them.

`addresses.sql` has the rows. To make it again, run `python -m tests.release.addresses EES`, where
EES is the path of that release's `ees` command.
"""

import os
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from tests.support.files.sheets import as_csv
from tests.support.participants import feeds

ROWS = Path(__file__).with_suffix(".sql")
TABLES = "metering_points", "rel_addresses", "gas_points"
ADDRESSES = [
    # The postcode, and then the flat, the building, the street and the town.
    ("C09 1ET", "", "3", "MILL LN", "HALSTEAD"),
    ("CO9 1ET", "", "5", "MILL LANE", "HALSTEAD"),
    ("CO9 IET", "", "5", "MILL LN", "HALSTEAD"),
    ("E8 9ZZ", "FLAT A", "179", "NOWHERE RD", "LONDON"),
    ("E8 9ZZ", "FLAT 4", "FICTION CT", "NOWHERE ROAD", "LONDON"),
    ("E8 9ZZ", "", "104-114", "NOWHERE RD", "LONDON"),
    ("E8 9ZZ", "", "6 & 8", "NOWHERE ROAD", "LONDON"),
    ("E8 9ZZ", "", "12A", "NOWHERE ROAD", "LONDON"),
    ("E8 9ZZ", "", "12A", "NOWHERE RD", "LONDON"),
    ("E8 9ZZ", "", "ROSE & CROWN", "NOWHERE ROAD", "LONDON"),
    ("E8 9ZZ", "", "CO-OP", "NOWHERE AVE", "LONDON"),
    ("E8 9ZY", "", "1", "NOWHERE ROAD", "LONDON"),
    ("E8 9ZY", "", "2", "NOWHERE ROAD", "LONDON"),
    ("EH98 0AB", "", "7", "ST NINIANS ROAD", ""),
    ("EH98 0AB", "", "7", "SCHOOL LANE", "EDINBURGH"),
    ("EH98 0AB", "", "9", "SAINT NINIAN'S RD", "EDINBURGH"),
    ("EH98 1AA", "1F2", "17", "MADEUP TERR", "EDINBURGH"),
    ("EH98 1AA", "", "19/3", "MADEUP TERRACE", "EDINBURGH"),
    ("EH98 1AA", "", "3", "MADEUP TERRACE", "EDINBURGH"),
    ("G99 1AA", "FLAT 2/1", "40", "INVENTED ST", "GLASGOW"),
    ("G99 1AA", "FLAT 1/2", "40", "INVENTED STREET", "GLASGOW"),
    ("G99 1AA", "2/1", "42", "INVENTED STREET", "GLASGOW"),
    ("G99 1AA", "1/2", "42", "INVENTED STREET", "GLASGOW"),
    ("G99 1AA", "0/1", "2", "INVENTED STREET", "GLASGOW"),
    ("G99 1AA", "", "1", "INVENTED ST", "GLASGOW"),
    ("LL99 1AA", "FFLAT 3", "TŶ GWYN", "22 HEOL-Y-FFUG", "BANGOR"),
    ("LL99 1AA", "GROUND FLOOR FLAT", "30", "OTHER RD", "BANGOR"),
    ("LL99 1AA", "APT 2", "30", "OTHER ROAD", "BANGOR"),
    ("ZE9 OZZ", "", "5", "TYPO PL", "LERWICK"),
    ("ze9ozz", "", "7", "TYPO PLACE", "LERWICK"),
    ("", "", "8", "NOWHERE RD", "LONDON"),
]


def mpan(number):
    return f"18980000{number:05}"


def mprn(number):
    return f"77{number:05}"


def uprn(number):
    """Each is shared by two points."""
    return str(880_000 + number // 2)


def point_row(number, postcode, *lines):
    named = dict(zip((f"address_line_{n}" for n in (2, 3, 5, 8)), lines, strict=True))
    return {"mpan_core": mpan(number), "distributor_mpid": "SPOW", "postcode": postcode} | named


def gas_row(number, postcode, *lines):
    named = {f"Address Line {n}": line for n, line in enumerate(lines, 1)}
    others = {"UPRN": f"00{uprn(number)}", "Current Supplier": "GSA"}
    return {"MPRN": mprn(number), "Postcode": postcode} | named | others


def location(number, postcode, *lines, at="2026-01-01T00:00:00Z"):
    """Return a message with an address in English, and again in Welsh."""
    named = dict(zip(("secondaryName", "primaryName", "street1", "town"), lines, strict=True))
    message = feeds.location(mpan(number), at, uprn(number), postcode=postcode, **named)
    (english,) = addresses = message["data"]["addresses"]
    addresses.append(english | {"language": "CYM", "organisation": "CAFFI & SIOP"})
    return message


def loads():
    """Return the kind and the content of each file that loads the addresses."""
    numbered = list(enumerate(ADDRESSES))
    # Each goes to the next point, so that a REL address differs from its point's own.
    located = (location((n + 1) % len(ADDRESSES), *each) for n, each in numbered)
    return {
        "csv": as_csv([point_row(n, *each) for n, each in numbered]),
        "css": feeds.json_lines(located),
        "gas": as_csv([gas_row(n, *each) for n, each in numbered]),
    }


def main(command):
    with tempfile.TemporaryDirectory() as home:
        options = {"env": os.environ | {"EES_HOME": home}, "check": True}
        subprocess.run([command, "init"], **options)
        for kind, content in loads().items():
            (path := Path(home, f"{kind}.txt")).write_text(content)
            subprocess.run([command, "ingest", kind, path], **options)
        with closing(sqlite3.connect(Path(home, "ees.sqlite3"))) as db:
            tables = (*TABLES, "postcode_words", "gas_postcode_words")
            ROWS.write_text("".join(_insert(db, table) for table in tables))


def _insert(db, table):
    """Return an INSERT of a table's rows that either database can run."""
    every = [name for _, name, *_ in db.execute(f"PRAGMA table_info({table})") if name != "id"]
    names = [
        name for name in every if db.execute(f"SELECT count({name}) FROM {table}").fetchone()[0]
    ]
    rows = db.execute(f"SELECT {', '.join(f'quote({name})' for name in names)} FROM {table}")
    values = ",\n".join(f"({', '.join(row)})" for row in rows)
    return f"INSERT INTO {table} ({', '.join(names)}) VALUES\n{values};\n"


if __name__ == "__main__":
    main(sys.argv[1])
