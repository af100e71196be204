"""Chromium on the sandbox. Each page that a journey reaches is checked, wide and narrow."""

import os
import re
import shutil
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

from tests.support.portal import flask_of
from tests.support.processes import PATIENCE_SECONDS, require, serving, wait_for
from tests.support.product import Product

FLAGS = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"),
    *("--disable-component-update", "--disable-sync"),
]
SIZES = {"narrow": {"width": 320, "height": 640}, "wide": {"width": 1200, "height": 800}}

_WCAG = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"]
# Both widths have the same markup, so the narrow one needs only the rules that layout can break.
_RULES = {"wide": _WCAG, "narrow": ["target-size", "scrollable-region-focusable"]}
_VIOLATIONS = """async runOnly => {
    const {violations} = await axe.run({runOnly, resultTypes: ["violations"]});
    return violations.map(each => [each.help, each.nodes.map(node => node.html)]);
}"""
_SCREENSHOTS = os.environ.get("PORTAL_SCREENSHOTS")
_PATIENCE_MS = PATIENCE_SECONDS * 1000

expect.set_options(timeout=_PATIENCE_MS)


class Tour:
    """One person at one browser."""

    def __init__(self, browser, origin, checked):
        # The sandbox's own authority signed its certificate. Other tests check that chain.
        self._context = browser.new_context(base_url=origin, ignore_https_errors=True)
        self._context.set_default_timeout(_PATIENCE_MS)
        self.page, self._checked, self._complaints = self._context.new_page(), checked, []
        self.page.on("console", self._hear)

    def _hear(self, message):
        if "Content Security Policy" in message.text or "/static/" in message.location["url"]:
            self._complaints.append(message.text)

    def close(self):
        self._context.close()

    def check(self):
        """Once for each page, and again if it shows errors, results or other tables or insets."""
        self.page.wait_for_load_state()
        url = urlsplit(self.page.url)
        assert self._complaints == []
        state = re.sub("(?<=link/).*", "token", url.path), self.page.title(), bool(url.query)
        state += (self.page.locator("table, .inset").count(),)
        if state in self._checked:
            return
        self._checked.append(state)
        self.page.evaluate(Axe().axe_script)
        for name, size in SIZES.items():
            self.page.set_viewport_size(size)
            if _SCREENSHOTS:
                title = re.sub(r"\W+", "-", state[1].partition(" – ")[0]).strip("-")
                file = Path(_SCREENSHOTS, name, f"{len(self._checked):03}-{title}.png")
                self.page.screenshot(path=file, full_page=True)
            assert self.violations(name) == [], f"{url.path}, {name}"
            width = self.page.evaluate("document.documentElement.scrollWidth")
            assert width <= size["width"], f"{url.path} scrolls sideways when {name}"

    def violations(self, size):
        return self.page.evaluate(_VIOLATIONS, _RULES[size])

    def go(self, path):
        self.page.goto(path)
        self.check()

    def _click(self, role, name):
        with self.page.expect_navigation():
            self.page.get_by_role(role, name=name, exact=True).first.click()
        self.check()

    def follow(self, *names):
        for name in names:
            self._click("link", name)

    def press(self, name, **typed):
        """Fields are named by the start of their labels, with underscores for spaces."""
        for label, value in typed.items():
            self.fill(label.replace("_", " "), value)
        self._click("button", name)

    def fill(self, label, value=True):
        field = self.page.get_by_label(re.compile(f"^\\s*{re.escape(label)}")).first
        field.check() if value is True else field.fill(value)

    def attach(self, label, name, content):
        file = {"name": name, "mimeType": "application/octet-stream", "buffer": content}
        self.page.get_by_label(label).set_input_files(file)

    def records(self, action, **typed):
        """From a case's page."""
        self.follow(action)
        self.press("Record", **typed)
        self.sees(f"Done: {action}.")

    def links(self, selector):
        return [link.get_attribute("href") for link in self.page.locator(selector).all()]

    def download(self, name, role="link"):
        with self.page.expect_download() as started:
            self.page.get_by_role(role, name=re.compile(f"^{re.escape(name)}")).first.click()
        return started.value.path().read_bytes()

    def sees(self, text):
        expect(self.page.locator("main")).to_contain_text(text, use_inner_text=True)

    @property
    def secret(self):
        return self.page.locator(".secret").inner_text()

    def sign_in(self, username, password="sandbox-password"):
        self.go("/")
        self.press("Sign in", Username=username, Password=password, I_will_comply=True)
        return self


class Site:
    def __init__(self, product, server, browser):
        self.product, self.server, self._browser = product, server, browser
        self._checked, self._tours = [], []

    def visitor(self):
        self._tours.append(Tour(self._browser, self.server.origin, self._checked))
        return self._tours[-1]

    def as_role(self, role):
        return self.visitor().sign_in(f"{role}@sandbox.example")

    def close_browsers(self):
        while self._tours:
            self._tours.pop().close()

    def make(self, journeys):
        for journey in journeys:
            journey(self)
            self.close_browsers()

    def unreached(self, under=None):
        """The routes that no visitor has had a page from: of one market, or else of none."""

        def market_of(path):
            return next(filter(path.startswith, ("/gas", "/ireland")), None)

        reached = re.findall(r" (?:GET|POST) portal/(\S+) (?:200|303) ", self.server.log)
        rules = flask_of(self.product).url_map.iter_rules()
        wanted = {rule.endpoint for rule in rules if market_of(rule.rule) == under}
        assert wanted
        return wanted - set(reached)

    def mailed_link(self):
        def links():
            text = "".join(letter.get_content() for letter in self.product.mail())
            return re.findall(rf"{self.server.origin}/password/link/\S+", text)

        return wait_for(links)[-1]


@contextmanager
def sandbox_site(folder):
    require("chromium", package="chromium")
    with Product(folder) as outer, sync_playwright() as playwright:
        authority = outer.home / "sandbox/tls/ca.pem"
        with serving(outer, "demo", "--port", "0", authority=authority) as server:
            outer.home = outer.home / "sandbox"
            outer.env["EES_HOME"] = str(outer.home)
            browser = playwright.chromium.launch(
                executable_path=shutil.which("chromium"), args=FLAGS
            )
            yield Site(outer, server, browser)
