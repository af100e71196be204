"""What format 0001 held of the feeds, after an upgrade."""

import json
import zlib
from datetime import datetime

import pytest
import sqlalchemy as sa
from alembic import command
from alembic.config import Config

from tests.support.participants import feeds
from tests.support.participants.exchange import Exchange
from tests.support.participants.feeds import HOME, SHOP, erds, mpan, mpt
from tests.support.portal import person
from tests.support.wire import ROOT

ENCODINGS = ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-le"]


@pytest.fixture
def old(blank):
    """An empty database of format 0001, with `insert` to fill it."""
    database = blank.app.database

    def insert(name, /, **row):
        with database.unchecked().transaction() as db:
            db.execute(sa.Table(name, sa.MetaData(), autoload_with=db).insert(), row)

    def upgrade():
        database.close()
        blank.run("init")
        blank.key = blank.add_caller("acme")

    database.create()
    with database.unchecked().transaction() as db:
        db.execute(sa.select(1))  # So that Alembic sees that a transaction has begun.
        config = Config(attributes={"connection": db})
        config.set_main_option("script_location", str(ROOT / "persistence" / "migrations"))
        command.upgrade(config, "0001")
    blank.insert, blank.upgrade = insert, upgrade
    return blank


def add_file(old, number, state):
    facts = {"is_full": state == "applied", "is_test": False, "digest": "", "name": "old"}
    at = old.clock.now()
    old.insert("erds_files", sender="NEEB", number=number, state=state, received_at=at, **facts)


def line_1(product, core):
    return product.details(core).item["address_line_1"]


def test_held_files_are_applied_whole_in_any_encoding(old):
    add_file(old, 1, "applied")
    for number, encoding in enumerate(ENCODINGS, start=3):
        content = erds(number, mpt(mpan(number), "CAFÉ"), full=False).encode(encoding)
        add_file(old, number, "held")
        for position, part in enumerate((content[:51], content[51:])):
            row = {"number": number, "position": position, "content": zlib.compress(part)}
            old.insert("held_erds_parts", sender="NEEB", **row)
    old.upgrade()
    old.run("ingest erds", old.file(erds(2, full=False)))
    assert [line_1(old, mpan(number)) for number in range(3, 8)] == ["CAFÉ"] * 5


def test_queued_uploads_are_applied_whole_in_any_encoding(old):
    now = old.clock.now()
    old.insert("organisations", name="north", role="distributor", is_enabled=True, created_at=now)
    old.insert("organisation_mpids", organisation_id=1, mpid="NEEB")
    for number, encoding in enumerate(ENCODINGS, start=1):
        name = f"20260115T120000Z-0000000{number}-file"
        folder = old.home / ("archive/north/2026-01" if number % 2 else "exchange/.taken/north")
        folder.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(erds(number, mpt(mpan(number), "CAFÉ")).encode(encoding))
        old.insert(
            "jobs",
            **{"kind": "upload", "subject": f"north/{name}", "key": f"upload north/{name}"},
            **{"state": "waiting", "created_at": now, "due_at": now},
            **{"payload": {"arrived": now.timestamp()}, "runs": 0, "failures": 0, "deferrals": 0},
        )
    old.upgrade()
    old.work()
    receipts = Exchange(old, "north").collect()
    assert [receipt.result[1:4] for receipt in receipts] == [["APPLIED", "1", "0"]] * 5
    assert [line_1(old, mpan(number)) for number in range(1, 6)] == ["CAFÉ"] * 5


def test_a_sender_that_was_left_stuck_is_rescued(old):
    for number, state in ((4, "applied"), (6, "superseded"), (20261231, "applied")):
        add_file(old, number, state)
    old.upgrade()
    old.run("ingest set-next NEEB 5")
    for number in (5, 6):
        old.run("ingest erds", old.file(erds(number, mpt(HOME, f"FILE {number}"), full=False)))
    assert line_1(old, HOME) == "FILE 6"


def add_message(old, message):
    old.insert(
        "css_messages",
        event_id=str(message["eventId"]),
        mpan=message["data"]["mpxn"],
        event_type=message["eventType"],
        event_date=datetime.fromisoformat(message["eventDate"]),
        received_at=old.clock.now(),
        message=json.dumps(message),
    )


def test_stored_messages_give_the_endings_that_new_ones_would(old):
    eve, day = "2025-05-31T16:00:00Z", "2025-05-31T23:00:00Z"
    messages = [
        feeds.inactive(HOME, "a", eve, day),
        feeds.location(HOME),
        feeds.pending(SHOP, "b", "2025-01-01T00:00:00Z", "SUPC", "2025-02-01T00:00:00Z"),
        feeds.inactive(SHOP, "b", "2025-07-01T00:00:00Z", day),
        feeds.inactive(mpan(1), "c", eve, day),
        feeds.cancelled(mpan(1), "c", day),
    ]
    for message in messages:
        add_message(old, message)
    old.upgrade()
    old.load_points(mpt(HOME, supplier_mpid="SUPA", supplier_efd="20240301"))
    shown = (old.rows(f"point show {HOME} --on {on}")[-1][4] for on in ("20250531", "20250601"))
    assert list(shown) == ["SUPA", "-"]
    upgraded = old.sql(every := "SELECT * FROM registration_endings ORDER BY mpan_core")
    old.load_css(*(feeds.location(core, day) for core in (HOME, SHOP, mpan(1))))
    assert (len(upgraded), old.sql(every)) == (2, upgraded)


def test_identifiers_that_were_stored_as_floats_are_mended(old):
    add_message(old, message := feeds.location(HOME, uprn=990000000004.0) | {"eventId": 7.0})
    texts = dict.fromkeys(("updated_date", "address_source", "postcode_key", "address_words"), "")
    for position, uprn in enumerate(("990000000004.0", "V1.0")):
        old.insert("rel_addresses", mpan_core=HOME, position=position, uprn=uprn, **texts)
    old.upgrade()
    assert old.sql("SELECT uprn FROM rel_addresses ORDER BY position") == [
        ("990000000004",),
        ("V1.0",),
    ]
    assert "1 repeated" in old.load_css(message).stdout


def test_stored_rel_addresses_are_found_without_a_postcode_before_and_after_indexing(old):
    texts = {"updated_date": "20260101000000", "address_source": "Match", "postcode": "DH1 6AD"}
    words = {"primary_name": "ROSE COTTAGE", "address_words": "/ ROSE COTTAGE /"}
    old.insert("rel_addresses", mpan_core=HOME, position=0, postcode_key="DH1 6AD", **texts | words)
    old.upgrade()
    agent = person(old, "acme", "agent")
    assert agent.search("rose cottage", switching=True).column() == [HOME]
    old.work()
    assert old.sql("SELECT postcode_key FROM rel_postcode_words") == [("DH1 6AD",)]
    assert agent.search("rose cottage", switching=True).column() == [HOME]
