"""Among patterns of equal cost, one that is mirror-symmetric and in runs of rows.

A tidy pattern has some pairs of seats in one group: mirror images, and a seat and the one behind.
Its *untidiness* is the number of those pairs that differ. A Metropolis walk lowers that, and
refuses every move that would raise the cost. A seat is a position in `problem.free_seats`.
"""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from boarding_env._runtime.jit import inline, kernel
from boarding_env.aircraft import Seat
from boarding_env.problem import Problem
from boarding_env.simulator.random_numbers import below, random_bits
from solvers.anneal import AHEAD, SAME_HALF, SAME_ROW, pair_costs
from solvers.strategies import ranks

LEAST_PATIENCE = 5_000  # moves without a gain; a larger cabin gets one for each pair of seats
MAX_WORK = 80_000_000  # moves times seats: about a third of a second
TEMPERATURE = 0.5  # in pairs that differ
NEARBY = 12  # seats
# Two costs are equal if they differ by less than both of these shares.
TIE_OF_TOLERANCE = 1e-3
TIE_OF_COST = 1e-12

NO_SEAT = -1
ALL_DEPTHS = -1
# The kinds of move, of which three random bits choose one. Those not named exchange two seats (0
# and 1), or turn a stretch of rows round (6 and 7).
SEATS_MIRRORED = 2  # two seats, and their mirror images too
HALF_ROWS = 3
HALF_ROWS_MIRRORED = 4
ROWS = 5


class _Layout(NamedTuple):
    grid: np.ndarray  # [row, half-row from the left, depth]: the seat there, unless it is pinned
    places: np.ndarray  # [seat]: its three indices in the grid
    alike: np.ndarray  # [pair]: two seats that a tidy pattern has in one group


class _Prices(NamedTuple):
    in_rows: np.ndarray  # [pair]: two seats of a row, and whether the aisle is between them
    stops: np.ndarray  # [seat]: twice its row, plus its aisle
    pairs: np.ndarray  # as `pair_costs`, and with the cost of a half-row that is out of order
    after_first: np.ndarray  # [seat]: what it pays in the group that follows first class
    tie: float


def tidy(problem: Problem, choices: np.ndarray) -> np.ndarray:
    """It keeps the sizes and pins, and never costs more. The same input gives the same result."""
    layout = _lay_out(problem)
    prices = _prices(problem, layout, np.bincount(choices))
    patience = max(len(choices) ** 2, LEAST_PATIENCE)
    moves = MAX_WORK // len(choices)
    return _walk(choices.astype(np.uint8), layout, prices, patience, moves).astype(np.int64)


def _lay_out(problem: Problem) -> _Layout:
    seats = problem.seats_to_assign
    rows = ranks([seat.row for seat in seats])
    halves = np.array([2 * seat.aisle + seat.side for seat in seats])
    depths = np.array([seat.depth for seat in seats])
    grid = np.full((rows.max() + 1, 2 * problem.aircraft.aisles, depths.max() + 1), NO_SEAT)
    movable = np.flatnonzero(problem.pinned[problem.free_seats] < 0)
    grid[rows[movable], halves[movable], depths[movable]] = movable
    return _Layout(grid, np.stack([rows, halves, depths], 1), _alike(seats))


def _alike(seats: Sequence[Seat]) -> np.ndarray:
    seat_at = {(seat.row, seat.column): index for index, seat in enumerate(seats)}
    latest_in_column: dict[int, int] = {}
    pairs = []
    for index, seat in enumerate(seats):
        mirror_image = seat_at.get((seat.row, seat.columns - 1 - seat.column), index)
        ahead = latest_in_column.get(seat.column, index)
        pairs += [sorted((index, other)) for other in (mirror_image, ahead) if other != index]
        latest_in_column[seat.column] = index
    return np.array(pairs, np.uint16).reshape(-1, 2)


def _prices(problem: Problem, layout: _Layout, sizes: np.ndarray) -> _Prices:
    weights = problem.weights
    rows, halves, _ = layout.places.T
    position = {seat: index for index, seat in enumerate(problem.free_seats.tolist())}
    in_rows = []
    for row in problem.free_rows:
        members = [position[seat] for half_row in row for seat in half_row]
        in_rows += [(a, b, halves[a] != halves[b]) for a, b in combinations(members, 2)]

    # Each half-row is listed from the window, so the second of a pair is nearer the aisle.
    pairs = pair_costs(problem, sizes)
    pairs[SAME_HALF] += weights.seat * np.tri(len(sizes), k=-1)
    return _Prices(
        in_rows=np.array(in_rows, np.uint16).reshape(-1, 3),
        stops=rows * 2 + halves // 2,
        pairs=pairs,
        after_first=weights.between_rows * problem.first_ahead[problem.free_seats] / sizes[0],
        tie=TIE_OF_TOLERANCE * problem.tolerance,
    )


@inline
def _copy(source: np.ndarray, out: np.ndarray) -> None:
    for i in range(len(source)):  # a slice takes seconds to compile
        out[i] = source[i]


@inline
def _untidiness(groups: np.ndarray, alike: np.ndarray, untidy_seats: np.ndarray) -> int:
    """The number of pairs that differ. Their seats are written to `untidy_seats`."""
    count = 0
    for pair in range(len(alike)):
        if groups[alike[pair, 0]] != groups[alike[pair, 1]]:
            untidy_seats[2 * count] = alike[pair, 0]
            untidy_seats[2 * count + 1] = alike[pair, 1]
            count += 1
    return count


