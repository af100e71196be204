import pytest

from tests.support.participants.feeds import (
    EXPORT,
    HOME,
    NEIGHBOUR,
    PRIMARY,
    SECONDARY,
    SHOP,
    location,
    mpan,
)


@pytest.fixture
def consumer(loaded):
    loaded.key = loaded.add_caller("shop", "non-domestic-consumer")
    loaded.run("portfolio add shop", SHOP, SECONDARY, NEIGHBOUR)
    return loaded


def test_by_mpan(consumer):
    assert consumer.details(SHOP).mpans == [SHOP]
    assert consumer.details(mpan(1)).codes == ["DAT1002"]
    for method in (
        "GetTechnicalDetailsByMpan",
        "GetRelatedMPANs",
        "GetAssociatedMPANs",
        "GetRELAddresses",
    ):
        result = consumer.ask(method, MPAN=PRIMARY, RELPermission=True)
        assert (result.codes, result.matches) == (["VAL1010"], []), method


def test_css_messages_keep_to_the_portfolio_if_the_matrix_grants_them(consumer):
    assert consumer.ask("GetCSSMessages", MPAN=PRIMARY).codes == ["VAL1005"]
    granted = "item,non-domestic-consumer\nsearch_by_mpan,Y\ncss.event_type,Y\n"
    consumer.run("matrix load", consumer.file(granted))
    assert consumer.ask("GetCSSMessages", MPAN=PRIMARY).codes == ["VAL1010"]


def test_a_search_gives_the_permitted_matches_and_one_error(consumer):
    for method in ("SearchUtilityAddress", "SearchAddress"):
        result = consumer.ask(method, Postcode="DH1 6AD")
        assert (result.codes, result.mpans) == (["VAL1010"], [NEIGHBOUR, SECONDARY])
    assert consumer.search(Postcode="DH10 1AA").codes == []
    assert consumer.search(Postcode="DH1", BuildingNumber="1").codes == ["VAL1010"]
    assert consumer.search(Postcode="DH1", BuildingNumber="99").codes == ["DAT2010"]
    assert consumer.search(MeterSerialNumber="D10C00777").mpans == [SHOP]


def test_the_portfolio_is_applied_before_the_result_limit(consumer):
    consumer.run("plan set default --max-results 2")
    assert consumer.search(Postcode="DH1 6AD").mpans == [NEIGHBOUR, SECONDARY]


def test_links_and_uprns_do_not_lead_outside(consumer):
    consumer.load_css(location(SECONDARY, uprn=990000000004, street1="Back Lane"))
    related = consumer.ask("GetRelatedMPANs", MPAN=SECONDARY)
    assert (related.codes, related.matches) == (["VAL1010"], [])
    found = consumer.ask("SearchAddress", Postcode="DH1", SearchTerm="back", IsForSwitching=True)
    assert (found.codes, found.mpans) == (["VAL1010"], [SECONDARY])
    rel = consumer.ask("SearchRELAddress", Postcode="DH1", RELPermission=True)
    assert (rel.codes, rel.mpans) == (["VAL1010"], [SECONDARY])
    consumer.run("portfolio add shop", PRIMARY)
    assert consumer.ask("GetRelatedMPANs", MPAN=SECONDARY).item["primary_mpan"] == PRIMARY


def test_a_point_is_in_one_portfolio_until_it_is_removed(consumer):
    other = consumer.add_caller("other", "non-domestic-consumer")
    assert "in the portfolio of shop" in consumer.refuses("portfolio add other", EXPORT, SHOP)
    assert consumer.run("portfolio list other").stdout == ""
    assert consumer.details(SHOP, key=other).codes == ["VAL1010"]
    consumer.run("portfolio remove shop", SHOP)
    consumer.run("portfolio add other", SHOP)
    assert (consumer.details(SHOP).codes, consumer.details(SHOP, key=other).codes) == (
        ["VAL1010"],
        [],
    )
    assert "no portfolio limits" in consumer.refuses("portfolio add acme", HOME)
