"""Among patterns of equal cost, one that is mirror-symmetric and in runs of rows.

A Metropolis walk on untidiness, with every move that would change the cost refused.
"""

import math
from itertools import combinations

import numpy as np

from boarding_env.aircraft import Seat
from boarding_env.jit import inline, kernel
from boarding_env.problem import Problem
from boarding_env.simulator.flights import below, random_bits
from solvers.heuristics.anneal import AHEAD, SAME_HALF, SAME_ROW, pair_costs

LEAST_PATIENCE = 5_000  # moves without a gain; a larger cabin gets one for each pair of seats
MAX_WORK = 80_000_000  # moves times seats: about a third of a second
HEAT = 0.5  # in pairs that differ
NEARBY = 12  # seats
TIE = 1e-9  # and less for a small cost
NOWHERE = -1


def tidy(problem: Problem, choices: np.ndarray) -> np.ndarray:
    """It keeps the sizes and pins, and never costs more. The same input gives the same result."""
    seats, sizes = [problem.aircraft.seats[i] for i in problem.free_seats], np.bincount(choices)
    rows = np.unique([seat.row for seat in seats], return_inverse=True)[1]
    halves = np.array([2 * seat.aisle + seat.side for seat in seats])
    depths = np.array([seat.depth for seat in seats])
    grid = np.full((rows.max() + 1, 2 * problem.aircraft.aisles, depths.max() + 1), NOWHERE)
    movable = np.flatnonzero(problem.pinned[problem.free_seats] < 0)
    grid[rows[movable], halves[movable], depths[movable]] = movable

    # Each half-row is listed from the window, so the second of a pair is nearer the aisle.
    place = {seat: i for i, seat in enumerate(problem.free_seats.tolist())}
    in_rows = [
        (place[p], place[q], int(halves[place[p]] != halves[place[q]]))
        for row in problem.free_rows
        for p, q in combinations((seat for half in row for seat in half), 2)
    ]
    costs = pair_costs(problem, sizes)
    costs[SAME_HALF] += problem.weights.seat * np.tri(len(sizes), k=-1)
    first = problem.weights.between_rows * problem.first_ahead[problem.free_seats] / sizes[0]
    prices = np.array(in_rows, np.uint16).reshape(-1, 3), rows * 2 + halves // 2, costs, first

    layout = grid, np.stack([rows, halves, depths], 1), _alike(seats)
    effort = max(len(seats) ** 2, LEAST_PATIENCE), MAX_WORK // len(seats)
    return _walk(choices.astype(np.uint8), layout, prices, *effort).astype(np.int64)


def _alike(seats: list[Seat]) -> np.ndarray:
    """The pairs that a tidy pattern has in one group: mirror images, and a seat and the next."""
    at = {(seat.row, seat.column): i for i, seat in enumerate(seats)}
    pairs, latest = [], dict[int, int]()
    for (row, column), i in at.items():
        pairs.append((i, at.get((row, seats[i].columns - 1 - column), i)))
        pairs.append((i, latest.get(column, i)))
        latest[column] = i
    return np.array([sorted(pair) for pair in pairs if pair[0] != pair[1]], np.uint16).reshape(
        -1, 2
    )


@inline
def _copy(source: np.ndarray, out: np.ndarray) -> None:
    for i in range(len(source)):  # a slice takes seconds to compile
        out[i] = source[i]


@inline
def _untidiness(groups: np.ndarray, alike: np.ndarray, rough: np.ndarray) -> int:
    """The pairs that differ. Their seats are listed in `rough`."""
    count = 0
    for n in range(len(alike)):
        if groups[alike[n, 0]] != groups[alike[n, 1]]:
            rough[2 * count], rough[2 * count + 1] = alike[n, 0], alike[n, 1]
            count += 1
    return count


