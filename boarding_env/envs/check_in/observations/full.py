"""`observation="full"`: the party at the desk, and each group's passengers and bags so far.

`observation="party"` is the same with the earlier check-ins hidden.
`docs/reference/observations.md` explains each feature, and the tests have a plain version of both.
"""

from typing import Any, NamedTuple

import numpy as np

from boarding_env._runtime.jit import inline, lean_kernel, one_signature
from boarding_env._runtime.limits import MAX_BAGS
from boarding_env.envs.check_in.state import BOARDS_FIRST, CheckInState, at_desk, checked_in
from boarding_env.envs.observer import Features, Observer, clear, clip_all, features_from, indices

NEAR_ROWS = 3
IN_ROW, JUST_BEFORE, JUST_BEYOND, BEFORE, BEYOND = range(5)  # the bands of rows around a party
ORDER_FEATURES = ("position", "first", "last", "blocked_by", "tied_with", "blocks")
NEIGHBOUR_FEATURES = ("unknown_inside", "unknown_outside", "known_inside", "known_outside")
# In the order of `band_of`.
BAND_FEATURES = ("bags_in_row", "bags_just_ahead", "bags_just_behind", "bags_ahead", "bags_behind")
FEATURES = Features(
    group=("open", "exists", *ORDER_FEATURES, "load", "bag_load", *BAND_FEATURES),
    shared=(
        "row",
        "party_size",
        "bags",
        "carriers",
        "most_bags",
        "deepest",
        "shallowest",
        *NEIGHBOUR_FEATURES,
        "progress",
    ),
)
GROUP = indices(FEATURES.group)
SHARED = indices(FEATURES.shared)

NOBODY_KNOWN = 2**15  # above every group
# Roughly how long a passenger blocks the aisle, by the number of bags, in stows of one.
BLOCKING = np.array([0.2 + (0.4 + 0.6 * bags if bags else 0.0) for bags in range(MAX_BAGS + 1)])


class FullCheckInObserver(Observer):
    """The default observation, for one cabin and one profile."""

    features = FEATURES
    shows_history = True

    def write(self, state: CheckInState, envs: np.ndarray, observations: np.ndarray) -> None:
        _write(state, self.shows_history, envs, observations)


class PartyObserver(FullCheckInObserver):
    """What a desk knows without a record of who has checked in."""

    shows_history = False


class FeatureRow(NamedTuple):
    """One episode's observation, for code that serves more than one list of features.

    Attributes:
        values: The whole observation.
        group: The `indices` of a group's features, which include `ORDER_FEATURES`.
        shared: Those of the shared ones, which include `NEIGHBOUR_FEATURES`.
    """

    values: np.ndarray
    group: Any
    shared: Any


@inline
def band_of(offset: float) -> int:
    """The band of a seat that is this many rows beyond the party."""
    is_outside_row = abs(offset) >= 1
    return is_outside_row * (JUST_BEFORE + (offset > 0) + 2 * (abs(offset) > NEAR_ROWS))


@inline
def _is_in(party: np.ndarray, seat: int) -> bool:
    found = False
    for member in range(len(party)):
        found |= party[member]["seat"] == seat
    return found


@inline
def count_neighbours(
    seats: np.ndarray,
    party: np.ndarray,
    calls: np.ndarray,
    first_call: int,
    least_known_call: int,
    groups: int,
    row: FeatureRow,
) -> None:
    """Count the others in the party's half-rows: who would be in whose way, in each group.

    Args:
        seats: The episode's cabin.
        party: The arrivals at the desk.
        calls: When each seat boards, as a number that rises with time.
        first_call: That of the first free group.
        least_known_call: A seat with a lower one counts as not checked in.
        groups: The number of free groups.
        row: The observation that the counts are added to.
    """
    shared = row.values[len(row.values) - len(row.shared) :]
    for member in range(len(party)):
        own = seats[party[member]["seat"]]
        for other in range(own["half_row_start"], own["half_row_stop"]):
            if _is_in(party, other):
                continue
            inside = seats[other]["depth"] < own["depth"]  # between this seat and the aisle
            if calls[other] < least_known_call:
                shared[row.shared.unknown_inside if inside else row.shared.unknown_outside] += 1
                continue
            shared[row.shared.known_inside if inside else row.shared.known_outside] += 1
            their_group = np.int64(calls[other]) - first_call
            for group in range(groups):
                features = row.values[np.uint64(group * len(row.group)) :]
                features[row.group.blocked_by] += inside & (their_group < group)
                features[row.group.tied_with] += their_group == group
                features[row.group.blocks] += (not inside) & (their_group > group)


