"""The compiled observations of `CheckIn-v0`. None reads a party later than the one at the desk.

Each fills the rows `envs` of `observations`, in the order of its names in `FEATURES`.
"""

import numpy as np

from boarding_env.envs.core import clip
from boarding_env.envs.features import FEATURES
from boarding_env.jit import inline, kernel
from boarding_env.limits import MAX_BAGS
from boarding_env.simulator.traffic import BASIC, PRIORITY

PER_GROUP, SHARED = map(len, FEATURES["CheckIn-v0", "full"])
TRAFFIC_PER_GROUP, TRAFFIC_SHARED = map(len, FEATURES["CheckIn-v0", "traffic"])
RAW_PER_GROUP, RAW_SHARED = map(len, FEATURES["CheckIn-v0", "raw"])
RAW_PLANES = ("seat", "group", "bags", "tier")

# What a scenario fixes before anyone checks in.
CONDITIONS = np.dtype(
    [
        ("effort", "f8", MAX_BAGS + 1),  # by the number of bags, in stows of one
        ("mean_effort", "f8"),
        ("mean_size", "f8"),  # of a party
        ("passengers", "f8"),  # on an average flight: this flight's own number would be a leak
        ("farthest", "f8"),  # rows from a door
        ("shown", "f4", 16),  # the last of the shared features, ready to copy
    ]
)
NEAR_ROWS = 3
HIDDEN = 2**15  # above every group
# Roughly how long a passenger blocks the aisle, by the number of bags, in stows of one.
BLOCKING = np.array([0.2 + (0.4 + 0.6 * bags if bags else 0.0) for bags in range(MAX_BAGS + 1)])


@inline
def _count_neighbours(
    seats: np.ndarray,
    party: np.ndarray,
    calls: np.ndarray,
    known_from: int,
    first_group: int,
    each: np.ndarray,
    shared: np.ndarray,
) -> None:
    """The others in the party's half-rows: who would be in whose way, were it in each group."""
    for member in range(len(party)):
        own = seats[party[member]["seat"]]
        for other in range(own["half_start"], own["half_end"]):
            together = False
            for i in range(len(party)):
                together |= party[i]["seat"] == other
            if together:
                continue
            inside = seats[other]["depth"] < own["depth"]  # between this seat and the aisle
            known, given = calls[other] >= known_from, calls[other] - first_group
            shared[(9 if known else 7) + (0 if inside else 1)] += 1
            for k in range(len(each) if known else 0):
                if k == given:
                    each[k, 6] += 1
                elif inside == (given < k):
                    each[k, 5 if inside else 7] += 1


@inline
def _band(offset: float) -> int:
    """0 in the party's row, 1 and 2 just before and beyond it, and 3 and 4 farther off."""
    return (abs(offset) >= 1) * (1 + (offset > 0) + 2 * (abs(offset) > NEAR_ROWS))


@kernel
def observe_full(
    history: bool,
    envs: np.ndarray,
    cabins: np.ndarray,
    episodes: np.ndarray,
    arrivals: np.ndarray,
    groups: np.ndarray,
    observations: np.ndarray,
) -> None:
    """`full`, or without `history`, `party`."""
    slots = (observations.shape[1] - SHARED) // PER_GROUP
    for env in envs:
        episode, seats, out = episodes[env], cabins[env], observations[env]
        count, start, total = episode["groups"], episode["start"], episode["seats"]
        out[:] = 0
        each, shared = out[: count * PER_GROUP].reshape(count, PER_GROUP), out[slots * PER_GROUP :]
        for k in range(count):
            each[k, 0] = each[k, 1] = 1
            each[k, 2] = 2 * k / max(count - 1, 1) - 1
            each[k, 3], each[k, 4] = k == 0, k == count - 1
        earlier, party = arrivals[env, :start], arrivals[env, start : episode["stop"]]
        if len(party) == 0:
            continue

        row, shared[6] = 0.0, 3
        for i in range(len(party)):
            bags, depth = party[i]["bags"], seats[party[i]["seat"]]["depth"]
            row += party[i]["row"] / len(party)
            shared[2] += bags / 2
            shared[3] += (bags > 0) / 2
            shared[4] = max(shared[4], bags - 1)
            shared[5], shared[6] = max(shared[5], depth), min(shared[6], depth)
        shared[0], shared[1] = 4 * row / max(seats[total - 1]["row"], 1) - 2, len(party) - 1
        shared[11] = 2 * start / total - 1 if history else 0
        first = episode["first_group"]
        known_from = first if history else HIDDEN
        _count_neighbours(seats, party, groups[env], known_from, first, each, shared)

        scale, aisle = count / total, party[0]["aisle"]
        for i in range(start if history else 0):
            other = earlier[i]
            if other["slot"] >= 0:
                slot, effort = np.uint8(other["slot"]), BLOCKING[np.uint8(other["bags"])]
                band = _band(other["row"] - row)
                weight = scale if band > 2 else 0.25 if band else 0.5
                each[slot, 8] += scale
                each[slot, 9] += scale * effort
                each[slot, np.uint8(10 + band)] += weight * effort * (other["aisle"] == aisle)
        for i in range(len(out)):
            out[i] = clip(out[i])


