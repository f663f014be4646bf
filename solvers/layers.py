"""The problem row by row, as the dynamic program and the MILP both see it.

A row matters to the others only through its *composition*, its number of seats in each group, so
only the cheapest arrangement of each composition is kept. The rest of the cost is a sum over rows
and groups of *moves*. A move seats `a` passengers of a group and `b` of the next in one row, and
its cost also depends on the group's *running count*, its seats in the rows so far. The terms that
divide by a size go with the moves, so that the rows serve a whole range of sizes.

A second aisle is taken from back to front after the first. The seats ahead of one of its rows are
then those not yet counted, so the running count is still all that a move needs to know.

The letters `a` and `b` have this meaning throughout `dynamic` and `milp`.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations_with_replacement
from math import comb, prod
from typing import Any, NamedTuple

import numpy as np

from boarding_env._runtime.jit import kernel
from boarding_env.objective import Weights, seat_interferences
from boarding_env.problem import Problem, Sizes

Pins = tuple[int, ...]  # for each seat of a half-row its free group, or -1
Check = Callable[[], None]  # called often during long work, which it ends by raising `Stop`


@dataclass(frozen=True, eq=False)
class Compositions:
    """The ways to fill one row, each with its cheapest arrangement."""

    counts: np.ndarray  # [composition, group], and a zero for the group after the last
    costs: np.ndarray  # all that the moves leave out: exact for fixed sizes, else never too high
    arrangements: np.ndarray  # [composition, seat]: its group


@dataclass(frozen=True)
class Layers:
    """A problem's rows in the order in which they are taken, and the costs of their moves."""

    seats: list[list[int]]  # of each row, as positions in `problem.free_seats`
    rows: list[Compositions]  # like rows share one
    turn: int  # the first row that is taken from back to front
    constant: float
    own: np.ndarray  # [row, group, a]: what a move pays, over the size of its group
    shared: np.ndarray  # [a, b]: what it pays over the sizes of both groups
    passing: float  # over both sizes, for each of the b and each seat of the group ahead of it
    apart: float  # over its size, refunded at the turn for each pair of a group on different aisles

    @property
    def move_shape(self) -> tuple[int, ...]:
        """The shape of an array `[row, group, a, b]`."""
        return (*self.own.shape, len(self.shared))

    def move_cost(
        self, row: int, group: int, sizes: tuple[Any, Any], count: Any, a: int, b: int
    ) -> np.ndarray:
        """A move's cost, given the sizes of its group and the next, and the group's running count.

        The sizes and the count may be arrays.
        """
        size, next_size = sizes
        ahead = count if row < self.turn else size - count - a
        own = self.own[row, group, a] - (row == self.turn) * self.apart * count * (size - count)
        shared = self.shared[a, b] + self.passing * ahead * b
        return (own + shared / next_size) / size

    def choices(self, compositions: Sequence[int]) -> np.ndarray:
        """The pattern that has these compositions, as `Problem.pattern` takes it."""
        choices = np.empty(sum(map(len, self.seats)), np.int64)
        for seats, row, composition in zip(self.seats, self.rows, compositions, strict=True):
            choices[seats] = row.arrangements[composition]
        return choices


class RowMeasures(NamedTuple):
    """How large a problem's layers would be."""

    widest: int  # the most seats in a row
    splits: int  # the most ways to fill the two sides of a row
    compositions: int  # of all rows together


def measure_rows(problem: Problem) -> RowMeasures:
    """Measure the layers without building them."""

    def ways_to_fill(seats: int) -> int:
        return comb(seats + problem.free_groups - 1, seats)

    widths = [[len(half_row) for half_row in row] for row in problem.free_rows]
    return RowMeasures(
        widest=max(map(sum, widths)),
        splits=max(prod(map(ways_to_fill, row)) for row in widths),
        compositions=sum(ways_to_fill(sum(row)) for row in widths),
    )


def build_layers(
    problem: Problem, lower: Sizes, upper: Sizes, check: Check = lambda: None
) -> Layers:
    """For all sizes from `lower` to `upper`. `check` is called between rows, which can be slow."""
    weights = problem.weights
    rows = problem.free_rows
    first_seats = [row[0][0] for row in rows]
    aisles = np.array([problem.aircraft.seats[seat].aisle for seat in first_seats])
    order = [*np.flatnonzero(aisles == 0), *np.flatnonzero(aisles == 1)[::-1]]
    widths = [sum(map(len, row)) for row in rows]
    starts = np.cumsum([0, *widths]).tolist()

    within_extra, between_extra, usual_own, usual_shared = _same_side(max(widths), weights)
    if not within_extra and not between_extra:
        lower = upper = (1,) * problem.free_groups  # no row's cost holds a size, so all share them
    pinned = problem.pinned.tolist()
    pins = [tuple(tuple(pinned[seat] for seat in half) for half in rows[row]) for row in order]
    compositions = {}
    for row_pins in dict.fromkeys(pins):
        check()
        compositions[row_pins] = _compositions(row_pins, lower, upper, weights)

    # A group of s has s (s - 1) / 2 pairs. Less those in one row, and those on different aisles,
    # they are the pairs that `within_rows` counts: hence the constant and the two refunds.
    all_pairs = weights.within_rows * (len(problem.free_seats) - problem.free_groups) / 2
    a = np.arange(max(widths) + 1)
    own = np.empty((len(rows), problem.free_groups, len(a)))
    own[:] = (weights.within_other_side - weights.within_rows / 2) * a * (a - 1)
    own += within_extra * usual_own
    own[:, 0] += weights.between_rows * np.outer(problem.first_ahead[first_seats][order], a)
    return Layers(
        seats=[list(range(starts[row], starts[row + 1])) for row in order],
        rows=[compositions[row_pins] for row_pins in pins],
        turn=int((aisles == 0).sum()),
        constant=problem.first_cost + all_pairs,
        own=own,
        shared=weights.between_other_side * np.outer(a, a) + between_extra * usual_shared,
        passing=weights.between_rows,
        apart=weights.within_rows,
    )


