"""Group sizes. The objective divides by them, so a proof takes each vector of sizes in turn."""

from collections.abc import Callable, Iterator
from itertools import accumulate

import numpy as np

from boarding_env.errors import InputError
from boarding_env.problem import Problem
from solvers.incumbent import Incumbent

Sizes = tuple[int, ...]
# Improves the incumbent where it can, and yields rising bounds on the patterns of these sizes.
Prover = Callable[[Incumbent, Sizes], Iterator[float]]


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
            "Narrow min-size and max-size, or use the method anneal or auto."
        )


def all_sizes(problem: Problem) -> Iterator[Sizes]:
    least, most = least_sizes(problem).tolist(), problem.upper

    def extend(sizes: Sizes, left: int) -> Iterator[Sizes]:
        if (k := len(sizes)) == len(least):
            yield sizes
            return
        low, high = (
            max(least[k], left - sum(most[k + 1 :])),
            min(most[k], left - sum(least[k + 1 :])),
        )
        for size in range(low, high + 1):
            yield from extend((*sizes, size), left - size)

    return extend((), len(problem.free_seats))


def prove_all_sizes(incumbent: Incumbent, prove: Prover) -> None:
    """The bound is the least over all sizes, so it rises only once the last is under way."""
    near = np.array(incumbent.sizes)
    vectors = sorted(all_sizes(incumbent.problem), key=lambda sizes: abs(near - sizes).sum())
    others = np.inf
    for sizes in vectors:
        if incumbent.proven:
            return
        incumbent.clock.check()
        bound = incumbent.bound
        for latest in prove(incumbent, sizes):
            bound = max(bound, latest)
            if sizes == vectors[-1]:
                incumbent.raise_bound(min(bound, others))
            if bound >= incumbent.cutoff:
                break
            incumbent.clock.check()
        others = min(others, bound)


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
