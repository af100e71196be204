"""Putting a product into states in which one caller has a great deal of work to ask for."""

from datetime import timedelta

from ees_soap.services.jobs import pushes
from persistence.access import organisations
from persistence.portfolios import requests
from tests.support.files.sheets import as_csv
from tests.support.participants import feeds
from tests.support.participants.gas import USUAL, Caller, attached
from tests.support.portal import master_of

MOST_ROWS = 5000
"""The most rows in a claim form or a portfolio upload."""


def point_with_100_meters(product):
    """Load a point whose answer is large, and return its MPAN."""
    mpan, meters = feeds.mpan(1), (feeds.mtr(f"M{number}") for number in range(100))
    product.load_points(feeds.mpt(mpan, "A WORKS"), *meters)
    return mpan


def gas_supplier(product, mpid):
    """Add a gas supplier, named by its MPID in lower case, and return a caller with its key."""
    product.run(f"org add {mpid.lower()} --role gas-supplier --mpid {mpid}")
    return Caller(product, product.run(f"key add {mpid.lower()}").stdout.strip())


def gas_points_in_one_postcode(product, count=10_000):
    """Load points of the supplier NEW, numbered from 1, of which each hundredth is a duplicate."""
    rows = [
        USUAL
        | {"MPRN": str(number), "Meter Serial Number": f"G{number}"}
        | {"Address Line 1": f"{number - (number % 100 == 0)} HIGH STREET"}
        | {"Confirmation Effective Date": "2020-01-01"}
        for number in range(1, count + 1)
    ]
    product.run("ingest gas", product.file(as_csv(rows)))


def claim_lines(product, rows):
    """Return a claim for the last fortnight on each of the first gas points."""
    today = product.clock.today()
    return [f"{number},{today - timedelta(days=14)},{today}" for number in range(1, rows + 1)]


def payment_claim(product, rows=1, comments="Weekly"):
    """Return the body of NEW's claim on OLD. One with the same `comments` is taken for a retry."""
    header = "MPRN,Claim Request From Date,Claim Request To Date"
    form = attached("\n".join([header, *claim_lines(product, rows)]))
    answers = {"other_supplier": "OLD", "frequency": "weekly", "file": form}
    return answers | {"comments": comments, "exception": "We have a backlog"}


def weekly_payment_claims(new, weeks=52, rows=MOST_ROWS):
    """Have the caller `new` claim on OLD in each of the weeks that end with the present one."""
    product, week = new.product, timedelta(weeks=1).total_seconds()
    product.clock.advance(-weeks * week)
    for _ in range(weeks):
        product.clock.advance(week)
        body = payment_claim(product, rows)
        answer = new.send("POST", "/cases/misdirected-payments", body, schema=None)
        assert answer.status == 201, answer.body


def portfolio_requests(product, count=50_000):
    """Have the consumer `shops` ask for new points of the supplier `approver`, which is SUPZ.

    Return the two organisations' Master Admin Users, signed in, and the MPANs.
    """
    mpans = [feeds.mpan(90_000_000 + number) for number in range(count)]
    supplied = {"supplier_mpid": "SUPZ", "supplier_efd": "20200101"}
    product.load_points(*(feeds.mpt(each, "A SHOP", **supplied) for each in mpans))
    consumer = master_of(product, "shops", "non-domestic-consumer")
    supplier = master_of(product, "approver", "supplier", "SUPZ")
    with product.app.database.transaction() as db:
        requests.add(db, organisations.named(db, "shops"), mpans, product.clock.now())
    return consumer, supplier, mpans


def queued_pushes(product, count=10_000, kind=pushes.TO_CSS, lane=lambda number: "all"):
    """Queue pushes, by default to the CSS, which takes them all in order."""
    with product.app.database.transaction() as db:
        for number in range(count):
            payload = {"sequence": number}
            kind.add(db, product.clock.now(), f"change {number}", payload, lane=lane(number))
