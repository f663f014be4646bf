"""Simulated annealing on swaps of two seats' groups, each priced in constant time.

A half-row is best seated in rising order from the window, so only its groups matter and not who has
which. That makes the objective a sum over pairs of (half-row, group), and `field[half_row, group]`
holds what one more seat of that half-row would pay in that group. A swap's price is then a few
entries of the field, which needs an update only when a swap is taken.
"""

import math
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from boarding_env._runtime.jit import inline, kernel
from boarding_env._runtime.stopping import Deadline
from boarding_env.problem import Problem
from boarding_env.simulator.random_numbers import below, random_bits
from solvers.incumbent import Incumbent
from solvers.sizes import least_sizes

ROUNDS = 6  # where there is no time limit
STAGES = 40  # temperatures in a round
SWAPS_PER_SEAT = 16_000  # in a round
MAX_SWAPS = 20_000_000
NEARBY = 24  # three swaps in four are with a seat at most this far on
HOPELESS = 12  # temperatures: a swap that costs more is refused without a draw
LEAST_GAIN = 1e-12  # of the lightest weight. Less is taken for rounding.

# Where one seat is, as seen from another.
SAME_HALF = 0
SAME_ROW = 1  # across the aisle
AHEAD = 2
BEHIND = 3
OTHER_AISLE = 4


class _Layout(NamedTuple):
    """The cabin. A seat is a position in `problem.free_seats`."""

    movable: np.ndarray  # the seats without a pin
    half_row: np.ndarray  # of each seat
    pins: np.ndarray  # of each seat, or -1
    starts: np.ndarray  # each half-row's first seat, and the end
    has_pins: np.ndarray  # for each half-row
    relation: np.ndarray  # [half-row, other half-row], as `SAME_ROW`


class _Prices(NamedTuple):
    pairs: np.ndarray  # from `pair_costs`
    seat_weight: float
    least_gain: float


class _Walk(NamedTuple):
    """What one stage hands to the next."""

    current: np.ndarray  # each seat's group
    best: np.ndarray
    costs: np.ndarray  # of those two, less that of the start
    field: np.ndarray


