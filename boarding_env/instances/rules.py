"""Random rules for a problem: weights, unequal sizes and pins.

The order of the draws here fixes the tracks, so it must not change.
"""

from bisect import bisect_left
from collections.abc import Iterator
from itertools import accumulate, pairwise

import numpy as np

from boarding_env.instances.arrays import UNIT_WEIGHTS, ProblemArrays
from boarding_env.instances.chance import pick

WEIGHT_LEVELS = (0.2, 0.5, 1.0, 1.0, 1.0, 1.0, 2.0, 3.0, 5.0, 10.0)  # of a family of interferences
WEIGHT_FACTORS = (0, 0.5, 0.5, 1, 1, 1, 2, 2)  # of one kind in its family
FEW = (1, 1, 2, 3)


def draw_weights(rng: np.random.Generator) -> tuple[float, ...]:
    """A weight for each family of interferences, and sometimes a factor for each kind in it."""
    seat = pick(rng, WEIGHT_LEVELS)
    within = pick(rng, WEIGHT_LEVELS)
    between = pick(rng, WEIGHT_LEVELS)
    aisle = [within] * 3 + [between] * 3
    if rng.random() < 0.3:
        aisle = [weight * pick(rng, WEIGHT_FACTORS) for weight in aisle]
    return (seat, *aisle) if any(aisle) else UNIT_WEIGHTS


def unequal_sizes(rng: np.random.Generator, arrays: ProblemArrays) -> tuple[int, ...]:
    """Sizes that add up to the free seats, each at least 1, and up to 80% from their mean."""
    spread = pick(rng, (0.2, 0.5, 0.8))
    shares = [1 + spread * (2 * rng.random() - 1) for _ in arrays.lower]
    ends = list(accumulate(shares))
    spare = arrays.seating.free_count - arrays.free_groups
    cuts = [0] + [round(spare * end / ends[-1]) for end in ends]
    return tuple([1 + stop - start for start, stop in pairwise(cuts)])


def add_pins(rng: np.random.Generator, arrays: ProblemArrays) -> bool:
    """Pin the front rows, the last rows, an exit row or scattered seats. Says whether any fit."""
    free = arrays.seating.free
    groups = arrays.free_groups
    rows = arrays.seats["row"].take(free).tolist()
    room = list(arrays.lower) if arrays.lower == arrays.upper else [len(free) // groups] * groups
    any_pinned = False
    for _ in range(pick(rng, FEW)):
        for start, stop, group in _blocks_to_pin(rng, rows, groups):
            if stop - start <= room[group]:
                arrays.pinned[free[start:stop]] = group
                room[group] -= stop - start
                any_pinned = True
    return any_pinned


def _blocks_to_pin(
    rng: np.random.Generator, rows: list[int], groups: int
) -> Iterator[tuple[int, int, int]]:
    """Where each block starts and stops among the free seats, whose `rows` rise, and its group."""
    kind = rng.random()
    count = pick(rng, FEW)
    last_group = groups - 1
    if kind < 0.25:  # the front rows
        stop = bisect_left(rows, rows[0] + count)
        yield 0, stop, pick(rng, (0, 0, 0, last_group))
    elif kind < 0.45:  # the last rows
        start = bisect_left(rows, rows[-1] - count + 1)
        yield start, len(rows), pick(rng, (0, last_group, last_group))
    elif kind < 0.75:  # an exit row
        row = pick(rng, rows)
        yield bisect_left(rows, row), bisect_left(rows, row + 1), pick(rng, range(groups))
    else:  # scattered seats
        for _ in range(3 * count):
            seat = pick(rng, range(len(rows)))
            yield seat, seat + 1, pick(rng, (0, *range(groups)))
