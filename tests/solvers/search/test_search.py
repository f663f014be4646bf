import re
from itertools import groupby
from pathlib import Path

import numpy as np
import pytest

from boarding_env import InputError, Problem, Simulator, load_profile
from boarding_env.errors import InputWarning
from boarding_env.simulator.manifest import Passenger
from solvers import in_words, solve, strategy
from solvers.search.encodings import SeatEncoding
from tests.cases import aircraft, cabin, random_problem
from tests.commands import document, invoke

SHORT = aircraft(cabin("1-12", "ABC DEF"))
TWIN = aircraft(cabin("1-2", "AC DG HK", boards_first=True), cabin("5-14", "ABC DEFG HJK"))
MIXED = aircraft(cabin("1-3", "AC DEFG HK"), cabin("4-12", "ABC DEFG HJK", missing=["12A", "12K"]))
UNEVEN = aircraft(cabin("1-12, 14", "AB CDE"))


def searched(problem, generations=20, manifest=None, simple=False, **profile):
    simulator = Simulator(problem.aircraft, load_profile(interval=2, **profile), manifest)
    options = {"generations": generations, "simple": simple, "threads": 1}
    return solve(problem, "search", simulator=simulator, **options).pattern


def heard(plane, sentences):
    """The pattern of passengers who know only their seat, and hear these sentences."""
    pattern = {}
    for sentence in sentences:
        group, clauses = re.fullmatch(r"Group (\d+): (.*)", sentence).groups()
        for clause in clauses.split(", "):
            what, first, last = re.fullmatch(r"(.*) in rows? (\d+)(?:-(\d+))?", clause).groups()
            for seat in plane.seats:
                kind = "windows" if seat.window else "aisles" if seat.depth == 0 else "middles"
                named = what == "all seats" or {kind, seat.name[-1]} & set(re.split("[ /]", what))
                if named and int(first) <= seat.number <= int(last or first):
                    assert seat.name not in pattern
                    pattern[seat.name] = int(group)
    return {seat.name: 1 for seat in plane.seats if seat.boards_first} | pattern


@pytest.mark.parametrize(
    ("options", "doors"),
    [({}, 1), ({}, 2), ({"min_size": 9, "max_size": 20, "pins": {"6B": 2}}, 1)],
)
def test_search_beats_reverse_pyramid_on_fresh_flights(options, doors):
    problem = Problem("e175", 5, **options)
    pattern = searched(problem, 40, doors=doors)
    simulator = Simulator("e175", load_profile(interval=2, doors=doors))
    ours, theirs = (
        simulator.run(p, seed=9) for p in (pattern, strategy(problem, "reverse-pyramid"))
    )
    saving = ours.saving(theirs)
    assert problem.admits(pattern) and saving.mean > 2 * saving.ci95


def test_a_seed_and_a_number_of_generations_give_one_result():
    problem = Problem(SHORT, 4)
    one, two, timed, other = (
        solve(problem, "search", generations=10, **options).pattern
        for options in ({"threads": 1}, {"threads": 2}, {"time_limit": 600}, {"seed": 1})
    )
    assert one == two == timed != other


def test_any_numbers_decode_to_a_pattern_with_the_sizes_and_pins():
    rng = np.random.default_rng(0)
    for seed in range(30):
        problem = random_problem(seed)
        encoding = SeatEncoding(problem, Simulator(problem.aircraft))
        for choices in encoding.decode(3 * encoding.noise(rng, 4) + rng.normal(0, 3, (4, 1))):
            assert problem.admits(problem.pattern(choices))


@pytest.mark.parametrize(
    ("problem", "doors"),
    [
        (Problem(SHORT, 1), 1),
        (Problem(SHORT, 2), 2),
        (Problem(SHORT, 12), 1),
        (Problem(SHORT, 6, pins={"9A": 6}), 1),
        (Problem(SHORT, 3, sizes=[20, 30, 22]), 1),
        (Problem(SHORT, 8, min_size=2), 1),
        (Problem(TWIN, 6), 2),
        (Problem(TWIN, 5, pins={"7C": 4, "7D": 3}), 1),
        (Problem(MIXED, 5), 1),
        (Problem(UNEVEN, 5), 2),
    ],
)
def test_a_rule_is_short_symmetric_and_smooth_and_its_words_give_it_back(problem, doors):
    pattern, plane = searched(problem, 6, simple=True, doors=doors), problem.aircraft
    rule = in_words(plane, pattern)
    assert heard(plane, rule) == pattern
    assert sum(sentence.count(" in row") for sentence in rule) <= 2 * len(rule)
    assert all(pattern[seat] == group for seat, group in problem.pins)
    assert problem.default_sizes or problem.admits(pattern)
    at = {}
    for seat in (plane.seats[i] for i in problem.free_seats):
        place = seat.row, min(seat.column, seat.columns - 1 - seat.column)
        assert at.setdefault(place, pattern[seat.name]) == pattern[seat.name]
    for (row, place), group in at.items():
        assert all(
            abs(at.get(to, group) - group) <= 1 for to in ((row + 1, place), (row, place + 1))
        )


def test_a_rule_beats_reverse_pyramid_with_two_runs_of_rows_a_group():
    problem, simulator = Problem("737-dense", 5), Simulator("737-dense")
    found = solve(problem, "search", simple=True, generations=30, threads=1)
    assert found.objective < 0.96 * simulator.run(strategy(problem, "reverse-pyramid")).time.mean
    lanes = np.reshape(list(found.pattern.values()), (30, 6)).T[:3]
    assert sum(len(list(groupby(lane))) for lane in lanes) <= 2 * len(set(found.pattern.values()))


