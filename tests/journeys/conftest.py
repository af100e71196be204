import shutil

import pytest
from playwright.sync_api import sync_playwright

from tests.support.browsing import FLAGS, Site
from tests.support.processes import require, serving
from tests.support.product import Product


@pytest.fixture
def site(tmp_path):
    require("chromium", package="chromium")
    with Product(tmp_path) as outer, sync_playwright() as playwright:
        authority = outer.home / "sandbox/tls/ca.pem"
        with serving(outer, "demo", "--port", "0", authority=authority) as server:
            outer.home = outer.home / "sandbox"
            outer.env["EES_HOME"] = str(outer.home)
            browser = playwright.chromium.launch(
                executable_path=shutil.which("chromium"), args=FLAGS
            )
            yield Site(outer, server, browser)
