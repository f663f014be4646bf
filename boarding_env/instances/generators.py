"""Seeded random problems and scenarios, for agents that must cope with unseen ones."""

from collections.abc import Sequence, Set
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import TypeVar

import numpy as np

from boarding_env.aircraft import Aircraft, Cabin
from boarding_env.errors import InputError, check_number, check_whole
from boarding_env.instances.arrays import UNIT_WEIGHTS, ArrayGenerator, C, ProblemArrays, Seating
from boarding_env.limits import MAX_GROUPS
from boarding_env.problem import Problem, equal_sizes, size_range

T = TypeVar("T")
Layout = tuple[str, str]  # economy, and the first class that goes with it
Grid = tuple[int, tuple[int, ...]]  # the most rows, and the most places in each half-row

# Repeats make a choice more common.
SINGLE_AISLE = (
    *[("ABC DEF", "AC DF")] * 3,
    ("AC DEF", "AC DF"),
    ("ABC DF", "AC DF"),
    ("AB CD", "A CD"),
    ("A CD", "A C"),
)
TWIN_AISLE = (("ABC DEF JKL", "A DF L"), ("ABC DEFG HJK", "AC DG HK"), ("AC DEFG HK", "AC DG HK"))
WIDE_SINGLE_AISLE = (("ABC DEFG", "AC DG"), ("ABCD EFGH", "AD EH"))
MAX_FIRST_ROWS = 5
MAX_REDRAWS = 10_000

WEIGHT_LEVELS = (0.2, 0.5, 1, 1, 1, 1, 2, 3, 5, 10)  # of a family of interferences
WEIGHT_FACTORS = (0, 0.5, 0.5, 1, 1, 1, 2, 2)  # of one kind in it
# How far a size may be from the mean, by free groups, in problems that take seconds to prove.
PROVABLE_SLACK = {2: 8, 3: 2, 4: 1}
PROVABLE_GROUPS, PROVABLE_GROUPS_ON_TWO_AISLES, PROVABLE_SEAT_GROUPS = 8, 5, 900


@dataclass(frozen=True)
class CabinGenerator(ArrayGenerator[C]):
    """Draws the rows, widths, first class, missing seats and group count. Ranges are inclusive."""

    rows: tuple[int, int] = (12, 34)
    groups: tuple[int, int] = (3, 6)
    twin_aisle: float = 0.0  # the share of cabins with two aisles
    rear_gaps: float = 0.0  # the share of cabins whose missing seats are all in the last rows
    exclude: Set[str] = frozenset()  # never drawn: each is a `Problem.key` or a `equivalence_key`

    def __post_init__(self) -> None:
        if np.shape(self.rows) != (2,) or np.shape(self.groups) != (2,):
            raise InputError("rows and groups are each a range. Write (fewest, most).")
        check_whole("the most rows", self.rows[1], check_whole("rows", self.rows[0], 8, 200), 200)
        fewest = check_whole("groups", self.groups[0], 2, MAX_GROUPS)
        check_whole("the most groups", self.groups[1], fewest, MAX_GROUPS)
        check_number("twin_aisle", self.twin_aisle, 0, 1)
        check_number("rear_gaps", self.rear_gaps, 0, 1)

    @property
    def grid(self) -> Grid:
        return self.rows[1] + MAX_FIRST_ROWS, (3, 3, 2, 3) if self.twin_aisle else (3, 3, 0, 0)

    @property
    def max_seats(self) -> int:
        return self.grid[0] * (10 if self.grid[1][-1] else 6)

    def draw_arrays(self, rng: np.random.Generator) -> ProblemArrays:
        if not self.exclude:
            return self._propose(rng)
        from boarding_env.instances.equivalence import is_excluded  # it loads numba

        for _ in range(MAX_REDRAWS):
            if not is_excluded(arrays := self._propose(rng), self.exclude):
                return arrays
        raise InputError("exclude leaves the generator nothing to draw. Widen its ranges.")

    def _propose(self, rng: np.random.Generator) -> ProblemArrays:
        groups = int(rng.integers(*self.groups, endpoint=True))
        seating = self._seating(rng, *self._shape(rng))
        sizes = equal_sizes(len(seating.free), groups - bool(seating.first_size))
        return ProblemArrays(seating, sizes, sizes, np.full(len(seating.seats), -1))

    def _shape(self, rng: np.random.Generator) -> tuple[Sequence[Layout], tuple[int, int]]:
        """The layouts, and the range of rows, that the next cabin is drawn from."""
        return TWIN_AISLE if rng.random() < self.twin_aisle else SINGLE_AISLE, self.rows

    def _seating(
        self, rng: np.random.Generator, layouts: Sequence[Layout], lengths: tuple[int, int]
    ) -> Seating:
        economy, first = layouts[int(rng.integers(len(layouts)))]
        first_rows = int(rng.integers(MAX_FIRST_ROWS)) + 1 if rng.random() < 0.7 else 0
        rows = int(rng.integers(*lengths, endpoint=True))
        last, letters = first_rows + rows, economy.replace(" ", "")
        # An exit row loses its windows, a galley or lavatory one side, an odd corner one seat.
        gaps = [letters[0] + letters[-1], economy.split()[-1], letters[rng.integers(len(letters))]]
        at_rear = self.rear_gaps and rng.random() < self.rear_gaps
        missing = []
        for gap in gaps:
            if rng.random() < 0.3:
                row = rng.integers(last - 2 if at_rear else first_rows + 1, last, endpoint=True)
                missing += [f"{row}{letter}" for letter in gap]

        cabin = economy, first, first_rows, lengths[1], rows
        return _cut(*cabin, tuple(missing)) if missing else _whole(*cabin, ())


