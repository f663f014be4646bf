"""Twins: problems that differ only in ways that cannot change the best pattern.

Those are names, letters and row numbers; which side of its aisle a half-row is on, and which aisle
is which; where in a half-row a seat is missing; a first class that is equally far ahead of every
free seat, which includes having none; and weights that rank all patterns alike.
"""

from collections.abc import Iterable, Set
from functools import lru_cache

import numpy as np

from boarding_env.instances.arrays import UNIT_WEIGHTS, Case, ProblemArrays
from boarding_env.jit import inline, kernel


class _Keys(frozenset[str]):
    """Holds the twin key of every `Problem.key` in it, so testing the first is enough."""


def equivalence_key(case: Case | ProblemArrays) -> str:
    """Equal for twins. A scenario's key ignores its traffic, and the weights that time lacks."""
    arrays = ProblemArrays.of(case)
    weights = UNIT_WEIGHTS if arrays.profile else arrays.weights
    rows, aisles = _digest(arrays.seats, arrays.seating.free, arrays.pinned, weights[-1] > 0)
    return f"{rows:x} {arrays.lower} {arrays.upper} {_ratios(weights, aisles)}"


def keys_of(cases: Iterable[Case]) -> frozenset[str]:
    """For a generator's `exclude`: keeps out these problems or scenarios, and their twins."""
    drafts = [ProblemArrays.of(case) for case in cases]
    keys = (
        key
        for d in drafts
        for key in (equivalence_key(d), equivalence_key(d.problem), d.problem.key)
    )
    return _Keys(keys)


def is_excluded(arrays: ProblemArrays, keys: Set[str]) -> bool:
    return equivalence_key(arrays) in keys or (
        not isinstance(keys, _Keys) and arrays.problem.key in keys
    )


@lru_cache(maxsize=1024)
def _ratios(weights: tuple[float, ...], aisles: int) -> str:
    seat, same_side, other_side, rows, *between = weights
    # On one aisle every pattern has as many pairs in its groups, so only those in one row matter.
    costs = [seat, 2 * same_side - rows, 2 * other_side - rows, rows * (aisles - 1), *between]
    scale = max(map(abs, costs)) or 1
    return str([round(1e9 * cost / scale) for cost in costs])


@inline
def _mix(digest: np.uint64, value: int | np.uint64) -> np.uint64:
    z = (digest + np.uint64(value) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(32))) * np.uint64(0xBF58476D1CE4E5B9)
    return z ^ (z >> np.uint64(29))


@kernel
def _digest(
    seats: np.ndarray, free: np.ndarray, pinned: np.ndarray, first_matters: bool
) -> tuple[np.uint64, int]:
    """A hash of the free rows and their pins, and how many aisles they use.

    Half-rows, and then aisles, are added up, which forgets their order.
    """
    least_ahead = 1.0
    for i in free:
        least_ahead = min(least_ahead, seats[i]["first_ahead"])
    aisles, halves = np.zeros(2, np.uint64), np.zeros(2, np.uint64)
    for turn, i in enumerate(free):
        seat, following = seats[i], seats[free[(turn + 1) % len(free)]]
        side, aisle = seat["side"], seat["aisle"]
        halves[side] = _mix(halves[side], pinned[i] + 1)
        if turn + 1 == len(free) or following["row"] != seat["row"] or following["aisle"] != aisle:
            ahead = round(1e9 * (seat["first_ahead"] - least_ahead)) if first_matters else 0
            aisles[aisle] = _mix(_mix(aisles[aisle], halves[0] + halves[1]), ahead)
            halves[0] = halves[1] = 0
    return aisles[0] + aisles[1], int(aisles[0] > 0) + int(aisles[1] > 0)
