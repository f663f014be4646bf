"""The queue at the gate."""

import numpy as np

from boarding_env._runtime.jit import kernel
from boarding_env.simulator.records import COMPLIES, GOES_FIRST, GOES_LAST, IGNORES_CALL, PREBOARDS

# The calls are numbered in order: preboarders, priority, the groups, basic fares, and the late.
PREBOARDING_CALL = 0
PRIORITY_CALL = 1  # group g has call g + 1
TURN = np.dtype([("call", "u2"), ("place", "u2")])  # a party's call, and its place within it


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
    call_starts = np.zeros(late_call + 2, np.uint32)  # at first the sizes, each one slot later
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
