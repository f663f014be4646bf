import os
import shutil
from pathlib import Path

import pytest
from PIL import Image

from boarding_env import Problem, write_pattern
from evaluation import compare
from evaluation.views.report.changes import changes
from solvers import strategy
from tests.commands import TINY, document, invoke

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
    more = ["--doors", "2", "--strategy", "steffen", "--runs", "50", "--race", NAME, "random"]
    printed = invoke(["evaluation.evaluate", *problem, *files, *more]).stdout

    faults, requests = [], []
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error))
    page.on("request", lambda request: requests.append(request.url))
    page.goto(url := Path("r.html").resolve().as_uri())
    assert page.locator(".verdict p").all_inner_texts() == printed.splitlines()[-3:]
    made = page.inner_text("#made")
    assert "field, with doors = 2" in made and "seed 0" in made and "--agent general" in made
    assert page.locator("#rows dd").count() == page.locator("#maps figure").count() == 10
    fills = page.evaluate(
        """[...document.querySelectorAll("rect + text")].map(
            (text) => [text.textContent, text.previousSibling.getAttribute("fill")])"""
    )
    assert len({tuple(pair) for pair in fills}) == len({group for group, _ in fills}) == 24
    assert "</script><b>Tiny" in page.inner_text("header") and NAME in page.inner_text("#maps")
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 5

    def picture():
        return page.evaluate("document.querySelector('canvas').toDataURL()")

    opening, tally = picture(), page.locator(".lane output").first
    assert not tally.inner_text().startswith(("0 of", "all"))
    page.press("#scrubber", "Home")
    empty = picture()
    assert tally.inner_text() == "0 of 24 seated" and empty != opening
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
    page.set_viewport_size({"width": 688, "height": 1000})  # A4, less its margins
    page.emulate_media(media="print")
    rights = "[...document.querySelectorAll('body *')].map((e) => e.getBoundingClientRect().right)"
    assert max(page.evaluate(rights)) <= 688.5
    assert faults == [] and [each for each in requests if not each.startswith("data:")] == [url]


def test_the_race_exports_as_an_animation():
    Path("tiny.toml").write_text(TINY)
    invoke("evaluation.evaluate --aircraft tiny.toml --reference none --runs 20 --gif race.gif")
    with Image.open("race.gif") as race:
        first = race.convert("RGB").tobytes()
        race.seek(race.n_frames - 1)
        assert race.n_frames > 50 and race.convert("RGB").tobytes() != first


def test_one_command_says_what_to_change_and_json_keeps_its_defaults(monkeypatch):
    monkeypatch.setattr("evaluation.comparison.comparing.RULE_GENERATIONS", 10)
    write_pattern("ours.csv", strategy(Problem("e175", 5), "back-to-front"))
    line = "evaluation.evaluate --aircraft e175 --pattern ours.csv --runs 50"
    printed = invoke(f"{line} --report r.html")
    assert "5 groups" in printed.stdout and "the others get as many" in printed.stderr
    section = Path("r.html").read_text().split('id="changes"')[1].split("</section>")[0]
    assert "Change from ours to" in section and "<li>Group 2: " in section
    found = document(line)
    assert found["groups"] == 6 and "rule" not in [row["name"] for row in found["results"]]


def test_a_few_misplaced_seats_are_named():
    problem = Problem("737", 4)
    better = strategy(problem, "outside-in")
    ours = better | {f"{row}{letter}": 4 for row in range(20, 34) for letter in "AF"}
    comparison = compare(problem, {"ours": ours}, runs=50, reference=None)
    change = changes(comparison)[-1]
    assert change.moves == ["Into group 2: windows in rows 20-33"] and len(change.moved) == 28


@pytest.mark.parametrize(
    "flags", ["--manifest flight.csv --search 0.1 --baseline ours", "--groups 1 --runs 1"]
)
def test_the_report_holds_for_one_real_flight_and_for_one_run(flags):
    Path("tiny.toml").write_text(TINY)
    Path("flight.csv").write_text("seat,party,bags\n1A,x,1\n1B,x,2\n6D,,1\n")
    seats = ["1A", "1B", "6D"] if "manifest" in flags else Problem("tiny.toml").aircraft.index
    write_pattern("ours.csv", {seat: 10 * int(seat[0]) for seat in seats})
    invoke(f"evaluation.evaluate --aircraft tiny.toml --pattern ours.csv {flags} --report r.html")
    assert ("Change from ours" in (page := Path("r.html").read_text())) != ("Keep ours" in page)
