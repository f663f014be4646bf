"""Seeded random problems and scenarios, for agents that must cope with unseen ones."""

from collections.abc import Sequence, Set
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from itertools import accumulate, pairwise
from typing import TypeVar

import numpy as np

from boarding_env.aircraft import Aircraft, Cabin
from boarding_env.draft import UNIT_WEIGHTS, C, Draft, Drafter, Seating
from boarding_env.errors import InputError, check_number, check_whole
from boarding_env.limits import MAX_GROUPS
from boarding_env.problem import Problem, equal_sizes, size_range
from boarding_env.scenario import Scenario
from boarding_env.simulator.profile import Profile, load_profile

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

TRAFFIC = ("field", "mixed", "leisure", "airline")
LEISURE = {"party_sizes": (0.2, 0.45, 0.15, 0.2), "bags": (0.15, 0.55, 0.3)}
LOADS = (0.6, 0.7, 0.8, 0.85, 0.9, 0.95, 1.0, 1.0, 1.0)
COMPLIANCE, GATE, STOWING = (0.8, 0.9, 1, 1, 1), (0.7, 1, 1, 1, 1.3), (0.8, 1, 1, 1.25)  # factors


@dataclass(frozen=True)
class CabinGenerator(Drafter[C]):
    """Draws the rows, widths, first class, missing seats and group count. Ranges are inclusive."""

    rows: tuple[int, int] = (12, 34)
    groups: tuple[int, int] = (3, 6)
    twin_aisle: float = 0.0  # the share of cabins with two aisles
    rear_gaps: float = 0.0  # the share of cabins whose missing seats are all in the last rows
    exclude: Set[str] = frozenset()  # never drawn: each is a `Problem.key` or a `twin_key`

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

    def draft(self, rng: np.random.Generator) -> Draft:
        if not self.exclude:
            return self._propose(rng)
        from boarding_env.twins import is_excluded  # it loads numba

        for _ in range(MAX_REDRAWS):
            if not is_excluded(draft := self._propose(rng), self.exclude):
                return draft
        raise InputError("exclude leaves the generator nothing to draw. Widen its ranges.")

    def _propose(self, rng: np.random.Generator) -> Draft:
        groups = int(rng.integers(*self.groups, endpoint=True))
        seating = self._seating(rng, *self._shape(rng))
        sizes = equal_sizes(len(seating.free), groups - bool(seating.first_size))
        return Draft(seating, sizes, sizes, np.full(len(seating.seats), -1))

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
        return _pick(rng, shapes)


