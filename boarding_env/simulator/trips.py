"""What each passenger does at their row: stowing their bags, and getting past those seated."""

import numpy as np

from boarding_env._runtime.jit import inline, kernel

# The seats taken in a half-row, a bit for each depth, and the bags in a row's bins.
ROW = np.dtype([("taken", "u4"), ("bags", "u4")])

# A half-row has at most 26 seats, so two look-ups count its bits.
HALF_BITS = 13
HALF_MASK = 2**HALF_BITS - 1
BITS_SET = np.array([bits.bit_count() for bits in range(2**HALF_BITS)], np.uint8)

# The bins of an aisle lie in a line from nose to tail, between two ends that hold nothing. A bin
# with room links to itself, as do the ends. A full one links towards the next with room.
BIN = np.dtype(
    [
        ("bags", "i4"),
        ("room", "i4"),  # for more bags
        ("size", "f4"),  # before rounding to whole bags
        ("cell", "i4"),
        ("link", "u4", 2),  # towards the nose, and towards the tail
    ]
)
TO_NOSE = 0
TO_TAIL = 1
AISLES = 2


@kernel
def fill_trips(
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
    is known before anyone walks. With finite bins the stowing is left to `stow_in_bins`.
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


@kernel
def stow_in_bins(
    places: np.ndarray,
    traffic: np.void,
    passengers: np.ndarray,
    behaviour: np.ndarray,
    queue: np.ndarray,
    trips: np.ndarray,
) -> int:
    """Add the stowing and the gate checks to `trips`. Returns how many bags were checked.

    Each row has one bin for each aisle. Bags claim their room in queue order. A bag goes into the
    bin with room that is nearest to the one its owner wanted, along their own aisle, and on a tie
    into the one nearer their door. With no room left along that aisle, it is checked at the gate.

    The owner stows once: at the first of their bins if they pass it on the way, and else at their
    own row. For each row between there and the farthest of their bins they block the aisle
    `bin_search` longer. `tests/boarding_env/simulator/automaton.py` has the plain twin.
    """
    bins = _empty_bins(places, traffic["bin_bags_per_seat"])
    line_length = len(bins) // AISLES
    all_checked = 0
    for position in range(len(queue)):
        passenger = passengers[queue[position]]
        if passenger["bags"] == 0:
            continue
        own = behaviour[queue[position]]
        place = places[np.uint32(passenger["seat"])]
        trip = trips[position]
        own_bin = place["aisle"] * line_length + 1 + place["row"]
        heading = -1 if place["door"] else 1  # along the line, as they walk
        wanted = own_bin - heading * np.int64(own["forward"])

        # These two count rows past their own, so they are negative on the way to it.
        stop = 0
        farthest = -line_length
        stowed = 0
        fullness = 0.0
        while stowed < passenger["bags"]:
            chosen = _nearest_room(bins, wanted, heading)
            if chosen < 0:
                break
            overhead = bins[np.uint32(chosen)]
            if stowed == 0:
                fullness = overhead["bags"] / overhead["size"]
            _put_bag(overhead, chosen)
            stowed += 1
            stop = min(stop, (chosen - own_bin) * heading)
            farthest = max(farthest, (chosen - own_bin) * heading)

        checked = passenger["bags"] - stowed
        trip["gap"] += checked * traffic["gate_check"]
        all_checked += checked
        if stowed == 0:
            continue

        stowing = own["stow"] * traffic["effort"][stowed]
        stowing *= 1 + traffic["bin_slowdown"] * fullness * fullness
        ticks = int(stowing + 0.5) + (farthest - stop) * traffic["bin_search"]
        stop_cell = bins[np.uint32(own_bin + stop * heading)]["cell"]
        if stop_cell < trip["cell"]:
            trip["halt"] = ticks
            trip["halt_cell"] = stop_cell
        else:
            trip["stay"] += ticks
    return all_checked


@kernel
def _empty_bins(places: np.ndarray, bags_per_seat: float) -> np.ndarray:
    """The lines of both aisles, one after the other.

    A bin holds whole bags. The fraction that is left over passes to the next row, so that an aisle
    as a whole holds `bags_per_seat` for each of its seats.
    """
    line_length = places[-1]["row"] + 3
    bins = np.zeros(AISLES * line_length, BIN)
    for seat in range(len(places)):
        place = places[seat]
        overhead = bins[np.uint32(place["aisle"] * line_length + 1 + place["row"])]
        overhead["room"] += 1  # for now, its seats
        overhead["size"] = place["bin_room"]
        overhead["cell"] = place["cell"]

    for aisle in range(AISLES):
        nose = aisle * line_length
        tail = nose + line_length - 1
        seats_so_far = 0
        room_so_far = 0
        for index in range(nose, tail + 1):
            overhead = bins[np.uint32(index)]
            seats_so_far += overhead["room"]
            overhead["room"] = int(seats_so_far * bags_per_seat + 1e-6) - room_so_far
            room_so_far += overhead["room"]
            is_full = overhead["room"] == 0 and nose < index < tail
            overhead["link"][TO_NOSE] = index - is_full
            overhead["link"][TO_TAIL] = index + is_full
    return bins


@inline
def _put_bag(overhead: np.void, index: int) -> None:
    overhead["bags"] += 1
    overhead["room"] -= 1
    is_full = overhead["room"] == 0
    overhead["link"][TO_NOSE] = index - is_full
    overhead["link"][TO_TAIL] = index + is_full


@kernel
def _nearest_room(bins: np.ndarray, wanted: int, heading: int) -> int:
    """The bin with room that is nearest to `wanted`, or -1 if its aisle has none."""
    if bins[np.uint32(wanted)]["room"]:
        return wanted
    fore = _follow_links(bins, wanted, TO_NOSE)
    aft = _follow_links(bins, wanted, TO_TAIL)
    if bins[fore]["room"] == 0:
        return aft if bins[aft]["room"] else -1
    if bins[aft]["room"] == 0:
        return fore
    if wanted - fore == aft - wanted:
        return fore if heading > 0 else aft
    return fore if wanted - fore < aft - wanted else aft


@inline
def _follow_links(bins: np.ndarray, start: int, way: int) -> int:
    """The first bin with room that way, or the end of the line.

    Each link that is followed is shortened, as in a disjoint-set forest. So a long run of full bins
    is not walked again, and the work stays in proportion to the bags.
    """
    index = np.uint32(start)
    while bins[index]["link"][way] != index:
        skip = bins[bins[index]["link"][way]]["link"][way]
        bins[index]["link"][way] = skip
        index = skip
    return np.int64(index)  # type: ignore[return-value]