@inline
def _write_party(seats: np.ndarray, party: np.ndarray, shared: np.ndarray) -> float:
    """The features of the party itself. Returns its mean row."""
    mean_row = 0.0
    shared[SHARED.shallowest] = 3
    for member in range(len(party)):
        bags = np.int64(party[member]["bags"])
        depth = seats[party[member]["seat"]]["depth"]
        mean_row += party[member]["row"] / len(party)
        shared[SHARED.bags] += bags / 2
        shared[SHARED.carriers] += (bags > 0) / 2
        shared[SHARED.most_bags] = max(shared[SHARED.most_bags], bags - 1)
        shared[SHARED.deepest] = max(shared[SHARED.deepest], depth)
        shared[SHARED.shallowest] = min(shared[SHARED.shallowest], depth)
    shared[SHARED.row] = 4 * mean_row / max(seats[-1]["row"], 1) - 2
    shared[SHARED.party_size] = len(party) - 1
    return mean_row


@inline
def _write_history(
    state: CheckInState, env: int, party_row: float, observations: np.ndarray
) -> None:
    """Add up each group's passengers and bags."""
    episode = state.episodes[env]
    per_equal_share = episode["groups"] / episode["seats"]
    aisle = at_desk(state, env)[0]["aisle"]
    earlier = checked_in(state, env)
    for index in range(len(earlier)):
        other = earlier[index]
        if other["group"] == BOARDS_FIRST:
            continue
        effort = BLOCKING[other["bags"]]
        band = band_of(other["row"] - party_row)
        near_weight = 0.5 if band == IN_ROW else 0.25
        weight = per_equal_share if band >= BEFORE else near_weight
        own = features_from(observations, env, other["group"] * len(GROUP))
        own[GROUP.load] += per_equal_share
        own[GROUP.bag_load] += per_equal_share * effort
        own[np.uint64(GROUP.bags_in_row + band)] += weight * effort * (other["aisle"] == aisle)


@one_signature
@lean_kernel
def _write(
    state: CheckInState, shows_history: bool, envs: np.ndarray, observations: np.ndarray
) -> None:
    for env in envs:
        episode = state.episodes[env]
        groups = episode["groups"]
        values = observations[env]
        clear(values, len(values))
        for group in range(groups):
            own = features_from(observations, env, group * len(GROUP))
            own[GROUP.open] = own[GROUP.exists] = 1
            own[GROUP.position] = 2 * group / max(groups - 1, 1) - 1
            own[GROUP.first] = group == 0
            own[GROUP.last] = group == groups - 1
        party = at_desk(state, env)
        if len(party) == 0:
            continue

        seats = state.cabins[env, : episode["seats"]]
        shared = features_from(observations, env, state.masks.shape[1] * len(GROUP))
        party_row = _write_party(seats, party, shared)
        first_group = episode["first_group"]
        least_known = first_group if shows_history else NOBODY_KNOWN
        row = FeatureRow(values, GROUP, SHARED)
        count_neighbours(seats, party, state.groups[env], first_group, least_known, groups, row)
        if shows_history:
            shared[SHARED.progress] = 2 * episode["start"] / episode["seats"] - 1
            _write_history(state, env, party_row, observations)
        clip_all(values)
