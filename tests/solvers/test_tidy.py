from itertools import pairwise, permutations

import numpy as np
import pytest

from boarding_env import Aircraft, Problem
from solvers import in_words, solve
from solvers.strategies import deal
from solvers.tidy import tidy
from tests.cases import random_problem


def rows_of(problem, pattern):
    rows = {}
    for seat in problem.aircraft.seats:
        if not seat.boards_first:
            rows.setdefault(seat.row, []).append(pattern[seat.name])
    return list(rows.values())


def symmetric(rows):
    return all(row == row[::-1] for row in rows)


@pytest.mark.parametrize("seed", range(40))
def test_tidying_keeps_the_rules_and_costs_nothing(seed):
    rng = np.random.default_rng(seed)
    problem = random_problem(rng)
    choices = deal(problem, rng.random(len(problem.free_seats)))
    after = problem.pattern(tidy(problem, choices))
    assert problem.admits(after)
    assert problem.score(after) <= problem.score(problem.pattern(choices)) + 1e-9


@pytest.mark.parametrize("method", ["exact", "milp", "anneal"])
@pytest.mark.parametrize("weights", [{}, {"within": 0}, {"between": 0, "within_other_side": 0.5}])
@pytest.mark.parametrize("sizes", [(4, 4), (2, 6), (2, 2, 4)])
def test_the_optimum_is_symmetric_if_any_is(method, weights, sizes):
    aircraft = Aircraft.from_dict({"cabin": [{"rows": "1-2", "seats": "AB CD"}]})
    problem = Problem(aircraft, len(sizes), sizes=sizes, weights=weights)
    orders = set(permutations(np.repeat(range(len(sizes)), sizes).tolist()))
    patterns = [problem.pattern(np.array(order)) for order in orders]
    least = min(map(problem.score, patterns))
    optima = [rows_of(problem, each) for each in patterns if problem.score(each) < least + 1e-9]
    found = rows_of(problem, solve(problem, method, cache=False).pattern)
    assert found in optima
    assert symmetric(found) == any(map(symmetric, optima))


@pytest.mark.parametrize("seed", range(3))
def test_the_777_has_an_optimum_with_every_row_alike(seed):
    problem = Problem("777")
    pattern = solve(problem, seed=seed, cache=False).pattern
    rows = rows_of(problem, pattern)
    assert symmetric(rows) and all(row == rows[0] for row in rows)
    assert in_words(problem.aircraft, pattern)


@pytest.mark.parametrize("aircraft", ["a320", "737"])
def test_an_optimum_comes_in_runs_of_rows(aircraft):
    problem = Problem(aircraft)
    rows = rows_of(problem, solve(problem, cache=False).pattern)
    assert sum(a != b for a, b in pairwise(rows)) <= 5