def test_pins_that_no_short_rule_can_hold_are_kept_with_a_warning():
    pins = {f"{row}A": 1 + row % 2 for row in range(1, 13)}
    with pytest.warns(InputWarning, match="no rule of two clauses"):
        pattern = searched(Problem(SHORT, 2, pins=pins), 2, simple=True)
    assert all(pattern[seat] == group for seat, group in pins.items())


def test_the_words_of_any_pattern_give_it_back():
    rng = np.random.default_rng(0)
    for plane in (SHORT, TWIN, MIXED, UNEVEN):
        problem = Problem(plane, 5)
        names = "random", "back-to-front", "outside-in", "reverse-pyramid", "half-row"
        scattered = {name: int(rng.integers(1, 4)) for name in plane.index}
        for pattern in (scattered, *(strategy(problem, name) for name in names)):
            assert heard(plane, in_words(plane, pattern, short=False)) == pattern
        assert in_words(plane, scattered) is None
        assert in_words(plane, strategy(problem, "steffen")) is None


def test_the_named_strategies_are_said_plainly():
    problem = Problem("737", 3)
    said = {name: in_words(problem.aircraft, strategy(problem, name)) for name in PLAIN}
    assert said == PLAIN


PLAIN = {
    "back-to-front": ["Group 2: all seats in rows 21-33", "Group 3: all seats in rows 8-20"],
    "half-row": ["Group 2: seats A/B/C in rows 8-33", "Group 3: seats D/E/F in rows 8-33"],
    "outside-in": [
        "Group 2: windows in rows 8-33, middles in rows 21-33",
        "Group 3: middles in rows 8-20, aisles in rows 8-33",
    ],
}
FLIGHT = [
    Passenger(seat, party, 1)
    for party, seats in {"a": "1A 9C", "b": "20A 20B 20C", "": "8A 15F 33D"}.items()
    for seat in seats.split()
]
KEEPERS = [("search", {"generations": 2}), ("reverse-pyramid", {}), ("greedy", {}), ("agent", {})]


def on_flight(pins, method, **options):
    simulator = Simulator("737", manifest=FLIGHT)
    return solve(Problem("737", pins=pins), method, simulator=simulator, **options).pattern


def test_search_on_a_manifest_groups_only_its_passengers_and_keeps_parties_together():
    pattern = on_flight({}, "search", generations=5)
    assert set(pattern) == {passenger.seat for passenger in FLIGHT}
    assert pattern["1A"] == pattern["9C"] == 1 < pattern["20A"] == pattern["20B"] == pattern["20C"]


@pytest.mark.filterwarnings("ignore:.*trained")
@pytest.mark.parametrize(("method", "options"), KEEPERS)
def test_a_party_follows_its_pin_and_empty_seats_bind_nobody(method, options):
    pattern = on_flight({"20C": 6, "30A": 2, "31A": 5}, method, **options)
    assert pattern["20A"] == pattern["20B"] == pattern["20C"] == 6 and "30A" not in pattern


@pytest.mark.filterwarnings("ignore:.*trained")
@pytest.mark.parametrize(("method", "options"), KEEPERS[:2])
@pytest.mark.parametrize(
    ("pins", "cause"),
    [({"9C": 4}, "9C: its party has the first-class seat 1A"), ({"20A": 2, "20C": 3}, "20A, 20C")],
)
def test_a_pin_that_a_party_would_override_is_refused(method, options, pins, cause):
    with pytest.raises(InputError, match=cause):
        on_flight(pins, method, **options)


def test_a_strategy_that_ignores_a_passengers_pin_says_so():
    with pytest.warns(InputWarning, match="pins on 33D"):
        assert on_flight({"33D": 6}, "back-to-front")["33D"] == 2


def test_the_command_says_the_rule_in_the_terminal_and_in_json():
    line = "solvers.solve --aircraft e175 --groups 4 --objective time --simple --generations 5"
    found = document(line)
    assert heard(Problem("e175").aircraft, found["rule"]) == found["pattern"]
    assert "\n".join(found["rule"]) in invoke(line).stdout


def test_a_flights_pins_need_not_fit_into_equal_groups():
    Path("flight.csv").write_text("seat,party,bags\n6A,,1\n21D,,1\n", "utf-8")
    pins = " ".join(f"--pin {row}=3" for row in range(6, 16))
    found = document(f"solvers.solve --aircraft e175 --manifest flight.csv --generations 2 {pins}")
    assert found["pattern"]["6A"] == 3


def test_the_command_gives_a_flights_tiers_their_own_groups():
    lines = ["seat,fare", "6C,priority", "20A,basic", "21A,standard", "8B,standard"]
    Path("flight.csv").write_text("\n".join(lines), "utf-8")
    groups = document("solvers.solve --aircraft e175 --manifest flight.csv --generations 2")[
        "pattern"
    ]
    assert groups["6C"] < min(groups["21A"], groups["8B"])
    assert groups["20A"] > max(groups["21A"], groups["8B"])


def test_more_generations_gain_on_the_best_start():
    problem = Problem("e175", 5)
    simulator = Simulator("e175", load_profile(interval=2))
    short, long = (simulator.run(searched(problem, count), 4000, seed=9) for count in (1, 150))
    saving = long.saving(short)
    assert saving.mean > 0.01 * short.time.mean + saving.ci95
