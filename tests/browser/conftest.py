import json
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.debian import required
from tests.system import System, eventually

# The shell is the same engine without the browser's own windows, and takes a third less time.
CHROMIUM = shutil.which("chromium-headless-shell") or shutil.which("chromium")
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
expect.set_options(timeout=30_000)


@pytest.fixture(scope="package")
def demo(new_home):
    required(CHROMIUM, "chromium-headless-shell")
    with System(new_home()) as system:
        system.start("--demo")
        eventually(lambda: system.sql("SELECT 1 FROM licensing_application WHERE purpose = 'modification'"))
        eventually(lambda: not system.backlog())
        yield system


@pytest.fixture(scope="package")
def browser(demo):
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=[*QUIET, "--disable-gpu"])


@pytest.fixture
def visit(demo, browser):
    """Opens a window for a person. Any console error, or any request to another site, fails the test."""
    problems, passwords = [], json.loads((demo.home / "demo.json").read_text())

    def note_console(message):
        is_refusal = message.location["url"].endswith(("/no-such-page/", "/stations/change/"))
        if message.type == "error" and not is_refusal:
            problems.append(f"{message.page.url}: {message.text}")

    def open_window(username=None, password=None, **options):
        options = {"viewport": {"width": 1280, "height": 800}, **options}
        page = browser.new_context(base_url=demo.address, **options).new_page()
        page.on("console", note_console)
        page.on("pageerror", lambda error: problems.append(f"{page.url}: {error}"))
        page.on(
            "request",
            lambda request: request.url.startswith((demo.address, "data:")) or problems.append(request.url),
        )
        if username:
            page.goto("/accounts/login/")
            page.fill("[name=login]", username)
            page.fill("[name=password]", password or passwords[username])
            page.get_by_role("button", name="Sign in").click()
            expect(page.get_by_role("button", name="Sign out")).to_be_visible()
        return page

    yield open_window
    for context in browser.contexts:
        context.close()
    assert problems == []
