"""A dump's table of contents, and which of its entries are ours."""

import re
from collections.abc import Collection
from typing import NamedTuple

from ees_soap.market.problems import Problem, quoted

_ENTRY = re.compile(r"^(\d+); \d+ \d+ (.*)(?:\n;\tdepends on:([ \d]+))?", re.MULTILINE)
_IN_NO_SCHEMA = re.compile(r"[A-Z ]+ - ")
_PARTS_OF_A_TABLE = (
    "TABLE ",  # Its data, or a partition.
    "SEQUENCE ",
    "DEFAULT ",
    "CONSTRAINT ",
    "FK CONSTRAINT ",
    "INDEX ",
    "RULE ",
)


class Contents(NamedTuple):
    """Entries by their numbers, in the dump's order. Each is named by kind, schema and name."""

    ours: dict[int, str]
    others: dict[int, str]


def read(listing: str, schema: str, our_tables: Collection[str]) -> Contents:
    """Sort the entries that `pg_restore --list --verbose` has printed."""
    version_table = re.search(f" TABLE {re.escape(schema)} alembic_version( .*)", listing)
    if not version_table:
        raise Problem(
            f"the backup is not of the schema {quoted(schema)}. "
            "Make a schema of the name that it had, and put that first in the search_path"
        )
    owner, titles, needs = version_table[1], {}, {}
    for number, text, needed in _ENTRY.findall(listing):
        if not _IN_NO_SCHEMA.match(text):
            title = text.removesuffix(owner) if text.endswith(owner) else text.rpartition(" ")[0]
            titles[int(number)], needs[int(number)] = title, set(map(int, needed.split()))
    tables = {f"TABLE {schema} {name}" for name in our_tables}
    ours = {number for number, title in titles.items() if title in tables}
    for number, title in titles.items():  # Each comes after those that it needs.
        needed = needs[number] & titles.keys()
        if title.startswith(_PARTS_OF_A_TABLE) and needed and needed <= ours:
            ours.add(number)
    return Contents(
        ours={number: title for number, title in titles.items() if number in ours},
        others={number: title for number, title in titles.items() if number not in ours},
    )
