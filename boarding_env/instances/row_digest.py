"""The compiled part of an equivalence key: a hash of a cabin's free rows."""

import numpy as np

from boarding_env.jit import inline, kernel


@inline
def _mix(digest: np.uint64, value: int | np.uint64) -> np.uint64:
    """A digest with one more value in it. The constants are those of SplitMix64."""
    bits = (digest + np.uint64(value) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(32))) * np.uint64(0xBF58476D1CE4E5B9)
    return bits ^ (bits >> np.uint64(29))


@kernel
def digest_rows(
    seats: np.ndarray, free: np.ndarray, pinned: np.ndarray, first_class_matters: bool
) -> tuple[int, int]:
    """A hash of the free rows and their pins, and how many aisles those rows use.

    Seats are mixed into their half-row in order, and rows into their aisle. The two half-rows of
    a row, and the two aisles, are added up instead, which forgets which is which.
    """
    least_ahead = 1.0
    for index in free:
        least_ahead = min(least_ahead, seats[index]["first_ahead"])
    aisles = np.zeros(2, np.uint64)
    half_rows = np.zeros(2, np.uint64)
    for turn, index in enumerate(free):
        seat = seats[index]
        half_rows[seat["side"]] = _mix(half_rows[seat["side"]], pinned[index] + 1)
        if turn + 1 < len(free):
            following = seats[free[turn + 1]]
            if following["row"] == seat["row"] and following["aisle"] == seat["aisle"]:
                continue
        ahead = round(1e9 * (seat["first_ahead"] - least_ahead)) if first_class_matters else 0
        with_row = _mix(aisles[seat["aisle"]], half_rows[0] + half_rows[1])
        aisles[seat["aisle"]] = _mix(with_row, ahead)
        half_rows[0] = half_rows[1] = 0
    return aisles[0] + aisles[1], int(aisles[0] > 0) + int(aisles[1] > 0)
