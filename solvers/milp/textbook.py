"""The paper's seat-level model, each product linearised by a McCormick variable.

Its relaxation is too weak for a real cabin. It shares no reasoning with the other methods, which
makes it their cross-check on small ones.
"""

from collections import defaultdict
from dataclasses import dataclass
from itertools import permutations
from typing import Any

import numpy as np
import pulp

from boarding_env.problem import Problem
from solvers.milp.linear import Program, set_objective
from solvers.sizes import Sizes, TooLarge

MAX_FREE_SEATS = 48


def check(problem: Problem) -> None:
    if len(problem.free_seats) > MAX_FREE_SEATS:
        raise TooLarge(
            f"textbook takes at most {MAX_FREE_SEATS} free seats, and {problem.aircraft.name} has "
            f"{len(problem.free_seats)}. Use the method milp or exact."
        )


@dataclass(frozen=True)
class Model:
    problem: Problem
    sizes: Sizes

    @property
    def variables(self) -> int:
        """At most."""
        return (len(self.problem.free_seats) * len(self.sizes)) ** 2

    def build(self) -> Program:
        return _build(self.problem, self.sizes)


def _build(problem: Problem, sizes: Sizes) -> Program:
    lp, w, groups = pulp.LpProblem("textbook"), problem.weights, range(len(sizes))
    seats = [problem.aircraft.seats[i] for i in problem.free_seats]
    x = [[lp.add_variable(f"x_{s.name}_{k}", 0, 1, pulp.LpInteger) for k in groups] for s in seats]
    costs: dict[Any, float] = {}
    for i, seat in enumerate(problem.free_seats):
        lp += pulp.lpSum(x[i]) == 1
        if problem.pinned[seat] >= 0:
            lp += x[i][problem.pinned[seat]] == 1
        costs[x[i][0]] = w.between_rows * problem.first_ahead[seat] / sizes[0]
    for k in groups:
        lp += pulp.lpSum(seat[k] for seat in x) == sizes[k]

    penalties: dict[tuple[tuple[int, int], ...], float] = defaultdict(float)

    def charge(one: tuple[int, int], other: tuple[int, int], penalty: float) -> None:
        penalties[min(one, other), max(one, other)] += penalty

    for (i, p), (j, q) in permutations(enumerate(seats), 2):  # p enters before q
        if p.aisle != q.aisle or p.row > q.row:
            continue
        place = "rows" if p.row < q.row else "same_side" if p.side == q.side else "other_side"
        for k in groups:
            charge((i, k), (j, k), getattr(w, f"within_{place}") / sizes[k])
            if k + 1 in groups:
                charge((i, k), (j, k + 1), getattr(w, f"between_{place}") / sizes[k] / sizes[k + 1])
            if place == "same_side" and p.depth < q.depth:
                for later in groups[k:]:
                    charge((i, k), (j, later), w.seat / 2 if later == k else w.seat)

    products = {}
    for ((i, k), (j, m)), penalty in penalties.items():
        products[i, k, j, m] = both = lp.add_variable(f"y_{i}_{k}_{j}_{m}", 0, 1)
        lp += both >= x[i][k] + x[j][m] - 1  # penalties are not negative, so this side is enough
        costs[both] = penalty
    set_objective(lp, costs, problem.first_cost)

    def encode(choices: np.ndarray) -> list[Any]:
        both = [y for (i, k, j, m), y in products.items() if choices[i] == k and choices[j] == m]
        return both + [x[i][k] for i, k in enumerate(choices)]

    def decode() -> np.ndarray:
        return np.argmax([[variable.varValue or 0 for variable in seat] for seat in x], axis=1)

    return Program(lp, encode, decode)
