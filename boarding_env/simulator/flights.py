"""Random flights: who travels, and how each of them behaves.

A flight is a pure function of its 64-bit key and never of the pattern. That gives common random
numbers across patterns, and results that do not depend on how runs are shared among threads.
Kernels take `traffic` as one `TRAFFIC` record, and `places` as an array of `PLACE`. An index is
made unsigned where it pays to spare numba's test for a negative one.
"""

import math

import numpy as np

from boarding_env.jit import inline, kernel
from boarding_env.limits import MAX_PARTY
from boarding_env.simulator.traffic import (
    BASIC,
    COMPLIES,
    GOES_FIRST,
    GOES_LAST,
    IGNORES_CALL,
    PRIORITY,
    QUANTILES,
    STANDARD,
    UNKNOWN,
)

# Passengers are listed party by party, in the order of check-in. A party shares its tier.
PASSENGER = np.dtype([("seat", "i4"), ("party", "i4"), ("bags", "i4"), ("tier", "i4")])
# In ticks. `gap` belongs to a place in the queue, and the rest to the passenger of that index.
BEHAVIOUR = np.dtype(
    [("gap", "i4"), ("stow", "i4"), ("step", "u2"), ("movement", "u2"), ("reaction", "u2")],
    align=True,
)
# Passengers `start` to `end`. A party that ignores the call goes with the group of passenger `cue`.
PARTY = np.dtype([("start", "u2"), ("end", "u2"), ("conduct", "u2"), ("cue", "u2")])

# Each of these has a sequence of its own, so that no parameter disturbs the draws of another.
CHECK_IN, HABITS, LOAD, SIZES, SEATING, TIERS, PACE, REACTIONS = range(8)
LOOK_AHEAD = 16  # how many parties may be asked to fill the end of a row


@kernel
def random_bits(key: int, counter: int) -> int:
    """63 bits of the SplitMix64 sequence that starts at `key` (Steele et al., 2014)."""
    z = np.uint64(key) + np.uint64(counter + 1) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((z ^ (z >> np.uint64(31))) >> np.uint64(1))  # type: ignore[return-value]


@inline
def _quantile(bits: int, part: int) -> int:
    """Five independent draws come out of one word, 12 bits each."""
    return (bits >> (12 * part)) & (QUANTILES - 1)


@inline
def _uniform(bits: int) -> float:
    return (bits + 0.5) / 2.0**63


@inline
def below(bits: int, n: int) -> int:
    """Uniform from 0 to n - 1, from the top 24 bits."""
    return ((bits >> 39) * n) >> 24


@kernel
def draw_flight(key: int, places: np.ndarray, traffics: np.ndarray) -> np.ndarray:
    """Those who travel. An array of one record is far quicker to pass than the record."""
    room = np.empty(len(places), PASSENGER)
    return room[: draw_passengers(key, places, traffics[0], room)]


@kernel
def draw_passengers(key: int, places: np.ndarray, traffic: np.void, out: np.ndarray) -> int:
    """Fill the start of `out`, which has room for every seat. Returns how many travel."""
    load = traffic["load"] + traffic["load_range"] * (2 * _uniform(random_bits(key, LOAD)) - 1)
    n, check_in = max(1, round(load * len(places))), random_bits(key, CHECK_IN)
    if traffic["party_size"][-1] == 1:
        for seat in range(len(places)):
            bits = random_bits(check_in, seat)
            slot = np.uint32(below(bits, seat + 1))  # the inside-out Fisher-Yates shuffle
            out[seat]["seat"], out[seat]["bags"] = out[slot]["seat"], out[slot]["bags"]
            out[slot]["seat"], out[slot]["bags"] = seat, traffic["bags"][_quantile(bits, 1)]
            out[seat]["party"], out[seat]["tier"] = seat, STANDARD
    else:
        sizes = _draw_parties(random_bits(key, SIZES), traffic, n, len(places))
        seats = _seat_parties(random_bits(key, SEATING), places, sizes)
        _check_in(check_in, places, traffic, sizes, seats, out)
    if _has_tiers(traffic):
        _draw_tiers(key, places, traffic, out[:n])
    return n


