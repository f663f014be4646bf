"""Every pattern of a small problem, scored from the definition by pairs of seats."""

from functools import cache
from itertools import permutations

import numpy as np

from tests.cases import random_problem


@cache
def enumerated(seed):
    """A random problem, and the choices, sizes and cost of each pattern that it admits."""
    problem = random_problem(seed, *((10, 3) if seed % 2 else (8, 4)))
    groups, w, free = problem.free_groups, problem.weights, problem.free_seats
    choices = np.indices([groups] * len(free), np.int8).reshape(len(free), -1).T
    sizes = (choices[:, :, None] == np.arange(groups)).sum(1)
    pins = problem.pinned[free]
    fit = ((problem.lower <= sizes) & (sizes <= problem.upper)).all(1)
    fit &= ((pins < 0) | (choices == pins)).all(1)
    choices, sizes = choices[fit], sizes[fit]
    chance = 1 / np.take_along_axis(sizes, choices.astype(int), 1)
    costs = (
        problem.first_cost + w.between_rows * ((choices == 0) * chance) @ problem.first_ahead[free]
    )
    for (i, p), (j, q) in permutations(enumerate(problem.aircraft.seats[n] for n in free), 2):
        if p.aisle == q.aisle and p.row <= q.row:
            place = "rows" if p.row < q.row else "same_side" if p.side == q.side else "other_side"
            later = choices[:, j] - choices[:, i]
            costs += getattr(w, f"within_{place}") * (later == 0) * chance[:, i]
            costs += getattr(w, f"between_{place}") * (later == 1) * chance[:, i] * chance[:, j]
            if place == "same_side" and p.depth < q.depth:
                costs += w.seat * (np.sign(later) + 1) / 2
    assert abs(problem.score(problem.pattern(choices[costs.argmin()])) - costs.min()) < 1e-9
    return problem, choices, sizes, costs
