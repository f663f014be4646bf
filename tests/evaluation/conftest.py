import os
import shutil

import pytest


@pytest.fixture(scope="module")
def browser():
    found = map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))
    chromium = os.environ.get("CHROMIUM") or next(filter(None, found), None)
    if not chromium:
        pytest.skip("no browser: put Chromium on PATH, or name it in CHROMIUM")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=chromium)
        yield launched
        launched.close()


@pytest.fixture
def page(browser):
    """A tab that fails the test if its page logs an error, opens a dialog or loads anything."""
    tab = browser.new_page()
    faults = []
    requests = []
    tab.on("console", lambda message: faults.append(message.text))
    tab.on("pageerror", lambda error: faults.append(error))
    tab.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    tab.on("request", lambda request: requests.append(request.url))
    yield tab
    loaded = [url for url in requests if not url.startswith("data:")]
    assert faults == []
    assert loaded == [tab.url]
    tab.close()