@kernel
def _count_parties(key: int, traffic: np.void, people: int) -> np.ndarray:
    """How many parties of each size these people form.

    Cutting the last party short would cost large parties their share. So stop early by the mean
    overshoot, and make the total exact with single travellers: as often more of them as fewer.
    """
    tally = np.zeros(MAX_PARTY + 1, np.int64)
    enough = people - int(traffic["overshoot"] + _uniform(random_bits(key, people)))
    total = size = 0
    while total < enough:
        size = traffic["party_size"][_quantile(random_bits(key, total), 0)]
        tally[size] += 1
        total += size
    spare = min(total - people, tally[1])
    tally[1] -= spare
    tally[size] -= 1
    tally[size - (total - spare - people)] += 1  # cut only for want of single travellers
    return tally


@kernel
def _draw_parties(key: int, traffic: np.void, passengers: int, seats: int) -> np.ndarray:
    """The sizes of the parties in a random order, negative for those who stay at home.

    Empty seats come in parties too, so that every seat is as likely to be taken.
    """
    sizes, count = np.empty(seats, np.int32), 0
    for sign, people in ((1, passengers), (-1, seats - passengers)):
        tally = _count_parties(random_bits(key, seats + 1 + sign), traffic, people)
        for size in range(1, len(tally)):
            for _ in range(tally[size]):
                slot = below(random_bits(key, count), count + 1)
                sizes[count] = sizes[slot]
                sizes[slot] = sign * size
                count += 1
    return sizes[:count]


