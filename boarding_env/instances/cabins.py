"""Random cabins. Each is cut from a longer one that is built once, which is far quicker."""

from collections.abc import Sequence
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from boarding_env.aircraft import Aircraft, Cabin
from boarding_env.instances.arrays import SEAT, Seating, whole_number
from boarding_env.problem import Problem

Layout = tuple[str, str]  # the letters of economy, and of the first class that goes with it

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
FIRST_CLASS_SHARE = 0.7  # of cabins
GAP_SHARE = 0.3  # of cabins, for each kind of gap


class CabinDesign(NamedTuple):
    """All that is drawn of a cabin.

    Attributes:
        layout: The letters of economy and of first class.
        first_rows: The rows of first class, which may be none.
        rows: The rows of economy.
        missing: The row number and the letter of each seat that economy lacks.
    """

    layout: Layout
    first_rows: int
    rows: int
    missing: tuple[tuple[int, str], ...] = ()

    def aircraft(self) -> Aircraft:
        """The aircraft of this design."""
        economy, first = self.layout
        last_row = self.first_rows + self.rows
        missing = tuple(f"{row}{letter}" for row, letter in self.missing)
        cabins = [Cabin(f"{self.first_rows + 1}-{last_row}", economy, "economy", False, missing)]
        if self.first_rows:
            cabins.insert(0, Cabin(f"1-{self.first_rows}", first, "first", True))
        return Aircraft(f"{last_row} rows of {economy}", tuple(cabins))


def draw_seating(
    rng: np.random.Generator, layouts: Sequence[Layout], lengths: tuple[int, int], rear_gaps: float
) -> Seating:
    """A random cabin.

    Args:
        rng: The source of chance. The order of its draws fixes the tracks, so it must not change.
        layouts: Those to choose from.
        lengths: The fewest and the most rows of economy.
        rear_gaps: The chance that any missing seats are all in the last three rows.
    """
    layout = layouts[whole_number(rng, 0, len(layouts) - 1)]
    first_rows = 0
    if rng.random() < FIRST_CLASS_SHARE:
        first_rows = whole_number(rng, 1, MAX_FIRST_ROWS)
    rows = whole_number(rng, *lengths)

    # An exit row loses its windows, a galley or lavatory one side, and an odd corner one seat.
    letters, windows, right_side = _letters(layout[0])
    corner = letters[whole_number(rng, 0, len(letters) - 1)]
    last_row = first_rows + rows
    at_rear = rear_gaps and rng.random() < rear_gaps
    earliest_row = last_row - 2 if at_rear else first_rows + 1
    missing = []
    for gap in (windows, right_side, corner):
        if rng.random() < GAP_SHARE:
            row = whole_number(rng, earliest_row, last_row)
            for letter in gap:
                missing.append((row, letter))

    design = CabinDesign(layout, first_rows, rows, tuple(missing))
    return _cut(design, lengths[1]) if missing else _cut_once(design, lengths[1])


@cache
def _letters(economy: str) -> tuple[str, str, str]:
    """All the letters of a row, those at its windows, and those right of its last aisle."""
    letters = economy.replace(" ", "")
    return letters, letters[0] + letters[-1], economy.split()[-1]


@lru_cache(maxsize=256)
def _longest(layout: Layout, first_rows: int, rows: int) -> Seating:
    return Seating.of(Problem(CabinDesign(layout, first_rows, rows).aircraft(), 2))


def _cut(design: CabinDesign, most_rows: int) -> Seating:
    """The front of the same cabin with `most_rows`, less the missing seats."""
    longest = _longest(design.layout, design.first_rows, most_rows)
    letters = _letters(design.layout[0])[0]
    seats = longest.seats[: longest.first_size + design.rows * len(letters)]
    if design.missing:
        gaps = set()
        for row, letter in design.missing:
            rows_before = row - design.first_rows - 1
            gaps.add(longest.first_size + rows_before * len(letters) + letters.index(letter))
        seats = _without(seats, gaps)
    return Seating(seats, longest.aisles, longest.first_size, longest.first_counts, design.aircraft)


_cut_once = lru_cache(maxsize=1024)(_cut)  # for cabins with no gap, which come up again and again


def _without(seats: np.ndarray, indices: set[int]) -> np.ndarray:
    """As `np.delete`, which takes several times as long."""
    kept = bytearray(seats.tobytes())
    size = SEAT.itemsize
    for index in sorted(indices, reverse=True):
        del kept[index * size : (index + 1) * size]
    return np.frombuffer(kept, SEAT)