@kernel
def _cost(groups: np.ndarray, prices: tuple[np.ndarray, ...], passed: np.ndarray) -> float:
    """Less a constant. `passed` is room to count each group's seats ahead, on each aisle."""
    in_rows, places, costs, first = prices
    total, start = 0.0, 0
    passed.fill(0)
    for n in range(len(in_rows)):
        relation = SAME_ROW if in_rows[n, 2] else SAME_HALF
        total += costs[relation, groups[in_rows[n, 0]], groups[in_rows[n, 1]]]
    for i in range(len(groups)):
        while places[start] != places[i]:
            passed[places[start] & 1, groups[start]] += 1
            start += 1
        aisle, g = places[i] & 1, groups[i]
        total += passed[aisle, g] * costs[AHEAD, g, g]
        total += passed[aisle, g - 1] * costs[AHEAD, g - 1, g] if g else first[i]
    return total


@inline
def _exchange(groups: np.ndarray, one: np.ndarray, other: np.ndarray, d: int, e: int) -> None:
    """The seats at depths d and e of two half-rows, or if d is negative, all that both have."""
    for depth in range(len(one) if d < 0 else 1):
        u, v = (one[depth], other[depth]) if d < 0 else (one[d], other[e])
        if u != NOWHERE and v != NOWHERE:
            groups[u], groups[v] = groups[v], groups[u]
    for half in (one, other):  # the earliest group goes to the window
        for near in range(len(half)):
            for far in range(near + 1, len(half)):
                u, v = half[near], half[far]
                if u != NOWHERE and v != NOWHERE and groups[u] < groups[v]:
                    groups[u], groups[v] = groups[v], groups[u]


@kernel
def _walk(
    groups: np.ndarray,
    layout: tuple[np.ndarray, ...],
    prices: tuple[np.ndarray, ...],
    patience: int,
    moves: int,
) -> np.ndarray:
    grid, places, alike = layout
    passed, last = np.zeros((2, prices[2].shape[1])), grid.shape[1] - 1
    limit = _cost(groups, prices, passed)
    limit += min(TIE, 1e-12 * limit)
    best, trial, rough = groups.copy(), groups.copy(), np.empty(2 * len(alike) + 2, np.uint16)
    now = least = _untidiness(groups, alike, rough)
    seats, everyone, gained_at = rough.copy(), np.arange(len(groups)).astype(np.uint16), 0
    for move in range(moves):
        if least == 0 or move > gained_at + patience:
            break
        # The first seat is an untidy one. The second is near it or not, and untidy or not.
        bits, n = random_bits(1, move), below(random_bits(2, move), 2 * now)
        pool, count, place = seats, 2 * now, n
        if bits & 0x30000 == 0:
            pool, count, place = everyone, len(groups), int(seats[n])
        m = (place + (bits >> 3) % NEARBY) % count if bits & 0x40000 else below(bits, count)
        (r, h, d), (s, k, e), kind = places[seats[n]], places[pool[m]], bits & 7
        _copy(groups, trial)
        if kind < 5:  # two seats or two half-rows, and at times their mirror images too
            for mirrored in range(2 if kind == 2 or kind == 4 else 1):
                one, other = (last - h, last - k) if mirrored else (h, k)
                _exchange(trial, grid[r, one], grid[s, other], d if kind < 3 else -1, e)
        else:  # two rows, or a stretch of rows turned round; on one aisle or on both
            r, s = min(r, s), max(r, s)
            for step in range((s - r + 1) // 2 if kind > 5 else 1):
                for half in range(last + 1):
                    if bits & 0x80000 or half // 2 == h // 2:
                        _exchange(trial, grid[r + step, half], grid[s - step, half], -1, 0)
        untidiness = _untidiness(trial, alike, rough)
        allowed = -HEAT * math.log((1 + ((bits >> 20) & 0xFFFF)) / 0x10000)
        if untidiness <= now + allowed and _cost(trial, prices, passed) <= limit:
            groups, trial, seats, rough, now = trial, groups, rough, seats, untidiness
            if now < least:
                least, gained_at = now, move
                _copy(groups, best)
    return best
