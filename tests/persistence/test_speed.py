"""What the speed rests on: few statements, and an index for each. Nothing here is timed."""

from itertools import product

import pytest

from tests.benchmark.country import Country
from tests.support.participants.feeds import HOME, PRIMARY, SWITCHED, mpan
from tests.support.portal import person
from tests.support.statements import Statements

DETAILS, SEARCH = "GetTechnicalDetailsByMpan", "SearchUtilityAddress"
REL = {"RELPermission": "true"}
POINTS, WORDS = "metering_points", "postcode_words"
# They have one row, or one for each caller or plan, and the last two have none between loads.
SMALL_TABLES = {
    *("licence_keys", "subscriptions", "organisations", "plans", "templates", "matrix_columns"),
    *("monthly_usage", "alembic_version", "unindexed_postcodes", "rel_unindexed_postcodes"),
}
SEARCHES = [
    (DETAILS, {"MPAN": HOME}, (POINTS, "mpan_core")),
    (SEARCH, {"Postcode": "DH1 6AD"}, (POINTS, "postcode_key")),
    (SEARCH, {"Postcode": "DH1", "BuildingNumber": "1"}, (WORDS, "postcode_key")),
    (SEARCH, {"ThoroughfareName": "Witton Grove", "PostTown": "Durham"}, (WORDS, "terms")),
    (SEARCH, {"MeterSerialNumber": "25L0000001"}, ("meters", "serial_key")),
    ("SearchAddress", {"Postcode": "DH1", "SearchTerm": "Witton"}, (WORDS, "postcode_key")),
    ("SearchAddress", {"Postcode": "DH1 6", "IsForSwitching": "true"}, ("rel_addresses", "uprn")),
    ("SearchRELAddress", {"Postcode": "DH1", **REL}, ("rel_addresses", "postcode_key")),
    ("GetRELAddresses", {"MPAN": PRIMARY, **REL}, ("rel_addresses", "mpan_core")),
    ("GetRelatedMPANs", {"MPAN": PRIMARY}, ("relationships", "secondary_mpan")),
    ("GetAssociatedMPANs", {"MPAN": HOME}, ("associations", "export_mpan_core")),
    ("GetCSSMessages", {"MPAN": SWITCHED}, ("css_messages", "mpan")),
]


@pytest.fixture
def statements(loaded, monkeypatch):
    return Statements(loaded, monkeypatch)


@pytest.fixture
def consumer(loaded):
    """Its role is given every row, so that only its portfolio holds it back."""
    key = loaded.add_caller("shops", role="non-domestic-consumer")
    loaded.run("portfolio add shops", HOME, PRIMARY, SWITCHED)
    heading, *rows = loaded.run("matrix show").stdout.splitlines()
    column = "".join(f"{row.split(',')[0]},Y\n" for row in rows)
    loaded.run(
        "matrix load", loaded.file(f"{heading.split(',')[0]},non-domestic-consumer\n{column}")
    )
    return key


def kinds(sent):
    return [sql.split()[0] for sql in sent]


def test_a_lookup_is_one_read_and_one_write_even_for_a_hundred_mpans(loaded, statements, consumer):
    on_sqlite = ["BEGIN", "SELECT", "ROLLBACK", "BEGIN", "INSERT", "INSERT", "COMMIT"]
    expected = ["EXECUTE", "EXECUTE"] if loaded.database_url else on_sqlite
    for mpans in ([HOME], [mpan(1)], [HOME, SWITCHED, "junk", *map(mpan, range(100))]):
        for key in (loaded.key, consumer):
            sets = [{"MPAN": each} for each in mpans]
            assert kinds(statements.of(loaded.call, DETAILS, *sets, key=key)) == expected


def test_a_search_adds_one_read_in_the_same_snapshot(loaded, statements):
    reads, write = ["SELECT", "SELECT"], ["BEGIN", "INSERT", "INSERT", "COMMIT"]
    if loaded.database_url:
        reads, write = ["EXECUTE", "EXECUTE"], ["EXECUTE"]
    for method, parameters, _ in SEARCHES[1:6]:
        sent = statements.of(loaded.call, method, parameters)
        assert kinds(sent) == ["BEGIN", *reads, "ROLLBACK", *write], parameters


def test_every_search_goes_by_an_index_whatever_the_statistics(loaded, statements, consumer):
    def check():
        for (method, parameters, way_in), key in product(SEARCHES, (loaded.key, consumer)):
            reads = statements.reads_of(loaded.call, method, parameters, key=key)
            assert way_in in reads, (method, parameters, reads)
            assert {table for table, column in reads if column is None} <= SMALL_TABLES, parameters
        loaded.app.close()

    check()
    if loaded.database_url:  # Nothing gathers them on SQLite.
        loaded.sql("ANALYZE")
        check()
    loaded.run("ingest erds", *Country(5000).write_extracts(loaded.folder))
    check()
    if loaded.database_url:
        loaded.sql("ANALYZE")
        check()


def test_a_lookup_of_many_points_goes_by_indexes(loaded, statements):
    sets = [{"MPAN": mpan(number)} for number in range(201)]
    reads = statements.reads_of(loaded.call, DETAILS, *sets)
    assert {table for table, column in reads if column is None} <= SMALL_TABLES


def test_a_search_without_its_index_would_be_noticed(loaded, statements):
    loaded.sql("DROP INDEX meters_serial_key_idx")
    assert ("meters", None) in statements.reads_of(loaded.search, MeterSerialNumber="X1")


@pytest.mark.slow
def test_the_portal_s_searches_and_point_page_go_by_indexes(loaded, statements, consumer):
    ways_in = {
        "/search?q=159900": (POINTS, "mpan_core"),
        "/search?q=25L0": ("meters", "serial_key"),
        "/search?q=DH1+6AD&switching=y": (POINTS, "postcode_key"),
        "/search?q=witton+grove&switching=y": (f"rel_{WORDS}", "terms"),
        f"/points/{SWITCHED}?switching=y": ("sessions", "token_hash"),
    }
    visitors = [person(loaded, name, f"of-{name}") for name in ("acme", "shops")]
    loaded.run("ingest erds", *Country(5000).write_extracts(loaded.folder))
    if loaded.database_url:
        loaded.sql("ANALYZE")
    for (path, way_in), visitor in product(ways_in.items(), visitors):
        reads = statements.reads_of(visitor.get, path)
        assert way_in in reads, (path, reads)
        # The query for a session is planned afresh each time, and here there are two users.
        assert {table for table, column in reads if not column} <= SMALL_TABLES | {"users"}, path
