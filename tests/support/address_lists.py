"""A street to match lists against, and the two ways of matching one."""

from tests.support.files.reports import csv_rows
from tests.support.participants import feeds
from tests.support.portal import upload

HOUSES = 20
FLAT_21, FLAT_12, FLAT_3, HOUSE_3 = map(feeds.mpan, (101, 102, 103, 3))


def load_street(product):
    """House n of Mill Row has MPAN n. Number 40 is a tenement."""
    houses = (feeds.mpt(feeds.mpan(n), f"{n} MILL ROW", "DURHAM") for n in range(1, HOUSES + 1))
    flats = {FLAT_21: "FLAT 2/1", FLAT_12: "FLAT 1/2", FLAT_3: "FLAT 3"}
    in_flats = (feeds.mpt(mpan, flat, "40 MILL ROW", "DURHAM") for mpan, flat in flats.items())
    product.load_points(*houses, *in_flats)
    return product


def house_of(row):
    return row % HOUSES + 1


def houses(rows):
    lines = (f"{row},{house_of(row)} Mill Row,DH1 6AD\n" for row in range(rows))
    return "Ref,Address,Postcode\n" + "".join(lines)


def as_dicts(content):
    headings, *rows = csv_rows(content)
    return [dict(zip(headings, row, strict=True)) for row in rows]


def matched(product, content, options="", status=0):
    """The rows that `ees match` prints."""
    done = product.run(f"match {options}", product.file(content, ".csv"), status=status)
    return as_dicts(done.stdout_bytes)


def send(visitor, content, name="sites.csv", **typed):
    return visitor.get("/match").submit("Match the list", file=upload(content, name), **typed)


def downloaded(page):
    return as_dicts(page.visitor.get(page.url).follow("Download CSV, for a program").body)


def column(rows, heading="Matched MPANs"):
    return [row[heading] for row in rows]