def _cut(
    economy: str, first: str, first_rows: int, most: int, rows: int, missing: tuple[str, ...]
) -> Seating:
    """The first `rows` of a cabin of `most`, less the missing seats."""
    full, last = _longest(economy, first, first_rows, most), first_rows + rows
    present = np.ones(full.first_size + rows * (len(economy) - economy.count(" ")), bool)
    for name in missing:
        present[full.aircraft.index[name]] = False
    cabin = Cabin(f"{first_rows + 1}-{last}", economy, "economy", False, missing)
    cabins, seats = (*full.cabins[:-1], cabin), full.seats.take(present.nonzero()[0])
    return Seating(f"{last} rows of {economy}", cabins, seats, full.first_size, full.first_counts)


_whole = lru_cache(maxsize=1024)(_cut)  # a third of all draws


@lru_cache(maxsize=256)
def _longest(economy: str, first: str, first_rows: int, rows: int) -> Seating:
    """The cabin that shorter ones, and those with seats missing, are cut from."""
    cabins = [Cabin(f"1-{first_rows}", first, "first", True)] if first_rows else []
    cabins.append(Cabin(f"{first_rows + 1}-{first_rows + rows}", economy))
    return Seating.of(Problem(Aircraft("", tuple(cabins)), 2))


@dataclass(frozen=True)
class ProblemGenerator(CabinGenerator[Problem]):
    """Random cabins with equal groups, unit weights and no pins."""


