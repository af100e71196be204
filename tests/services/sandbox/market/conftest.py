import json
import re
from itertools import islice
from typing import NamedTuple

import pytest

from tests.support.participants.gas import ENQUIRY
from tests.support.product import Product


class Market(NamedTuple):
    """A whole sandbox, as the API shows it. Each mapping is by MPAN, but `gas` is by MPRN."""

    product: Product
    size: int
    points: dict
    meters: dict
    rels: dict
    gas: dict


def each_result(product, method, mpans, **more):
    mpans = iter(mpans)
    while some := list(islice(mpans, 50)):
        results = product.ask_many(method, *({"MPAN": mpan} | more for mpan in some))
        yield from zip(some, results, strict=True)


def gas_sites(product):
    """Each as its own supplier sees it."""
    keys = {"GSA": "", "GSB": "-b", "GSC": "-c"}
    for mprn, supplier in product.sql("SELECT mprn, supplier FROM gas_points"):
        headers = {"APIKey": f"sandbox-gas-supplier{keys[supplier]}"}
        _, _, answer = product.send("GET", f"{ENQUIRY}?mprn={mprn}", headers, b"")
        yield json.loads(answer)["supplier"]


@pytest.fixture(
    scope="package",
    params=[
        pytest.param((1, None, "2027-03-29T09:00:00Z"), marks=pytest.mark.slow, id="default"),
        pytest.param((7, 700, "2026-01-01T00:00:00Z"), id="small, on the first day"),
    ],
)
def market(request, tmp_path_factory):
    seed, size, now = request.param
    with Product(tmp_path_factory.mktemp("market")) as product:
        product.clock.set(now)
        product.prepare_sandbox(seed=seed, points=size)
        extracts = "".join(path.read_text() for path in product.home.glob("files/*.erds"))
        mpans = re.findall(r"(?m)^MPT\|([0-9]+)", extracts)
        details = dict(each_result(product, "GetTechnicalDetailsByMpan", mpans))
        rels = each_result(product, "GetRELAddresses", mpans, RELPermission="true")
        yield Market(
            product,
            size or 2000,
            {mpan: result.item for mpan, result in details.items()},
            {mpan: result.meters for mpan, result in details.items()},
            {mpan: result.items[0] for mpan, result in rels if not result.codes},
            {site["mprn"]: site for site in gas_sites(product)},
        )