class _SameSide(NamedTuple):
    """What a pair in one row costs extra if both sit on one side of the aisle.

    A move is charged for the pairs that it has if it is spread evenly over the two sides. A row
    pays only for how its arrangement differs from that, which is mostly nothing.
    """

    within: float
    between: float
    usual_own: np.ndarray  # [a]: ordered pairs of the group
    usual_shared: np.ndarray  # [a, b]: pairs of the group and the next


class _HalfRows(NamedTuple):
    """The ways to fill one half-row."""

    arrangements: np.ndarray  # [way, seat]
    counts: np.ndarray  # [way, group], and a zero for the group after the last
    seat_costs: np.ndarray


def _same_side(widest: int, weights: Weights) -> _SameSide:
    between = weights.between_same_side - weights.between_other_side
    fewer = np.arange(widest + 1) // 2
    more = np.arange(widest + 1) - fewer
    if between < 0:  # the two groups have their odd seats on one side
        usual_shared = np.outer(more, more) + np.outer(fewer, fewer)
    else:
        usual_shared = np.outer(more, fewer) + np.outer(fewer, more)
    return _SameSide(
        within=weights.within_same_side - weights.within_other_side,
        between=between,
        usual_own=fewer * (fewer - 1) + more * (more - 1),
        usual_shared=usual_shared,
    )


@lru_cache(maxsize=64)
def _half_rows(pins: Pins, groups: int, seat_weight: float) -> _HalfRows:
    """Each choice of groups for the unpinned seats, the earliest at the window: never worse."""
    ways = []
    for chosen in combinations_with_replacement(range(groups), pins.count(-1)):
        unused = iter(chosen)
        ways.append([next(unused) if pin < 0 else pin for pin in pins])
    arrangements = np.array(ways, np.int8).reshape(len(ways), len(pins))
    counts = (arrangements[:, :, None] == np.arange(groups + 1)).sum(1, dtype=np.int8)
    interferences = np.array([seat_interferences(way) for way in ways], float)
    return _HalfRows(arrangements, counts, seat_weight * interferences)


@lru_cache(maxsize=32)
def _compositions(
    pins: tuple[Pins, ...], lower: Sizes, upper: Sizes, weights: Weights
) -> Compositions:
    groups = len(lower)
    width = sum(map(len, pins))
    left = _half_rows(pins[0], groups, weights.seat)
    right = _half_rows(pins[1] if len(pins) > 1 else (), groups, weights.seat)
    binomials = np.array([[comb(n + k, k + 1) for n in range(width + 1)] for k in range(groups)])
    inverse_sizes = 1 / np.array([(*upper, 1), (*lower, 1)])
    costs = np.full(comb(width + groups - 1, width), np.inf)
    splits = np.zeros((len(costs), 2), np.int64)
    _keep_cheapest(left, right, _same_side(width, weights), inverse_sizes, binomials, costs, splits)

    possible = costs < np.inf  # pins rule some out
    on_left, on_right = splits[possible].T
    return Compositions(
        counts=left.counts[on_left] + right.counts[on_right],
        costs=costs[possible],
        arrangements=np.hstack([left.arrangements[on_left], right.arrangements[on_right]]),
    )


@kernel
def _keep_cheapest(
    left: _HalfRows,
    right: _HalfRows,
    same_side: _SameSide,
    inverse_sizes: np.ndarray,
    binomials: np.ndarray,
    costs: np.ndarray,
    splits: np.ndarray,
) -> None:
    """Try every pair of half-rows, and keep each composition's least cost and the pair that has it.

    A composition's place in `costs` is its rank in the combinatorial number system, which is a sum
    of binomials of its running totals. So that a cost is never too high for any sizes, a charge is
    divided by the largest sizes, `inverse_sizes[0]`, and a refund by the smallest.
    """
    groups = len(binomials)
    sides_matter = same_side.within != 0 or same_side.between != 0
    for i in range(len(left.counts)):
        for j in range(len(right.counts)):
            rank = 0
            seats = 0
            for group in range(groups - 1):
                seats += left.counts[i, group] + right.counts[j, group]
                rank += binomials[group, seats]

            cost = left.seat_costs[i] + right.seat_costs[j]
            for group in range(groups if sides_matter else 0):
                a_left = left.counts[i, group]
                a_right = right.counts[j, group]
                b_left = left.counts[i, group + 1]
                b_right = right.counts[j, group + 1]
                a = a_left + a_right
                b = b_left + b_right
                own_pairs = a_left * (a_left - 1) + a_right * (a_right - 1)
                own = same_side.within * (own_pairs - same_side.usual_own[a])
                cost += own * inverse_sizes[int(own < 0), group]
                shared_pairs = a_left * b_left + a_right * b_right
                shared = same_side.between * (shared_pairs - same_side.usual_shared[a, b])
                refund = int(shared < 0)
                cost += shared * inverse_sizes[refund, group] * inverse_sizes[refund, group + 1]

            if cost < costs[rank]:
                costs[rank] = cost
                splits[rank, 0] = i
                splits[rank, 1] = j