@kernel
def observe_traffic(
    envs: np.ndarray,
    cabins: np.ndarray,
    conditions: np.ndarray,
    episodes: np.ndarray,
    arrivals: np.ndarray,
    observations: np.ndarray,
) -> None:
    """Distances count from the party's own door, and totals are shares, so that cabins compare."""
    slots = (observations.shape[1] - TRAFFIC_SHARED) // TRAFFIC_PER_GROUP
    calls = np.empty(cabins.shape[1], np.int16)  # 1 for priority, the free groups, then basic fares
    for env in envs:
        episode, seats, usual, out = episodes[env], cabins[env], conditions[env], observations[env]
        count, start = episode["groups"], episode["start"]
        out[:] = 0
        each = out[: count * TRAFFIC_PER_GROUP].reshape(count, TRAFFIC_PER_GROUP)
        shared = out[slots * TRAFFIC_PER_GROUP :]
        for k in range(count):
            each[k, 0] = each[k, 1] = 1
            each[k, 2] = 4 * (k + 0.5) / count - 2
            each[k, 3], each[k, 4] = k == 0, k == count - 1
        for i in range(21, TRAFFIC_SHARED):
            shared[i] = usual["shown"][i - 21]
        earlier, party = arrivals[env, :start], arrivals[env, start : episode["stop"]]
        if len(party) == 0:
            continue

        size, lead = len(party), party[0]
        row = distance = effort = most = carriers = 0.0
        deepest = shallowest = seats[lead["seat"]]["depth"]
        for i in range(size):
            seat, own = seats[party[i]["seat"]], usual["effort"][party[i]["bags"]]
            row, distance = row + seat["row"], distance + seat["from_door"]
            effort, most, carriers = effort + own, max(most, own), carriers + (own > 0)
            deepest, shallowest = max(deepest, seat["depth"]), min(shallowest, seat["depth"])
        row, distance = row / size, distance / size

        calls[:] = 0
        grouped = in_lane = parties = 0
        efforts, outwards = 0.0, 1 - 2 * lead["door"]
        for i in range(start):
            other = earlier[i]
            own = usual["effort"][np.uint8(other["bags"])]
            efforts, parties = efforts + own, parties + other["ends_party"]
            if other["slot"] < 0 or other["tier"] == PRIORITY or other["tier"] == BASIC:
                calls[other["seat"]] = count + 2 if other["tier"] == BASIC else 1
                continue
            slot, band = np.uint8(other["slot"]), _band((other["row"] - row) * outwards)
            same_lane = (other["door"] == lead["door"]) & (other["aisle"] == lead["aisle"])
            calls[other["seat"]], grouped, in_lane = slot + 2, grouped + 1, in_lane + same_lane
            each[slot, 8] += 1
            each[slot, 9] += own
            each[slot, np.uint8(10 + band)] += (own + 0.25) * same_lane
        _count_neighbours(seats, party, calls, 1, 2, each, shared)
        # The added constants keep a mean near its expected value until enough have checked in.
        mean_effort = (efforts + 10 * usual["mean_effort"]) / (start + 10)
        mean_size = (start + 10 * usual["mean_size"]) / (parties + 10)
        for k in range(count):
            each[k, 9] = 3 * (each[k, 9] - each[k, 8] * mean_effort) / (each[k, 8] + 5)
            each[k, 8] = 2 * (count * each[k, 8] - grouped) / (grouped + 20)
            for band in range(5):
                each[k, 10 + band] *= count / (in_lane + 15) if band > 2 else 0.4

        shared[0], shared[1] = 4 * distance / max(usual["farthest"], 1) - 2, size - 1
        shared[2], shared[3], shared[4] = effort - 1, carriers / 2 - 0.5, 1.5 * most - 1.2
        shared[5], shared[6] = deepest - 1, shallowest - 1
        shared[11] = 2 * start / usual["passengers"] - 1
        shared[12] = 2 * (effort / size - mean_effort)
        shared[13], shared[14] = 2 / (1 + distance), 2 / (1 + usual["farthest"] - distance)
        shared[15], shared[16] = lead["door"], seats[lead["seat"]]["side"] - 0.5
        shared[17], shared[18] = lead["tier"] == PRIORITY, lead["tier"] == BASIC
        shared[19], shared[20] = 4 * (mean_effort - 0.8), 2 * (mean_size - 1.5)
        for i in range(len(out)):
            out[i] = clip(out[i])


@kernel
def observe_raw(
    places: int,
    envs: np.ndarray,
    cabins: np.ndarray,
    conditions: np.ndarray,
    episodes: np.ndarray,
    arrivals: np.ndarray,
    observations: np.ndarray,
) -> None:
    """After the features come `RAW_PLANES`, each with a number for each of the grid's `places`."""
    grid = observations.shape[1] - len(RAW_PLANES) * places
    slots = (grid - RAW_SHARED) // RAW_PER_GROUP
    for env in envs:
        episode, seats, out = episodes[env], cabins[env], observations[env]
        out[:] = 0
        out[: episode["groups"] * RAW_PER_GROUP] = 1
        for i in range(RAW_SHARED):
            out[slots * RAW_PER_GROUP + i] = conditions[env]["shown"][i]
        planes = out[grid:].reshape(len(RAW_PLANES), places)
        for i in range(episode["seats"]):
            planes[0, seats[i]["place"]] = -1 if seats[i]["boards_first"] else 1
        for i in range(episode["stop"]):
            passenger = arrivals[env, i]
            place, given = seats[passenger["seat"]]["place"], i < episode["start"]
            group = passenger["slot"] + episode["first_group"]
            planes[1, place] = max(group, 1) / slots if given else -1
            planes[2, place] = passenger["bags"]
            planes[3, place] = int(passenger["tier"] == BASIC) - int(passenger["tier"] == PRIORITY)
