import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.requirements import unavailable
from tests.support.waiting import PATIENCE_SECONDS


@pytest.fixture(scope="module")
def browser():
    program = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if program is None:
        unavailable("the board's tests need Chromium")
    expect.set_options(timeout=PATIENCE_SECONDS * 1000)
    with sync_playwright() as playwright:
        # No name resolves, so the browser reaches nothing but the test's own servers.
        offline = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        yield playwright.chromium.launch(
            executable_path=program, args=[offline, "--no-proxy-server"]
        )


@pytest.fixture
def page(browser):
    """Fails the test on a script error, or on anything that the page's policy had to block."""
    context = browser.new_context(
        viewport={"width": 1280, "height": 900}, timezone_id="America/Denver"
    )
    context.set_default_timeout(PATIENCE_SECONDS * 1000)
    opened, faults = context.new_page(), []
    opened.on("pageerror", lambda error: faults.append(error.message))
    opened.on(
        "console",
        lambda m: m.type == "error" and "Failed to load" not in m.text and faults.append(m.text),
    )
    yield opened
    context.close()
    assert not faults
