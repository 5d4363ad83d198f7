"""Real Chromium on a real server. Any error in a page, or request to another address, fails the test."""

from contextlib import ExitStack

import pytest
from playwright.sync_api import expect, sync_playwright

from reparto.app.server import serving
from stack.browser import launch_chromium
from stack.servers import StackError
from tests.support.town import DATE

TIMEOUT_MS = 90_000
TODAY = f"today?date={DATE}"


@pytest.fixture(scope="package")
def browser():
    expect.set_options(timeout=TIMEOUT_MS)
    with sync_playwright() as playwright:
        try:
            chromium = launch_chromium(playwright)
        except StackError as error:
            pytest.skip(str(error))
        yield chromium


@pytest.fixture
def visit(browser):
    """Opens a page of the console on an office, which is served unless its `url` is given."""
    faults = []
    with ExitStack() as stack:

        def open_page(served, address="", url=None, **options):
            url = url or stack.enter_context(serving(served.settings, served.services.clock))
            context = stack.enter_context(browser.new_context(**{"locale": "en-GB"} | options))
            context.set_default_timeout(TIMEOUT_MS)
            context.on("weberror", lambda error: faults.append(error.error.stack))
            context.on(
                "request", lambda sent: url in sent.url or sent.url.startswith("data:") or faults.append(sent.url)
            )
            context.on("response", lambda reply: reply.status == 500 and faults.append(reply.url))
            context.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
            page = context.new_page()
            page.goto(f"{url}/#/{address}")
            return page

        yield open_page
    assert faults == []


def press(page, name, role="button"):
    page.get_by_role(role, name=name).first.click()


def shows(page, text, place="#panel"):
    expect(page.locator(place)).to_contain_text(text)
