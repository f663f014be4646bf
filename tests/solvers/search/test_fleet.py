import re
from fractions import Fraction

import pytest

from boarding_env import InputError, Problem, Simulator, load_profile
from solvers import strategy
from solvers.search import fleet
from solvers.search.fleet import fleet_rule
from tests.cases import aircraft, cabin

# Each door serves a multiple of twelve free rows, so halves, thirds and quarters are whole rows.
NARROW = aircraft(cabin("1-24", "ABC DEF"))
REGIONAL = aircraft(cabin("1-24", "AB CD"))
TWIN = aircraft(cabin("1-24", "AB CDE FG"))
SHARES = {"quarter": "1/4", "third": "1/3", "half": "1/2", "two thirds": "2/3"}
SHARES["three quarters"] = "3/4"


@pytest.fixture(autouse=True)
def _short_race(monkeypatch):
    monkeypatch.setattr(fleet, "ROUNDS", (fleet.Round(10, 10), fleet.Round(200, 1)))


def stretch(where):
    """The start and end of the rows that some words name, from 0 at the door to 1."""
    if where == "all rows":
        return 0, 1
    if inner := re.match("the (second|third) quarter", where):
        start = Fraction(1 if inner[1] == "second" else 2, 4)
        return start, start + Fraction(1, 4)
    share = Fraction(SHARES[max((name for name in SHARES if name in where), key=len)])
    if "middle" in where:
        return (1 - share) / 2, (1 + share) / 2
    return (0, share) if "front" in where or "nearest" in where else (1 - share, 1)


def heard(plane, doors, sentences):
    """The pattern of passengers who know only their seat and door, and hear these sentences."""
    pattern = {}
    for sentence in sentences:
        group, clauses = re.fullmatch(r"Group (\d+): (.*)", sentence).groups()
        for clause in clauses.split(", "):
            what, where = clause.split(" in ")
            start, end = stretch(where)
            for seat in plane.seats:
                kind = "windows" if seat.window else "aisles" if seat.depth == 0 else "middles"
                from_door = seat.row if doors == 1 else min(seat.row, 23 - seat.row)
                place = Fraction(from_door * doors, 24)
                if (what == "all seats" or kind in what) and start <= place < end:
                    assert seat.name not in pattern
                    pattern[seat.name] = int(group)
    return pattern


@pytest.mark.parametrize("doors", [1, 2])
def test_every_rule_means_what_its_words_say(doors):
    planes = NARROW, REGIONAL, TWIN
    ours = fleet._Fleet([Simulator(plane, load_profile(doors=doors)) for plane in planes])
    for table in fleet._short_tables(ours.kinds, 6)[::3]:
        words = ours.words(table)
        assert ours.patterns(table) == [heard(plane, doors, words) for plane in planes]


@pytest.mark.parametrize("doors", [1, 2])
def test_the_rule_beats_outside_in_on_each_aircraft_and_fresh_flights(doors):
    profile = load_profile(interval=2, doors=doors)
    simulators = [Simulator(name, profile) for name in ("737", "737-dense")]
    rule = fleet_rule(simulators, 6)
    assert rule == fleet_rule(simulators, 6)
    assert rule.words[0] == "Group 1: first class" and len(rule.words) <= 6
    for simulator, pattern in zip(simulators, rule.patterns, strict=True):
        usual = strategy(Problem(simulator.aircraft), "outside-in")
        saving = simulator.run(pattern).saving(simulator.run(usual))
        assert saving.mean > saving.ci95


def test_a_fleet_without_middle_seats_hears_nothing_of_them():
    assert "middles" not in " ".join(fleet_rule([Simulator(REGIONAL)], 4).words)


def test_one_group_is_everyone():
    assert fleet_rule([Simulator(NARROW)], 1).words == ["Group 1: all seats in all rows"]


def test_an_empty_fleet_is_refused():
    with pytest.raises(InputError, match="at least one aircraft"):
        fleet_rule([])


def test_the_rule_follows_the_aircraft_that_flies_the_flights():
    crowded = Simulator("e175")
    two_doors = Simulator("a220", load_profile("mixed", doors=2))
    for weights, own in (([1, 0], crowded), ([0, 1], two_doors)):
        times = []
        for each in (weights, weights[::-1]):
            rule = fleet_rule([crowded, two_doors], 5, weights=each)
            times.append(own.run(rule.patterns[weights.index(1)]).time.mean)
        assert times[0] < times[1]
