"""Who travels on a random flight: their seats, parties, bags and tiers.

Kernels take `traffic` as one `TRAFFIC` record, and `places` as an array of `PLACE`. An index is
made unsigned where it pays to spare numba's test for a negative one. Lists are shuffled as they
grow (the inside-out Fisher-Yates shuffle): a new item takes a random position, and the one that
was there moves to the end.
"""

import numpy as np

from boarding_env._runtime.jit import inline, kernel
from boarding_env._runtime.limits import MAX_PARTY
from boarding_env.simulator.random_numbers import (
    CHECK_IN,
    LOAD,
    SEATING,
    SIZES,
    TIER_BAGS,
    TIERS,
    below,
    quantile,
    random_bits,
    uniform,
)
from boarding_env.simulator.records import BASIC, PARTY, PASSENGER, PRIORITY, STANDARD, UNKNOWN

LOOK_AHEAD = 16  # how many parties may be asked to fill the end of a row


@kernel
def draw_flight(key: int, places: np.ndarray, traffics: np.ndarray) -> np.ndarray:
    """A `PASSENGER` for each who travels.

    `traffics` is an array of one record, which is far quicker to pass from Python than the record.
    """
    passengers = np.empty(len(places), PASSENGER)
    count = draw_passengers(key, places, traffics[0], passengers)
    return passengers[:count]


@kernel
def draw_passengers(key: int, places: np.ndarray, traffic: np.void, passengers: np.ndarray) -> int:
    """Fill the start of `passengers`, which has room for every seat. Returns how many travel."""
    load = traffic["load"] + traffic["load_range"] * (2 * uniform(random_bits(key, LOAD)) - 1)
    count = max(1, round(load * len(places)))

    if traffic["party_size"][-1] == 1:
        _check_in_singles(random_bits(key, CHECK_IN), traffic, passengers, len(places))
        if traffic["has_tiers"]:
            _draw_tiers_and_their_bags(key, places, traffic, passengers[:count])
        return count
    sizes = draw_party_sizes(random_bits(key, SIZES), traffic, count, len(places))
    seats = seat_parties(random_bits(key, SEATING), places, sizes)
    return list_parties(key, places, traffic, sizes, seats, passengers)


@inline
def _check_in_singles(key: int, traffic: np.void, passengers: np.ndarray, seats: int) -> None:
    """Shuffle all the seats, so that the first few are a random choice in a random order."""
    tier = UNKNOWN if traffic["has_tiers"] else STANDARD
    for seat in range(seats):
        bits = random_bits(key, seat)
        last = passengers[seat]
        chosen = passengers[np.uint32(below(bits, seat + 1))]
        last["seat"] = chosen["seat"]
        last["bags"] = chosen["bags"]
        last["party"] = seat
        last["tier"] = tier
        chosen["seat"] = seat
        chosen["bags"] = traffic["bags"][quantile(bits, 1)]


@kernel
def _count_parties(key: int, traffic: np.void, people: int) -> np.ndarray:
    """How many parties of each size these people form.

    Cutting the last party short would cost large parties their share. So stop early by the mean
    overshoot, and make the total exact with single travellers: as often more of them as fewer.
    """
    by_size = np.zeros(MAX_PARTY + 1, np.int64)
    enough = people - int(traffic["overshoot"] + uniform(random_bits(key, people)))
    total = 0
    size = 0
    while total < enough:
        size = traffic["party_size"][quantile(random_bits(key, total), 0)]
        by_size[size] += 1
        total += size

    singles_dropped = min(total - people, by_size[1])  # negative where some are added
    by_size[1] -= singles_dropped

    # The last party is cut only for want of single travellers.
    still_too_many = total - singles_dropped - people
    by_size[size] -= 1
    by_size[size - still_too_many] += 1
    return by_size


@kernel
def draw_party_sizes(key: int, traffic: np.void, passengers: int, seats: int) -> np.ndarray:
    """The sizes of the parties in a random order, negative for those who stay at home.

    Empty seats come in parties too, so that every seat is as likely to be taken.
    """
    sizes = np.empty(seats, np.int32)
    count = 0
    for sign, people in ((1, passengers), (-1, seats - passengers)):
        by_size = _count_parties(random_bits(key, seats + 1 + sign), traffic, people)
        for size in range(1, len(by_size)):
            for _ in range(by_size[size]):
                position = np.uint32(below(random_bits(key, count), count + 1))
                sizes[np.uint32(count)] = sizes[position]
                sizes[position] = sign * size
                count += 1
    return sizes[:count]


