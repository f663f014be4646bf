"""How the passengers of a flight behave in one run: their pace, and their queue at the gate."""

import math

import numpy as np

from boarding_env._runtime.jit import kernel
from boarding_env.simulator.passengers import draw_tiers
from boarding_env.simulator.random_numbers import (
    FORWARD,
    HABITS,
    PACE,
    REACTIONS,
    below,
    quantile,
    random_bits,
    uniform,
)
from boarding_env.simulator.records import (
    BASIC,
    COMPLIES,
    GOES_FIRST,
    GOES_LAST,
    IGNORES_CALL,
    PREBOARD,
    PREBOARDS,
    PRIORITY,
    UNKNOWN,
)
from boarding_env.simulator.traffic import QUANTILES

# The tiers that have a call of their own, as a set with a bit for each.
CALLED_APART = 1 << PRIORITY | 1 << BASIC | 1 << PREBOARD
# The calls are numbered in order: preboarders, priority, the groups, basic fares, and the late.
PREBOARDING_CALL = 0
PRIORITY_CALL = 1  # group g has call g + 1
TURN = np.dtype([("call", "u2"), ("place", "u2")])  # a party's call, and its place within it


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
    habits = random_bits(key, HABITS)
    count = len(passengers)
    # With one speed every step is the table's first, which keeps the rest out of the CPU's cache.
    speed_mask = 0 if traffic["one_speed"] else -1
    party_count = 0
    party_start = 0
    tiers_aboard = 0  # a bit for each
    for i in range(count):
        bits = random_bits(habits, i)
        own = behaviour[i]
        own["gap"] = traffic["gap"][quantile(bits, 0)]
        own["step"] = traffic["step"][quantile(bits & speed_mask, 1)]
        own["stow"] = traffic["stow"][quantile(bits, 2)]
        own["movement"] = traffic["movement"][quantile(bits, 3)]
        own["reaction"] = 0
        own["forward"] = 0

        ends_party = i + 1 == count or passengers[i + 1]["party"] != passengers[i]["party"]
        if ends_party:
            party_bits = random_bits(habits, count + i)
            party = parties[np.uint32(below(party_bits, party_count + 1))]
            parties[np.uint32(party_count)] = party  # the one that was there moves to the end
            party["start"] = party_start
            party["end"] = i + 1
            party["conduct"] = traffic["conduct"][quantile(bits, 4)]
            party["cue"] = ((party_bits & 0xFFFFFF) * count) >> 24  # the bits that `below` left
            party_count += 1
            party_start = i + 1
            tiers_aboard |= 1 << passengers[i]["tier"]

    if traffic["reaction"][-1]:
        reactions = random_bits(key, REACTIONS)
        for i in range(count):
            behaviour[i]["reaction"] = traffic["reaction"][quantile(random_bits(reactions, i), 0)]
    if traffic["gate_sigma"] or traffic["stow_sigma"]:
        _vary_pace(random_bits(key, PACE), traffic, behaviour[:count])
    if traffic["finite_bins"] and traffic["stow_forward"]:
        _draw_forward_stowing(random_bits(key, FORWARD), places, traffic, passengers, behaviour)

    if traffic["has_tiers"] and tiers_aboard & 1 << UNKNOWN:
        passengers = passengers.copy()  # a manifest is shared between runs
        draw_tiers(key, places, traffic, passengers)
    if tiers_aboard & 1 << PREBOARD:
        _follow_named_preboarders(passengers, parties[:party_count])
    if traffic["has_tiers"] or tiers_aboard & CALLED_APART:
        _follow_tiers(passengers, parties[:party_count])
    return party_count


@kernel
def _vary_pace(key: int, traffic: np.void, behaviour: np.ndarray) -> None:
    """Scale the whole flight's gate and stowing, each by a lognormal factor with a mean of 1."""
    # Box and Muller's way to two independent normal numbers.
    radius = math.sqrt(-2 * math.log(uniform(random_bits(key, 0))))
    angle = 2 * math.pi * uniform(random_bits(key, 1))
    gate_sigma = traffic["gate_sigma"]
    stow_sigma = traffic["stow_sigma"]
    gate_factor = math.exp(gate_sigma * (radius * math.cos(angle) - gate_sigma / 2))
    stow_factor = math.exp(stow_sigma * (radius * math.sin(angle) - stow_sigma / 2))
    for i in range(len(behaviour)):
        own = behaviour[i]
        own["gap"] = int(own["gap"] * gate_factor + 0.5)
        own["stow"] = int(own["stow"] * stow_factor + 0.5)


