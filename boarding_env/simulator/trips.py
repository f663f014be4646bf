"""What each passenger does at their own row: stowing, and getting past those already seated."""

import numpy as np

from boarding_env._runtime.jit import kernel

# The seats taken in a half-row, a bit for each depth, and the bags in a row's bins.
ROW = np.dtype([("taken", "u4"), ("bags", "u4")])

# A half-row has at most 26 seats, so two look-ups count its bits.
HALF_BITS = 13
HALF_MASK = 2**HALF_BITS - 1
BITS_SET = np.array([bits.bit_count() for bits in range(2**HALF_BITS)], np.uint8)


@kernel
def plan_trips(
    places: np.ndarray,
    traffic: np.void,
    passengers: np.ndarray,
    behaviour: np.ndarray,
    queue: np.ndarray,
    first_late: int,
    trips: np.ndarray,
) -> int:
    """Fill `trips` in queue order. Returns how many seated passengers had to get up.

    Nobody overtakes, so the passengers of a row sit down in queue order, and who is in whose way
    is known without a clock. With finite bins the stowing is left to `stow_in_bins`.
    """
    rows = np.zeros(len(places), ROW)
    slowdown = traffic["bin_slowdown"]
    stows_here = not traffic["finite_bins"]
    past_inner_seat = traffic["past_inner_seat"]
    aisle_seat_extra = traffic["past_aisle_seat"] - past_inner_seat
    all_risen = np.int64(0)
    for position in range(len(queue)):
        passenger = passengers[queue[position]]
        own = behaviour[queue[position]]
        place = places[np.uint32(passenger["seat"])]

        bags = np.uint32(passenger["bags"] * stows_here)
        stowing = own["stow"] * traffic["effort"][bags]
        if slowdown > 0:
            overhead = rows[place["bin"]]
            fullness = overhead["bags"] / place["bin_room"]
            stowing *= 1 + slowdown * fullness * fullness
            overhead["bags"] += bags

        half_row = rows[np.uint32(place["half_row"])]
        own_seat = 1 << place["depth"]
        in_the_way = half_row["taken"] & (own_seat - 1)
        half_row["taken"] |= own_seat
        risen = np.int64(BITS_SET[in_the_way & HALF_MASK] + BITS_SET[in_the_way >> HALF_BITS])
        movements = risen * past_inner_seat + (in_the_way & 1) * aisle_seat_extra
        sitting = max(movements, 1) * own["movement"] + min(risen, 1) * own["reaction"]
        all_risen += risen

        trip = trips[position]
        trip["stay"] = int(stowing + 0.5) + sitting
        trip["halt"] = 0
        trip["gap"] = behaviour[position]["gap"]
        trip["step"] = own["step"]
        trip["lane"] = place["lane"]
        trip["cell"] = place["cell"]

    trips[0]["gap"] = traffic["dead_time"]
    if first_late < len(trips):
        trips[first_late]["gap"] += traffic["late_delay"]
    return int(all_risen)