@kernel
def seat_parties(key: int, places: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """The seats in the order that `sizes` takes them, after reordering it to suit the rows.

    A party too large for what is left of a row changes places with one that fits. Failing that it
    spills over. Rows fill from alternate sides, so it then sits right behind itself.
    """
    seats = np.empty(len(places), np.int32)
    row_start = 0
    mirrored = key & 1
    while row_start < len(places):
        row_end = places[row_start]["row_end"]
        for seat in range(row_start, row_end):
            seats[np.uint32(seat)] = row_start + row_end - 1 - seat if mirrored else seat
        row_start = row_end
        mirrored = 1 - mirrored

    taken = 0
    row_end = 0
    for i in range(len(sizes)):
        while taken >= row_end:
            row_start = row_end
            row_end = places[row_start]["row_end"]
        seats_left = row_end - taken
        if seats_left < abs(sizes[i]) <= row_end - row_start:
            for j in range(i + 1, min(i + 1 + LOOK_AHEAD, len(sizes))):
                if abs(sizes[j]) <= seats_left:
                    sizes[i], sizes[j] = sizes[j], sizes[i]
                    break
        taken += abs(sizes[i])
    return seats


@kernel
def list_parties(
    key: int,
    places: np.ndarray,
    traffic: np.void,
    sizes: np.ndarray,
    seats: np.ndarray,
    passengers: np.ndarray,
) -> int:
    """Fill `passengers` with parties that have their seats, and draw their bags and tiers.

    The parties of `sizes` take `seats` in turn, and one of negative size stays at home. The rest
    are listed in a random order, each with its window seats first. Returns how many travel.
    """
    check_in = random_bits(key, CHECK_IN)
    parties = np.empty(len(sizes), PARTY)  # here `start` and `end` count along `seats`
    party_count = 0
    taken = 0
    for size in sizes:
        if size > 0:
            position = np.uint32(below(random_bits(check_in, taken), party_count + 1))
            parties[np.uint32(party_count)] = parties[position]
            parties[position]["start"] = taken
            parties[position]["end"] = taken + size
            party_count += 1
        taken += abs(size)

    tier = UNKNOWN if traffic["has_tiers"] else STANDARD
    listed = 0
    for party in range(party_count):
        first = listed
        for index in range(np.int64(parties[party]["start"]), parties[party]["end"]):
            passenger = passengers[np.uint32(listed)]
            passenger["party"] = party
            passenger["tier"] = tier
            passenger["bags"] = traffic["bags"][quantile(random_bits(check_in, index), 1)]

            # An insertion sort of the party's seats, deepest first.
            seat = np.uint32(seats[np.uint32(index)])
            depth = places[seat]["depth"]
            turn = listed
            while turn > first and places[passengers[turn - 1]["seat"]]["depth"] < depth:
                passengers[turn]["seat"] = passengers[turn - 1]["seat"]
                turn -= 1
            passengers[np.uint32(turn)]["seat"] = seat
            listed += 1

    if traffic["has_tiers"]:
        _draw_tiers_and_their_bags(key, places, traffic, passengers[:listed])
    return listed


@kernel
def draw_tiers(key: int, places: np.ndarray, traffic: np.void, passengers: np.ndarray) -> None:
    """Give a tier to each party without one. First class has the best that the profile has."""
    tier_key = random_bits(key, TIERS)
    best_tier = min(traffic["tier"][0], STANDARD)
    start = 0
    boards_first = False
    for i in range(len(passengers)):
        boards_first |= places[np.uint32(passengers[i]["seat"])]["boards_first"] != 0
        if i + 1 < len(passengers) and passengers[i + 1]["party"] == passengers[i]["party"]:
            continue
        if passengers[i]["tier"] == UNKNOWN:
            drawn = traffic["tier"][quantile(random_bits(tier_key, i), 0)]
            for member in range(start, i + 1):
                passengers[np.uint32(member)]["tier"] = best_tier if boards_first else drawn
        start = i + 1
        boards_first = False


@kernel
def _draw_tiers_and_their_bags(
    key: int, places: np.ndarray, traffic: np.void, passengers: np.ndarray
) -> None:
    """Draw the tiers. Where they have shares of bags of their own, draw their bags again."""
    draw_tiers(key, places, traffic, passengers)
    if not traffic["bags_by_tier"]:
        return
    bag_key = random_bits(key, TIER_BAGS)
    for i in range(len(passengers)):
        passenger = passengers[i]
        drawn = quantile(random_bits(bag_key, i), 0)
        if passenger["tier"] == PRIORITY:
            passenger["bags"] = traffic["priority_bags"][drawn]
        elif passenger["tier"] == BASIC:
            passenger["bags"] = traffic["basic_bags"][drawn]
