"""Random flights: who travels, and how each of them behaves.

A flight is a pure function of its 64-bit key and never of the pattern. That gives common random
numbers across patterns, and results that do not depend on how runs are shared among threads.
"""

from functools import lru_cache

import numpy as np

from boarding_env.jit import inline, kernel
from boarding_env.simulator.profile import Profile

TICK = 0.01  # seconds; whole ticks make the fast kernel equal a ticking automaton exactly
QUANTILES = 4096

# The rows of `quantile_tables`.
PARTY_SIZE, BAGS, CONDUCT, GAP, STEP, STOW, MOVEMENT = range(7)
COMPLIES, IGNORES_CALL, PREBOARDS, LATE = range(4)

# Passengers are listed party by party, in the order of check-in.
PASSENGER = np.dtype([("seat", "i4"), ("party", "i4"), ("bags", "i4")])
# In ticks. `gap` belongs to a place in the queue, and the rest to the passenger of that index.
BEHAVIOUR = np.dtype([("gap", "i4"), ("step", "i4"), ("stow", "i4"), ("movement", "i4")])
# Passengers `start` to `end`. A party that ignores the call goes with the group of passenger `cue`.
PARTY = np.dtype([("start", "i4"), ("end", "i4"), ("conduct", "i4"), ("cue", "i4")])


@lru_cache(maxsize=32)
def quantile_tables(profile: Profile) -> np.ndarray:
    """Each distribution at evenly spaced probabilities, so that a draw is one look-up."""
    p, u = profile, (np.arange(QUANTILES) + 0.5) / QUANTILES

    def discrete(shares: tuple[float, ...]) -> np.ndarray:
        return np.searchsorted(np.cumsum(shares) / sum(shares), u)

    called = max(1 - p.preboarders - p.late, 0)
    conduct = (called * p.compliance, called * (1 - p.compliance), p.preboarders, p.late)
    speeds = np.array([p.slow_speed, p.speed, p.fast_speed])
    speed = speeds[discrete((p.slow, max(1 - p.slow - p.fast, 0), p.fast))]
    exponential = -np.log1p(-u)
    least, mode, most = p.movement
    triangular = np.where(
        u * (most - least) < mode - least,
        least + np.sqrt(u * (most - least) * (mode - least)),
        most - np.sqrt((1 - u) * (most - least) * (most - mode)),
    )
    counts = [discrete(p.party_sizes) + 1, discrete(p.bags), discrete(conduct)]
    seconds = [
        exponential * p.interval / p.agents,
        p.cell / speed,
        p.stow_scale * exponential ** (1 / p.stow_shape),
        triangular,
    ]
    return np.rint(counts + [time / TICK for time in seconds]).astype(np.int32)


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
def below(bits: int, n: int) -> int:
    """Uniform from 0 to n - 1, from the top 24 bits."""
    return ((bits >> 39) * n) >> 24


@kernel
def draw_manifest(key: int, places: np.ndarray, tables: np.ndarray, manifest: np.ndarray) -> None:
    """Split every row into parties who sit side by side, and let random ones travel."""
    key = random_bits(key, 0)
    starts, ends = np.empty(len(places), np.int32), np.empty(len(places), np.int32)
    seat = parties = 0
    while seat < len(places):
        bits = random_bits(key, seat)
        end = min(seat + tables[PARTY_SIZE, _quantile(bits, 0)], places[seat]["row_end"])
        slot = below(bits, parties + 1)  # the inside-out Fisher-Yates shuffle
        starts[parties], ends[parties] = starts[slot], ends[slot]
        starts[slot], ends[slot] = seat, end
        seat, parties = end, parties + 1
    count = 0
    for party in range(parties):
        first = count
        for seat in range(starts[party], min(ends[party], starts[party] + len(manifest) - count)):
            i = count
            while i > first and places[manifest[i - 1]["seat"]]["depth"] < places[seat]["depth"]:
                manifest[i]["seat"] = manifest[i - 1]["seat"]  # a party files in window first
                i -= 1
            manifest[i]["seat"] = seat
            manifest[count]["party"] = party
            manifest[count]["bags"] = tables[BAGS, _quantile(random_bits(key, seat), 1)]
            count += 1


@kernel
def draw_behaviour(
    key: int, manifest: np.ndarray, tables: np.ndarray, behaviour: np.ndarray, parties: np.ndarray
) -> int:
    """Fill `behaviour`, and `parties` in a random order. Returns the number of parties."""
    key, n = random_bits(key, 1), len(manifest)
    count = start = 0
    for i in range(n):
        bits, own = random_bits(key, i), behaviour[i]
        own["gap"] = tables[GAP, _quantile(bits, 0)]
        own["step"] = tables[STEP, _quantile(bits, 1)]
        own["stow"] = tables[STOW, _quantile(bits, 2)]
        own["movement"] = tables[MOVEMENT, _quantile(bits, 3)]
        if i + 1 == n or manifest[i + 1]["party"] != manifest[i]["party"]:
            more = random_bits(key, n + i)
            slot = below(more, count + 1)
            parties[count] = parties[slot]
            party = parties[slot]
            party["start"], party["end"] = start, i + 1
            party["conduct"] = tables[CONDUCT, _quantile(bits, 4)]
            party["cue"] = ((more & 0xFFFFFF) * n) >> 24
            count, start = count + 1, i + 1
    return count
