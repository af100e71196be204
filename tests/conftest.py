"""The fixtures that most tests start from. Their workings are in `support`."""

import os
import shutil
from contextlib import ExitStack
from functools import cache

import pytest
from hypothesis import HealthCheck, settings

from ees_soap.services.sandbox.recipe import read_time
from ees_soap.web import admission
from ees_soap.web.turns import Turns

pytest.register_assert_rewrite("tests.support")

from ees_soap.cli.framework.garbage_collector import fewer_collections  # noqa: E402
from tests.support.processes import SLOW_TEST_HANGS_AFTER_SECONDS, require  # noqa: E402
from tests.support.product import Product  # noqa: E402
from tests.support.servers import postgres  # noqa: E402

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

_CORE = (
    *("tests/api/ees/", "tests/api/wcf/", "tests/api/test_signed_messages.py"),
    *("tests/persistence/", "tests/services/enquiry/", "tests/services/feeds/"),
)

for outside_setting in [name for name in os.environ if name.upper().startswith("EES_")]:
    del os.environ[outside_setting]


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """One more than the cores, since tests often wait for a disk or another process."""
    return min(os.cpu_count() + 1, 4)


def pytest_itemcollected(item):
    """Only the register's core is tried on PostgreSQL in the short run. Slow tests get longer."""
    is_on_postgresql = "postgresql" in item.name.partition("[")[2]
    if is_on_postgresql and not item.nodeid.startswith(_CORE):
        item.add_marker("slow")
    if item.get_closest_marker("slow"):
        item.add_marker(pytest.mark.timeout(SLOW_TEST_HANGS_AFTER_SECONDS))


@pytest.fixture(scope="session", autouse=True)
def quieter_collector():
    with fewer_collections():
        yield


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI") == "true":
        report.outcome, report.longrepr = "failed", f"CI allows no skip: {report.longrepr[-1]}"
    return report


@pytest.fixture(scope="session")
def postgres_server():
    with postgres.throwaway_server() as server:
        yield server


@pytest.fixture(params=["sqlite", "postgresql"])
def blank(request, tmp_path):
    """The product with no database yet, once for each kind of database."""
    if request.param == "sqlite":
        with Product(tmp_path) as product:
            yield product
    else:
        server = request.getfixturevalue("postgres_server")
        with server.database_url() as url, Product(tmp_path, url) as product:
            yield product


@pytest.fixture(scope="session")
def first_service(request, tmp_path_factory):
    """Made once for each kind of database, since copying one is much quicker."""

    @cache
    def made(on_postgresql):
        url = request.getfixturevalue("postgres_server").url("first") if on_postgresql else None
        with Product(tmp_path_factory.mktemp("first"), url) as first:
            first.run("init")
            first.key = first.add_caller("acme")
        return first

    return made


@pytest.fixture
def ees(blank, first_service, request):
    """An empty register, and a supplier whose key calls use unless they give another."""
    first = first_service(bool(blank.database_url))
    if blank.database_url:
        request.getfixturevalue("postgres_server").copy(first.database_url, blank.database_url)
    if first.home.exists():
        shutil.copytree(first.home, blank.home)
    blank.key = first.key
    return blank


@pytest.fixture
def loaded(ees):
    ees.load_samples()
    return ees


@pytest.fixture
def product(tmp_path):
    """With no database, which what tells of the contract does not need."""
    with Product(tmp_path) as product:
        yield product


@pytest.fixture(scope="session")
def sandbox(tmp_path_factory):
    """The sandbox, in this process."""
    with Product(tmp_path_factory.mktemp("sandbox")) as product:
        yield product.prepare_sandbox()


@pytest.fixture(scope="session")
def stopped_at(tmp_path_factory):
    """Gives a sandbox that has just been reset, and whose clock stands at the time given."""

    @cache
    def made(time):
        product = stack.enter_context(Product(tmp_path_factory.mktemp("stopped")))
        return product.prepare_sandbox(at=read_time(time))

    def reset(time):
        (product := made(time)).control("POST", "/reset")
        product.key = "sandbox-supplier"
        return product

    with ExitStack() as stack:
        yield reset


@pytest.fixture
def no_waiting(monkeypatch):
    """A request that would have to wait for a turn is refused. Ask for this before any request."""
    monkeypatch.setattr(admission, "Turns", lambda limits: Turns(limits._replace(wait_seconds=0)))


@pytest.fixture
def curl():
    require("curl", package="curl")
