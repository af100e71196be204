"""The manual lists just the items that can be null here, though the specification says never."""

import re

from ees_soap.domain.points.data_items import ASSOCIATION_RECORD, METER_RECORD, RELATIONSHIP_RECORD
from tests.support.participants import feeds
from tests.support.participants.feeds import EXPORT, HOME, SECONDARY, named_record
from tests.support.wire import ENDPOINTS, ROOT

_OF_EACH_END = "mpan type reference relationship_reference supplier efd"
NEVER_NULL = {
    "SearchUtilityAddress": "mpan_core distributor_mpid",
    "GetTechnicalDetailsByMpan": """
        mpan_core distributor_mpid green_deal_in_effect metered_indicator metered_indicator_efd
        domestic_consumer_indicator relationship_status_indicator rmp_state
        mpancore installing_supplier_mpid meter_serial_number meter_type meter_install_date
    """,
    "GetRelatedMPANs": " ".join(
        f"{end}_{item}" for end in ("primary", "secondary") for item in _OF_EACH_END.split()
    ),
    "GetRELAddresses": "mpan_core rel_updated_date rel_address_source rel_uprn",
    "SearchRELAddress": "uprn mpan_core address_source updated_date",
    "GetCSSMessages": "mpan_core",
    "SearchAddress": "MpanCore uprn address_source updated_date",
    "GetAssociatedMPANs": "import_mpan_core export_mpan_core association_efd",
}
"""The items that the specification's tables mark as not nullable, by method."""
ANY_SET = {"MPAN": HOME, "Postcode": "DH1 6AD", "RELPermission": "true", "IsForSwitching": "true"}


def pairs_in(value):
    """Yield each member's and each data item's name and value, at any depth."""
    if isinstance(value, list):
        for each in value:
            yield from pairs_in(each)
    elif isinstance(value, dict):
        yield from [(value["Key"], value["Value"])] if "Key" in value else value.items()
        yield from pairs_in(list(value.values()))


def nulls_in(product, method, via):
    pairs, never = (
        list(pairs_in(product.call(method, ANY_SET, via=via))),
        NEVER_NULL[method].split(),
    )
    return {key for key, value in pairs if key in never and value is None}, dict(pairs).keys()


def test_the_emptiest_data_gives_just_the_listed_nulls(ees):
    ees.load_points(
        feeds.mpt(HOME),
        named_record("MTR", METER_RECORD, 1, {}),
        named_record("RLN", RELATIONSHIP_RECORD, 1, {"secondary_mpan": SECONDARY}),
        named_record("ASC", ASSOCIATION_RECORD, 1, {"export_mpan_core": EXPORT}),
    )
    ees.load_css(feeds.location(HOME))
    page = (ROOT / "docs/integrate/api.md").read_text()
    table = page.partition("| Items | Of | Null when |")[2].partition("\n\n")[0]
    listed = set(re.findall(r"`(\w+)`", " ".join(re.findall(r"^\|[^|]+", table, re.M))))
    for via in ENDPOINTS:
        found = set()
        for method, never in NEVER_NULL.items():
            nulls, answered = nulls_in(ees, method, via)
            assert answered >= set(never.split())
            found |= nulls
        assert found == listed - {"MpanCore"}
    ees.run("template set postcodes postcode")
    ees.run("subscription set acme --template postcodes")
    assert nulls_in(ees, "SearchAddress", "json")[0] == listed - found == {"MpanCore"}