@dataclass(frozen=True)
class RulesGenerator(ProblemGenerator):
    """Random cabins, each with one or more of weights, pins, unequal sizes and a size range."""

    rows: tuple[int, int] = (10, 30)
    groups: tuple[int, int] = (3, 9)
    twin_aisle: float = 0.25
    provable: bool = True  # keeps many groups, and ranges of sizes, to what takes seconds to prove

    def _propose(self, rng: np.random.Generator) -> Draft:
        for _ in range(MAX_REDRAWS):
            draft = super()._propose(rng)
            if not self.provable or _is_small(draft):
                break
        else:
            raise InputError("these cabins and groups take long to prove. Set provable=False.")
        plain = draft.lower, draft.upper, draft.weights
        while True:
            weigh, pin, size = rng.random(3).tolist()
            if weigh < 0.6:
                draft.weights = _weights(rng)
            if size < 0.3:
                draft.lower = draft.upper = unequal_sizes(rng, draft)
            elif size > 0.7:
                draft.lower, draft.upper = self._size_range(rng, draft)
            if (pin < 0.5 and add_pins(rng, draft)) or plain != (
                draft.lower,
                draft.upper,
                draft.weights,
            ):
                return draft

    def _size_range(
        self, rng: np.random.Generator, draft: Draft
    ) -> tuple[tuple[int, ...], tuple[int, ...]]:
        seats, groups = len(draft.seating.free), draft.free_groups
        mean = seats // groups
        if not self.provable:
            slack = _pick(rng, (1, 2, mean // 6, mean // 4, mean // 2, seats))
        elif groups in PROVABLE_SLACK:
            slack = 1 + int(rng.random() * PROVABLE_SLACK[groups])
        else:
            return draft.lower, draft.upper
        return size_range(seats, groups, max(mean - slack, 1), mean + max(slack, 1))


def _is_small(draft: Draft) -> bool:
    most = PROVABLE_GROUPS_ON_TWO_AISLES if draft.seats["aisle"].any() else PROVABLE_GROUPS
    seat_groups = len(draft.seating.free) * draft.free_groups
    return draft.free_groups <= most and (
        draft.free_groups < 7 or seat_groups <= PROVABLE_SEAT_GROUPS
    )


def _pick(rng: np.random.Generator, choices: Sequence[T]) -> T:
    """Ten times as quick as `rng.choice`."""
    return choices[int(rng.random() * len(choices))]


def _weights(rng: np.random.Generator) -> tuple[float, ...]:
    seat, within, between = (float(_pick(rng, WEIGHT_LEVELS)) for _ in range(3))
    aisle = [within] * 3 + [between] * 3
    if rng.random() < 0.3:
        aisle = [weight * _pick(rng, WEIGHT_FACTORS) for weight in aisle]
    return (seat, *aisle) if any(aisle) else UNIT_WEIGHTS


def unequal_sizes(rng: np.random.Generator, draft: Draft) -> tuple[int, ...]:
    spread, spare = _pick(rng, (0.2, 0.5, 0.8)), len(draft.seating.free) - draft.free_groups
    ends = list(accumulate(1 + spread * (2 * rng.random() - 1) for _ in draft.lower))
    cuts = [0, *(round(spare * end / ends[-1]) for end in ends)]
    return tuple(1 + end - start for start, end in pairwise(cuts))


def add_pins(rng: np.random.Generator, draft: Draft) -> bool:
    """Pin the front rows, the last rows, an exit row or scattered seats. Says whether any fit."""
    free, groups = draft.seating.free, draft.free_groups
    rows, pinned = draft.seats["row"].take(free), draft.pinned
    room = list(draft.lower) if draft.lower == draft.upper else [len(free) // groups] * groups
    before = sum(room)
    for _ in range(_pick(rng, (1, 1, 2, 3))):
        kind, count = rng.random(), _pick(rng, (1, 1, 2, 3))
        if kind < 0.25:
            blocks = [(free[rows < rows[0] + count], _pick(rng, (0, 0, 0, groups - 1)))]
        elif kind < 0.45:
            blocks = [(free[rows > rows[-1] - count], _pick(rng, (0, groups - 1, groups - 1)))]
        elif kind < 0.75:
            blocks = [(free[rows == rows[_pick(rng, range(len(rows)))]], _pick(rng, range(groups)))]
        else:
            turns = (_pick(rng, range(len(free))) for _ in range(3 * count))
            blocks = [(free[t : t + 1], _pick(rng, (0, *range(groups)))) for t in turns]
        for seats, group in blocks:
            if len(seats) <= room[group]:
                pinned[seats] = group
                room[group] -= len(seats)
    return sum(room) < before


@dataclass(frozen=True)
class TrafficGenerator(CabinGenerator[Scenario]):
    """Random cabins, each with a kind of traffic, a load, a gate and one or two doors."""

    groups: tuple[int, int] = (3, 8)
    twin_aisle: float = 0.25
    two_doors: float = 1 / 3  # the share of scenarios with two doors
    free_sizes: float = 0.5  # and with groups of any size, not equal ones

    def __post_init__(self) -> None:
        super().__post_init__()
        check_number("two_doors", self.two_doors, 0, 1)
        check_number("free_sizes", self.free_sizes, 0, 1)

    def _propose(self, rng: np.random.Generator) -> Draft:
        draft = super()._propose(rng)
        if rng.random() < self.free_sizes:
            seats = len(draft.seating.free)
            draft.lower, draft.upper = size_range(seats, draft.free_groups, 1, seats)
        doors = 2 if rng.random() < self.two_doors else 1
        choices = (_pick(rng, each) for each in (TRAFFIC, LOADS, COMPLIANCE, GATE, STOWING))
        draft.profile = _profile(doors, *choices)
        return draft


@cache
def _traffic(name: str) -> Profile:
    return load_profile("mixed", **LEISURE) if name == "leisure" else load_profile(name)


@cache
def _profile(
    doors: int, traffic: str, load: float, compliance: float, gate: float, stowing: float
) -> Profile:
    usual = _traffic(traffic)
    return replace(
        usual,
        doors=doors,
        load_factor=load,
        compliance=round(compliance * usual.compliance, 3),
        interval=round(gate * usual.interval, 3),
        stow_scale=round(stowing * usual.stow_scale, 3),
    )


STANDARD = ProblemGenerator()
RULES = RulesGenerator()
TRANSFER, TRANSFER_TEST = TransferGenerator(), TransferGenerator(far=True)
TIME = TrafficGenerator()
CHECK_IN = TrafficGenerator(twin_aisle=1 / 3, free_sizes=1.0)
