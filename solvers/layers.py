"""The problem row by row, as the dynamic program and the MILP both see it.

Given the sizes, a row matters to the others only through its *composition*, its number of seats in
each group, so only the cheapest arrangement of each composition is kept. What rows cost together
then depends only on each group's running count.

A second aisle is taken from back to front after the first. The seats ahead of one of its rows are
then those not yet counted, so the running count is still all that a row needs to know.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import combinations_with_replacement
from math import comb, prod

import numpy as np

from boarding_env.jit import inline
from boarding_env.objective import Weights, seat_interferences
from boarding_env.problem import Problem
from solvers.sizes import Sizes

Pins = tuple[int, ...]  # for each seat of a half-row its free group, or -1
Model = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]  # sizes, backward, within, between


@dataclass(frozen=True)
class Layer:
    seats: list[int]  # positions in `problem.free_seats`
    backward: bool
    counts: np.ndarray  # [composition, group]
    costs: np.ndarray  # inside the row, and with first class
    arrangements: np.ndarray  # [composition, seat]


@dataclass(frozen=True)
class Layers:
    sizes: np.ndarray
    rows: list[Layer]
    constant: float
    # A seat in group k pays within[k] for each seat of k ahead of it, and a seat in group k + 1
    # pays between[k] for each.
    within: np.ndarray
    between: np.ndarray

    @cached_property
    def model(self) -> Model:
        """What `move_cost` needs, in a form that kernels take."""
        return self.sizes, np.array([row.backward for row in self.rows]), self.within, self.between

    def choices(self, compositions: Sequence[int]) -> np.ndarray:
        choices = np.empty(self.sizes.sum(), np.int64)
        for row, composition in zip(self.rows, compositions, strict=True):
            choices[row.seats] = row.arrangements[composition]
        return choices


@inline
def move_cost(model: Model, row: int, k: int, count: int, a: int, b: int) -> float:
    """Of putting `a` seats in group k and `b` in k + 1, with `count` already in k."""
    sizes, backward, within, between = model
    ahead = sizes[k] - count - a if backward[row] else count
    return ahead * (within[k] * a + between[k] * b)


def build_layers(problem: Problem, sizes: Sizes) -> Layers:
    aisles: tuple[list[Layer], ...] = ([], [])
    w, start = problem.weights, 0
    for row in problem.free_rows:
        pins = tuple(tuple(problem.pinned[list(half)].tolist()) for half in row)
        counts, costs, arrangements = _compositions(pins, sizes, w)
        costs = costs + w.between_rows * problem.first_ahead[row[0][0]] * counts[:, 0] / sizes[0]
        aisle, width = problem.aircraft.seats[row[0][0]].aisle, arrangements.shape[1]
        seats = list(range(start, start + width))
        aisles[aisle].append(Layer(seats, aisle == 1, counts, costs, arrangements))
        start += width
    s = np.array(sizes)
    between = np.append(w.between_rows / (s[:-1] * s[1:]), 0)
    return Layers(s, aisles[0] + aisles[1][::-1], problem.first_cost, w.within_rows / s, between)


def measure_rows(problem: Problem) -> tuple[int, int, int]:
    """Without building them: the widest row, the most splits of a row, and all compositions."""
    widths = [[len(half) for half in row] for row in problem.free_rows]

    def multisets(seats: int) -> int:
        return comb(seats + problem.free_groups - 1, seats)

    splits = max(prod(map(multisets, row)) for row in widths)
    return max(map(sum, widths)), splits, sum(multisets(sum(row)) for row in widths)


@lru_cache(maxsize=64)
def _half_rows(pins: Pins, groups: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each choice of groups for the unpinned seats, earliest at the window: never worse."""
    arrangements = []
    for chosen in combinations_with_replacement(range(groups), pins.count(-1)):
        free = iter(chosen)
        arrangements.append([next(free) if pin < 0 else pin for pin in pins])
    seats = np.array(arrangements, np.int8).reshape(len(arrangements), len(pins))
    counts = (seats[:, :, None] == np.arange(groups)).sum(1)
    return seats, counts, np.array([seat_interferences(each) for each in arrangements])


@lru_cache(maxsize=16)
def _compositions(
    pins: tuple[Pins, ...], sizes: Sizes, w: Weights
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    s = np.array(sizes, float)
    halves = [_half_rows(half, len(sizes)) for half in (*pins, ())[:2]]
    (left_seats, left, left_cost), (right_seats, right, right_cost) = halves
    # chance[k, l]: that a given passenger of group l enters right after a given one of group k.
    within, between = np.diag(1 / s), np.diag(1 / (s[:-1] * s[1:]), 1)
    same_side = w.within_same_side * within + w.between_same_side * between
    across = w.within_other_side * within + w.between_other_side * between

    def alone(counts: np.ndarray, seat_cost: np.ndarray) -> np.ndarray:
        pairs = ((counts @ same_side) * counts).sum(1) - counts @ same_side.diagonal()
        return w.seat * seat_cost + pairs

    costs = alone(left, left_cost)[:, None] + alone(right, right_cost)
    costs = (costs + left @ (across + across.T) @ right.T).ravel()
    counts = (left.astype(np.int8)[:, None] + right.astype(np.int8)).reshape(len(costs), -1)
    order = np.lexsort((costs, *counts.T))
    cheapest = order[np.append(True, np.diff(counts[order], axis=0).any(1))]
    cheapest = cheapest[(counts[cheapest] <= s).all(1)]
    i, j = np.divmod(cheapest, len(right))
    return counts[cheapest], costs[cheapest], np.hstack([left_seats[i], right_seats[j]])
