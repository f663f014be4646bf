import numpy as np
import pytest

from boarding_env import Problem
from boarding_env.instances.arrays import ProblemArrays
from solvers import strategy
from training.algorithms.shared_baseline import HardProblems


def test_only_problems_that_most_episodes_lost_are_revisited(monkeypatch):
    monkeypatch.setattr("training.algorithms.shared_baseline.ENOUGH", 1)
    hard = HardProblems(share=0.3)
    for groups, excesses in {3: [0, 0, 9], 4: [-9, 0.01, 0.01]}.items():
        problem = Problem("e175", groups)
        pyramid = problem.score(strategy(problem, "reverse-pyramid"))
        hard.review(ProblemArrays.of(problem), pyramid + np.array(excesses))
    rng = np.random.default_rng(0)
    revisited = [arrays.groups for _ in range(2000) if (arrays := hard.revisit(rng))]
    assert set(revisited) == {4}
    assert len(revisited) == pytest.approx(600, rel=0.1)