@kernel
def _draw_forward_stowing(
    key: int, places: np.ndarray, traffic: np.void, passengers: np.ndarray, behaviour: np.ndarray
) -> None:
    """Let some passengers choose the bin of a row that they pass, each row as likely."""
    last_row = places[-1]["row"]
    for i in range(len(passengers)):
        bits = random_bits(key, i)
        place = places[np.uint32(passengers[i]["seat"])]
        rows_passed = last_row - place["row"] if place["door"] else place["row"]
        if rows_passed and quantile(bits, 0) < traffic["stow_forward"] * QUANTILES:
            behaviour[i]["forward"] = 1 + below(bits, rows_passed)


@kernel
def _follow_named_preboarders(passengers: np.ndarray, parties: np.ndarray) -> None:
    """Where a manifest says who preboards, they all do, and nobody else is drawn to."""
    for i in range(len(parties)):
        party = parties[i]
        if passengers[party["start"]]["tier"] == PREBOARD:
            party["conduct"] = PREBOARDS
        elif party["conduct"] == PREBOARDS:
            party["conduct"] = COMPLIES


@kernel
def _follow_tiers(passengers: np.ndarray, parties: np.ndarray) -> None:
    """A tier replaces the call of its party, and of any party that takes its cue from it."""
    for i in range(len(parties)):
        party = parties[i]
        conduct = party["conduct"]
        if conduct == COMPLIES or conduct == IGNORES_CALL:  # noqa: SIM109 (`in` is a slow loop)
            leader = party["start"] if conduct == COMPLIES else party["cue"]
            tier = passengers[leader]["tier"]
            if tier == BASIC:
                conduct = GOES_LAST
            if tier == PRIORITY or tier == PREBOARD:  # noqa: SIM109
                conduct = GOES_FIRST
            party["conduct"] = conduct


@kernel
def line_up(
    passengers: np.ndarray, parties: np.ndarray, groups: np.ndarray, queue: np.ndarray
) -> int:
    """Fill `queue` with indices of passengers. Returns the position of the first who is late.

    A party goes with its earliest member. This is a counting sort by call, so within a call the
    parties keep the random order that they came in.
    """
    last_group = groups[0]
    for seat in range(len(groups)):
        last_group = max(last_group, groups[seat])
    basic_call = PRIORITY_CALL + last_group + 1
    late_call = basic_call + 1

    turns = np.empty(len(parties), TURN)
    call_starts = np.zeros(late_call + 2, np.uint32)  # at first the sizes, each one entry later
    for i in range(len(parties)):
        party = parties[i]
        start = party["start"]
        end = party["end"]
        conduct = party["conduct"]
        if conduct == COMPLIES:
            group = groups[np.uint32(passengers[start]["seat"])]
            member = start + 1
            while member < end:  # a range would cost more to set up than most parties take
                group = min(group, groups[np.uint32(passengers[member]["seat"])])
                member += 1
            call = PRIORITY_CALL + group
        elif conduct == IGNORES_CALL:
            call = PRIORITY_CALL + groups[np.uint32(passengers[party["cue"]]["seat"])]
        elif conduct == GOES_FIRST:
            call = PRIORITY_CALL
        elif conduct == GOES_LAST:
            call = basic_call
        elif conduct == PREBOARDS:
            call = PREBOARDING_CALL
        else:
            call = late_call
        counter = np.uint32(call + 1)
        turns[i]["call"] = call
        turns[i]["place"] = call_starts[counter]
        call_starts[counter] += end - start

    for call in range(late_call):
        call_starts[call + 1] += call_starts[call]

    for i in range(len(parties)):
        position = call_starts[turns[i]["call"]] + turns[i]["place"]
        member = np.int64(parties[i]["start"])
        queue[position] = member
        while member + 1 < parties[i]["end"]:
            position += np.uint64(1)
            member += 1
            queue[position] = member
    return call_starts[late_call]