def anneal(incumbent: Incumbent, seed: int, rounds: int | None = None, effort: float = 1) -> None:
    """Anneal afresh, round after round. With free sizes, rounds also try to resize the groups."""
    problem = incumbent.problem
    rng = np.random.default_rng(seed)
    layout = _lay_out(problem)
    swaps = int(effort * min(SWAPS_PER_SEAT * len(problem.free_seats), MAX_SWAPS))
    for _ in count() if rounds is None else range(rounds):
        incumbent.check()
        if len(layout.movable) == 0:
            return
        _cool(incumbent, layout, incumbent.choices, swaps, rng)
        if not problem.fixed_sizes:
            for choices in _resized(incumbent, layout.movable, rng):
                _cool(incumbent, layout, choices, swaps // 20, rng)


def load_kernel() -> None:
    """Compile it, or read it from the cache, by annealing a small cabin for no swaps at all."""
    problem = Problem("e175", 3)
    choices = np.repeat([0, 1], problem.lower)
    _cool(Incumbent(problem, Deadline()), _lay_out(problem), choices, 0, np.random.default_rng(0))


def pair_costs(problem: Problem, sizes: np.ndarray) -> np.ndarray:
    """`[relation, group, other]`: the cost of a seat in that relation to one of the other group.

    It takes each half-row to be seated in rising order from the window, which is never worse.
    """
    weights = problem.weights
    within = np.diag(1 / sizes)
    into_next = np.diag(1 / (sizes[:-1] * sizes[1:]), 1)
    between = into_next + into_next.T
    costs = np.zeros((OTHER_AISLE + 1, len(sizes), len(sizes)))
    costs[SAME_HALF] = 2 * weights.within_same_side * within + weights.between_same_side * between
    costs[SAME_HALF] += weights.seat / 2 * np.eye(len(sizes))
    costs[SAME_ROW] = 2 * weights.within_other_side * within + weights.between_other_side * between
    costs[AHEAD] = weights.within_rows * within + weights.between_rows * into_next
    costs[BEHIND] = costs[AHEAD].T
    return costs


def _lay_out(problem: Problem) -> _Layout:
    half_rows = [half_row for row in problem.free_rows for half_row in row]
    widths = [len(half_row) for half_row in half_rows]
    half_row_of_seat = np.repeat(np.arange(len(half_rows)), widths)
    pins = problem.pinned[problem.free_seats]

    seats = [problem.aircraft.seats[half_row[0]] for half_row in half_rows]
    rows = np.array([[seat.row] for seat in seats])
    aisles = np.array([[seat.aisle] for seat in seats])
    relation = np.full((len(seats), len(seats)), SAME_ROW, np.int8)
    np.fill_diagonal(relation, SAME_HALF)
    relation[rows < rows.T] = AHEAD
    relation[rows > rows.T] = BEHIND
    relation[aisles != aisles.T] = OTHER_AISLE
    return _Layout(
        movable=np.flatnonzero(pins < 0),
        half_row=half_row_of_seat,
        pins=pins,
        starts=np.cumsum([0, *widths]),
        has_pins=np.bincount(half_row_of_seat, pins >= 0) > 0,
        relation=relation,
    )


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
            moved = round(most ** (rng.random() ** 2))
            seats = movable[choices[movable] == giver]
            choices[rng.choice(seats, moved, replace=False)] = taker
            yield choices


def _cool(
    incumbent: Incumbent, layout: _Layout, start: np.ndarray, swaps: int, rng: np.random.Generator
) -> None:
    """Anneal once from these choices, and offer the best that was met, even if time runs out."""
    problem = incumbent.problem
    weights = problem.weights
    sizes = np.bincount(start)
    prices = _Prices(pair_costs(problem, sizes), weights.seat, LEAST_GAIN * weights.lightest)
    field = _field(problem, layout, prices.pairs, start)
    walk = _Walk(current=start.copy(), best=start.copy(), costs=np.zeros(2), field=field)

    # From about the price of a shared row down to a fraction of the smallest price.
    hot = 0.4 * weights.heaviest / sizes.mean()
    cold = min(0.1 * weights.lightest / sizes.mean() ** 2, hot / 10)
    try:
        for temperature in np.geomspace(hot, cold, STAGES):
            incumbent.check()
            key = int(rng.integers(2**63))
            _try_swaps(walk, layout, prices, key, swaps // STAGES, temperature)
    finally:
        # Seat each half-row in rising order, as the prices took it to be.
        movable = layout.movable
        order = np.lexsort((walk.best[movable], layout.half_row[movable]))
        walk.best[movable] = walk.best[movable[order]]
        incumbent.offer(walk.best)


def _field(problem: Problem, layout: _Layout, pairs: np.ndarray, choices: np.ndarray) -> np.ndarray:
    counts = np.zeros((len(layout.relation), pairs.shape[1]))
    np.add.at(counts, (layout.half_row, choices), 1)
    field = np.zeros_like(counts)
    for relation in (SAME_HALF, SAME_ROW, AHEAD, BEHIND):
        field += (layout.relation == relation) @ counts @ pairs[relation].T
    # The first free group also follows first class.
    first_ahead = problem.first_ahead[problem.free_seats[layout.starts[:-1]]]
    field[:, 0] += problem.weights.between_rows * first_ahead / counts[:, 0].sum()
    return field


@kernel
def _inversions(groups: np.ndarray, pins: np.ndarray) -> int:
    """The pairs of a half-row that its pins keep out of order, once the other seats are sorted."""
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
def _crossing(pairs: np.ndarray, relation: int, group: int, other: int) -> float:
    """How much more two seats cost in these two groups, either way round, than together in each."""
    apart = pairs[relation, group, other] + pairs[relation, other, group]
    return apart - pairs[relation, group, group] - pairs[relation, other, other]


@kernel
def _try_swaps(
    walk: _Walk, layout: _Layout, prices: _Prices, key: int, swaps: int, temperature: float
) -> None:
    """Metropolis steps at one temperature. One draw of random bits decides all of a step."""
    current, best, costs, field = walk
    movable, half_row, pins, starts, has_pins, relation = layout
    pairs = prices.pairs
    seats = len(movable)
    for swap in range(swaps):
        bits = random_bits(key, swap)
        place = below(bits, seats)
        reach = min(NEARBY, seats) if bits & 0x300000 else seats
        other_place = place + (((bits & 0xFFFFF) * reach) >> 20)
        if other_place >= seats:
            other_place -= seats
        seat = movable[place]
        other_seat = movable[other_place]
        group = current[seat]
        other_group = current[other_seat]
        half = half_row[seat]
        other_half = half_row[other_seat]
        if group == other_group or half == other_half:
            continue

        # The field still counts both seats where they are, which the two crossings undo.
        change = field[half, other_group] - field[half, group]
        change = change + field[other_half, group] - field[other_half, other_group]
        change += _crossing(pairs, relation[half, other_half], group, other_group)
        change -= _crossing(pairs, SAME_HALF, group, other_group)
        if has_pins[half] or has_pins[other_half]:
            for sign in (-1, 1):  # before the swap and after it. The second exchange undoes it.
                for changed in (half, other_half):
                    first = starts[changed]
                    end = starts[changed + 1]
                    inversions = _inversions(current[first:end], pins[first:end])
                    change += sign * prices.seat_weight * inversions
                current[seat], current[other_seat] = current[other_seat], current[seat]

        if change > HOPELESS * temperature:
            continue
        draw = (bits >> 22) & 0x1FFFF
        if change > 0 and draw >= 0x20000 * math.exp(-change / temperature):
            continue

        current[seat] = other_group
        current[other_seat] = group
        for k in range(field.shape[1]):
            if min(abs(k - group), abs(k - other_group)) <= 1:  # no other group meets these two
                for affected in range(len(field)):
                    to_one = relation[half, affected]
                    to_other = relation[other_half, affected]
                    field[affected, k] += pairs[to_one, other_group, k] - pairs[to_one, group, k]
                    field[affected, k] += (
                        pairs[to_other, group, k] - pairs[to_other, other_group, k]
                    )
        costs[0] += change
        if costs[0] < costs[1] - prices.least_gain:
            costs[1] = costs[0]
            for each in range(len(best)):  # a slice takes seconds to compile
                best[each] = current[each]
