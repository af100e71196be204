import pytest

from tests.release.stored import RELEASES, Stored


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    """The folder of each release's files."""
    return request.param


@pytest.fixture
def stored(release, blank):
    return Stored(release, "postgresql" if blank.database_url else "sqlite")


@pytest.fixture
def as_left(stored, blank, request):
    """Today's code with a release's database and data folder, before any upgrade."""
    stored.put_home(blank)
    if blank.database_url:
        stored.put_database(request.getfixturevalue("postgres_server"), blank.database_url)
    return blank


@pytest.fixture(params=["init", "restore"])
def upgraded(request, stored, blank):
    """A release's service, brought to today's code in place or from its backup."""
    if request.param == "init":
        request.getfixturevalue("as_left").run("init")
    else:
        stored.restore(blank)
    blank.key = stored.notes["key"]
    return blank
