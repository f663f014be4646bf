"""The cabin as lanes of cells, one for each door and aisle, and each seat's place on them."""

from functools import lru_cache

import numpy as np

from boarding_env._runtime.jit import kernel
from boarding_env.aircraft import Aircraft
from boarding_env.simulator.profile import Profile

# Cell 0 is the door, which the aisles share. Cell 1 is the way from it into an aisle.
FIRST_ROW_CELL = 2
PLACE = np.dtype(
    [
        ("door", "i4"),  # 0 at the front, 1 at the rear
        ("aisle", "i4"),
        ("lane", "i4"),  # twice the door, plus the aisle
        ("cell", "i4"),  # counted from its door
        ("row", "i4"),
        ("half_row", "i4"),  # known by its first seat
        ("depth", "i4"),  # the seats between it and the aisle
        ("bin", "i4"),  # known by the first seat below it
        ("row_end", "i4"),  # the first seat of the next row
        ("bin_room", "f4"),  # in bags
        ("boards_first", "i4"),
    ]
)


# What the layout needs of a seat. An array with further fields will do as well.
SEAT_POSITION = np.dtype([(name, "i4") for name in ("row", "aisle", "side", "depth", "first")])


def lay_out(aircraft: Aircraft, profile: Profile) -> np.ndarray:
    """A `PLACE` for each seat."""
    return lay_out_records(_seat_positions(aircraft), profile)


def lay_out_records(seats: np.ndarray, profile: Profile) -> np.ndarray:
    """The same from records with the fields of `SEAT_POSITION`, in the order of the aircraft's."""
    cells_per_row = profile.pitch / profile.cell_length
    return _place_seats(seats, profile.doors, cells_per_row, float(profile.bin_bags_per_seat))


@kernel
def _place_seats(
    seats: np.ndarray, doors: int, cells_per_row: float, bags_per_seat: float
) -> np.ndarray:
    """Seats come sorted by row, aisle and side, so those that share one of these are neighbours."""
    places = np.empty(len(seats), PLACE)
    last_row = seats[-1]["row"]
    bin_start = 0
    half_row_start = 0
    for i in range(len(seats)):
        seat = seats[i]
        if seat["row"] != seats[bin_start]["row"] or seat["aisle"] != seats[bin_start]["aisle"]:
            bin_start = i
        if bin_start == i or seat["side"] != seats[half_row_start]["side"]:
            half_row_start = i
        by_rear_door = doors == 2 and seat["row"] > last_row // 2
        rows_from_door = last_row - seat["row"] if by_rear_door else seat["row"]

        place = places[i]
        place["door"] = by_rear_door
        place["aisle"] = seat["aisle"]
        place["lane"] = 2 * by_rear_door + seat["aisle"]
        # A cell holds one passenger, so a row need not be a whole number of cells long. It is
        # reached from the nearest cell, and on a tie from the farther.
        place["cell"] = FIRST_ROW_CELL + int(rows_from_door * cells_per_row + 0.5 + 1e-6)
        place["row"] = seat["row"]
        place["half_row"] = half_row_start
        place["depth"] = seat["depth"]
        place["bin"] = bin_start
        place["boards_first"] = seat["first"]

    # Where a row and a bin end shows only from the back.
    row_end = len(seats)
    bin_end = len(seats)
    for i in range(len(seats) - 1, -1, -1):
        place = places[i]
        if place["row"] != places[row_end - 1]["row"]:
            row_end = i + 1
        if place["bin"] != places[bin_end - 1]["bin"]:
            bin_end = i + 1
        place["row_end"] = row_end
        place["bin_room"] = bags_per_seat * (bin_end - place["bin"])
    return places


@lru_cache(maxsize=32)
def _seat_positions(aircraft: Aircraft) -> np.ndarray:
    seats = aircraft.seats
    positions = [(seat.row, seat.aisle, seat.side, seat.depth, seat.boards_first) for seat in seats]
    return np.array(positions, SEAT_POSITION)
