"""Group sizes. A *vector* of sizes has one for each free group."""

from itertools import accumulate

import numpy as np

from boarding_env.errors import InputError
from boarding_env.problem import Problem


class TooLarge(InputError):
    """A problem beyond a method, or beyond its memory cap."""


def least_sizes(problem: Problem) -> np.ndarray:
    """The smallest size of each group, given its limit and its pins."""
    return np.maximum(problem.lower, problem.pin_counts)


def nearest_sizes(problem: Problem, wanted: np.ndarray | None = None) -> np.ndarray:
    """The allowed sizes nearest to `wanted`, or else as equal as possible."""
    seats = len(problem.free_seats)
    least = least_sizes(problem)
    if wanted is None:
        wanted = np.full(problem.free_groups, seats / problem.free_groups)
    sizes = np.clip(wanted.astype(int), least, problem.upper)
    while sizes.sum() > seats:
        sizes[np.where(sizes > least, sizes - wanted, -np.inf).argmax()] -= 1
    while sizes.sum() < seats:
        sizes[np.where(sizes < problem.upper, wanted - sizes, -np.inf).argmax()] += 1
    return sizes


def count_sizes(problem: Problem) -> int:
    """The number of allowed vectors, without listing them."""
    seats = len(problem.free_seats)
    ways = [1] + [0] * seats  # to fill the groups so far, by the seats that they use
    for least, most in zip(least_sizes(problem).tolist(), problem.upper, strict=True):
        below = [0, *accumulate(ways)]
        ways = [
            below[max(used - least + 1, 0)] - below[max(used - most, 0)]
            for used in range(seats + 1)
        ]
    return ways[seats]


def check_size_count(problem: Problem, method: str, most: int) -> None:
    """Refuse a problem with more vectors than a method can go through."""
    count = count_sizes(problem)
    if count > most:
        raise TooLarge(
            f"the size limits allow {count:,} sets of group sizes, and {method} takes {most:,}. "
            "Narrow min-size and max-size, or use the method exact or auto."
        )


def all_sizes(problem: Problem) -> np.ndarray:
    """`[vector, group]`: every allowed vector, in lexical order."""
    least = least_sizes(problem)
    most = np.array(problem.upper)
    vectors = np.empty((1, 0), np.int16)
    for group in range(problem.free_groups):
        # Extend each vector so far by every size that the later groups can make up for.
        left = len(problem.free_seats) - vectors.sum(1)
        low = np.maximum(least[group], left - most[group + 1 :].sum())
        high = np.minimum(most[group], left - least[group + 1 :].sum())
        options = high + 1 - low
        first_places = options.cumsum() - options
        sizes = np.arange(options.sum()) + np.repeat(low - first_places, options)
        vectors = np.column_stack([vectors.repeat(options, axis=0), sizes.astype(np.int16)])
    return vectors


def floor_bound(problem: Problem) -> float:
    """A bound in closed form over all allowed sizes, from the pairs that must share a group."""
    weights = problem.weights
    groups = problem.free_groups

    def shared_pairs(seats: int) -> int:
        """The fewest pairs of these seats in one group, which an even spread gives."""
        each, extra = divmod(seats, groups)
        return groups * each * (each - 1) // 2 + extra * each

    in_half_rows = sum(shared_pairs(len(half)) for row in problem.free_rows for half in row)
    in_rows = sum(shared_pairs(sum(map(len, row))) for row in problem.free_rows)
    same_row = 2 * min(weights.within_same_side, weights.within_other_side)
    any_pair = min(same_row, weights.within_rows)
    # A group of s seats has at least s (s / aisles - 1) / 2 pairs on one aisle, each met at 1 / s.
    in_groups = max(len(problem.free_seats) / problem.aircraft.aisles - groups, 0) / 2
    return (
        problem.first_cost
        + weights.seat * in_half_rows / 2
        + any_pair * in_groups
        + (same_row - any_pair) * in_rows / max(problem.upper)
    )
