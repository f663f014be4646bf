"""The compiled steps of `CheckIn-v0`, over many flights at once."""

import numpy as np

from boarding_env._runtime.jit import inline, lean_kernel, one_signature
from boarding_env.envs.check_in.state import (
    BOARDS_FIRST,
    FIRST_FREE_CALL,
    NOT_CHECKED_IN,
    PRIORITY_CALL,
    CheckInState,
)
from boarding_env.envs.core import OUT_OF_RANGE
from boarding_env.simulator.records import BASIC, PREBOARD, PRIORITY, STANDARD, UNKNOWN


@one_signature
@lean_kernel
def load_cabin(
    state: CheckInState, env: int, seats: np.ndarray, places: np.ndarray, groups: int
) -> None:
    """Give an episode its cabin, from `ProblemArrays.seats` and the simulator's places."""
    episode = state.episodes[env]
    episode["seats"] = len(seats)
    episode["groups"] = groups
    episode["first_group"] = 1
    episode["farthest"] = 0
    for group in range(state.masks.shape[1]):
        state.masks[env, group] = group < groups

    last_row = seats[-1]["row"]
    half_row_stop = len(seats)
    for index in range(len(seats) - 1, -1, -1):
        place = places[index]
        seat = state.cabins[env, index]
        seat["row"] = place["row"]
        seat["from_door"] = last_row - place["row"] if place["door"] else place["row"]
        seat["half_row_start"] = place["half_row"]
        seat["half_row_stop"] = half_row_stop
        seat["door"] = place["door"]
        seat["aisle"] = place["aisle"]
        seat["side"] = seats[index]["side"]
        seat["depth"] = place["depth"]
        seat["boards_first"] = place["boards_first"]
        if place["half_row"] == index:
            half_row_stop = index
        if place["boards_first"]:
            episode["first_group"] = 2
        episode["farthest"] = max(episode["farthest"], seat["from_door"])


@inline
def _tier_shown(tier: int) -> int:
    if tier == PREBOARD:
        return PRIORITY
    return STANDARD if tier == UNKNOWN else tier


@inline
def _list_arrivals(state: CheckInState, env: int, passengers: np.ndarray, start: int) -> None:
    """Write the arrivals from `start`, which is where a party begins, to the end of the flight."""
    state.episodes[env]["passengers"] = len(passengers)
    party_start = start
    boards_first = False
    for index in range(start, len(passengers)):
        passenger = passengers[index]
        seat = state.cabins[env, passenger["seat"]]
        is_last = index + 1 == len(passengers)
        arrival = state.arrivals[env, index]
        arrival["seat"] = passenger["seat"]
        arrival["row"] = seat["row"]
        arrival["door"] = seat["door"]
        arrival["aisle"] = seat["aisle"]
        arrival["lane"] = 2 * seat["door"] + seat["aisle"]
        arrival["bags"] = passenger["bags"]
        arrival["tier"] = _tier_shown(passenger["tier"])
        arrival["ends_party"] = is_last or passengers[index + 1]["party"] != passenger["party"]
        boards_first |= seat["boards_first"] > 0
        if arrival["ends_party"]:
            for member in range(party_start, index + 1):
                state.arrivals[env, member]["group"] = BOARDS_FIRST if boards_first else 0
            party_start = index + 1
            boards_first = False


@inline
def _call_of(arrival: np.void, groups: int) -> int:
    if arrival["tier"] == BASIC:
        return FIRST_FREE_CALL + groups
    if arrival["tier"] == PRIORITY or arrival["group"] == BOARDS_FIRST:
        return PRIORITY_CALL
    return FIRST_FREE_CALL + arrival["group"]


@inline
def _bring_next_party(state: CheckInState, env: int) -> bool:
    """Let first class through, up to the next party to decide. Says whether the pattern changed."""
    episode = state.episodes[env]
    arrivals = state.arrivals[env]
    index = episode["stop"]
    changed = False
    while index < episode["passengers"] and arrivals[index]["group"] == BOARDS_FIRST:
        seat = arrivals[index]["seat"]
        changed |= state.patterns[env, seat] != 1
        state.groups[env, seat] = state.patterns[env, seat] = 1
        state.calls[env, seat] = _call_of(arrivals[index], episode["groups"])
        index += 1
    episode["start"] = index
    if index < episode["passengers"]:
        while not arrivals[index]["ends_party"]:
            index += 1
        index += 1
    episode["stop"] = index
    return changed


@one_signature
@lean_kernel
def begin(state: CheckInState, env: int, passengers: np.ndarray) -> bool:
    """Bring the first party of a flight to the desk. Returns whether there is one."""
    episode = state.episodes[env]
    _list_arrivals(state, env, passengers, 0)
    state.groups[env, :] = 0
    state.calls[env, :] = NOT_CHECKED_IN
    episode["stop"] = 0
    _bring_next_party(state, env)
    return episode["start"] < episode["passengers"]


@one_signature
@lean_kernel
def replace_later_arrivals(state: CheckInState, env: int, passengers: np.ndarray) -> None:
    """Carry on with another flight, which is the same up to the party at the desk."""
    _list_arrivals(state, env, passengers, state.episodes[env]["stop"])


@inline
def _give_party(state: CheckInState, env: int, group: int) -> None:
    episode = state.episodes[env]
    number = group + episode["first_group"]
    for index in range(episode["start"], episode["stop"]):
        arrival = state.arrivals[env, index]
        seat = arrival["seat"]
        # The other tiers board by their tier, whatever their group.
        state.stale[env] |= state.patterns[env, seat] != number and arrival["tier"] == STANDARD
        state.groups[env, seat] = state.patterns[env, seat] = number
        arrival["group"] = group
        state.calls[env, seat] = _call_of(arrival, episode["groups"])


@one_signature
@lean_kernel
def advance(state: CheckInState, actions: np.ndarray) -> int:
    """Give each party at a desk its group. Returns how many episodes ended, or `OUT_OF_RANGE`."""
    for action in actions:
        if not 0 <= action < state.masks.shape[1]:
            return OUT_OF_RANGE
    endings = 0
    for env in range(len(actions)):
        episode = state.episodes[env]
        state.ended[env] = state.redirected[env] = False
        if episode["start"] == episode["stop"]:
            continue
        group = min(actions[env], episode["groups"] - 1)  # only padding is masked
        state.redirected[env] = group != actions[env]
        _give_party(state, env, group)
        state.stale[env] |= _bring_next_party(state, env)
        state.ended[env] = episode["start"] == episode["stop"]
        endings += state.ended[env]
    return endings
