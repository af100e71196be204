"""An upgrade reads stored addresses again, and every search is right before it has finished."""

import itertools
import re
import threading

import pytest

from ees_soap.domain.addresses import spellings
from ees_soap.services.feeds.point_loads import sole_loader
from ees_soap.services.feeds.progress import NullReporter
from ees_soap.services.operations import stale_addresses
from persistence.dialects import postgresql
from persistence.dialects.backend import QueryTimeout
from persistence.engine import sifting
from persistence.engine.database import limit_time
from persistence.gas import points as gas_points
from persistence.points.word_index_updates import Indexer
from tests.release import address_form, addresses
from tests.release.addresses import ADDRESSES, TABLES, mpan, mprn
from tests.release.stored import Stored, tables_of
from tests.support.files.reports import report
from tests.support.files.sheets import as_csv
from tests.support.participants import gas
from tests.support.portal import master_of
from tests.support.product import Product
from tests.support.statements import Statements
from tests.support.wire import ROOT

JOB, PREFIXES = "read-addresses", ("", "rel_", "gas_")
FIELDS = [
    {"Postcode": "CO9 1ET"},
    {"Postcode": "ZE9 0ZZ", "BuildingNumber": "7"},
    {"Postcode": "CO9", "ThoroughfareName": "Mill Lane"},
    {"Postcode": "E8 9", "ThoroughfareName": "Nowhere Road"},
    *({"Postcode": "E8 9ZZ", "BuildingNumber": each} for each in ("108", "179A", "12 a", "8")),
    {"Postcode": "E8 9ZZ", "BuildingName": "Rose and Crown"},
    {"Postcode": "E8 9ZZ", "BuildingNumber": "4", "BuildingName": "Fiction Court"},
    {"Postcode": "G99 1AA", "BuildingNumber": "1"},
    {"Postcode": "G99 1AA", "BuildingNumber": "42", "SubBuilding": "Flat 2/1"},
    {"Postcode": "EH98 0AB", "BuildingNumber": "7", "PostTown": "Edinburgh"},
    {"ThoroughfareName": "Nowhere Rd", "PostTown": "London"},
    {"ThoroughfareName": "Saint Ninians Road", "BuildingNumber": "9"},
    # Nothing in these is stored alike by both releases, so no index narrows them.
    {"ThoroughfareName": "Avenue", "BuildingName": "Co-op"},
    {"SubBuilding": "Flat 3", "BuildingNumber": "19"},
]
TERMS = [
    ("CO9", "5 Mill Ln"),
    ("E8", "road"),
    ("E8 9ZZ", "Flat A, 179 Nowhere Road, London, UK"),
    ("EH98", "Madeup Terrace"),
    ("G99 1AA", "Flat 2/1, 40 Invented Street"),
    ("LL99 1AA", "Flat 2, 30 Other Rd"),
    ("ZE9 0ZZ", "Typo Place"),
]
MATCHED = [
    {"Address": "Flat 2/1, 40 Invented Street, Glasgow"},
    {"Address": "108 Nowhere Road", "Postcode": "E8 9ZX"},
    {"UPRN": addresses.uprn(4)},
]
TYPED = ["5 Typo Place Lerwick", "Nowhere Avenue", "saint ninians road", "108 E8 9ZZ", "co op"]


@pytest.fixture
def old(as_left, stored, monkeypatch):
    """A release's service with awkward addresses, just upgraded. A job reads a few postcodes."""
    monkeypatch.setattr(stale_addresses, "ROWS_A_STEP", 12)
    monkeypatch.setattr(stale_addresses, "_REST_SECONDS", 0)
    add_addresses(as_left)
    as_left.run("init")
    as_left.key = stored.notes["key"]
    return as_left


def add_addresses(service):
    for statement in addresses.ROWS.read_text().split(";\n")[:-1]:
        service.sql(statement)


def unfinished(service):
    return dict(service.sql("SELECT table_name, last_key FROM stale_addresses"))


def read_up_to(service, table, postcode):
    """Take the job's steps until it has passed a postcode in a table."""
    while unfinished(service).get(table, "~") < postcode:
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(stale_addresses, "STEPS_A_JOB", 1)
            stale_addresses.read_again.work(service.app, None)


