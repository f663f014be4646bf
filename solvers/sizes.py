"""Group sizes. A *vector* has one for each free group."""

from itertools import accumulate

import numpy as np

from boarding_env.errors import InputError
from boarding_env.problem import Problem

Sizes = tuple[int, ...]


class TooLarge(InputError):
    """A problem beyond a method, or beyond its memory cap."""


def least_sizes(problem: Problem) -> np.ndarray:
    return np.maximum(problem.lower, problem.pin_counts)


def nearest_sizes(problem: Problem, wanted: np.ndarray | None = None) -> np.ndarray:
    """The allowed sizes nearest to `wanted`, or else as equal as possible."""
    seats, least = len(problem.free_seats), least_sizes(problem)
    if wanted is None:
        wanted = np.full(problem.free_groups, seats / problem.free_groups)
    sizes = np.clip(wanted.astype(int), least, problem.upper)
    while excess := sizes.sum() - seats:
        step = np.sign(excess)
        movable = sizes > least if excess > 0 else sizes < problem.upper
        sizes[np.where(movable, step * (sizes - wanted), -np.inf).argmax()] -= step
    return sizes


def count_sizes(problem: Problem) -> int:
    ways = [1] + [0] * len(problem.free_seats)  # by the seats used so far
    for least, most in zip(least_sizes(problem).tolist(), problem.upper, strict=True):
        below = [0, *accumulate(ways)]
        ways = [below[max(n - least + 1, 0)] - below[max(n - most, 0)] for n in range(len(ways))]
    return ways[-1]


def check_size_count(problem: Problem, method: str, most: int) -> None:
    if (count := count_sizes(problem)) > most:
        raise TooLarge(
            f"the size limits allow {count:,} sets of group sizes, and {method} takes {most:,}. "
            "Narrow min-size and max-size, or use the method exact or auto."
        )


def all_sizes(problem: Problem) -> np.ndarray:
    """`[vector, group]`."""
    least, most = least_sizes(problem), np.array(problem.upper)
    vectors = np.empty((1, 0), np.int16)
    for k in range(len(least)):
        left = len(problem.free_seats) - vectors.sum(1)
        low = np.maximum(least[k], left - most[k + 1 :].sum())
        options = np.minimum(most[k], left - least[k + 1 :].sum()) + 1 - low
        sizes = np.arange(options.sum()) + np.repeat(low + options - options.cumsum(), options)
        vectors = np.column_stack([vectors.repeat(options, axis=0), sizes.astype(np.int16)])
    return vectors


def floor_bound(problem: Problem) -> float:
    """A bound in closed form over all allowed sizes, from the pairs that must share a group."""
    w, groups = problem.weights, problem.free_groups

    def shared_pairs(seats: int) -> int:
        each, extra = divmod(seats, groups)
        return groups * each * (each - 1) // 2 + extra * each

    in_half_rows = sum(shared_pairs(len(half)) for row in problem.free_rows for half in row)
    in_rows = sum(shared_pairs(sum(map(len, row))) for row in problem.free_rows)
    same_row = 2 * min(w.within_same_side, w.within_other_side)
    any_pair = min(same_row, w.within_rows)
    # A group of s seats has at least s (s / aisles - 1) / 2 pairs on one aisle, each met at 1 / s.
    in_groups = max(len(problem.free_seats) / problem.aircraft.aisles - groups, 0) / 2
    return (
        problem.first_cost
        + w.seat * in_half_rows / 2
        + any_pair * in_groups
        + (same_row - any_pair) * in_rows / max(problem.upper)
    )
