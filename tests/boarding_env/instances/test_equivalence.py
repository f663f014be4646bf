import itertools

import numpy as np
import pytest

from boarding_env import Problem, load_profile
from boarding_env.instances.equivalence import equivalence_key
from boarding_env.scenario import Scenario
from tests.cases import aircraft, cabin

FIRST = cabin(1, "A C", boards_first=True)
ECONOMY = cabin("2-3", "AB C", missing=["3A"])
RULES = {"sizes": [2, 3], "weights": {"between": 3}}
PROBLEM = Problem(aircraft(FIRST, ECONOMY), 3, pins={"2A": 3}, **RULES)


def variant(*cabins, groups=3, pins=None, **changes):
    plane = aircraft(*cabins or (FIRST, ECONOMY))
    return Problem(plane, groups, pins=pins or {"2A": groups}, **RULES | changes)


EQUIVALENTS = {
    "letters": variant(FIRST, cabin("20, 22", "XY Z", missing=["22X"]), pins={"20X": 3}),
    "first class": variant(cabin(1, "AB CD", boards_first=True), ECONOMY),
    "no first class": variant(ECONOMY, groups=2),
    "mirror": variant(FIRST, cabin("2-3", "A BC", missing=["3C"]), pins={"2C": 3}),
    "other seat missing": variant(FIRST, cabin("2-3", "AB C", missing=["3B"])),
    "scaled": variant(weights={"seat": 0.1, "within": 0.1, "between": 0.3}),
    "shifted": variant(weights={"within": 2, "within_rows": 3, "between": 3}),
}
OTHERS = {
    "pin's group": variant(pins={"2A": 2}),
    "pin's seat": variant(pins={"2B": 3}),
    "sizes": variant(sizes=[3, 2]),
    "range": variant(sizes=None, min_size=2),
    "weights": variant(weights={"between": 2}),
    "missing row": variant(FIRST, cabin("2-3", "AB C", missing=["2B"])),
    "missing side": variant(FIRST, cabin("2-3", "AB C", missing=["3C"])),
    "first class between": variant(
        cabin(2, "AB C"), cabin(3, "A C", boards_first=True), cabin(4, "B C")
    ),
}


def ranking(problem):
    """Every pattern's cost, from 0 for the best to 1 for the worst."""
    patterns = (problem.pattern(np.array(c)) for c in itertools.product(range(2), repeat=5))
    costs = np.sort([problem.score(pattern) for pattern in patterns if problem.admits(pattern)])
    return (costs - costs[0]) / np.ptp(costs)


@pytest.mark.parametrize("equivalent", EQUIVALENTS.values(), ids=EQUIVALENTS)
def test_equivalents_share_a_key_and_brute_force_ranks_their_patterns_alike(equivalent):
    assert equivalence_key(equivalent) == equivalence_key(PROBLEM)
    assert ranking(equivalent) == pytest.approx(ranking(PROBLEM))


@pytest.mark.parametrize("other", OTHERS.values(), ids=OTHERS)
def test_what_can_change_the_best_pattern_changes_the_key(other):
    assert equivalence_key(other) != equivalence_key(PROBLEM)


def test_two_aisles_may_swap_but_their_weights_may_not_shift():
    left, right = (aircraft(cabin("1-3", "AB CD EF", missing=[seat])) for seat in ("2A", "2F"))
    shifted = Problem(left, 3, weights={"within": 2, "within_rows": 3})
    assert (
        equivalence_key(Problem(left, 3))
        == equivalence_key(Problem(right, 3))
        != equivalence_key(shifted)
    )


def test_a_scenario_has_the_key_of_its_cabin_whatever_the_traffic():
    scenario = Scenario(PROBLEM, load_profile("mixed", doors=2))
    assert equivalence_key(scenario) == equivalence_key(variant(weights=None))
    assert Scenario.from_dict(scenario.to_dict()) == scenario
