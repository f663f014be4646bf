"""The frozen sets are what this code makes."""

import numpy as np
import pytest

from boarding_env import Simulator
from boarding_env.tracks import CURRENT_TRACKS, SPLITS, TRACKS, instances
from evaluation.sets import draw_sets, random_objective, with_reference
from solvers import strategy


def smallest(track):
    return min(instances(track), key=lambda each: len(each.actions) * each.problem.groups)


@pytest.mark.parametrize("track", TRACKS)
def test_the_frozen_sets_are_what_their_seeds_draw(track):
    for split, cases in draw_sets(TRACKS[track]).items():
        assert cases == [each.case for each in instances(track, split)]


@pytest.mark.parametrize("track", CURRENT_TRACKS[1:])
def test_a_second_version_has_large_sets(track):
    assert [len(instances(track, split)) for split in SPLITS] == [64, 200]


@pytest.mark.parametrize("track", [name for name in TRACKS if not TRACKS[name].timed])
def test_a_frozen_optimum_is_proven_again(track):
    frozen = smallest(track)
    again = with_reference(frozen.case, TRACKS[track])
    assert again.optimum == pytest.approx(frozen.optimum, abs=1e-9)
    assert again.random_objective == frozen.random_objective


def test_the_cost_of_random_play_is_that_of_shuffled_patterns():
    rng = np.random.default_rng(0)
    instance = smallest("standard")
    problem = instance.problem
    shuffled = [problem.pattern(rng.permutation(instance.actions)) for _ in range(200)]
    expected = np.mean([problem.score(pattern) for pattern in shuffled])
    assert instance.random_objective == pytest.approx(expected, rel=0.05)

    timed = smallest("time-v2")
    simulator = Simulator(timed.problem.aircraft, timed.profile)
    one_call = simulator.run(strategy(timed.problem, "random"))
    assert random_objective(timed.case) == timed.random_objective
    assert timed.random_objective == pytest.approx(one_call.time.mean, rel=0.04)
