"""A gas supplier's work costs no more for a crowded postcode, or for its earlier claims."""

from importlib import import_module
from itertools import count

import pytest
from alembic.migration import MigrationContext
from alembic.operations import Operations

from ees_soap.domain.gas.procedures import payment_claims
from persistence.gas.duplicates import alike_supplied_by
from tests.support.costs import Costs
from tests.support.files.reports import report
from tests.support.participants import crowds
from tests.support.participants.gas import attached
from tests.support.portal import master_of

CLAIM = "misdirected-payments"
RETURNED = (
    "MPRN,Claim Request From Date,Claim Request To Date,Amount To Be Returned,"
    "Previous Supplier ID,Fee"
)


@pytest.fixture
def costs(market, monkeypatch):
    return Costs(market.product, monkeypatch)


def return_form(market, case, rows, reply):
    lines = (f"{line},{reply}" for line in crowds.claim_lines(market.product, rows))
    return market.old.tries(case, "return-form", file=attached("\n".join([RETURNED, *lines])))


def test_the_duplicates_report_grows_only_as_its_postcode_does(market, costs):
    product, steps = market.product, []
    for size in (100, 500):
        crowds.gas_points_in_one_postcode(product, size)
        pairs = [row[:3] for row in report(product, "gas-duplicates --org new")]
        assert len(pairs) == 2 * size // 100
        assert pairs[0] == ["100", "The same address", "99"]
        steps.append(costs.cost_of(lambda: duplicates(product)).steps)
    assert steps[1] < 7 * steps[0]


def duplicates(product):
    with product.app.database.snapshot() as db:
        return list(alike_supplied_by(db, ["NEW"]))


def test_a_points_page_does_not_count_every_meter_with_a_placeholder(market, costs):
    person, steps = master_of(market.product, "new"), []
    for size in (20, 400):
        unknown = {"Meter Serial Number": "UNKNOWN"}
        market.load(
            {"MPRN": "1"} | unknown,
            *({"MPRN": str(n), "Postcode": "DH2 2AA"} | unknown for n in range(2, size)),
        )
        steps.append(costs.cost_of(person.get, "/gas/points/1").steps)
    assert steps[1] < steps[0] + 100


def claim_and_return(market, rows, comments):
    """Take a claim as far as its returned form, which charges a fee if it is for one row."""
    case = market.new.open(CLAIM, **crowds.payment_claim(market.product, rows, str(comments)))
    if case.state == "exception-asked":
        market.old.does(case, "agree-exception")
    assert return_form(market, case, rows, "5,THD,1" if rows == 1 else "5,THD,").status == 200


def test_a_claim_does_not_read_the_rows_of_earlier_ones(market, costs):
    crowds.gas_points_in_one_postcode(market.product, 600)
    numbers, measured = count(), []
    for rows in (251, 600):  # Each is enough for every later claim to need an exception.
        claim_and_return(market, rows, next(numbers))
        measured.append(costs.cost_of(lambda: claim_and_return(market, 1, next(numbers))))
    assert measured[1].fetched < 1.2 * measured[0].fetched
    assert measured[1].steps < 1.5 * measured[0].steps


def test_a_long_claim_needs_no_more_statements_than_a_short_one(market, costs):
    crowds.gas_points_in_one_postcode(market.product, 251)
    claim_and_return(market, 251, "Every later claim needs an exception")
    numbers = count()
    short, long = (
        costs.cost_of(lambda n=rows: claim_and_return(market, n, next(numbers))).statements
        for rows in (2, 50)
    )
    assert long <= short


def test_the_claims_on_one_supplier_are_limited_in_a_year(market, new, monkeypatch):
    monkeypatch.setattr(payment_claims, "MOST_CLAIMS_IN_A_YEAR", 2)
    crowds.gas_points_in_one_postcode(product := market.product, 1)
    for comments in ("One", "Two"):
        new.open(CLAIM, **crowds.payment_claim(product, 1, comments))
    assert (
        "2 claim forms in a year" in new.try_to_open(CLAIM, **crowds.payment_claim(product)).message
    )
    on_third = crowds.payment_claim(product) | {"other_supplier": "THD"}
    assert new.try_to_open(CLAIM, **on_third).rules == ["10.29"]  # It got as far as the rules.
    market.on("2027-04-02")
    new.open(CLAIM, **crowds.payment_claim(product))


def test_a_refused_claim_does_not_set_the_frequency(market, old, new):
    crowds.gas_points_in_one_postcode(market.product, 251)
    refused = new.open(CLAIM, **crowds.payment_claim(market.product, 251))
    old.does(refused, "refuse-exception")
    monthly = crowds.payment_claim(market.product) | {"frequency": "monthly"}
    assert new.open(CLAIM, **monthly).state == "claimed"


def test_a_supplier_named_on_a_returned_form_can_be_claimed_from_for_a_year(market, new):
    for supplier, day in (("OLD", "2020-01-01"), ("NEW", "2021-01-01")):
        market.load({"MPRN": "1", "Current Supplier": supplier, "Confirmation Effective Date": day})

    def on_third():
        claim = crowds.payment_claim(market.product) | {"other_supplier": "THD"}
        return new.try_to_open(CLAIM, **claim)

    assert on_third().rules == ["10.29"]
    return_form(market, new.open(CLAIM, **crowds.payment_claim(market.product)), 1, "0,THD,")
    market.on("2027-04-01")
    assert on_third().status == 201
    market.on("2027-04-02")
    assert on_third().rules == ["10.29"]


def test_an_upgrade_finds_the_facts_that_the_desk_records(market, new):
    product = market.product
    crowds.gas_points_in_one_postcode(product, 3)
    claim_and_return(market, 3, "First")
    case = new.open(CLAIM, **crowds.payment_claim(product, 2))
    new.does(case, "give-notice", new_frequency="monthly")
    return_form(market, case, 2, "0,NEW,")
    recorded = sorted(product.sql("SELECT * FROM case_facts"))
    assert {row[0].split()[0] for row in recorded} == {
        *("frequency", "claims", "notice", "paid", "referral")
    }
    product.sql("DROP TABLE case_facts")
    with (
        product.app.database.transaction() as db,
        Operations.context(MigrationContext.configure(db)),
    ):
        import_module("persistence.migrations.versions.0006_growth").case_facts()
    assert sorted(product.sql("SELECT * FROM case_facts")) == recorded