@kernel
def _seat_parties(key: int, places: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """The seats in the order that `sizes` takes them, after reordering it to suit the rows.

    A party too large for what is left of a row changes places with one that fits. Failing that it
    spills over. Rows fill from alternate sides, so it then sits right behind itself.
    """
    seats, start, mirrored = np.empty(len(places), np.int32), 0, key & 1
    while start < len(places):
        end = places[start]["row_end"]
        for k in range(start, end):
            seats[k] = start + end - 1 - k if mirrored else k
        start, mirrored = end, 1 - mirrored

    taken = row_start = row_end = 0
    for i in range(len(sizes)):
        while taken >= row_end:
            row_start, row_end = row_end, places[row_end]["row_end"]
        if row_end - taken < abs(sizes[i]) <= row_end - row_start:
            for j in range(i + 1, min(i + 1 + LOOK_AHEAD, len(sizes))):
                if abs(sizes[j]) <= row_end - taken:
                    sizes[i], sizes[j] = sizes[j], sizes[i]
                    break
        taken += abs(sizes[i])
    return seats


@kernel
def _check_in(
    key: int,
    places: np.ndarray,
    traffic: np.void,
    sizes: np.ndarray,
    seats: np.ndarray,
    out: np.ndarray,
) -> None:
    """List the parties in a random order, each with its window seats first."""
    parties, count, taken = np.empty(len(sizes), PARTY), 0, 0
    for size in sizes:
        if size > 0:
            slot = below(random_bits(key, taken), count + 1)
            parties[count] = parties[slot]
            parties[slot]["start"], parties[slot]["end"] = taken, taken + size
            count += 1
        taken += abs(size)
    n = 0
    for party in range(count):
        first, start = n, parties[party]["start"]
        for k in range(np.int64(start), parties[party]["end"]):
            i, seat = n, seats[k]
            while i > first and places[out[i - 1]["seat"]]["depth"] < places[seat]["depth"]:
                out[i]["seat"] = out[i - 1]["seat"]
                i -= 1
            out[i]["seat"], out[n]["party"], out[n]["tier"] = seat, party, STANDARD
            out[n]["bags"] = traffic["bags"][_quantile(random_bits(key, k), 1)]
            n += 1


@inline
def _has_tiers(traffic: np.void) -> bool:
    return traffic["tier"][0] == PRIORITY or traffic["tier"][-1] == BASIC


@kernel
def _draw_tiers(key: int, places: np.ndarray, traffic: np.void, passengers: np.ndarray) -> None:
    """Give each party a tier. One with a seat that boards first has the best that there is."""
    key, tiers = random_bits(key, TIERS), traffic["tier"]
    start, boards_first = 0, False
    for i in range(len(passengers)):
        boards_first |= places[passengers[i]["seat"]]["boards_first"] != 0
        if i + 1 == len(passengers) or passengers[i + 1]["party"] != passengers[i]["party"]:
            drawn = tiers[_quantile(random_bits(key, i), 0)]
            for member in range(start, i + 1):
                passengers[member]["tier"] = min(tiers[0], STANDARD) if boards_first else drawn
            start, boards_first = i + 1, False


@kernel
def draw_behaviour(
    key: int,
    places: np.ndarray,
    traffic: np.void,
    passengers: np.ndarray,
    behaviour: np.ndarray,
    parties: np.ndarray,
) -> int:
    """Fill `behaviour`, and `parties` in a random order. Returns the number of parties."""
    habits, n = random_bits(key, HABITS), len(passengers)
    count = start = 0
    speeds = 0 if traffic["one_speed"] else -1  # keeps a constant table out of the cache
    for i in range(n):
        bits, own = random_bits(habits, i), behaviour[i]
        own["gap"] = traffic["gap"][_quantile(bits, 0)]
        own["step"] = traffic["step"][_quantile(bits & speeds, 1)]
        own["stow"] = traffic["stow"][_quantile(bits, 2)]
        own["movement"] = traffic["movement"][_quantile(bits, 3)]
        own["reaction"] = 0
        if i + 1 == n or passengers[i + 1]["party"] != passengers[i]["party"]:
            more = random_bits(habits, n + i)
            party = parties[np.uint32(below(more, count + 1))]
            parties[np.uint32(count)] = party
            party["start"], party["end"] = start, i + 1
            party["conduct"] = traffic["conduct"][_quantile(bits, 4)]
            party["cue"] = ((more & 0xFFFFFF) * n) >> 24
            count, start = count + 1, i + 1
    if traffic["reaction"][-1]:
        reactions = random_bits(key, REACTIONS)
        for i in range(n):
            behaviour[i]["reaction"] = traffic["reaction"][_quantile(random_bits(reactions, i), 0)]
    if traffic["gate_sigma"] or traffic["stow_sigma"]:
        _vary_pace(random_bits(key, PACE), traffic, behaviour[:n])
    if _has_tiers(traffic):
        if passengers[0]["tier"] == UNKNOWN:
            passengers = passengers.copy()
            _draw_tiers(key, places, traffic, passengers)
        _follow_tiers(passengers, parties[:count])
    return count


@kernel
def _vary_pace(key: int, traffic: np.void, behaviour: np.ndarray) -> None:
    """Scale the whole flight's gate and stowing, each by a lognormal factor with a mean of 1."""
    radius = math.sqrt(-2 * math.log(_uniform(random_bits(key, 0))))  # Box and Muller
    angle = 2 * math.pi * _uniform(random_bits(key, 1))
    gate_sigma, stow_sigma = traffic["gate_sigma"], traffic["stow_sigma"]
    gate = math.exp(gate_sigma * (radius * math.cos(angle) - gate_sigma / 2))
    stow = math.exp(stow_sigma * (radius * math.sin(angle) - stow_sigma / 2))
    for i in range(len(behaviour)):
        own = behaviour[i]
        own["gap"], own["stow"] = int(own["gap"] * gate + 0.5), int(own["stow"] * stow + 0.5)


@kernel
def _follow_tiers(passengers: np.ndarray, parties: np.ndarray) -> None:
    """A tier replaces the call of its party, and of any party that takes its cue from it."""
    for p in range(len(parties)):
        party = parties[p]
        if party["conduct"] in (COMPLIES, IGNORES_CALL):
            leader = party["start"] if party["conduct"] == COMPLIES else party["cue"]
            tier = passengers[leader]["tier"]
            if tier != STANDARD:
                party["conduct"] = GOES_FIRST if tier == PRIORITY else GOES_LAST
