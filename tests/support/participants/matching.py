"""A short street of both fuels, for the tests of address matching."""

from tests.support.files.sheets import as_csv
from tests.support.participants.feeds import location, mpan, mpt

METHOD = "MatchAddress"
HOME, EXPORT, NEIGHBOUR, FLAT_A, FLAT_B = map(mpan, range(1, 6))
MPRN, UPRN = "7000000012", "100012345678"
WRITTEN = "12 Mill Rd, Durham, DH1 6AD, UK"
"""The address of `HOME`, `EXPORT` and `MPRN`. `HOME` has a REL address that is quite unlike it."""

_TRADED = {"trading_status": "T", "gsp_group_id": "_F"}


def load_street(product):
    product.load_points(
        mpt(HOME, "12", "MILL ROAD", "DURHAM", energy_direction="I", **_TRADED),
        mpt(EXPORT, "12", "MILL ROAD", "DURHAM", energy_direction="E", **_TRADED),
        mpt(NEIGHBOUR, "14", "MILL ROAD", "DURHAM"),
        mpt(FLAT_A, "FLAT A", "16", "MILL ROAD", "DURHAM"),
        mpt(FLAT_B, "FLAT B", "16", "MILL ROAD", "DURHAM"),
    )
    cottage = {"primaryName": "Weavers Cottage", "street1": "Bobbin Lane", "postcode": "DH1 7BB"}
    product.load_css(location(HOME, uprn=UPRN, **cottage))
    load_gas(product, {MPRN: ("12 MILL ROAD", "DH1 6AD"), "71": ("1 GASWORKS LANE", "DH9 9GG")})
    return product


def load_gas(product, addresses):
    """Load supply points in Durham, given each one's first line and postcode by its MPRN."""
    rows = [
        {"MPRN": mprn, "Address Line 1": line, "Address Line 2": "DURHAM", "Postcode": postcode}
        | {"Supply Meter Point Status": "LI"}
        for mprn, (line, postcode) in addresses.items()
    ]
    product.run("ingest gas", product.file(as_csv(rows)))


def certain(result):
    """Return the MPAN or MPRN of each match that is Certain."""
    sure = (each for each in result.items if each["match_quality"] == "Certain")
    return [each.get("mpan_core") or each["mprn"] for each in sure]
