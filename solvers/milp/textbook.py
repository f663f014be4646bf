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

from boarding_env.aircraft import Seat
from boarding_env.problem import Problem, Sizes
from solvers.milp.linear import LinearProgram, set_objective
from solvers.sizes import TooLarge

MAX_FREE_SEATS = 48

Assignment = tuple[int, int]  # a position in `problem.free_seats`, and a free group


def check(problem: Problem) -> None:
    """Refuse a cabin that is too large for this model."""
    if len(problem.free_seats) > MAX_FREE_SEATS:
        raise TooLarge(
            f"textbook takes at most {MAX_FREE_SEATS} free seats, and {problem.aircraft.name} has "
            f"{len(problem.free_seats)}. Use the method milp or exact."
        )


@dataclass(frozen=True)
class TextbookModel:
    """A binary `x` for each seat and group, and a `y` for each pair of those that has a cost."""

    problem: Problem
    sizes: Sizes

    @property
    def variables(self) -> int:
        """At most."""
        return (len(self.problem.free_seats) * len(self.sizes)) ** 2

    def build(self) -> LinearProgram:
        """The program in PuLP."""
        problem = self.problem
        lp = pulp.LpProblem("textbook")
        groups = range(len(self.sizes))
        x = [
            [lp.add_variable(f"x_{seat.name}_{group}", 0, 1, pulp.LpInteger) for group in groups]
            for seat in problem.seats_to_assign
        ]

        costs: dict[Any, float] = {}
        for of_seat, seat in zip(x, problem.free_seats, strict=True):
            lp += pulp.lpSum(of_seat) == 1
            if problem.pinned[seat] >= 0:
                lp += of_seat[problem.pinned[seat]] == 1
            after_first_class = problem.weights.between_rows * problem.first_ahead[seat]
            costs[of_seat[0]] = after_first_class / self.sizes[0]
        for group in groups:
            lp += pulp.lpSum(of_seat[group] for of_seat in x) == self.sizes[group]

        y = {}
        for pair, penalty in self._penalties().items():
            (seat, group), (other, other_group) = pair
            y[pair] = lp.add_variable(f"y_{seat}_{group}_{other}_{other_group}", 0, 1)
            # No penalty is negative, so this side of McCormick's envelope is enough.
            lp += y[pair] >= x[seat][group] + x[other][other_group] - 1
            costs[y[pair]] = penalty
        set_objective(lp, costs, problem.first_cost)

        def encode(choices: np.ndarray) -> list[Any]:
            made = set(enumerate(choices.tolist()))
            products = [variable for pair, variable in y.items() if made.issuperset(pair)]
            return products + [x[seat][group] for seat, group in made]

        def decode() -> np.ndarray:
            values = [[variable.varValue or 0 for variable in of_seat] for of_seat in x]
            return np.argmax(values, axis=1)

        return LinearProgram(lp, encode, decode)

    def _penalties(self) -> dict[tuple[Assignment, Assignment], float]:
        """What it costs to make both of two assignments."""
        weights = self.problem.weights
        sizes = self.sizes
        penalties: dict[tuple[Assignment, Assignment], float] = defaultdict(float)

        def charge(one: Assignment, other: Assignment, penalty: float) -> None:
            penalties[min(one, other), max(one, other)] += penalty

        for (i, first), (j, second) in permutations(enumerate(self.problem.seats_to_assign), 2):
            place = _place(first, second)
            if place is None:
                continue
            within = getattr(weights, f"within_{place}")
            between = getattr(weights, f"between_{place}")
            for group, size in enumerate(sizes):
                charge((i, group), (j, group), within / size)
                if group + 1 < len(sizes):
                    charge((i, group), (j, group + 1), between / size / sizes[group + 1])
                if place == "same_side" and first.depth < second.depth:
                    charge((i, group), (j, group), weights.seat / 2)
                    for later in range(group + 1, len(sizes)):
                        charge((i, group), (j, later), weights.seat)
        return penalties


def _place(first: Seat, second: Seat) -> str | None:
    """How the first to enter is in the second's way, as the weights' names end, if it is at all."""
    if first.aisle != second.aisle or first.row > second.row:
        return None
    if first.row < second.row:
        return "rows"
    return "same_side" if first.side == second.side else "other_side"