def searcher(service):
    """Return a function that gives the answer to every search, by every kind of caller."""
    service.run("plan set few --max-results 3")
    keys = [service.add_caller("plain"), service.add_caller("limited", key_options="--plan few")]
    keys.append(service.add_caller("shops", "non-domestic-consumer"))
    service.run("portfolio add shops", *map(mpan, (2, 5, 6, 21)))
    gas_keys = [
        service.add_caller(f"gas{n}", "gas-supplier", o) for n, o in enumerate(("", "--plan few"))
    ]
    (gas_supplier,) = (row[0] for row in service.rows("org list") if "GSA" in row)
    agent = master_of(service, "plain")

    def answers():
        found = {}
        service.clock.advance(60)  # The portal limits searches by the minute.
        for at, key in enumerate(keys):
            terms = [{"Postcode": postcode, "SearchTerm": term} for postcode, term in TERMS]
            for method, sets in {
                "SearchUtilityAddress": FIELDS,
                "SearchAddress": [*terms, *(each | {"IsForSwitching": "true"} for each in terms)],
                "SearchRELAddress": [each | {"RELPermission": "true"} for each in terms],
            }.items():
                for each in sets:
                    result = service.ask(method, key=key, **each)
                    found[at, method, *each.values()] = result.codes, result.mpans
            for each in MATCHED:
                result = service.ask("MatchAddress", key=key, IsForSwitching="true", **each)
                found[at, "match", *each.values()] = result.codes, result.items
        for (at, key), (postcode, term) in itertools.product(enumerate(gas_keys), TERMS):
            for area in (postcode, ""):
                answer = gas.Caller(service, key).search(postcode=area, address=term)
                found[at, "gas", area, term] = answer.body.get("mprn") or answer.status
        for text, more in itertools.product(TYPED, ({}, {"switching": True})):
            found["portal", text, *more] = agent.search(text, **more).column()
        with service.app.database.snapshot() as db:
            found["uprn"] = [each.mprn for each in gas_points.by_uprn(db, addresses.uprn(4), 5)]
        return found | {"duplicates": report(service, f"gas-duplicates --org {gas_supplier}")}

    return answers


def derived(service):
    """Return all that is stored of the awkward addresses for searches."""
    tables, is_ours = tables_of(service), re.compile(r"18980000\d{5}|77\d{5}").fullmatch
    columns = "mpan_core", "mprn", "position", "postcode_key", "address_words", "uprn"
    found = {
        name: {
            tuple(map(row.get, columns))
            for row in tables[name]
            if is_ours(row.get("mprn") or row["mpan_core"])
        }
        for name in TABLES
    }
    for prefix in PREFIXES:
        assert tables[f"{prefix}unindexed_postcodes"] == []
        found[prefix] = {
            row["postcode_key"]: (set(row["terms"].split()), set(row["addresses"].split(",")))
            for row in tables[f"{prefix}postcode_words"]
            if is_ours(row["addresses"].partition("/")[0][:13])
        }
    return found


@pytest.fixture(scope="module")
def as_loaded_today(tmp_path_factory):
    with Product(tmp_path_factory.mktemp("today")) as today:
        today.run("init")
        for kind, content in addresses.loads().items():
            today.run(f"ingest {kind}", today.file(content))
        today.work()
        assert (today.jobs(JOB), unfinished(today)) == ([], {})
        return derived(today)


def test_searches_answer_alike_before_during_and_after(old, monkeypatch):
    answers = searcher(old)
    before = answers()
    assert before[0, "SearchUtilityAddress", "CO9 1ET"] == ([], [mpan(0), mpan(1), mpan(2)])
    assert before[0, "SearchUtilityAddress", "E8 9ZZ", "108"] == ([], [mpan(5)])
    assert before[0, "SearchUtilityAddress", "Flat 3", "19"] == ([], [mpan(17)])
    assert before[0, "SearchRELAddress", "ZE9 0ZZ", "Typo Place", "true"][1][::2] == [
        mpan(29),
        mpan(30),
    ]
    assert [each["mprn"] for each in before[0, "gas", "", "5 Mill Ln"]] == [mprn(1), mprn(2)]
    assert mpan(19) in [item["mpan_core"] for item in before[0, "match", *MATCHED[0].values()][1]]
    assert before["uprn"] == [mprn(5), mprn(4)]
    pairs = {(row[0], row[2]) for row in before["duplicates"] if row[0].startswith("77")}
    assert pairs == {(mprn(a), mprn(b)) for a, b in ((1, 2), (2, 1), (7, 8), (8, 7))}
    wide = "SearchUtilityAddress", "Nowhere Rd", "London"
    assert [(len(codes), len(found)) for codes, found in (before[n, *wide] for n in range(3))] == [
        (0, 10),
        (1, 0),
        (1, 2),
    ]

    # From here on, a search goes through its candidates a few at a time.
    monkeypatch.setattr(sifting, "SPARE_ROWS", 0)
    monkeypatch.setattr(postgresql, "BLOCK_ROWS", 3)
    for table in TABLES:
        read_up_to(old, table, "EH")
        assert "EH" < unfinished(old)[table] < "ZE"
        assert answers() == before
    old.work()
    assert unfinished(old) == {}
    assert answers() == before


