"""The problem row by row, as the dynamic program and the MILP both see it.

A row matters to the others only through its *composition*, its number of seats in each group, so
only the cheapest arrangement of each composition is kept. The rest of the cost is a sum over rows
and groups of *moves*: a seats in group k and b in k + 1, given the running count of k. The terms
that divide by a size go with the moves, so that the rows serve a whole range of sizes.

A second aisle is taken from back to front after the first. The seats ahead of one of its rows are
then those not yet counted, so the running count is still all that a move needs to know.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations_with_replacement
from math import comb, prod
from typing import Any

import numpy as np

from boarding_env.jit import kernel
from boarding_env.objective import Weights, seat_interferences
from boarding_env.problem import Problem
from solvers.sizes import Sizes

Pins = tuple[int, ...]  # for each seat of a half-row its free group, or -1


@dataclass(frozen=True, eq=False)
class Compositions:
    counts: np.ndarray  # [composition, group], and a zero for the group after the last
    costs: np.ndarray  # all that the moves leave out: exact for fixed sizes, else never too high
    arrangements: np.ndarray  # [composition, seat]


@dataclass(frozen=True)
class Layers:
    seats: list[list[int]]  # of each row, as positions in `problem.free_seats`
    rows: list[Compositions]  # like rows share one
    turn: int  # the first row that is taken from back to front
    constant: float
    # What a move pays over the size of its group, [row, group, a], and over both sizes, [a, b].
    own: np.ndarray
    shared: np.ndarray
    passing: float  # over both sizes, for each of the b and each seat of the group ahead of it
    apart: float  # over its size, refunded at the turn for each pair of a group on different aisles

    def move_cost(
        self, row: int, k: int, size: Any, next_size: Any, count: Any, a: int, b: int
    ) -> np.ndarray:
        """With `count` seats already in group k. The sizes and the count may be arrays."""
        ahead = count if row < self.turn else size - count - a
        own = self.own[row, k, a] - (row == self.turn) * self.apart * count * (size - count)
        return (own + (self.shared[a, b] + self.passing * ahead * b) / next_size) / size

    def choices(self, compositions: Sequence[int]) -> np.ndarray:
        choices = np.empty(sum(map(len, self.seats)), np.int64)
        for seats, row, composition in zip(self.seats, self.rows, compositions, strict=True):
            choices[seats] = row.arrangements[composition]
        return choices


def build_layers(
    problem: Problem, lower: Sizes, upper: Sizes, check: Callable[[], None] = lambda: None
) -> Layers:
    """For all sizes from `lower` to `upper`. `check` is called between rows, which can be slow."""
    w, groups, all_seats = problem.weights, problem.free_groups, problem.aircraft.seats
    if (w.within_same_side, w.between_same_side) == (w.within_other_side, w.between_other_side):
        lower = upper = (1,) * groups  # the rows' costs hold no size, so all sizes share them
    starts = np.cumsum([0, *(sum(map(len, row)) for row in problem.free_rows)]).tolist()
    forwards = [r for r, row in enumerate(problem.free_rows) if not all_seats[row[0][0]].aisle]
    order = forwards + sorted(set(range(len(starts) - 1)) - set(forwards), reverse=True)
    pinned = problem.pinned.tolist()
    pins = [tuple(tuple(pinned[i] for i in half) for half in problem.free_rows[r]) for r in order]
    kinds = {}
    for kind in dict.fromkeys(pins):
        check()
        kinds[kind] = _compositions(kind, lower, upper, w)

    # A group of s has s (s - 1) / 2 pairs. Less those in one row, and those on different aisles,
    # they are the pairs that `within_rows` counts: hence the constant and the two refunds.
    a = np.arange(max(np.diff(starts)) + 1)
    own_pairs, shared_pairs = _usual_pairs(len(a), w)
    own = np.empty((len(order), groups, len(a)))
    own[:] = (w.within_other_side - w.within_rows / 2) * a * (a - 1)
    own += (w.within_same_side - w.within_other_side) * own_pairs
    first_ahead = problem.first_ahead[[problem.free_rows[r][0][0] for r in order]]
    own[:, 0] += w.between_rows * np.outer(first_ahead, a)
    shared = w.between_other_side * np.outer(a, a)
    shared += (w.between_same_side - w.between_other_side) * shared_pairs
    return Layers(
        seats=[list(range(starts[r], starts[r + 1])) for r in order],
        rows=[kinds[kind] for kind in pins],
        turn=len(forwards),
        constant=problem.first_cost + w.within_rows * (starts[-1] - groups) / 2,
        own=own,
        shared=shared,
        passing=w.between_rows,
        apart=w.within_rows,
    )


def measure_rows(problem: Problem) -> tuple[int, int, int]:
    """Without building them: the widest row, the most splits of a row, and all compositions."""
    widths = [[len(half) for half in row] for row in problem.free_rows]

    def multisets(seats: int) -> int:
        return comb(seats + problem.free_groups - 1, seats)

    splits = max(prod(map(multisets, row)) for row in widths)
    return max(map(sum, widths)), splits, sum(multisets(sum(row)) for row in widths)


def _usual_pairs(moves: int, w: Weights) -> tuple[np.ndarray, np.ndarray]:
    """A move's ordered pairs on one side of the aisle, if it is spread evenly over the two sides.

    Moves are charged for these, and a row only for how its arrangement differs: mostly nothing.
    """
    fewer, more = np.arange(moves) // 2, (np.arange(moves) + 1) // 2
    one, other = (more, fewer) if w.between_same_side < w.between_other_side else (fewer, more)
    return fewer * (fewer - 1) + more * (more - 1), np.outer(more, one) + np.outer(fewer, other)


@lru_cache(maxsize=64)
def _half_rows(pins: Pins, groups: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each choice of groups for the unpinned seats, earliest at the window: never worse."""
    arrangements = []
    for chosen in combinations_with_replacement(range(groups), pins.count(-1)):
        free = iter(chosen)
        arrangements.append([next(free) if pin < 0 else pin for pin in pins])
    seats = np.array(arrangements, np.int8).reshape(len(arrangements), len(pins))
    counts = (seats[:, :, None] == np.arange(groups + 1)).sum(1, dtype=np.int8)
    return seats, counts, np.array([seat_interferences(each) for each in arrangements], float)


