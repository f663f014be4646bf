import itertools

import gymnasium
import numpy as np
import pytest

from boarding_env import InputError, Problem
from boarding_env.tracks import instances
from solvers import expert_actions
from tests.cases import random_problem


@pytest.mark.parametrize("seed", range(8))
def test_the_expert_finishes_any_beginning_as_well_as_brute_force(seed):
    problem, rng, taken = random_problem(seed, free_seats=6), np.random.default_rng(seed), []
    env = gymnasium.make("boarding_env:Boarding-v0", problem=problem, on_masked="raise")
    _, info = env.reset()
    for _ in range(seed % 4):
        taken.append(rng.choice(np.flatnonzero(info["action_mask"])))
        info = env.step(taken[-1])[4]
    for action in expert_actions(problem, taken):
        info = env.step(action)[4]
    endings = itertools.product(range(problem.free_groups), repeat=6 - len(taken))
    patterns = (problem.pattern(np.array([*taken, *ending])) for ending in endings)
    best = min(problem.score(pattern) for pattern in patterns if problem.admits(pattern))
    assert info["objective"] == pytest.approx(best)


def test_an_unproven_pattern_is_not_given_as_the_experts():
    with pytest.raises(InputError, match="proven"):
        expert_actions(Problem("777", 16), time_limit=0.01)


def test_a_scenario_has_no_expert():
    with pytest.raises(InputError, match="nothing about time"):
        expert_actions(instances("time", "validation")[0].case)
