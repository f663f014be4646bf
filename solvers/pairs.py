"""The objective as a sum over pairs of seats, as annealing and tidying price their moves."""

import numpy as np

from boarding_env.problem import Problem

# Where one seat is, as seen from another.
SAME_HALF = 0
SAME_ROW = 1  # across the aisle
AHEAD = 2
BEHIND = 3
OTHER_AISLE = 4


def pair_costs(problem: Problem, sizes: np.ndarray) -> np.ndarray:
    """`[relation, group, other]`: the cost of a seat in that relation to one of the other group.

    It takes each half-row to be seated in rising order from the window, which is never worse.
    """
    weights = problem.weights
    within = np.diag(1 / sizes)
    into_next = np.diag(1 / (sizes[:-1] * sizes[1:]), 1)
    between = into_next + into_next.T
    costs = np.zeros((OTHER_AISLE + 1, len(sizes), len(sizes)))
    costs[SAME_HALF] = 2 * weights.within_same_side * within + weights.between_same_side * between
    costs[SAME_HALF] += weights.seat / 2 * np.eye(len(sizes))
    costs[SAME_ROW] = 2 * weights.within_other_side * within + weights.between_other_side * between
    costs[AHEAD] = weights.within_rows * within + weights.between_rows * into_next
    costs[BEHIND] = costs[AHEAD].T
    return costs
