"""Drawing the parties that have yet to check in, given those that have. A clone needs this.

The simulator cuts the whole cabin into parties, along a path that fills the rows from alternate
sides. It lets some of them travel, and checks those in in a random order. So the parties seen so
far are a random few of the pieces. The later ones are drawn in three stages:

1. The number of passengers comes from the profile's range, cut off below at those already seen.
2. The unseen stretches of the path are cut into parties. Each way to cut is as likely as its
   parties' sizes are, times the chance that none of those parties has checked in yet.
3. Those parties are shuffled, and the first ones travel. If they do not add up to the number of
   passengers exactly, all three stages are tried again.

Where everyone travels alone, this is exactly the conditional distribution. With parties it is close
to it: a party's size is taken to depend only on its place on the path, though the simulator's
swaps, which keep a party within one row, have a little more memory. The tests compare the two.
"""

import math

import numpy as np

from boarding_env._runtime.jit import inline, kernel, one_signature
from boarding_env.simulator.passengers import draw_party_sizes, list_parties, seat_parties
from boarding_env.simulator.random_numbers import below, random_bits, uniform
from boarding_env.simulator.records import PASSENGER

UNSEEN = -1  # in place of a party's number
ATTEMPTS = 32  # about two in three succeed; after the last, a party is cut short
SAMPLED_SEATS = 60_000  # a millisecond's work, once for each cabin and profile
LEAST_COUNT = 1e-3  # of any size in the sample, so that every stretch can be cut
DIRECTION, COUNT, CUTS, ORDER, DETAILS = range(5)  # each has random numbers of its own
PIECE = np.dtype([("start", "i4"), ("size", "i4")])  # of the path


@kernel
def size_chances(places: np.ndarray, traffics: np.ndarray) -> np.ndarray:
    """`[place on the path, size - 1]`: the chance of each size, for a party that starts there.

    They are counted on a fixed sample of the simulator's own cabins, empty parties included.
    """
    traffic = traffics[0]
    seats = len(places)
    counts = np.full((seats, traffic["party_size"][-1]), LEAST_COUNT)
    flights = SAMPLED_SEATS // seats if counts.shape[1] > 1 else 0
    for flight in range(flights):
        passengers = _draw_count(random_bits(flight, COUNT), traffic, seats, 1)
        sizes = draw_party_sizes(random_bits(flight, CUTS), traffic, passengers, seats)
        seat_parties(flight, places, sizes)  # which puts the sizes in their order on the path
        start = 0
        for size in sizes:
            counts[start, abs(size) - 1] += 1
            start += abs(size)
    for start in range(seats):
        total = counts[start].sum()
        for size in range(counts.shape[1]):
            counts[start, size] /= total
    return counts


@kernel
def _weigh_cuts(
    parties: np.ndarray, chances: np.ndarray, still_unseen: float, weights: np.ndarray
) -> float:
    """Set `weights[place]` to the weight of all ways to cut from there to the next seen party.

    `parties` has the seen party at each place of the path. Returns the logarithm of the weight of
    the whole path, in which a seen party that is in two pieces counts as two parties.
    """
    longest = chances.shape[1]
    log_weight = 0.0
    stop = len(parties)  # of the stretch, or of the seen party, that `start` is in
    weights[stop] = 1
    for start in range(len(parties) - 1, -1, -1):
        if parties[start] == UNSEEN:
            total = 0.0
            for size in range(1, min(longest, stop - start) + 1):
                total += chances[start, size - 1] * weights[start + size]
            weights[start] = still_unseen * total
        else:
            weights[start] = 1
        if start > 0 and parties[start - 1] == parties[start]:
            continue
        if parties[start] == UNSEEN:
            log_weight += math.log(weights[start])
        else:
            log_weight += math.log(chances[start, min(stop - start, longest) - 1])
        stop = start
    return log_weight