@kernel
def _cost(groups: np.ndarray, prices: _Prices, passed: np.ndarray) -> float:
    """`Problem.score`, less a constant. `passed[aisle, group]` is room to count the seats ahead."""
    in_rows, stops, pairs, after_first, _ = prices
    total = 0.0
    for pair in range(len(in_rows)):
        relation = SAME_ROW if in_rows[pair, 2] else SAME_HALF
        total += pairs[relation, groups[in_rows[pair, 0]], groups[in_rows[pair, 1]]]
    passed.fill(0)
    counted = 0
    for seat in range(len(groups)):
        while stops[counted] != stops[seat]:
            passed[stops[counted] & 1, groups[counted]] += 1
            counted += 1
        aisle = stops[seat] & 1
        group = groups[seat]
        total += passed[aisle, group] * pairs[AHEAD, group, group]
        if group:
            total += passed[aisle, group - 1] * pairs[AHEAD, group - 1, group]
        else:
            total += after_first[seat]
    return total


@inline
def _exchange(
    groups: np.ndarray, one: np.ndarray, other: np.ndarray, depth: int, other_depth: int
) -> None:
    """Exchange a seat of each of two half-rows, or with `ALL_DEPTHS` all that both have."""
    for each in range(len(one) if depth == ALL_DEPTHS else 1):
        seat = one[each if depth == ALL_DEPTHS else depth]
        other_seat = other[each if depth == ALL_DEPTHS else other_depth]
        if seat != NO_SEAT and other_seat != NO_SEAT:
            groups[seat], groups[other_seat] = groups[other_seat], groups[seat]
    for half_row in (one, other):  # the earliest group goes to the window
        for near in range(len(half_row)):
            for far in range(near + 1, len(half_row)):
                inner = half_row[near]
                outer = half_row[far]
                if inner != NO_SEAT and outer != NO_SEAT and groups[inner] < groups[outer]:
                    groups[inner], groups[outer] = groups[outer], groups[inner]


@inline
def _move(groups: np.ndarray, layout: _Layout, seat: int, other_seat: int, bits: int) -> None:
    """Make an exchange that involves these two seats. The random bits choose its kind."""
    grid = layout.grid
    row, half, depth = layout.places[seat]
    other_row, other_half, other_depth = layout.places[other_seat]
    last_half = grid.shape[1] - 1
    kind = bits & 7
    if kind < ROWS:
        if kind >= HALF_ROWS:
            depth = ALL_DEPTHS
        for _ in range(2 if kind in (SEATS_MIRRORED, HALF_ROWS_MIRRORED) else 1):
            _exchange(groups, grid[row, half], grid[other_row, other_half], depth, other_depth)
            half = last_half - half
            other_half = last_half - other_half
    else:
        front = min(row, other_row)
        back = max(row, other_row)
        both_aisles = bits & 0x80000
        for step in range(1 if kind == ROWS else (back - front + 1) // 2):
            for each in range(last_half + 1):
                if both_aisles or each // 2 == half // 2:
                    one = grid[front + step, each]
                    _exchange(groups, one, grid[back - step, each], ALL_DEPTHS, 0)


@inline
def _pick(place: int, count: int, bits: int) -> int:
    """One of `count` places: half the time one soon after `place`, and otherwise any."""
    if bits & 0x40000:
        return (place + (bits >> 3) % NEARBY) % count
    return below(bits, count)


@kernel
def _walk(
    groups: np.ndarray, layout: _Layout, prices: _Prices, patience: int, moves: int
) -> np.ndarray:
    """The tidiest pattern that the walk meets. Its random bits depend only on the move's number."""
    passed = np.zeros((2, prices.pairs.shape[1]))
    highest_cost = _cost(groups, prices, passed)
    highest_cost += min(prices.tie, TIE_OF_COST * highest_cost)
    untidy_seats = np.empty(2 * len(layout.alike) + 2, np.uint16)
    untidiness = _untidiness(groups, layout.alike, untidy_seats)
    trial = groups.copy()
    trial_seats = untidy_seats.copy()
    best = groups.copy()
    least = untidiness
    last_gain = 0
    for move in range(moves):
        if least == 0 or move > last_gain + patience:
            break
        # The first seat is an untidy one, and three times in four so is the second.
        bits = random_bits(1, move)
        place = below(random_bits(2, move), 2 * untidiness)
        seat = int(untidy_seats[place])
        if bits & 0x30000:
            other_seat = int(untidy_seats[_pick(place, 2 * untidiness, bits)])
        else:
            other_seat = _pick(seat, len(groups), bits)
        _copy(groups, trial)
        _move(trial, layout, seat, other_seat, bits)

        trial_untidiness = _untidiness(trial, layout.alike, trial_seats)
        uniform = (1 + ((bits >> 20) & 0xFFFF)) / 0x10000
        if trial_untidiness > untidiness - TEMPERATURE * math.log(uniform):
            continue
        if _cost(trial, prices, passed) > highest_cost:
            continue
        groups, trial = trial, groups
        untidy_seats, trial_seats = trial_seats, untidy_seats
        untidiness = trial_untidiness
        if untidiness < least:
            least = untidiness
            last_gain = move
            _copy(groups, best)
    return best
