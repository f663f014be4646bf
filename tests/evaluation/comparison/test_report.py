from collections import Counter
from pathlib import Path

import pytest
from PIL import Image

from boarding_env import InputError, Problem, write_pattern
from evaluation import compare
from evaluation.comparison import columns, view
from evaluation.render import Column
from solvers import strategy
from tests.commands import TINY, document, invoke, refusal
from tests.evaluation.browsing import (
    A4,
    HOSTILE,
    assert_nothing_is_clipped,
    open_file,
    text_of,
)


def read(name):
    return Path(name).read_text(encoding="utf-8").replace("\N{NO-BREAK SPACE}", " ")


def test_the_report_works_offline_and_its_race_plays(page):
    Path("tiny.toml").write_text(TINY.replace("Tiny", "</script><b>Tiny"), encoding="utf-8")
    problem = ["--aircraft", "tiny.toml", "--groups", "4"]
    invoke(["solvers.solve", *problem, "--out", f"{HOSTILE}.csv"])
    files = ["--pattern", f"{HOSTILE}.csv", "--agent", "general", "--report", "r.html"]
    more = ["--doors", "2", "--strategy", "steffen", "--runs", "50", "--race", HOSTILE, "random"]
    printed = invoke(["evaluation.evaluate", *problem, *files, *more]).stdout

    open_file(page, "r.html")
    assert text_of(page, ".verdict").split("\n\n") == printed.splitlines()[-3:]
    made = text_of(page, "#made")
    assert "field, with doors = 2" in made and "seed 0" in made and "--agent general" in made
    rows = page.locator("#results tbody tr").count()
    assert page.locator("#results dd").count() == page.locator("#maps figure").count() == rows
    fills = page.evaluate(
        """[...document.querySelectorAll("rect + text")].map(
            (text) => [text.textContent, text.previousSibling.getAttribute("fill")])"""
    )
    assert len({tuple(pair) for pair in fills}) == len({group for group, _ in fills}) == 24
    assert "</script><b>Tiny" in text_of(page, "header") and HOSTILE in text_of(page, "#maps")
    assert page.locator(".chart").count() == 4 and page.locator(".bars li").count() == rows

    def picture():
        return page.evaluate("document.querySelector('canvas').toDataURL()")

    opening = picture()
    counter = page.locator(".lane output").first
    assert not counter.inner_text().startswith(("0 of", "all"))
    page.press("#scrubber", "Home")
    empty = picture()
    assert counter.inner_text() == "0 of 24 seated" and empty != opening
    page.select_option("#speed", "15")
    page.click("#play")
    counter.filter(has_not_text="0 of 24").wait_for()
    page.click("#play")
    assert float(page.input_value("#scrubber")) > 0 and picture() != empty
    page.press("#scrubber", "End")
    counters = page.locator(".lane output").all_inner_texts()
    assert all(text.startswith("all seated") for text in counters)
    page.press("#scrubber", "Home")
    assert picture() == empty
    assert_nothing_is_clipped(page)


def test_in_print_no_seat_map_is_left_alone_in_a_row(page):
    further = ["steffen", "half-row", "rotating-block"]
    compare(Problem("737"), runs=2, strategies=further).write_report("r.html")
    open_file(page, "r.html")
    page.set_viewport_size(A4)
    page.emulate_media(media="print")
    bottoms = page.eval_on_selector_all(
        "#maps figure", "maps => maps.map(map => Math.round(map.getBoundingClientRect().bottom))"
    )
    assert sorted(Counter(bottoms).values()) == [4, 5]
    assert page.locator("#maps").bounding_box()["height"] < A4["height"]


def test_the_race_exports_as_an_animation():
    Path("tiny.toml").write_text(TINY, encoding="utf-8")
    invoke("evaluation.evaluate --aircraft tiny.toml --reference none --runs 20 --gif race.gif")
    with Image.open("race.gif") as race:
        first = race.convert("RGB").tobytes()
        race.seek(race.n_frames - 1)
        assert race.n_frames > 50 and race.convert("RGB").tobytes() != first


def test_one_command_says_what_to_change_and_json_keeps_its_defaults(monkeypatch):
    monkeypatch.setattr("evaluation.comparison.comparing.RULE_GENERATIONS", 10)
    write_pattern("ours.csv", strategy(Problem("e175", 5), "rotating-block"))
    line = "evaluation.evaluate --aircraft e175 --pattern ours.csv --runs 200"
    printed = invoke(f"{line} --report r.html")
    assert "5 groups" in printed.stdout and "the others get as many" in printed.stderr
    section = read("r.html").split('id="changes"')[1].split('id="results"')[0]
    assert "The fastest change is to" in section and "<li>Group 2: " in section
    found = document(line)
    assert found["groups"] == 6 and "rule" not in [row["name"] for row in found["results"]]


@pytest.mark.parametrize(
    "flags", ["--manifest flight.csv --search 0.1 --baseline ours", "--groups 1 --runs 1"]
)
def test_the_report_holds_for_one_real_flight_and_for_one_run(flags):
    Path("tiny.toml").write_text(TINY, encoding="utf-8")
    Path("flight.csv").write_text("seat,party,bags\n1A,x,1\n1B,x,2\n6D,,1\n", encoding="utf-8")
    seats = ["1A", "1B", "6D"] if "manifest" in flags else Problem("tiny.toml").aircraft.index
    write_pattern("ours.csv", {seat: 10 * int(seat[0]) for seat in seats})
    invoke(f"evaluation.evaluate --aircraft tiny.toml --pattern ours.csv {flags} --report r.html")
    assert ("The fastest change is" in read("r.html")) != ("Keep your pattern" in read("r.html"))


def test_a_column_that_is_added_in_one_place_is_in_every_table(monkeypatch):
    calls = Column("Calls", lambda row: f"{row.groups} calls", "How often we call.")
    usual = columns.results_columns
    monkeypatch.setattr(view, "results_columns", lambda comparison: [*usual(comparison), calls])
    printed = invoke("evaluation.evaluate --aircraft e175 --runs 2 --report r.html").stdout
    assert "6 calls" in printed and "6 calls" in read("r.html")
    assert "How often we call." in read("r.html")


@pytest.mark.parametrize(
    ("method", "name"), [("write_report", "r.pdf"), ("write_gif", "r.png"), ("write_csv", "r.html")]
)
def test_a_file_is_not_written_under_the_name_of_another_format(method, name):
    comparison = compare(Problem("e175", 4), runs=2, reference=None)
    with pytest.raises(InputError, match=name):
        getattr(comparison, method)(name)
    assert "r.pdf" in refusal("evaluation.evaluate --aircraft e175 --report r.pdf")
    assert not list(Path().iterdir())
