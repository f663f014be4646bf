"""The cabin as lanes of cells, one for each door and aisle, and each seat's place on them."""

from functools import lru_cache

import numpy as np

from boarding_env.aircraft import Aircraft
from boarding_env.simulator.profile import Profile

# Cell 0 is the door, which the aisles share. Cell 1 is the way from it into an aisle.
FIRST_ROW_CELL = 2
PLACE = np.dtype(
    [
        ("door", "i4"),
        ("aisle", "i4"),
        ("lane", "i4"),  # twice the door, plus the aisle
        ("cell", "i4"),  # counted from its door
        ("row", "i4"),
        ("half_row", "i4"),
        ("depth", "i4"),
        ("bin", "i4"),
        ("row_end", "i4"),  # the first seat of the next row
        ("bin_room", "f4"),
        ("boards_first", "i4"),
    ]
)


def lay_out(aircraft: Aircraft, profile: Profile) -> np.ndarray:
    """A `PLACE` for each seat."""
    return lay_out_seats(*_columns(aircraft), profile=profile)


def lay_out_seats(
    row: np.ndarray,
    aisle: np.ndarray,
    side: np.ndarray,
    depth: np.ndarray,
    boards_first: np.ndarray,
    *,
    profile: Profile,
) -> np.ndarray:
    """The same from the fields of `Aircraft.seats`, an array for each."""
    places = np.zeros(len(row), PLACE)
    row = row.astype(np.int64)
    rear = (row > row[-1] // 2) & (profile.doors == 2)
    bins = 2 * row + aisle
    half_rows = 2 * bins + side
    places["door"], places["aisle"], places["row"] = rear, aisle, row
    places["lane"] = 2 * rear + aisle
    places["cell"] = FIRST_ROW_CELL + profile.cells_per_row * np.where(rear, row[-1] - row, row)
    places["depth"], places["boards_first"] = depth, boards_first
    places["half_row"] = half_rows.searchsorted(half_rows)  # each is known by its first seat
    places["bin"] = bins.searchsorted(bins)
    places["row_end"] = row.searchsorted(row, side="right")
    places["bin_room"] = profile.bin_bags_per_seat * np.bincount(bins)[bins]
    return places


@lru_cache(maxsize=32)
def _columns(aircraft: Aircraft) -> np.ndarray:
    return np.array([(s.row, s.aisle, s.side, s.depth, s.boards_first) for s in aircraft.seats]).T
