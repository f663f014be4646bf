import json

import pytest

from boarding_env import load_profile
from evaluation import rank_changes
from evaluation.render.words import duration
from tests.commands import invoke
from tests.evaluation.advice.airlines import BY_SEAT_KIND, TODAY, write, write_cabin
from tests.evaluation.browsing import HOSTILE, PHONE, assert_nothing_is_clipped, open_file, text_of

BOXES = "parts => parts.map(part => part.getBoundingClientRect())"


def test_the_first_screen_says_what_to_do_what_it_saves_and_how_sure_that_is(page):
    advice = rank_changes("a319", profile=TODAY, runs=100)
    advice.write_report("advice.html")
    page.set_viewport_size({"width": 1280, "height": 720})
    open_file(page, "advice.html")

    best = advice.changes[0]
    answer = text_of(page, ".verdict")
    assert answer.split("\n\n") == advice.summary
    assert all(duration(seconds) in answer for seconds in (best.saving, best.low, best.high))
    assert f"{best.trial_flights} flights" in answer
    assert "interference" not in text_of(page, "body").lower()
    sections = page.eval_on_selector_all(
        "body > section", "sections => sections.map(each => each.id)"
    )
    assert sections[:2] == ["ranking", "gate"] and sections[-1] == "made"

    # The chart is drawn to one scale, and begins on the first screen.
    (bar,) = page.eval_on_selector_all(".advised .bar", BOXES)
    (whisker,) = page.eval_on_selector_all(".advised .whisker", BOXES)
    pixels_a_second = bar["width"] / best.saving
    assert bar["bottom"] < 720
    assert whisker["left"] - bar["left"] == pytest.approx(best.low * pixels_a_second, abs=1)
    assert whisker["right"] - bar["left"] == pytest.approx(best.high * pixels_a_second, abs=1)
    second = page.eval_on_selector_all(".bars .bar", BOXES)[1]
    assert second["width"] == pytest.approx(advice.changes[1].saving * pixels_a_second, abs=1)
    assert_nothing_is_clipped(page)


def test_a_phone_shows_the_assumptions_and_their_warning_on_its_first_screen(page):
    plan = write("plan.csv", BY_SEAT_KIND)
    rank_changes(write_cabin("small", 10), plan, TODAY, runs=20).write_report("advice.html")
    page.set_viewport_size(PHONE)
    open_file(page, "advice.html")
    for words in ("--priority 0 --basic 0", "85% full", "30% priority", "15% basic"):
        assert words in text_of(page, "header")
    (flag,) = page.eval_on_selector_all(".verdict code:text('--basic')", BOXES)
    assert flag["bottom"] < PHONE["height"]


def test_users_text_stays_text_on_the_page_of_a_fleet(page):
    write_cabin("one", 9, title=f"</title>{HOSTILE}")
    write_cabin("two", 12, title="</style><script>alert(2)</script>" + "W" * 60)
    write(f"{HOSTILE}.toml", "[gate]\ninterval = 0.5\n[luggage]\nstow_scale = 1.0\n")
    fitted = json.dumps("<b onmouseover=alert(3)>ours")
    write("ours.toml", f'base = "mixed"\n[fit]\nfitted_to = {fitted}\n')
    fleet = ["--aircraft", "one.toml", "--aircraft", "two.toml", "--profile", "ours.toml"]
    more = ["--what-if", f"{HOSTILE}.toml", "--cost-per-minute", "30", "--flights-per-year", "900"]
    printed = invoke(["evaluation.advise", *fleet, *more, "--runs", "20", "--report", "a.html"])

    open_file(page, "a.html")
    assert page.locator("img, script, [onmouseover]").count() == 0
    assert f"Make your change “{HOSTILE}”" in text_of(page, ".verdict")
    assert text_of(page, ".verdict").split("\n\n")[0] in printed.stdout
    assert f"</title>{HOSTILE}" in page.title() and "<script>alert(2)" in text_of(page, "#gate")
    assert "<b onmouseover=alert(3)>ours" in text_of(page, "header")
    assert "against a rule for each aircraft" in text_of(page, "#gate")
    assert "--what-if" in text_of(page, "#made")
    assert_nothing_is_clipped(page)


def test_a_notebook_gets_a_table_in_which_names_stay_text():
    cabin = write_cabin("one", 6, title="<b>ours")
    html = rank_changes(cabin, profile=load_profile("mixed"), runs=2)._repr_html_()
    assert "<table>" in html and "&lt;b&gt;ours" in html and "<b>ours" not in html


def test_calls_that_go_with_several_other_changes_are_announced_once():
    text = repr(rank_changes(write_cabin("small", 14), profile="mixed", groups=4, runs=40))
    assert "Use the same calls with " in text
    assert text.count("The calls are those under") <= 1
