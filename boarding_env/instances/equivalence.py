"""Equivalent problems: those that differ only in ways that cannot change the best pattern.

Those are names, letters and row numbers; which side of its aisle a half-row is on, and which aisle
is which; where in a half-row a seat is missing; a first class that is equally far ahead of every
free seat, which includes having none; and weights that rank all patterns alike.
"""

from collections.abc import Callable, Iterable, Set
from functools import cache, lru_cache

from boarding_env.instances.arrays import UNIT_WEIGHTS, Case, ProblemArrays
from boarding_env.objective import Weights


class EquivalenceKeys(frozenset[str]):
    """What `keys_of` gives: it has the equivalence key of every `Problem.key` in it.

    Attributes:
        sizes: The `lower` and `upper` sizes of each problem. Equivalent problems have the same,
            so most draws are cleared without working out their key.
    """

    sizes: frozenset[tuple[tuple[int, ...], tuple[int, ...]]]


def equivalence_key(case: Case | ProblemArrays) -> str:
    """Equal for equivalent problems. A scenario's ignores its traffic, and its weights too."""
    arrays = ProblemArrays.of(case)
    weights = UNIT_WEIGHTS if arrays.profile else arrays.weights
    between_rows = weights[-1]  # the only kind that first class has with the free seats
    digest_rows = _row_digest()
    rows, aisles = digest_rows(arrays.seats, arrays.seating.free, arrays.pinned, between_rows > 0)
    return f"{rows:x} {arrays.lower} {arrays.upper} {_weight_ratios(weights, aisles)}"


def keys_of(cases: Iterable[Case]) -> frozenset[str]:
    """For a generator's `exclude`: keeps out these problems or scenarios, and their equivalents."""
    texts = set()
    sizes = set()
    for case in cases:
        arrays = ProblemArrays.of(case)
        texts |= {equivalence_key(arrays), equivalence_key(arrays.problem), arrays.problem.key}
        sizes.add((arrays.lower, arrays.upper))
    keys = EquivalenceKeys(texts)
    keys.sizes = frozenset(sizes)
    return keys


def is_excluded(arrays: ProblemArrays, keys: Set[str]) -> bool:
    """Whether `keys` has this problem's own key, or its equivalence key."""
    if isinstance(keys, EquivalenceKeys):
        return (arrays.lower, arrays.upper) in keys.sizes and equivalence_key(arrays) in keys
    return equivalence_key(arrays) in keys or arrays.problem.key in keys


@cache
def _row_digest() -> Callable[..., tuple[int, int]]:
    """The kernel is loaded late, so that importing the generators does not load numba."""
    from boarding_env.instances.row_digest import digest_rows

    return digest_rows


@lru_cache(maxsize=1024)
def _weight_ratios(values: tuple[float, ...], aisles: int) -> str:
    """Equal for weights that rank all patterns alike."""
    weights = Weights(*values)
    # On one aisle every pattern has as many pairs in its groups, so only those in one row matter.
    costs = [
        weights.seat,
        2 * weights.within_same_side - weights.within_rows,
        2 * weights.within_other_side - weights.within_rows,
        weights.within_rows * (aisles - 1),
        weights.between_same_side,
        weights.between_other_side,
        weights.between_rows,
    ]
    scale = max(map(abs, costs)) or 1
    return str([round(1e9 * cost / scale) for cost in costs])