@lru_cache(maxsize=32)
def _compositions(pins: tuple[Pins, ...], lower: Sizes, upper: Sizes, w: Weights) -> Compositions:
    groups, width = len(lower), sum(map(len, pins))
    halves = [_half_rows(half, groups) for half in (*pins, ())[:2]]
    (left_seats, left, left_costs), (right_seats, right, right_costs) = halves
    # Compositions are numbered by the places of their bars among the stars.
    ranks = np.array([[comb(n + k, k + 1) for n in range(width + 1)] for k in range(groups)])
    costs = np.full(comb(width + groups - 1, width), np.inf)
    splits = np.zeros((len(costs), 2), np.int64)
    sides = w.within_same_side - w.within_other_side, w.between_same_side - w.between_other_side
    _keep_cheapest(
        (left, right, w.seat * left_costs, w.seat * right_costs),
        (*sides, *_usual_pairs(width + 1, w)),
        1 / np.array([(*upper, 1), (*lower, 1)]),
        ranks,
        costs,
        splits,
    )
    i, j = splits[costs < np.inf].T
    arrangements = np.hstack([left_seats[i], right_seats[j]])
    return Compositions(left[i] + right[j], costs[costs < np.inf], arrangements)


@kernel
def _keep_cheapest(
    halves: tuple[np.ndarray, ...],
    same_side: tuple[float, float, np.ndarray, np.ndarray],
    inverses: np.ndarray,
    ranks: np.ndarray,
    costs: np.ndarray,
    splits: np.ndarray,
) -> None:
    """A charge is taken at the largest sizes, `inverses[0]`, and a refund at the smallest."""
    left, right, left_costs, right_costs = halves
    within, between, own_pairs, shared_pairs = same_side
    for i in range(len(left)):
        for j in range(len(right)):
            cost, n, seats = left_costs[i] + right_costs[j], 0, 0
            for k in range(len(ranks) - 1):
                seats += left[i, k] + right[j, k]
                n += ranks[k, seats]
            for k in range(len(ranks) if within or between else 0):
                p, q, next_p, next_q = left[i, k], right[j, k], left[i, k + 1], right[j, k + 1]
                own = within * (p * (p - 1) + q * (q - 1) - own_pairs[p + q])
                shared = between * (p * next_p + q * next_q - shared_pairs[p + q, next_p + next_q])
                cost += own * inverses[int(own < 0), k]
                cost += shared * inverses[int(shared < 0), k] * inverses[int(shared < 0), k + 1]
            if cost < costs[n]:
                costs[n], splits[n, 0], splits[n, 1] = cost, i, j