def test_no_item_hash_or_time_changes(old):
    def others():
        tables, ours = tables_of(old), {"address_words", "uprn"}
        rows = ((name, row) for name in (*TABLES, "item_times") for row in tables[name])
        return {(name, *(value for c, value in row.items() if c not in ours)) for name, row in rows}

    before = others()
    for table in TABLES:
        read_up_to(old, table, "~")
    assert (unfinished(old), others()) == ({}, before)


def test_the_worker_stores_what_a_load_would(old, as_loaded_today):
    old.work()
    assert derived(old) == as_loaded_today
    assert len(states := old.jobs(JOB)) > 1
    assert set(states) == {"done"}
    old.work()
    assert old.jobs(JOB) == states


def test_only_what_differs_is_written(old):
    def documents():
        return dict(old.sql("SELECT postcode_key, id FROM postcode_words"))

    before = documents()
    old.work()
    assert [documents()[key] == before[key] for key in ("E8 9ZY", "E8 9ZZ")] == [True, False]
    old.sql("INSERT INTO stale_addresses VALUES ('metering_points', '', 0)")
    before, runs = documents(), len(old.jobs(JOB))
    old.work()
    details = old.sql(
        f"SELECT detail FROM job_runs JOIN jobs ON id = job_id WHERE kind = '{JOB}' ORDER BY id"
    )
    assert (documents(), set(details[runs:])) == (before, {("0 rewritten",)})


def test_loads_in_between_are_kept_on_both_sides_of_the_place_reached(old):
    moves = {0: ("ZE9 0ZZ", "", "9", "NEW RD", "LERWICK"), 28: ("CO9 1ET", "", "9", "NEW RD", "X")}
    read_up_to(old, "metering_points", "EH")
    old.run(
        "ingest csv", old.file(as_csv([addresses.point_row(n, *to) for n, to in moves.items()]))
    )
    read_up_to(old, "rel_addresses", "EH")
    later = "2026-02-01T00:00:00Z"
    old.load_css(*(addresses.location(n, *to, at=later) for n, to in moves.items()))
    read_up_to(old, "gas_points", "EH")
    rows = [addresses.gas_row(n, *to) for n, to in moves.items()]
    # This changes no address, so the point's new words are stored and its document is left.
    rows.append(addresses.gas_row(26, *ADDRESSES[26]) | {"Current Supplier": "GSB"})
    rows.append(addresses.gas_row(27, *ADDRESSES[27]) | {"Current Supplier": "GSB"})
    rows.append(addresses.gas_row(25, *ADDRESSES[25]) | {"Current Supplier": "GSB"})
    old.run("ingest gas", old.file(as_csv(rows)))
    old.work()

    assert old.search(ThoroughfareName="New Road", BuildingNumber="9").mpans == [mpan(28), mpan(0)]
    located = old.ask(
        "SearchRELAddress", Postcode="CO9", SearchTerm="New Road", RELPermission="true"
    )
    assert set(located.mpans) == {mpan(28)}
    supplier = gas.Caller(old, "sandbox-gas-supplier")
    for text, numbers in {"9 New Road": [28, 0], "Ground Floor Flat Other Road": [26]}.items():
        found = supplier.search(address=text).body["mprn"]
        assert [each["mprn"] for each in found] == list(map(mprn, numbers))


def test_a_row_that_changes_during_a_step_keeps_its_new_address(old, monkeypatch):
    reading, (postcode, *_) = stale_addresses.css_state.READING, ADDRESSES[5]
    moved = addresses.location(6, postcode, "", "1", "NEW RD", "LONDON", at="2026-02-01T00:00:00Z")
    overtaking = [moved]

    def overtaken(row, correction=reading._correction):
        if overtaking and row[1] == mpan(6):
            old.load_css(overtaking.pop())
        return correction(row)

    monkeypatch.setattr(reading, "_correction", overtaken)
    read_up_to(old, "rel_addresses", "F")
    (words,) = old.sql(
        f"SELECT min(address_words) FROM rel_addresses WHERE mpan_core = '{mpan(6)}'"
    )
    assert (overtaking, words[0].startswith("/ 1 / NEW ROAD /")) == ([], True)


