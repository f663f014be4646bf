"""The compiled part of an equivalence key: a hash of a cabin's free rows."""

import numpy as np

from boarding_env._runtime.jit import inline, kernel, one_signature


@inline
def _mix(digest: np.uint64, value: int | np.uint64) -> np.uint64:
    """A digest with one more value in it. The constants are those of SplitMix64."""
    bits = (digest + np.uint64(value) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(32))) * np.uint64(0xBF58476D1CE4E5B9)
    return bits ^ (bits >> np.uint64(29))


@inline
def _half_row_digest(seats: np.ndarray, pinned: np.ndarray, start: int, stop: int) -> np.uint64:
    """A hash of its pins, from the window inwards."""
    digest = np.uint64(0)
    for place in range(stop - start):
        index = stop - 1 - place if seats[start]["side"] else start + place
        digest = _mix(digest, pinned[index] + 1)
    return digest


@one_signature
@kernel
def digest_rows(
    seats: np.ndarray, pinned: np.ndarray, first_class_matters: bool
) -> tuple[int, int]:
    """A hash of the free rows and their pins, and how many aisles those rows use.

    Seats are mixed into their half-row in order, and rows into their aisle. The two half-rows of
    a row, and the two aisles, are added up instead, which forgets which is which.
    """
    least_ahead = 1.0
    for seat in seats:
        if not seat["first"]:
            least_ahead = min(least_ahead, seat["first_ahead"])
    aisles = np.zeros(2, np.uint64)
    row_digest = np.uint64(0)
    half_row_start = 0
    for index in range(len(seats)):
        seat = seats[index]
        following = seats[min(index + 1, len(seats) - 1)]
        moves_on = following["row"] != seat["row"] or following["aisle"] != seat["aisle"]
        ends_row = moves_on or index + 1 == len(seats)
        if ends_row or following["side"] != seat["side"]:
            row_digest += _half_row_digest(seats, pinned, half_row_start, index + 1)
            half_row_start = index + 1
        if ends_row and not seat["first"]:
            ahead = round(1e9 * (seat["first_ahead"] - least_ahead)) if first_class_matters else 0
            aisles[seat["aisle"]] = _mix(_mix(aisles[seat["aisle"]], row_digest), ahead)
        if ends_row:
            row_digest = np.uint64(0)
    return aisles[0] + aisles[1], int(aisles[0] > 0) + int(aisles[1] > 0)
