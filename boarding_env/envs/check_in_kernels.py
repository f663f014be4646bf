"""The compiled observation of `CheckIn-v0`. It reads no party later than the one at the desk."""

import numpy as np

from boarding_env.envs.core import clip
from boarding_env.jit import kernel

GROUP_FEATURES = (
    "open",
    "exists",
    "position",
    "first",
    "last",
    "blocked_by",
    "tied_with",
    "blocks",
    "load",
    "bag_load",
    "bags_in_row",
    "bags_just_ahead",
    "bags_just_behind",
    "bags_ahead",
    "bags_behind",
)
SHARED_FEATURES = (
    "row",
    "party_size",
    "bags",
    "carriers",
    "most_bags",
    "deepest",
    "shallowest",
    "unknown_inside",
    "unknown_outside",
    "known_inside",
    "known_outside",
    "progress",
)
PER_GROUP = len(GROUP_FEATURES)
NEAR_ROWS = 3


@kernel
def observe(
    known: np.ndarray,
    desk: int,
    expected: int,
    places: np.ndarray,
    rows: np.ndarray,
    groups: np.ndarray,
    first_group: int,
    history: bool,
    out: np.ndarray,
) -> None:
    """`known[:desk]` have checked in, and `known[desk:]` are the party at the desk."""
    slots = (len(out) - len(SHARED_FEATURES)) // PER_GROUP
    out[:] = 0
    per_group, shared = out[: slots * PER_GROUP].reshape(slots, PER_GROUP), out[slots * PER_GROUP :]
    for k in range(slots):
        per_group[k, 0] = per_group[k, 1] = 1
        per_group[k, 2] = 2 * k / max(slots - 1, 1) - 1
        per_group[k, 3], per_group[k, 4] = k == 0, k == slots - 1
    size = len(known) - desk
    if size == 0:
        return

    in_party = np.zeros(len(places), np.bool_)
    for i in range(desk, len(known)):
        in_party[known[i]["seat"]] = True
    row, shared[6] = 0.0, 3
    for i in range(desk, len(known)):
        seat, bags = known[i]["seat"], known[i]["bags"]
        place = places[seat]
        row += rows[seat] / size
        shared[2] += bags / 2
        shared[3] += (bags > 0) / 2
        shared[4] = max(shared[4], bags - 1)
        shared[5], shared[6] = max(shared[5], place["depth"]), min(shared[6], place["depth"])
        for other in range(max(seat - 25, 0), place["row_end"]):
            if places[other]["half_row"] != place["half_row"] or in_party[other]:
                continue
            inside = places[other]["depth"] < place["depth"]  # between this seat and the aisle
            given = groups[other] - first_group if history else -1
            shared[(7 if given < 0 else 9) + (0 if inside else 1)] += 1
            for k in range(slots if given >= 0 else 0):
                if k == given:
                    per_group[k, 6] += 1
                elif inside == (given < k):
                    per_group[k, 5 if inside else 7] += 1
    shared[0], shared[1] = 4 * row / max(rows[-1], 1) - 2, size - 1
    shared[11] = 2 * desk / expected - 1 if history else 0

    scale, aisle = slots / expected, places[known[desk]["seat"]]["aisle"]
    for i in range(desk if history else 0):
        seat, k = known[i]["seat"], groups[known[i]["seat"]] - first_group
        if k < 0:
            continue
        bags, offset = known[i]["bags"], rows[seat] - row
        effort = 0.2 + (0.4 + 0.6 * bags if bags else 0.0)  # roughly, in stows of one bag
        per_group[k, 8] += scale
        per_group[k, 9] += scale * effort
        if places[seat]["aisle"] != aisle:
            continue
        if abs(offset) < 1:
            per_group[k, 10] += effort / 2
        elif abs(offset) <= NEAR_ROWS:
            per_group[k, 11 if offset < 0 else 12] += effort / 4
        else:
            per_group[k, 13 if offset < 0 else 14] += scale * effort
    for i in range(len(out)):
        out[i] = clip(out[i])


@kernel
def admit_first(passengers: np.ndarray, desk: int, groups: np.ndarray) -> None:
    """Those who passed the desk without a step are in parties that board first."""
    while desk > 0 and groups[passengers[desk - 1]["seat"]] == 0:
        desk -= 1
        groups[passengers[desk]["seat"]] = 1
