"""The search behind the timed references, against brute force on a tiny cabin."""

from itertools import product

import numpy as np
import pytest

from boarding_env import Aircraft, Problem
from boarding_env.aircraft import Cabin
from boarding_env.instances.frozen_profiles import FROZEN_PROFILES
from boarding_env.scenario import Scenario
from evaluation.sets.polishing import polish
from evaluation.sets.racing import fastest_choices
from evaluation.sets.timer import PatternTimer

TINY = Aircraft("Tiny", (Cabin("1-3", "AB C"),))


@pytest.mark.parametrize("sizes", [{}, {"min_size": 1, "max_size": 9}])
def test_racing_and_polishing_each_come_close_to_the_best_of_all_patterns(sizes):
    problem = Problem(TINY, 2, **sizes)
    scenario = Scenario(problem, FROZEN_PROFILES["field"])
    timer = PatternTimer(scenario, np.random.default_rng(0))
    every = [each for each in product((0, 1), repeat=9) if 0 < sum(each) < 9]
    every = [each for each in every if problem.admits(problem.pattern(np.array(each)))]
    seconds = timer.seconds(np.array(every)[:, None], 3000).mean(axis=1)

    raced = fastest_choices(scenario, effort=0.03)
    polished = polish(timer, np.array(every[seconds.argmax()]), 200)
    for choices in (raced, polished):
        assert seconds[every.index(tuple(choices))] < 1.005 * seconds.min()
    assert (fastest_choices(scenario, effort=0.03) == raced).all()