def test_a_step_that_is_cut_short_is_taken_again(old, as_loaded_today, monkeypatch):
    def cut_short(*_):
        raise OSError("the power went")

    with monkeypatch.context() as patch:
        patch.setattr(Indexer, "refresh", cut_short)
        old.work()
    assert (old.jobs(JOB), unfinished(old)["metering_points"]) == (["waiting"], "")
    assert old.search(ThoroughfareName="Mill Lane", BuildingNumber="3").mpans == [mpan(0)]
    old.clock.advance(10)
    old.work()
    assert derived(old) == as_loaded_today


def test_the_job_waits_for_a_load(old, monkeypatch):
    is_waiting = threading.Event()
    monkeypatch.setattr(NullReporter, "notice", lambda *_: is_waiting.set())
    job = threading.Thread(target=read_up_to, args=[old, "metering_points", "~"])
    with sole_loader(old.app, NullReporter()):
        job.start()
        assert is_waiting.wait(60)
        assert unfinished(old)["metering_points"] == ""
    job.join()
    assert "metering_points" not in unfinished(old)


def test_the_doctor_shows_the_progress(old):
    def doctor():
        output = old.run("doctor", status=None).stdout
        return re.search(r"^(\w+) +addresses +(.*)", output, re.MULTILINE).groups()

    read_up_to(old, "rel_addresses", "EH")
    ((done,),) = old.sql("SELECT rows_read FROM stale_addresses WHERE table_name = 'rel_addresses'")
    rel, points = (old.sql(f"SELECT count(*) FROM {name}")[0][0] for name in TABLES[1:])
    verdict, text = doctor()
    assert (verdict, 0 < done < rel) == ("warning", True)
    assert f": {done} of {rel} REL addresses, 0 of {points} gas points" in text
    old.work()
    assert doctor()[0] == "ok"


def test_once_it_has_finished_a_search_pays_nothing(old, monkeypatch):
    statements = Statements(old, monkeypatch)

    def count():
        return len(statements.of(old.search, Postcode="E8 9ZZ", BuildingNumber="12A"))

    before = count()
    old.work()
    assert count() == before - 1


def test_sifting_stops_at_the_time_limit(old, monkeypatch):
    monkeypatch.setattr(sifting, "SPARE_ROWS", 0)
    a, b, c, d, e = (gas_points.gas_points.alias() for _ in range(5))
    endless = a.select().with_only_columns(a.c.mprn)
    for each in (b, c, d, e):
        endless = endless.join(each, each.c.mprn != "")
    with old.app.database.snapshot() as db:
        limit_time(db, 0.2)
        with pytest.raises(QueryTimeout):
            sifting.LimitedQuery(endless).rows(db, 1, lambda rows: (r for r in rows if not r))


def test_a_restored_backup_is_read_again(upgraded):
    assert unfinished(upgraded) == dict.fromkeys(TABLES, "")
    upgraded.work()
    assert (unfinished(upgraded), upgraded.jobs(JOB)) == ({}, ["done"])


def test_an_old_sandbox_is_read_again(release, product):
    Stored(release, "sandbox").put_home(product)
    add_addresses(product)
    product.run("init")
    product.prepare_sandbox()
    for _ in range(2):
        assert product.search(Postcode="E8 9ZZ", BuildingNumber="108").mpans == [mpan(5)]
        product.work()
    assert (unfinished(product), product.jobs(JOB)) == ({}, ["done"])


@pytest.mark.slow
def test_a_copy_to_postgresql_carries_on(release, product, postgres_server, as_loaded_today):
    Stored(release, "sqlite").put_home(product)
    add_addresses(product)
    product.run("init")
    with postgres_server.database_url() as url, Product(product.folder, url) as moved:
        product.run("db copy", url)
        moved.clock = product.clock
        assert unfinished(moved) == dict.fromkeys(TABLES, "")
        moved.work()
        assert derived(moved) == as_loaded_today


def test_a_change_to_the_stored_form_comes_with_a_migration(release):
    recorded, released = release / address_form.FILE, (release / "migrations.sha256").read_text()
    is_same = recorded.exists() and recorded.read_text() == address_form.digest()
    paths = ROOT.glob("persistence/migrations/versions/[0-9]*.py")
    later = "".join(path.read_text() for path in paths if path.name not in released)
    assert is_same or "read_addresses_again()" in later, "see docs/develop/changes.md"


def test_a_new_spelling_changes_the_stored_form(monkeypatch):
    before = address_form.digest()
    monkeypatch.setitem(spellings.WORDS, "QQ", "QUAY")
    assert address_form.digest() != before
