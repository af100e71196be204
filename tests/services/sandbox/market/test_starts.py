"""The towns are made once, at any size, and a start that was killed is completed."""

import json
import re
from unittest import mock

import pytest

from ees_soap.services.feeds import css, erds
from ees_soap.services.gas import loads
from ees_soap.services.sandbox.market import gas_cases, loading
from ees_soap.services.sandbox.market.points import ElectricityPoint
from ees_soap.services.sandbox.market.towns import gas_store, sites
from tests.support.contents import contents
from tests.support.files.sheets import as_csv
from tests.support.product import Product

SIZE = loading.SMALLEST_SIZE
TABLES = ("metering_points", "meters", "rel_addresses", "gas_points", "gas_assets", "erds_files")


def counts(product):
    return {table: product.sql(f"SELECT count(*) FROM {table}")[0][0] for table in TABLES}


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    with Product(tmp_path_factory.mktemp("whole")) as product:
        yield product.prepare_sandbox(points=SIZE)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("module", "step"),
    [(erds, "apply_points"), (css, "store"), (loads, "ingest"), (gas_cases, "open_cases")],
    ids=["extracts", "messages", "gas", "cases"],
)
def test_a_first_start_that_was_killed_is_completed_days_later(product, whole, module, step):
    killed = mock.patch.object(module, step, side_effect=KeyboardInterrupt)
    with killed, pytest.raises(KeyboardInterrupt):
        product.prepare_sandbox(points=SIZE)
    product.clock.advance(3 * 24 * 3600)
    assert counts(product.prepare_sandbox()) == counts(whole)
    assert counts(product)["metering_points"] == SIZE
    assert product.control("GET", "/pushes") == []


def test_a_restart_invents_no_towns_and_counts_the_users_points(product):
    product.prepare_sandbox(points=SIZE)
    product.run("ingest csv", product.file("MPAN Core,Distributor MPID\n1599000000019,NDNO\n"))
    with mock.patch.object(sites, "invent", side_effect=AssertionError):
        assert loading.fill(product.app, mock.Mock(), seed=2, size=5000) == SIZE + 1


def test_its_files_load_again_and_change_nothing(whole):
    before, files = counts(whole), whole.home / "files"
    said = whole.run("ingest css", files / "css.jsonl").stdout
    assert re.search(": 0 messages stored, [0-9]{3} repeated, 0 refused", said)
    assert counts(whole) == before


def test_the_towns_gas_is_stored_as_its_loader_would(product, tmp_path_factory):
    (other := Product(tmp_path_factory.mktemp("other"))).run("init")
    with mock.patch.object(gas_store, "store", wraps=gas_store.store) as store:
        product.prepare_sandbox(points=400)
    _, *tables, _ = store.call_args.args
    for rows, table in zip(tables, ("gas_points", "gas_assets"), strict=True):
        text = as_csv(rows)
        assert " 0 rows skipped" in other.run("ingest gas", other.file(text)).stdout
        loaded = set(contents(other)[table])
        assert len(loaded) > 200
        assert loaded < set(contents(product)[table])


@pytest.mark.slow
def test_a_large_market_has_more_towns_and_repeats_no_identifier(product):
    product.prepare_sandbox(points=22_001)
    assert counts(product)["metering_points"] == 22_001
    extracts = "".join(path.read_text() for path in product.home.glob("files/*.erds"))
    outcodes = set(re.findall(r"\|([A-Z]+[0-9]+) [0-9][A-Z]{2}\|", extracts))
    assert len(outcodes) == 10
    for outcode in outcodes:
        assert product.search(Postcode=outcode, BuildingNumber="3").items
    gas = [json.loads(items) for (items,) in product.sql("SELECT items FROM gas_points")]
    for name in ("uprn", "address_id"):  # Only the documented twins share theirs.
        assert len({site[name] for site in gas}) == len(gas) - 1 > 15_000
    assert product.details(ElectricityPoint.TENEMENT.mpan).codes == []
