import os
import shutil
from pathlib import Path

import pytest
from PIL import Image

from tests.commands import TINY, invoke, results

NAME = "<img src=x onerror=alert(1)>&$x^$"


@pytest.fixture
def page():
    chromium = os.environ.get("CHROMIUM") or next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if not chromium:
        pytest.skip("no browser: put Chromium on PATH, or name it in CHROMIUM")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        yield browser.new_page()
        browser.close()


def test_the_report_works_offline_and_its_race_plays(page):
    Path("tiny.toml").write_text(TINY.replace("Tiny", "</script><b>Tiny"))
    problem = ["--aircraft", "tiny.toml", "--groups", "4"]
    invoke(["solvers.solve", *problem, "--out", f"{NAME}.csv"])
    files = ["--pattern", f"{NAME}.csv", "--agent", "general", "--report", "r.html"]
    invoke(["evaluation.evaluate", *problem, *files, "--doors", "2", "--race", NAME, "random"])
    rows = results(" ".join(["evaluation.evaluate", *problem, "--agent general --doors 2"]))

    faults, requests = [], []
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error))
    page.on("request", lambda request: requests.append(request.url))
    page.goto(url := Path("r.html").resolve().as_uri())
    saved = max(row["saving"]["mean"] for row in rows.values())
    assert f"boards {saved:.0f} seconds faster than back-to-front" in page.inner_text("h1")
    assert "</script><b>Tiny" in page.inner_text("header") and NAME in page.inner_text(".maps")
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 5

    def picture():
        return page.evaluate("document.querySelector('canvas').toDataURL()")

    empty, tally = picture(), page.locator(".lane output").first
    assert tally.inner_text() == "0 of 24 seated"
    page.select_option("#speed", "15")
    page.click("#play")
    tally.filter(has_not_text="0 of 24").wait_for()
    page.click("#play")
    assert float(page.input_value("#scrubber")) > 0 and picture() != empty
    page.press("#scrubber", "End")
    assert all(
        text.startswith("all seated") for text in page.locator(".lane output").all_inner_texts()
    )
    page.press("#scrubber", "Home")
    assert picture() == empty

    page.set_viewport_size({"width": 360, "height": 700})
    page.evaluate("new Promise(requestAnimationFrame)")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert faults == [] and [each for each in requests if not each.startswith("data:")] == [url]


def test_the_race_exports_as_an_animation():
    Path("tiny.toml").write_text(TINY)
    invoke("evaluation.evaluate --aircraft tiny.toml --reference none --runs 20 --gif race.gif")
    with Image.open("race.gif") as race:
        first = race.convert("RGB").tobytes()
        race.seek(race.n_frames - 1)
        assert race.n_frames > 50 and race.convert("RGB").tobytes() != first
