import numpy as np
import pytest

from solvers.search.selection import CrossEntropy, Round, race


def test_a_race_gives_the_survivors_new_flights():
    costs = {10: {"lucky": 1, "good": 2, "poor": 3}, 50: {"lucky": 5, "good": 2}}

    def cost(names, flights):
        return np.array([costs[flights][name] for name in names])

    assert race(["poor", "good", "lucky"], cost, [Round(10, 2), Round(50, 1)]) == "good"


def test_a_cross_entropy_update_by_hand():
    distribution = CrossEntropy(np.zeros(2), np.ones(2), mean_step=0.5, variance_step=0.1)
    distribution.update(np.array([[3.0, 1.0], [3.0, -1.0]]))
    assert distribution.mean == pytest.approx([1.5, 0])
    assert distribution.variance == pytest.approx([1.8, 1])  # the first is still on its way
