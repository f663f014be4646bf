"""Simulated annealing on swaps, each priced in constant time.

A half-row is best seated in rising order from the window, so only its groups matter and not who has
which. That makes the objective a sum over pairs of (half-row, group), and `field[h, k]` holds what
a seat of half-row h would pay in group k.
"""

import math
from collections.abc import Iterator
from itertools import count

import numpy as np

from boarding_env.jit import inline, kernel
from boarding_env.objective import KINDS
from boarding_env.problem import Problem
from boarding_env.simulator.flights import below, random_bits
from boarding_env.stopping import Clock
from solvers.incumbent import Incumbent
from solvers.sizes import least_sizes

SAME_HALF, SAME_ROW, AHEAD, BEHIND, OTHER_AISLE = range(5)
STAGES = 40
SWAPS_PER_SEAT = 16_000  # in a round
MAX_SWAPS = 20_000_000
NEARBY = 24  # most swaps are with a seat at most this far on
ROUNDS = 6  # where there is no time limit


def anneal(incumbent: Incumbent, seed: int, rounds: int | None = None, effort: float = 1) -> None:
    """Anneal afresh, round after round. With free sizes, rounds also try to resize the groups."""
    problem, rng = incumbent.problem, np.random.default_rng(seed)
    annealer = _Annealer(incumbent, rng)
    swaps = int(effort * min(SWAPS_PER_SEAT * len(problem.free_seats), MAX_SWAPS))
    for _ in count() if rounds is None else range(rounds):
        incumbent.check()
        if len(annealer.movable) == 0:
            return
        annealer.run(incumbent.choices, swaps)
        if not problem.fixed_sizes:
            for choices in _resized(incumbent, annealer.movable, rng):
                annealer.run(choices, swaps // 20)


def load_kernel() -> None:
    """Compile it, or read it from the cache, by annealing a small cabin for no swaps at all."""
    incumbent = Incumbent(problem := Problem("e175", 3), Clock())
    _Annealer(incumbent, np.random.default_rng(0)).run(np.repeat([0, 1], problem.lower), 0)


def _resized(
    incumbent: Incumbent, movable: np.ndarray, rng: np.random.Generator
) -> Iterator[np.ndarray]:
    """The incumbent with a few seats, or many, moved from one group to another."""
    problem = incumbent.problem
    for _ in range(8 * problem.free_groups):
        choices = incumbent.choices.copy()
        sizes = np.bincount(choices)
        giver, taker = rng.choice(len(sizes), 2, replace=False)
        most = min(sizes[giver] - least_sizes(problem)[giver], problem.upper[taker] - sizes[taker])
        if most:
            seats = movable[choices[movable] == giver]
            choices[rng.choice(seats, round(most ** (rng.random() ** 2)), replace=False)] = taker
            yield choices


class _Annealer:
    def __init__(self, incumbent: Incumbent, rng: np.random.Generator) -> None:
        self.incumbent, self.rng, problem = incumbent, rng, incumbent.problem
        halves = [half for row in problem.free_rows for half in row]
        self.starts = np.cumsum([0, *map(len, halves)])
        self.half_of = np.repeat(np.arange(len(halves)), np.diff(self.starts))
        self.pins = problem.pinned[problem.free_seats]
        self.movable = np.flatnonzero(self.pins < 0)
        self.has_pins = np.bincount(self.half_of, self.pins >= 0) > 0
        self.first_ahead = problem.first_ahead[[half[0] for half in halves]]
        seats = [problem.aircraft.seats[half[0]] for half in halves]
        row, aisle = np.array([(seat.row, seat.aisle) for seat in seats]).T[:, :, None]
        cases = [aisle != aisle.T, row < row.T, row > row.T, np.eye(len(seats), dtype=bool)]
        self.relation = np.select(cases, [OTHER_AISLE, AHEAD, BEHIND, SAME_HALF], SAME_ROW)
        self.relation = self.relation.astype(np.int8)

    def run(self, choices: np.ndarray, swaps: int) -> None:
        problem, w = self.incumbent.problem, self.incumbent.problem.weights
        sizes = np.bincount(choices)
        pair = pair_costs(problem, sizes)
        counts = np.zeros((len(self.relation), len(sizes)))
        np.add.at(counts, (self.half_of, choices), 1)
        field = sum((self.relation == r) @ counts @ pair[r].T for r in range(OTHER_AISLE))
        field[:, 0] += w.between_rows * self.first_ahead / sizes[0]

        # From about the price of a shared row down to a fraction of the smallest price.
        size, weights = sizes.mean(), [getattr(w, kind) for kind in KINDS]
        hot = max(0.4 * max(weights) / size, 1e-9)
        cold = min(0.1 * min(filter(None, weights), default=1) / size**2, hot / 10)
        current, best, costs = choices.copy(), choices.copy(), np.zeros(2)
        layout = self.movable, self.half_of, self.relation, self.starts, self.pins, self.has_pins
        try:
            for temperature in np.geomspace(hot, cold, STAGES):
                self.incumbent.check()
                key, stage = int(self.rng.integers(2**63)), swaps // STAGES
                _swap(key, stage, temperature, layout, pair, w.seat, field, current, best, costs)
        finally:
            order = np.lexsort((best[self.movable], self.half_of[self.movable]))
            best[self.movable] = best[self.movable[order]]
            self.incumbent.offer(best)


def pair_costs(problem: Problem, sizes: np.ndarray) -> np.ndarray:
    """`[relation, k, l]`: for a seat in group k that stands in that relation to one in group l."""
    w = problem.weights
    same, next_up = np.diag(1 / sizes), np.diag(1 / (sizes[:-1] * sizes[1:]), 1)
    pair = np.zeros((5, *same.shape))
    pair[SAME_HALF] = 2 * w.within_same_side * same + w.between_same_side * (next_up + next_up.T)
    pair[SAME_HALF] += w.seat / 2 * np.eye(len(sizes))
    pair[SAME_ROW] = 2 * w.within_other_side * same + w.between_other_side * (next_up + next_up.T)
    pair[AHEAD] = w.within_rows * same + w.between_rows * next_up
    pair[BEHIND] = pair[AHEAD].T
    return pair


@kernel
def _inversions(groups: np.ndarray, pins: np.ndarray) -> int:
    """The pairs of a half-row that its pins keep out of order."""
    seated = groups.copy()
    inversions = 0
    for near in range(len(seated)):
        for other in range(near + 1, len(seated)):
            if pins[near] < 0 and pins[other] < 0 and seated[other] < seated[near]:
                seated[near], seated[other] = seated[other], seated[near]
        for far in range(near):
            inversions += seated[near] < seated[far]
    return inversions


@inline
def _crossing(pair: np.ndarray, relation: int, g: int, h: int) -> float:
    return pair[relation, g, h] + pair[relation, h, g] - pair[relation, g, g] - pair[relation, h, h]


@kernel
def _swap(
    key: int,
    swaps: int,
    temperature: float,
    layout: tuple[np.ndarray, ...],
    pair: np.ndarray,
    seat_weight: float,
    field: np.ndarray,
    current: np.ndarray,
    best: np.ndarray,
    costs: np.ndarray,
) -> None:
    """`costs` carries the current and the best cost from call to call."""
    movable, half_of, relation, starts, pins, has_pins = layout
    n, groups = len(movable), field.shape[1]
    for swap in range(swaps):
        bits = random_bits(key, swap)
        i = below(bits, n)
        j = i + (((bits & 0xFFFFF) * (min(NEARBY, n) if bits & 0x300000 else n)) >> 20)
        u, v = movable[i], movable[j - n if j >= n else j]
        g, h, p, q = current[u], current[v], half_of[u], half_of[v]
        if g == h or p == q:
            continue
        # The field still counts u and v where they are, which the last two terms undo.
        delta = field[p, h] - field[p, g] + field[q, g] - field[q, h]
        delta += _crossing(pair, relation[p, q], g, h)
        delta -= _crossing(pair, SAME_HALF, g, h)
        if has_pins[p] or has_pins[q]:
            for sign in (-1, 1):
                for half in (p, q):
                    a, b = starts[half], starts[half + 1]
                    delta += sign * seat_weight * _inversions(current[a:b], pins[a:b])
                current[u], current[v] = current[v], current[u]
        if delta > 12 * temperature:
            continue
        if delta > 0 and ((bits >> 22) & 0x1FFFF) >= 0x20000 * math.exp(-delta / temperature):
            continue
        current[u], current[v] = h, g
        for k in range(groups):
            if min(abs(k - g), abs(k - h)) <= 1:
                for half in range(len(field)):
                    to_p, to_q = relation[p, half], relation[q, half]
                    field[half, k] += pair[to_p, h, k] - pair[to_p, g, k]
                    field[half, k] += pair[to_q, g, k] - pair[to_q, h, k]
        costs[0] += delta
        if costs[0] < costs[1] - 1e-12:
            costs[1] = costs[0]
            for seat in range(len(best)):
                best[seat] = current[seat]
