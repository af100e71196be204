import subprocess
import sys

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from persistence.engine import tables
from persistence.engine.schema import metadata
from tests.support.product import SAMPLES

COMMANDS = [
    "org add acme --role supplier",
    f"ingest erds {SAMPLES}/NEEB-0001.erds",
    "serve",
    "key list",
]


def test_init_creates_and_can_be_repeated(blank):
    assert blank.run("init").stdout.endswith(": created\n")
    blank.add_caller("acme")
    assert blank.run("init").stdout.endswith(": up to date\n")
    assert len(blank.rows("key list")) == 1


def test_a_command_on_a_missing_database_says_so_and_creates_nothing(blank):
    for command in COMMANDS:
        assert "Create it with `ees init`" in blank.refuses(command)
    assert not blank.home.exists()


@pytest.mark.parametrize(("version", "word"), [("0000", "older"), ("9999", "newer")])
def test_a_command_on_another_format_says_so_and_changes_nothing(blank, version, word):
    blank.run("init")
    blank.sql(f"UPDATE alembic_version SET version_num = '{version}'")
    for command in COMMANDS:
        assert f"is {word} than this release" in blank.refuses(command)
    assert version in blank.refuses("init")
    assert blank.sql("SELECT count(*) FROM organisations") == [(0,)]
    assert blank.sql("SELECT version_num FROM alembic_version") == [(version,)]


def test_init_leaves_someone_elses_database_alone(blank):
    blank.run("init")
    for change in (
        "UPDATE alembic_version SET version_num = 'ae1027'",
        "DROP TABLE alembic_version",
    ):
        blank.sql(change)
        assert "holds tables that are not the EES's" in blank.refuses("init")


def test_a_failed_init_leaves_nothing_behind(blank, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("alembic.op.bulk_insert", lambda *_: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            blank.run("init")
    assert blank.run("init").stdout.endswith(": created\n")


def test_the_migrations_make_the_tables_that_the_code_declares(ees):
    def is_declared(name, kind, _):
        by_words = ("postcode_words_fts", "postcode_words_terms_idx")
        of_indexes = (prefix + each for prefix in ("", "gas_", "rel_") for each in by_words)
        made_by_hand = ("audit_", "own_objects", *of_indexes)
        return kind not in ("table", "index") or not name.startswith(made_by_hand)

    tables.all_tables()  # So that the metadata has them all.
    with ees.app.database.snapshot() as db:
        context = MigrationContext.configure(db, opts={"include_name": is_declared})
        assert compare_metadata(context, metadata) == []


def test_a_new_process_finds_the_tables_of_every_package():
    """This one has imported them all, so it could not tell if `ees db copy` would miss some."""
    script = "from persistence.engine import tables; print(*(t.name for t in tables.all_tables()))"
    found = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert found == [table.name for table in tables.all_tables()]
    assert {"metering_points", "gas_points", "cases"} <= set(found)
