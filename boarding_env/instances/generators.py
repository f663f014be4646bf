"""Seeded random problems, for agents that must cope with unseen ones.

The order of the draws here fixes the tracks, so it must not change.
"""

from bisect import bisect_left
from collections.abc import Iterator, Sequence, Set
from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np

from boarding_env._runtime.limits import MAX_GROUPS
from boarding_env.errors import InputError, check_number, check_whole
from boarding_env.instances.arrays import (
    UNIT_WEIGHTS,
    ArrayGenerator,
    C,
    ProblemArrays,
    Seating,
    pick,
    whole_number,
)
from boarding_env.instances.cabins import (
    MAX_FIRST_ROWS,
    SINGLE_AISLE,
    TWIN_AISLE,
    WIDE_SINGLE_AISLE,
    Layout,
    draw_seating,
)
from boarding_env.instances.equivalence import is_excluded
from boarding_env.problem import Problem, equal_sizes, size_range

GridShape = tuple[int, tuple[int, ...]]  # the most rows, and the most seats in each half-row

FEWEST_ROWS = 8
MOST_ROWS = 200
MAX_REDRAWS = 10_000

# What keeps a problem to seconds of proof.
PROVABLE_SLACK = {2: 8, 3: 2, 4: 1}  # how far a size may be from the mean, by the free groups
PROVABLE_GROUPS = 8
PROVABLE_GROUPS_ON_TWO_AISLES = 5
PROVABLE_SEAT_GROUPS = 900  # free seats times free groups, where those are seven or more

WEIGHT_LEVELS = (0.2, 0.5, 1.0, 1.0, 1.0, 1.0, 2.0, 3.0, 5.0, 10.0)  # of a family of interferences
WEIGHT_FACTORS = (0, 0.5, 0.5, 1, 1, 1, 2, 2)  # of one kind in its family
FEW = (1, 1, 2, 3)


@dataclass(frozen=True)
class CabinGenerator(ArrayGenerator[C]):
    """Draws a cabin and a number of equal groups. `ProblemGenerator` describes the fields.

    A subclass adds to each draw by extending `_propose`.
    """

    rows: tuple[int, int] = (12, 34)
    groups: tuple[int, int] = (3, 6)
    twin_aisle: float = 0.0
    rear_gaps: float = 0.0
    exclude: Set[str] = frozenset()

    def __post_init__(self) -> None:
        if np.shape(self.rows) != (2,) or np.shape(self.groups) != (2,):
            raise InputError("rows and groups are each a range. Write (fewest, most).")
        fewest_rows = check_whole("rows", self.rows[0], FEWEST_ROWS, MOST_ROWS)
        most_rows = check_whole("the most rows", self.rows[1], fewest_rows, MOST_ROWS)
        fewest_groups = check_whole("groups", self.groups[0], 2, MAX_GROUPS)
        most_groups = check_whole("the most groups", self.groups[1], fewest_groups, MAX_GROUPS)
        object.__setattr__(self, "rows", (fewest_rows, most_rows))  # as plain Python numbers
        object.__setattr__(self, "groups", (fewest_groups, most_groups))
        check_number("twin_aisle", self.twin_aisle, 0, 1)
        check_number("rear_gaps", self.rear_gaps, 0, 1)

    @property
    def grid(self) -> GridShape:
        """The most rows of any draw, and its most seats left and right of each of two aisles."""
        half_rows = (3, 3, 2, 3) if self.twin_aisle else (3, 3, 0, 0)
        return self.rows[1] + MAX_FIRST_ROWS, half_rows

    @property
    def max_seats(self) -> int:
        """The most seats that a draw is expected to have."""
        rows, half_rows = self.grid
        return rows * (10 if half_rows[-1] else 6)

    def draw_arrays(self, rng: np.random.Generator) -> ProblemArrays:
        """Draw as a call does, in the form that the environments play.

        Args:
            rng: The source of chance.

        Returns:
            The draw as arrays, whose `case` is what a call would have given.

        Raises:
            InputError: If `exclude` leaves nothing to draw.
        """
        for _ in range(MAX_REDRAWS):
            arrays = self._propose(rng)
            if not (self.exclude and is_excluded(arrays, self.exclude)):
                return arrays
        raise InputError("exclude leaves the generator nothing to draw. Widen its ranges.")

    def _propose(self, rng: np.random.Generator) -> ProblemArrays:
        """A draw that `exclude` may still refuse."""
        groups = whole_number(rng, *self.groups)
        seating = self._seating(rng, *self._shape(rng))
        free_groups = groups - 1 if seating.first_size else groups
        sizes = equal_sizes(seating.free_count, free_groups)
        pinned = np.empty(len(seating.seats), np.int64)
        pinned.fill(-1)
        return ProblemArrays(seating, sizes, sizes, pinned)

    def _shape(self, rng: np.random.Generator) -> tuple[Sequence[Layout], tuple[int, int]]:
        """The layouts, and the range of rows, that the next cabin is drawn from."""
        layouts = TWIN_AISLE if rng.random() < self.twin_aisle else SINGLE_AISLE
        return layouts, self.rows

    def _seating(
        self, rng: np.random.Generator, layouts: Sequence[Layout], lengths: tuple[int, int]
    ) -> Seating:
        return draw_seating(rng, layouts, lengths, self.rear_gaps)


