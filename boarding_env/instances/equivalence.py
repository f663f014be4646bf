"""Equivalent problems: those that differ only in ways that cannot change the best pattern.

Those are names, letters and row numbers; which side of its aisle a half-row is on, and which aisle
is which; where in a half-row a seat is missing; a first class that is equally far ahead of every
free seat, which includes having none; and weights that rank all patterns alike.
"""

from collections.abc import Callable, Hashable, Iterable, Set
from functools import cache, lru_cache

from boarding_env.instances.arrays import UNIT_WEIGHTS, Case, ProblemArrays


class EquivalenceKeys(frozenset[str]):
    """What `keys_of` gives: it has the equivalence key of every `Problem.key` in it.

    Attributes:
        outlines: The `_outline` of each problem. Equivalent problems have the same, so most draws
            are cleared without working out their key.
    """

    outlines: frozenset[Hashable]


def equivalence_key(case: Case | ProblemArrays) -> str:
    """Equal for equivalent problems. A scenario's ignores its traffic, and its weights too."""
    arrays = ProblemArrays.of(case)
    weights = UNIT_WEIGHTS if arrays.profile else arrays.weights
    between_rows = weights[-1]  # the only kind that first class has with the free seats
    digest_rows = _row_digest()
    rows, aisles = digest_rows(arrays.seats, arrays.pinned, between_rows > 0)
    return f"{rows:x} {arrays.lower} {arrays.upper} {_weight_ratios(weights, aisles)}"


def keys_of(cases: Iterable[Case]) -> frozenset[str]:
    """For a generator's `exclude`: keeps out these problems or scenarios, and their equivalents."""
    texts = set()
    outlines = set()
    for case in cases:
        arrays = ProblemArrays.of(case)
        texts |= {equivalence_key(arrays), equivalence_key(arrays.problem), arrays.problem.key}
        outlines.add(_outline(arrays))
    keys = EquivalenceKeys(texts)
    keys.outlines = frozenset(outlines)
    return keys


def is_excluded(arrays: ProblemArrays, keys: Set[str]) -> bool:
    """Whether `keys` has this problem's own key, or its equivalence key."""
    if isinstance(keys, EquivalenceKeys):
        return _outline(arrays) in keys.outlines and equivalence_key(arrays) in keys
    return equivalence_key(arrays) in keys or arrays.problem.key in keys


def _outline(arrays: ProblemArrays) -> Hashable:
    """What is quick to compare: the free seats and the groups' sizes."""
    return arrays.seating.free_count, arrays.lower, arrays.upper


@cache
def _row_digest() -> Callable[..., tuple[int, int]]:
    """The kernel is loaded late, so that importing the generators does not load numba."""
    from boarding_env.instances.row_digest import digest_rows

    return digest_rows


@lru_cache(maxsize=1024)
def _weight_ratios(weights: tuple[float, ...], aisles: int) -> str:
    """Equal for weights that rank all patterns alike."""
    seat, same_side, other_side, rows, *between = weights
    # On one aisle every pattern has as many pairs in its groups, so only those in one row matter.
    costs = [seat, 2 * same_side - rows, 2 * other_side - rows, rows * (aisles - 1), *between]
    scale = max(map(abs, costs)) or 1
    return str([round(1e9 * cost / scale) for cost in costs])
