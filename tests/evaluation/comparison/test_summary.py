import re

import pytest

from boarding_env import Problem, Simulator, load_profile, write_pattern
from evaluation import compare
from evaluation.render.words import duration
from solvers import solve, strategy
from tests.commands import document, invoke

PROBLEM = Problem("e175", 4)
BLOCKS = strategy(PROBLEM, "rotating-block")
LINE = "evaluation.evaluate --aircraft e175 --groups 4 --runs 100"


def first_open(observations, masks):
    return masks.argmax(1)


def durations(text):
    found = re.findall(r"(?:(\d+) min(?: (\d+) s)?|(\d+) s)\b", text)
    return [60 * int(minutes or 0) + int(rest or alone or 0) for minutes, rest, alone in found]


def mean_time(pattern, profile, runs):
    return Simulator("e175", profile).run(pattern, runs).times.mean()


@pytest.mark.parametrize(
    ("seconds", "text"), [(0.4, "0 s"), (-52, "52 s"), (59.6, "1 min"), (116, "1 min 56 s")]
)
def test_a_time_is_said_in_minutes_and_seconds(seconds, text):
    assert duration(seconds) == text


def test_an_agent_is_first_set_against_the_milp_and_an_interference_is_explained():
    found = compare(PROBLEM, {"agent": first_open}, runs=50, reference="milp")
    first = found.summary[0]
    assert first.startswith(f"The trained agent's pattern has {found['agent'].gap:.3f} more")
    assert "proven by the MILP" in first and "An interference is" in first


def test_the_realistic_saving_leads_and_the_ideal_one_follows():
    found = compare(PROBLEM, {"ours": BLOCKS}, runs=200)
    best = found.advised.pattern
    savings = [
        round(mean_time(BLOCKS, profile, 200) - mean_time(best, profile, 200))
        for profile in ("airline", "field")
    ]
    assert durations(found.summary[0]) == savings[:1]
    assert durations(found.summary[1])[0] == savings[1]
    assert not re.search(r"\b(airline|field|ours)\b", " ".join(found.summary))


def test_the_advice_is_the_fastest_on_realistic_flights_though_another_wins_on_ideal_ones():
    problem = Problem("737")
    found = compare(problem, {"ours": strategy(problem, "half-row")}, runs=400, reference=None)
    airline = Simulator("737", "airline")
    realistic = {row.name: airline.run(row.pattern, 400).times.mean() for row in found}
    assert realistic[found.advised.name] == min(realistic.values())
    assert realistic[found.advised.name] < realistic[found.fastest()[0].name]


def test_a_profile_that_is_built_on_airline_is_itself_the_realistic_one():
    quiet = load_profile("airline", load_factor=0.5)
    found = compare(PROBLEM, {"ours": BLOCKS}, profile=quiet, runs=100)
    assert durations(found.summary[1])[0] == round(mean_time(BLOCKS, quiet, 100))
    assert "ideal" not in repr(found).lower()


def test_flights_that_are_not_full_are_not_called_ideal():
    found = compare(PROBLEM, profile=load_profile("field", load_factor=0.6), runs=100)
    assert "ideal" not in repr(found).lower() and "60% full" in repr(found)


def test_tables_give_savings_against_the_users_pattern_and_json_against_the_baseline():
    write_pattern("ours.csv", BLOCKS)
    found = document(f"{LINE} --pattern ours.csv")
    times = {row["name"]: row["boarding_time"]["mean"] for row in found["results"]}
    assert found["baseline"] == "back-to-front"
    assert found["results"][0]["saving"]["mean"] == pytest.approx(
        times["back-to-front"] - times["ours"]
    )
    for flags, against in (("", "ours"), ("--baseline back-to-front", "back-to-front")):
        printed = invoke(f"{LINE} --pattern ours.csv {flags}").stdout
        line = next(line for line in printed.splitlines() if line.startswith("random"))
        assert f" {times[against] - times['random']:.0f} ± " in line


def test_identical_patterns_are_shown_once_but_all_stay_in_json():
    found = compare(PROBLEM, {"ours": strategy(PROBLEM, "outside-in")}, runs=10)
    assert repr(found).count("ours = outside-in") == 1 and "\noutside-in" not in repr(found)
    assert {"ours", "outside-in"} <= {row["name"] for row in found.to_dict()["results"]}


def test_the_terminal_gives_words_only_for_patterns_that_were_asked_for():
    assert "Group 2:" not in invoke(f"{LINE} --reference none").stdout
    assert invoke(f"{LINE} --reference none --strategy outside-in").stdout.count("Group 2:") == 1


def test_a_gap_is_not_called_a_match_at_tiny_weights():
    tiny = Problem("e175", 4, weights={"seat": 1e-9, "aisle": 1e-9})
    found = compare(tiny, {"agent": first_open}, runs=2)
    assert "matches" not in found.verdict[0] + found.summary[0]
    assert f"{found['agent'].gap:.3g} more interferences" in found.summary[0]
    assert "matches" in compare(tiny, {"best": solve(tiny)}, runs=2).summary[0]