@dataclass(frozen=True)
class ProblemGenerator(CabinGenerator[Problem]):
    """Random cabins with equal groups, unit weights and no pins.

    Call it with a numpy generator to draw a `Problem`, or give it to an environment as the option
    `generator`. Cabins vary in width, in their first class and in which seats they lack.

    Args:
        rows: The fewest and the most rows of economy, from 8 to 200.
        groups: The fewest and the most groups, first class included, from 2 to 16.
        twin_aisle: The share of cabins with two aisles.
        rear_gaps: The share of cabins whose missing seats are all in the last three rows.
        exclude: Problems never to draw: each one's `Problem.key`, or what `held_out_keys` gives.

    Raises:
        InputError: If a range or a share is outside these limits.

    Example:
        >>> import numpy as np
        >>> generator = ProblemGenerator(rows=(20, 30), groups=(4, 4))
        >>> generator(np.random.default_rng(0)).groups
        4
    """


@dataclass(frozen=True)
class TransferGenerator(ProblemGenerator):
    """Short single aisles, or with `far` the longer, wider and two-aisle cabins to test on."""

    rows: tuple[int, int] = (8, 16)
    far: bool = False

    @property
    def grid(self) -> GridShape:
        """Room for the far cabins too, so that one network can read both."""
        return 3 * self.rows[1] + MAX_FIRST_ROWS, (4, 4, 2, 3)

    def _shape(self, rng: np.random.Generator) -> tuple[Sequence[Layout], tuple[int, int]]:
        if not self.far:
            return super()._shape(rng)
        most = self.rows[1]
        long = (3 * most // 2, 3 * most)
        middling = (most + 1, 2 * most)
        shapes = ((SINGLE_AISLE, long), (WIDE_SINGLE_AISLE, middling), (TWIN_AISLE, middling))
        return pick(rng, shapes)


@dataclass(frozen=True)
class RulesGenerator(ProblemGenerator):
    """Random cabins, each with one or more of weights, pins, unequal sizes and a range of sizes.

    Attributes:
        provable: Keeps many groups, and ranges of sizes, to what takes seconds to prove.
    """

    rows: tuple[int, int] = (10, 30)
    groups: tuple[int, int] = (3, 9)
    twin_aisle: float = 0.25
    provable: bool = True

    def _propose(self, rng: np.random.Generator) -> ProblemArrays:
        arrays = self._plain_problem(rng)
        while not self._add_rules(rng, arrays):
            pass
        return arrays

    def _plain_problem(self, rng: np.random.Generator) -> ProblemArrays:
        for _ in range(MAX_REDRAWS):
            arrays = super()._propose(rng)
            if not self.provable or _is_quick_to_prove(arrays):
                return arrays
        raise InputError("these cabins and groups take long to prove. Set provable=False.")

    def _add_rules(self, rng: np.random.Generator, arrays: ProblemArrays) -> bool:
        """Add each kind of rule by chance. Says whether that changed the problem."""
        before = (arrays.lower, arrays.upper, arrays.weights)
        for_weights = rng.random()
        for_pins = rng.random()
        for_sizes = rng.random()
        if for_weights < 0.6:
            arrays.weights = draw_weights(rng)
        if for_sizes < 0.3:
            arrays.lower = arrays.upper = unequal_sizes(rng, arrays)
        elif for_sizes > 0.7:
            arrays.lower, arrays.upper = self._size_range(rng, arrays)
        has_pins = for_pins < 0.5 and add_pins(rng, arrays)
        return has_pins or before != (arrays.lower, arrays.upper, arrays.weights)

    def _size_range(
        self, rng: np.random.Generator, arrays: ProblemArrays
    ) -> tuple[tuple[int, ...], tuple[int, ...]]:
        seats = arrays.seating.free_count
        groups = arrays.free_groups
        mean = seats // groups
        if not self.provable:
            slack = pick(rng, (1, 2, mean // 6, mean // 4, mean // 2, seats))
        elif groups in PROVABLE_SLACK:
            slack = 1 + int(rng.random() * PROVABLE_SLACK[groups])
        else:
            return arrays.lower, arrays.upper
        return size_range(seats, groups, max(mean - slack, 1), mean + max(slack, 1))


def _is_quick_to_prove(arrays: ProblemArrays) -> bool:
    groups = arrays.free_groups
    if arrays.seating.aisles == 2:
        return groups <= PROVABLE_GROUPS_ON_TWO_AISLES
    if groups < 7:
        return True
    return groups <= PROVABLE_GROUPS and groups * arrays.seating.free_count <= PROVABLE_SEAT_GROUPS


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


STANDARD = ProblemGenerator()
RULES = RulesGenerator()
TRANSFER = TransferGenerator()
TRANSFER_TEST = TransferGenerator(far=True)
