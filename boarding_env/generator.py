"""Seeded random problems, for agents that must cope with a cabin they have never seen."""

from collections.abc import Set
from dataclasses import dataclass

import numpy as np

from boarding_env.aircraft import Aircraft, Cabin
from boarding_env.errors import InputError, check_number, check_whole
from boarding_env.limits import MAX_GROUPS
from boarding_env.problem import Problem

# Economy layouts, each with the first class that goes with it. Repeats make a layout more common.
SINGLE_AISLE = (
    *[("ABC DEF", "AC DF")] * 3,
    ("AC DEF", "AC DF"),
    ("ABC DF", "AC DF"),
    ("AB CD", "A CD"),
    ("A CD", "A C"),
)
TWIN_AISLE = (("ABC DEF JKL", "A DF L"), ("ABC DEFG HJK", "AC DG HK"), ("AC DEFG HK", "AC DG HK"))
MAX_FIRST_ROWS = 5


@dataclass(frozen=True)
class ProblemGenerator:
    """Draws the rows, widths, first class, missing seats and group count. Ranges are inclusive."""

    rows: tuple[int, int] = (12, 34)
    groups: tuple[int, int] = (3, 6)
    twin_aisle: float = 0.0  # the share of cabins with two aisles
    rear_gaps: float = 0.0  # the share of cabins whose missing seats are all in the last rows
    exclude: Set[str] = frozenset()  # the keys of problems never to draw, such as a test set's

    def __post_init__(self) -> None:
        if np.shape(self.rows) != (2,) or np.shape(self.groups) != (2,):
            raise InputError("rows and groups are each a range. Write (fewest, most).")
        check_whole("the most rows", self.rows[1], check_whole("rows", self.rows[0], 8, 200), 200)
        fewest = check_whole("groups", self.groups[0], 2, MAX_GROUPS)
        check_whole("the most groups", self.groups[1], fewest, MAX_GROUPS)
        check_number("twin_aisle", self.twin_aisle, 0, 1)
        check_number("rear_gaps", self.rear_gaps, 0, 1)

    @property
    def max_seats(self) -> int:
        return (self.rows[1] + MAX_FIRST_ROWS) * (10 if self.twin_aisle else 6)

    def __call__(self, rng: np.random.Generator) -> Problem:
        while True:
            groups = int(rng.integers(*self.groups, endpoint=True))
            problem = Problem(self._aircraft(rng), groups)
            if not self.exclude or problem.key not in self.exclude:
                return problem

    def _aircraft(self, rng: np.random.Generator) -> Aircraft:
        layouts = TWIN_AISLE if rng.random() < self.twin_aisle else SINGLE_AISLE
        economy, first = layouts[rng.integers(len(layouts))]
        first_rows = int(rng.integers(MAX_FIRST_ROWS)) + 1 if rng.random() < 0.7 else 0
        last = first_rows + int(rng.integers(*self.rows, endpoint=True))
        letters = economy.replace(" ", "")
        # An exit row loses its windows, a galley or lavatory one side, an odd corner one seat.
        gaps = [letters[0] + letters[-1], economy.split()[-1], letters[rng.integers(len(letters))]]
        at_rear = self.rear_gaps and rng.random() < self.rear_gaps
        missing = []
        for gap in gaps:
            if rng.random() < 0.3:
                row = rng.integers(last - 2 if at_rear else first_rows + 1, last, endpoint=True)
                missing += [f"{row}{letter}" for letter in gap]
        cabins = [Cabin(f"1-{first_rows}", first, "first", True)] if first_rows else []
        cabins.append(Cabin(f"{first_rows + 1}-{last}", economy, "economy", False, tuple(missing)))
        return Aircraft(f"{last} rows of {economy}", tuple(cabins))
