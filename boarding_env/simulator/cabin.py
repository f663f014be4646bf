"""Boarding a flight: the queue at the gate, what each passenger does at their row, and the walk."""

import numpy as np

from boarding_env.jit import inline, kernel
from boarding_env.simulator.flights import (
    BEHAVIOUR,
    PARTY,
    PASSENGER,
    draw_behaviour,
    draw_passengers,
    random_bits,
)
from boarding_env.simulator.traffic import (
    COMPLIES,
    GOES_FIRST,
    GOES_LAST,
    IGNORES_CALL,
    PREBOARDS,
    TICK,
)
from boarding_env.simulator.walk import LONGEST, TRIP, walk_blockers, walk_cells

# The seats taken in a half-row, a bit for each depth, and the bags in a row's bins.
ROW = np.dtype([("taken", "u4"), ("bags", "u4")])
BITS_SET = np.array([bits.bit_count() for bits in range(2**13)], np.uint8)  # half the alphabet


@kernel
def line_up(
    passengers: np.ndarray, parties: np.ndarray, groups: np.ndarray, queue: np.ndarray
) -> int:
    """Queue the parties by their call, each with its earliest member. Returns where the late start.

    The calls are: preboarders, priority, the groups from 1, basic fares, and the late.
    """
    last_group = groups[0]
    for seat in range(len(groups)):
        last_group = max(last_group, groups[seat])
    late = last_group + 3
    calls, offsets = np.empty((len(parties), 2), np.uint16), np.zeros(late + 2, np.uint32)
    for p in range(len(parties)):
        start, end, conduct = parties[p]["start"], parties[p]["end"], parties[p]["conduct"]
        if conduct == COMPLIES:
            group, i = groups[np.uint32(passengers[start]["seat"])], start + 1
            while i < end:
                group, i = min(group, groups[passengers[i]["seat"]]), i + 1
            call = group + 1
        elif conduct == IGNORES_CALL:
            call = groups[passengers[parties[p]["cue"]]["seat"]] + 1
        elif conduct in (PREBOARDS, GOES_FIRST):
            call = int(conduct == GOES_FIRST)
        else:
            call = late - (conduct == GOES_LAST)
        counter = np.uint32(call + 1)
        calls[p, 0], calls[p, 1] = call, offsets[counter]  # and its place within the call
        offsets[counter] += end - start
    for call in range(late):
        offsets[call + 1] += offsets[call]
    for p in range(len(parties)):
        position, i = offsets[calls[p, 0]] + calls[p, 1], np.int64(parties[p]["start"])
        queue[position] = i
        while i + 1 < parties[p]["end"]:
            position, i = position + np.uint64(1), i + 1
            queue[position] = i
    return offsets[late]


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
    """Fill `trips` in queue order, in which each row also sits down. Returns how many got up."""
    rows, all_risen = np.zeros(len(places), ROW), np.int64(0)
    past_inner, slowdown = traffic["past_inner_seat"], traffic["bin_slowdown"]
    outer_instead = traffic["past_aisle_seat"] - past_inner
    for position in range(len(queue)):
        passenger, own = passengers[queue[position]], behaviour[queue[position]]
        place, bags = places[np.uint32(passenger["seat"])], np.uint32(passenger["bags"])

        stow = own["stow"] * traffic["effort"][bags]
        if slowdown > 0:
            full = rows[place["bin"]]["bags"] / place["bin_room"]
            stow *= 1 + slowdown * full * full
            rows[place["bin"]]["bags"] += bags

        half_row, own_seat = rows[np.uint32(place["half_row"])], 1 << place["depth"]
        in_the_way = half_row["taken"] & (own_seat - 1)
        half_row["taken"] |= own_seat
        risen = np.int64(BITS_SET[in_the_way & 8191] + BITS_SET[in_the_way >> 13])
        moves = risen * past_inner + (in_the_way & 1) * outer_instead
        sitting = max(moves, 1) * own["movement"] + min(risen, 1) * own["reaction"]

        trip = trips[position]
        trip["stay"], trip["step"] = int(stow + 0.5) + sitting, own["step"]
        trip["cell"], trip["lane"] = place["cell"], place["lane"]
        trip["gap"] = behaviour[position]["gap"]
        all_risen += risen
    trips[0]["gap"] = traffic["dead_time"]
    if first_late < len(trips):
        trips[first_late]["gap"] += traffic["late_delay"]
    return int(all_risen)


@inline
def board(
    places: np.ndarray,
    traffic: np.void,
    passengers: np.ndarray,
    behaviour: np.ndarray,
    parties: np.ndarray,
    groups: np.ndarray,
    queue: np.ndarray,
    trips: np.ndarray,
) -> tuple[float, float, float, float]:
    """The measures of one boarding. `queue` and `trips` are room for each passenger."""
    late = line_up(passengers, parties, groups, queue)
    risen = plan_trips(places, traffic, passengers, behaviour, queue, late, trips)
    if traffic["one_speed"]:
        finish, total, held = walk_blockers(trips)
    if not traffic["one_speed"] or finish > LONGEST:
        finish, total, held = walk_cells(trips, np.empty((0, 0), np.int64))
    return finish * TICK, total * TICK / len(trips), float(risen), float(held)


@kernel
def board_flights(
    key: int,
    runs: tuple[int, int],
    places: np.ndarray,
    traffic: np.void,
    passengers: np.ndarray,
    redraw: bool,
    patterns: np.ndarray,
    results: np.ndarray,
) -> None:
    """Board a range of flights under every pattern, into `results[pattern, measure, run]`.

    The measures are the fields of `Boardings`.
    `patterns[pattern, flight, seat]` has one flight, or one for each run. With `redraw` each run
    has passengers of its own, and `passengers` is not read. The patterns share a flight's draws.
    """
    seats = len(places)
    drawn, line, all_trips = (
        np.empty(seats, PASSENGER),
        np.empty(seats, np.uint16),
        np.empty(seats, TRIP),
    )
    behaviour, parties = np.empty(seats, BEHAVIOUR), np.empty(seats, PARTY)
    for run in range(runs[0], runs[1]):
        flight = random_bits(key, run)
        if redraw:
            passengers = drawn[: draw_passengers(flight, places, traffic, drawn)]
        order = parties[: draw_behaviour(flight, places, traffic, passengers, behaviour, parties)]
        queue, trips = line[: len(passengers)], all_trips[: len(passengers)]
        for p in range(len(patterns)):
            groups = patterns[p, run % patterns.shape[1]]
            measures = board(places, traffic, passengers, behaviour, order, groups, queue, trips)
            for m in range(4):
                results[p, m, run] = measures[m]