@dataclass(frozen=True)
class TransferGenerator(ProblemGenerator):
    """Short single aisles, or with `far` the longer, wider and two-aisle cabins to test on."""

    rows: tuple[int, int] = (8, 16)
    far: bool = False

    @property
    def grid(self) -> Grid:
        return 3 * self.rows[1] + MAX_FIRST_ROWS, (4, 4, 2, 3)

    def _shape(self, rng: np.random.Generator) -> tuple[Sequence[Layout], tuple[int, int]]:
        if not self.far:
            return super()._shape(rng)
        most = self.rows[1]
        longer, middling = (3 * most // 2, 3 * most), (most + 1, 2 * most)
        shapes = (SINGLE_AISLE, longer), (WIDE_SINGLE_AISLE, middling), (TWIN_AISLE, middling)
        return pick(rng, shapes)


@dataclass(frozen=True)
class RulesGenerator(ProblemGenerator):
    """Random cabins, each with one or more of weights, pins, unequal sizes and a size range."""

    rows: tuple[int, int] = (10, 30)
    groups: tuple[int, int] = (3, 9)
    twin_aisle: float = 0.25
    provable: bool = True  # keeps many groups, and ranges of sizes, to what takes seconds to prove

    def _propose(self, rng: np.random.Generator) -> ProblemArrays:
        for _ in range(MAX_REDRAWS):
            arrays = super()._propose(rng)
            if not self.provable or _is_small(arrays):
                break
        else:
            raise InputError("these cabins and groups take long to prove. Set provable=False.")
        plain = arrays.lower, arrays.upper, arrays.weights
        while True:
            weigh, pin, size = rng.random(3).tolist()
            if weigh < 0.6:
                arrays.weights = _weights(rng)
            if size < 0.3:
                arrays.lower = arrays.upper = unequal_sizes(rng, arrays)
            elif size > 0.7:
                arrays.lower, arrays.upper = self._size_range(rng, arrays)
            if (pin < 0.5 and add_pins(rng, arrays)) or plain != (
                arrays.lower,
                arrays.upper,
                arrays.weights,
            ):
                return arrays

    def _size_range(
        self, rng: np.random.Generator, arrays: ProblemArrays
    ) -> tuple[tuple[int, ...], tuple[int, ...]]:
        seats, groups = len(arrays.seating.free), arrays.free_groups
        mean = seats // groups
        if not self.provable:
            slack = pick(rng, (1, 2, mean // 6, mean // 4, mean // 2, seats))
        elif groups in PROVABLE_SLACK:
            slack = 1 + int(rng.random() * PROVABLE_SLACK[groups])
        else:
            return arrays.lower, arrays.upper
        return size_range(seats, groups, max(mean - slack, 1), mean + max(slack, 1))


def _is_small(arrays: ProblemArrays) -> bool:
    most = PROVABLE_GROUPS_ON_TWO_AISLES if arrays.seats["aisle"].any() else PROVABLE_GROUPS
    seat_groups = len(arrays.seating.free) * arrays.free_groups
    return arrays.free_groups <= most and (
        arrays.free_groups < 7 or seat_groups <= PROVABLE_SEAT_GROUPS
    )


def pick(rng: np.random.Generator, choices: Sequence[T]) -> T:
    """Ten times as quick as `rng.choice`."""
    return choices[int(rng.random() * len(choices))]


def _weights(rng: np.random.Generator) -> tuple[float, ...]:
    seat, within, between = (float(pick(rng, WEIGHT_LEVELS)) for _ in range(3))
    aisle = [within] * 3 + [between] * 3
    if rng.random() < 0.3:
        aisle = [weight * pick(rng, WEIGHT_FACTORS) for weight in aisle]
    return (seat, *aisle) if any(aisle) else UNIT_WEIGHTS


def unequal_sizes(rng: np.random.Generator, arrays: ProblemArrays) -> tuple[int, ...]:
    spread, spare = pick(rng, (0.2, 0.5, 0.8)), len(arrays.seating.free) - arrays.free_groups
    ends = list(accumulate(1 + spread * (2 * rng.random() - 1) for _ in arrays.lower))
    cuts = [0, *(round(spare * end / ends[-1]) for end in ends)]
    return tuple(1 + end - start for start, end in pairwise(cuts))


def add_pins(rng: np.random.Generator, arrays: ProblemArrays) -> bool:
    """Pin the front rows, the last rows, an exit row or scattered seats. Says whether any fit."""
    free, groups = arrays.seating.free, arrays.free_groups
    rows, pinned = arrays.seats["row"].take(free), arrays.pinned
    room = list(arrays.lower) if arrays.lower == arrays.upper else [len(free) // groups] * groups
    before = sum(room)
    for _ in range(pick(rng, (1, 1, 2, 3))):
        kind, count = rng.random(), pick(rng, (1, 1, 2, 3))
        if kind < 0.25:
            blocks = [(free[rows < rows[0] + count], pick(rng, (0, 0, 0, groups - 1)))]
        elif kind < 0.45:
            blocks = [(free[rows > rows[-1] - count], pick(rng, (0, groups - 1, groups - 1)))]
        elif kind < 0.75:
            blocks = [(free[rows == rows[pick(rng, range(len(rows)))]], pick(rng, range(groups)))]
        else:
            turns = (pick(rng, range(len(free))) for _ in range(3 * count))
            blocks = [(free[t : t + 1], pick(rng, (0, *range(groups)))) for t in turns]
        for seats, group in blocks:
            if len(seats) <= room[group]:
                pinned[seats] = group
                room[group] -= len(seats)
    return sum(room) < before


STANDARD = ProblemGenerator()
RULES = RulesGenerator()
TRANSFER, TRANSFER_TEST = TransferGenerator(), TransferGenerator(far=True)