@kernel
def _cut_unseen(
    key: int, parties: np.ndarray, chances: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    """A `PIECE` for each party that the unseen stretches are cut into."""
    pieces = np.empty(len(parties), PIECE)
    count = 0
    start = 0
    while start < len(parties):
        if parties[start] != UNSEEN:
            start += 1
            continue
        # Each size in turn replaces the choice so far, by its share of the weight so far.
        chosen = 1
        total = 0.0
        for size in range(1, min(chances.shape[1], len(parties) - start) + 1):
            if parties[start + size - 1] != UNSEEN:
                break
            weight = chances[start, size - 1] * weights[start + size]
            total += weight
            if uniform(random_bits(key, start * chances.shape[1] + size)) * total < weight:
                chosen = size
        pieces[count]["start"] = start
        pieces[count]["size"] = chosen
        count += 1
        start += chosen
    return pieces[:count]


@inline
def _draw_count(key: int, traffic: np.void, seats: int, seen: int) -> int:
    """The passengers of a flight that has at least `seen`."""
    highest = traffic["load"] + traffic["load_range"]
    lowest = max(traffic["load"] - traffic["load_range"], (seen - 0.5) / seats)
    load = lowest + (highest - lowest) * uniform(key)
    return min(max(round(load * seats), seen), seats)


@kernel
def _choose_travellers(key: int, pieces: np.ndarray, people: int) -> tuple[int, int]:
    """Shuffle pieces to the front until they hold `people`. Returns how many, and the excess."""
    count = 0
    while people > 0:
        other = count + below(random_bits(key, count), len(pieces) - count)
        start = pieces[other]["start"]
        size = pieces[other]["size"]
        pieces[other] = pieces[count]
        pieces[count]["start"] = start
        pieces[count]["size"] = size
        people -= size
        count += 1
    return count, -people


@inline
def _seats_of(pieces: np.ndarray, path: np.ndarray) -> np.ndarray:
    seats = np.empty(len(path), np.int32)
    taken = 0
    for piece in pieces:
        for place in range(piece["start"], piece["start"] + piece["size"]):
            seats[taken] = path[place]
            taken += 1
    return seats[:taken]


@one_signature
@kernel
def redraw_later_parties(
    key: int, places: np.ndarray, traffics: np.ndarray, chances: np.ndarray, seen: np.ndarray
) -> np.ndarray:
    """A `PASSENGER` for everyone on a flight that begins with the whole parties `seen`."""
    seats = len(places)
    party_in_seat = np.full(seats, UNSEEN, np.int32)
    for passenger in seen:
        party_in_seat[passenger["seat"]] = passenger["party"]
    still_unseen = 1 - len(seen) / seats

    # Which side the first row fills from shows in the parties that spill over a row's end.
    paths = np.empty((2, seats), np.int32)
    parties = np.empty((2, seats), np.int32)
    weights = np.empty((2, seats + 1))
    log_weights = np.empty(2)
    for side in range(2):
        path = seat_parties(side, places, np.empty(0, np.int32))
        for place in range(seats):
            paths[side, place] = path[place]
            parties[side, place] = party_in_seat[path[place]]
        log_weights[side] = _weigh_cuts(parties[side], chances, still_unseen, weights[side])
    mirrored_chance = 1 / (1 + np.exp(log_weights[0] - log_weights[1]))

    for attempt in range(ATTEMPTS):
        trial = random_bits(key, attempt)
        side = int(uniform(random_bits(trial, DIRECTION)) < mirrored_chance)
        people = _draw_count(random_bits(trial, COUNT), traffics[0], seats, len(seen)) - len(seen)
        pieces = _cut_unseen(random_bits(trial, CUTS), parties[side], chances, weights[side])
        count, excess = _choose_travellers(random_bits(trial, ORDER), pieces, people)
        if excess == 0:
            break
    if excess:
        pieces[count - 1]["size"] -= excess

    passengers = np.empty(len(seen) + people, PASSENGER)
    for index in range(len(seen)):
        passengers[index] = seen[index]
    later = passengers[len(seen) :]
    sizes = pieces[:count]["size"].copy()
    later_seats = _seats_of(pieces[:count], paths[side])
    list_parties(random_bits(trial, DETAILS), places, traffics[0], sizes, later_seats, later)
    for passenger in later:
        passenger["party"] += seen[-1]["party"] + 1
    return passengers
