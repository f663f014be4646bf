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


@inline
def _count_bits(bits: int) -> int:
    """In a 32-bit word, without a branch."""
    bits -= (bits >> 1) & 0x55555555
    bits = (bits & 0x33333333) + ((bits >> 2) & 0x33333333)
    return ((((bits + (bits >> 4)) & 0x0F0F0F0F) * 0x01010101) >> 24) & 0xFF


@kernel
def plan_trips(
    places: np.ndarray,
    traffic: np.void,
    passengers: np.ndarray,
    behaviour: np.ndarray,
    queue: np.ndarray,
    first_late: int,
    trips: np.ndarray,
) -> tuple[int, int, int]:
    """Fill `trips` in queue order, which is also the order of sitting down in any one row.

    Returns the seat interferences, the sum of the ticks at the gate, and a tick by which the last
    passenger will surely have left the door.
    """
    taken, stowed = np.zeros(len(places), np.int32), np.zeros(len(places), np.int32)
    gate, risen, gates, busy = traffic["dead_time"] - behaviour[0]["gap"], 0, 0, 0
    for position in range(len(queue)):
        passenger, own = passengers[queue[position]], behaviour[queue[position]]
        place, bags = places[np.uint32(passenger["seat"])], np.uint32(passenger["bags"])
        gate += behaviour[position]["gap"]
        if position == first_late:
            gate += traffic["late_delay"]

        stow = own["stow"] * traffic["effort"][bags]
        if traffic["bin_slowdown"]:
            full = stowed[place["bin"]] / place["bin_room"]
            stow *= 1 + traffic["bin_slowdown"] * full * full
            stowed[place["bin"]] += bags
        half_row, own_seat = np.uint32(place["half_row"]), 1 << place["depth"]
        in_the_way = taken[half_row] & (own_seat - 1)
        taken[half_row] |= own_seat
        outer, inner = in_the_way & 1, _count_bits(in_the_way >> 1)
        moves = outer * traffic["past_aisle_seat"] + inner * traffic["past_inner_seat"]
        sitting = max(moves, 1) * own["movement"] + (own["reaction"] if moves else 0)
        stay = int(stow + 0.5) + max(sitting, 1)

        trip = trips[position]
        trip["gate"], trip["stay"], trip["step"] = gate, stay, own["step"]
        trip["cell"], trip["lane"] = place["cell"], 2 * place["door"] + place["aisle"]
        risen, gates, busy = risen + outer + inner, gates + gate, busy + stay + own["step"]
    return risen, gates, gate + busy


@kernel
def board_flight(
    places: np.ndarray,
    traffic: np.void,
    passengers: np.ndarray,
    behaviour: np.ndarray,
    parties: np.ndarray,
    groups: np.ndarray,
) -> tuple[float, float, float, float]:
    """One boarding's seconds, its mean from gate to seat, and its seat and aisle interferences."""
    n = len(passengers)
    queue, trips = np.empty(n, np.uint16), np.empty(n, TRIP)
    late = line_up(passengers, parties, groups, queue)
    risen, gates, longest = plan_trips(places, traffic, passengers, behaviour, queue, late, trips)
    if traffic["one_speed"] and longest <= LONGEST:
        finish, total, held = walk_blockers(trips)
    else:
        finish, total, held = walk_cells(trips, np.empty((0, 0), np.int64))
    return finish * TICK, (total - gates) * TICK / n, float(risen), float(held)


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

    `patterns[pattern, flight, seat]` has one flight, or one for each run. With `redraw` each run
    has passengers of its own, and `passengers` is not read. The patterns share a flight's draws.
    """
    seats = len(places)
    drawn = np.empty(seats, PASSENGER)
    behaviour, parties = np.empty(seats, BEHAVIOUR), np.empty(seats, PARTY)
    for run in range(runs[0], runs[1]):
        flight = random_bits(key, run)
        if redraw:
            passengers = drawn[: draw_passengers(flight, places, traffic, drawn)]
        order = parties[: draw_behaviour(flight, places, traffic, passengers, behaviour, parties)]
        for p in range(len(patterns)):
            groups = patterns[p, run % patterns.shape[1]]
            measures = board_flight(places, traffic, passengers, behaviour, order, groups)
            for m in range(4):
                results[p, m, run] = measures[m]
