"""The cabin as lanes of cells, and the kernel that walks passengers down them.

Nobody overtakes, so no clock is needed: take the passengers in queue order, and let each enter a
cell at the later of their own arrival and the time at which the one before them left it.
"""

from functools import lru_cache

import numpy as np

from boarding_env.aircraft import Aircraft
from boarding_env.jit import inline, kernel
from boarding_env.simulator.flights import (
    BEHAVIOUR,
    IGNORES_CALL,
    LATE,
    PARTY,
    PREBOARDS,
    TICK,
    draw_behaviour,
    draw_manifest,
    random_bits,
)
from boarding_env.simulator.profile import Profile

# Cell 0 is the door, which the aisles share. Cell 1 is the way from it into an aisle.
FIRST_ROW_CELL = 2
PLACE = np.dtype(
    [
        ("door", "i4"),
        ("aisle", "i4"),
        ("cell", "i4"),  # counted from its door
        ("half_row", "i4"),
        ("depth", "i4"),
        ("bin", "i4"),
        ("row_end", "i4"),  # the first seat of the next row
        ("bin_room", "f4"),
    ]
)
RULES = np.dtype(
    [
        ("cells", "i8"),
        ("late_delay", "i8"),
        ("past_aisle_seat", "i8"),
        ("past_inner_seat", "i8"),
        ("extra_bag", "f8"),
        ("bin_slowdown", "f8"),
    ]
)


@lru_cache(maxsize=32)
def lay_out(aircraft: Aircraft, profile: Profile) -> tuple[np.ndarray, np.ndarray]:
    """A `PLACE` for each seat, and the `RULES`."""
    seats, p = aircraft.seats, profile
    places = np.zeros(len(seats), PLACE)
    row = np.array([seat.row for seat in seats])
    rear = (row > row[-1] // 2) & (p.doors == 2)
    places["door"] = rear
    places["cell"] = FIRST_ROW_CELL + p.cells_per_row * np.where(rear, row[-1] - row, row)
    places["aisle"] = [seat.aisle for seat in seats]
    places["depth"] = [seat.depth for seat in seats]
    places["row_end"] = np.searchsorted(row, row, side="right")
    for index, halves in enumerate(aircraft.rows):
        for half in halves:
            places["half_row"][list(half)] = half[0]
            places["bin"][list(half)] = index
            places["bin_room"][list(half)] = p.bin_bags_per_seat * sum(map(len, halves))
    delay, moves = round(p.late_delay / TICK), (p.past_aisle_seat, p.past_inner_seat)
    rules = (places["cell"].max() + 1, delay, *moves, p.extra_bag, p.bin_slowdown)
    return places, np.array([rules], RULES)


@kernel
def line_up(
    manifest: np.ndarray, parties: np.ndarray, groups: np.ndarray, queue: np.ndarray
) -> int:
    """Queue the parties by group, each with its earliest member. Returns where the late start."""
    last = groups.max() + 1
    calls, place = np.empty(len(parties), np.int32), np.zeros(last + 2, np.int32)
    for p in range(len(parties)):
        party = parties[p]
        call = last
        if party["conduct"] == PREBOARDS:
            call = 0
        elif party["conduct"] == IGNORES_CALL:
            call = groups[manifest[party["cue"]]["seat"]]
        elif party["conduct"] != LATE:
            for i in range(party["start"], party["end"]):
                call = min(call, groups[manifest[i]["seat"]])
        calls[p] = call
        place[call + 1] += party["end"] - party["start"]
    for call in range(last):
        place[call + 1] += place[call]
    first_late = place[last]
    for p in range(len(parties)):
        for i in range(parties[p]["start"], parties[p]["end"]):
            queue[place[calls[p]]] = i
            place[calls[p]] += 1
    return first_late


@inline
def _count_bits(bits: int) -> int:
    count = 0
    while bits:
        bits, count = bits & (bits - 1), count + 1
    return count


@kernel
def board(
    places: np.ndarray,
    rules: np.ndarray,
    manifest: np.ndarray,
    behaviour: np.ndarray,
    queue: np.ndarray,
    first_late: int,
    trace: np.ndarray,
) -> tuple[float, float, float, float]:
    """One boarding: its seconds, the mean from gate to seat, and its seat and aisle interferences.

    A `trace` with rows gets, for each place in the queue, the tick of entering each cell and then
    the tick of sitting down.
    """
    rule, cells = rules[0], rules[0]["cells"]
    # Ticks are held in floats, which are exact at this size and have a one-cycle maximum.
    steps = np.arange(1.0, cells)
    free = np.zeros(4 * cells)  # when each cell of each door's two lanes comes free
    taken, bags = np.zeros(len(places), np.int32), np.zeros(len(places), np.int32)
    ahead = np.zeros((2, 3))  # per door, the last one in: left the door, cell, seated
    gate, finish, total, seat_count, aisle_count = -float(behaviour[0]["gap"]), 0.0, 0.0, 0, 0
    for position in range(len(queue)):
        passenger, own = manifest[queue[position]], behaviour[queue[position]]
        place, step = places[passenger["seat"]], float(own["step"])
        door = place["door"]
        lane = (2 * door + place["aisle"]) * cells
        goal = lane + place["cell"]
        gate += behaviour[position]["gap"] + (position == first_late) * rule["late_delay"]

        # time = max(time + step, free[cell + 1]), arranged so that only the maximum is a chain.
        start = entered = max(gate, ahead[door, 0])
        first = np.uint64(lane)
        for cell in range(np.uint64(place["cell"])):  # unsigned: no wraparound test
            walked = step * steps[cell]
            start = max(start, free[first + cell + np.uint64(1)] - walked)
            free[first + cell] = start + walked
        time = start + step * place["cell"]

        blocker = int(ahead[door, 1])
        if lane < blocker <= goal and free[blocker - 2] + step < ahead[door, 2]:
            aisle_count += 1
        if passenger["bags"]:
            full = bags[place["bin"]] / place["bin_room"]
            effort = 1 + rule["extra_bag"] * (passenger["bags"] - 1)
            time += int(own["stow"] * effort * (1 + rule["bin_slowdown"] * full * full) + 0.5)
            bags[place["bin"]] += passenger["bags"]
        in_the_way = taken[place["half_row"]] & ((1 << place["depth"]) - 1)
        taken[place["half_row"]] |= 1 << place["depth"]
        outer, inner = in_the_way & 1, _count_bits(in_the_way >> 1)
        moves = outer * rule["past_aisle_seat"] + inner * rule["past_inner_seat"]
        time += max(max(moves, 1) * own["movement"], 1)
        free[goal] = time

        ahead[door, 0], ahead[door, 1], ahead[door, 2] = free[lane], goal, time
        finish, total = max(finish, time), total + time - gate
        seat_count += outer + inner
        if len(trace):
            trace[position, 0] = entered
            for cell in range(place["cell"] + 1):
                trace[position, cell + 1] = free[lane + cell]
    return finish * TICK, total * TICK / len(queue), float(seat_count), float(aisle_count)


@kernel
def board_flights(
    key: int,
    runs: tuple[int, int],
    places: np.ndarray,
    rules: np.ndarray,
    tables: np.ndarray,
    manifest: np.ndarray,
    redraw: bool,
    patterns: np.ndarray,
    results: np.ndarray,
) -> None:
    """Board a range of flights under every pattern, into `results[pattern, measure, run]`.

    `patterns[pattern, flight, seat]` has one flight, or one for each run. With `redraw` each run
    has passengers of its own, and `manifest` gives only their number.
    """
    manifest, n = manifest.copy(), len(manifest)
    behaviour, parties, queue = np.empty(n, BEHAVIOUR), np.empty(n, PARTY), np.empty(n, np.int32)
    no_trace = np.empty((0, 0), np.int64)
    for run in range(runs[0], runs[1]):
        flight = random_bits(key, run)
        if redraw:
            draw_manifest(flight, places, tables, manifest)
        count = draw_behaviour(flight, manifest, tables, behaviour, parties)
        for p in range(len(patterns)):
            late = line_up(manifest, parties[:count], patterns[p, run % patterns.shape[1]], queue)
            measures = board(places, rules, manifest, behaviour, queue, late, no_trace)
            for m in range(4):
                results[p, m, run] = measures[m]
