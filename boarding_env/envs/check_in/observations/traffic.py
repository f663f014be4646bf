"""`observation="traffic"`: `full` for any cabin and profile.

Distances count from the party's own door, and totals are shares, so that cabins compare. *Effort*
is the time to stow, in stows of one bag. `docs/reference/observations.md` explains each feature.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from boarding_env._runtime.jit import inline, lean_kernel, one_signature
from boarding_env._runtime.limits import MAX_BAGS
from boarding_env.envs.check_in.observations.full import (
    BEFORE,
    NEIGHBOUR_FEATURES,
    ORDER_FEATURES,
    FeatureRow,
    band_of,
    count_neighbours,
)
from boarding_env.envs.check_in.state import (
    FIRST_FREE_CALL,
    PRIORITY_CALL,
    CheckInState,
    at_desk,
    checked_in,
)
from boarding_env.envs.observer import (
    FEATURE,
    Features,
    Observer,
    clear,
    clip_all,
    features_from,
    grown,
    indices,
)
from boarding_env.envs.seat_grid import mean_of
from boarding_env.instances.arrays import Generator, ProblemArrays
from boarding_env.simulator.profile import Profile
from boarding_env.simulator.records import BASIC, PRIORITY

# In the order of `band_of`.
BAND_FEATURES = (
    "bags_in_row",
    "bags_just_before",
    "bags_just_beyond",
    "bags_before",
    "bags_beyond",
)
FEATURES = Features(
    group=("open", "exists", *ORDER_FEATURES, "load", "mean_effort", *BAND_FEATURES),
    shared=(
        "distance",
        "party_size",
        "effort",
        "carriers",
        "most_effort",
        "deepest",
        "shallowest",
        *NEIGHBOUR_FEATURES,
        "progress",
        "relative_effort",
        "near_door",
        "near_end",
        "rear_door",
        "side",
        "priority",
        "basic",
        "usual_effort",
        "usual_size",
        "groups",
        "doors",
        "aisles",
        "rows",
        "row_width",
        "first_class",
        "load_factor",
        "gate_pace",
        "congestion",
        "compliance",
        "priority_share",
        "basic_share",
        "late_share",
    ),
)
GROUP = indices(FEATURES.group)
SHARED = indices(FEATURES.shared)

USUAL_GAP = 3.7  # seconds between passengers at the gate, in the profile `field`
OTHER_LANE = len(BAND_FEATURES)  # the band of those who use another door or aisle than the party
TOTAL = np.dtype([("passengers", "f8"), ("effort", "f8")])
# What the profile says of a flight before anyone checks in.
EXPECTATION = np.dtype(
    [
        ("effort", "f8", MAX_BAGS + 1),  # by the number of bags
        ("mean_effort", "f8"),
        ("mean_size", "f8"),  # of a party
    ]
)


class _TrafficTables(NamedTuple):
    constants: np.ndarray  # [env]: the shared features that never change, and 0 for the others
    expectations: np.ndarray  # [env]
    usual_passengers: np.ndarray  # [env]: on an average flight, as this one's number is hidden
    totals: np.ndarray  # [call, band]: room for one episode's


class _PartySummary(NamedTuple):
    row: float  # its mean
    effort: float  # in all


class _Total(NamedTuple):
    passengers: float
    effort: float


class TrafficObserver(Observer):
    """The observation of the check-in tracks."""

    features = FEATURES

    def __init__(self, actions: int, source: Generator | ProblemArrays) -> None:
        super().__init__(actions, source)
        self.constants = np.zeros((0, len(SHARED)), FEATURE)
        self.expectations = np.zeros(0, EXPECTATION)
        self.usual_passengers = np.zeros(0)
        self.totals = np.zeros((FIRST_FREE_CALL + actions + 1, OTHER_LANE + 1), TOTAL)

    def make_room(self, problems: int, seats: int) -> None:
        self.constants = grown(self.constants, problems)
        self.expectations = grown(self.expectations, problems)
        self.usual_passengers = grown(self.usual_passengers, problems)

    def load(
        self, state: CheckInState, index: int, arrays: ProblemArrays, profile: Profile
    ) -> None:
        """Describe the cabin and the traffic. Each feature is near 0 on a usual flight."""
        seating = arrays.seating
        seats = len(seating.seats)
        rows = int(seating.seats[-1]["row"]) + 1
        profile_features, expectation = _describe_profile(profile)

        shared = self.constants[index]
        shared[:] = profile_features
        shared[SHARED.groups] = 6 / max(arrays.free_groups, 2) - 1.5
        shared[SHARED.aisles] = 2 * seating.aisles - 3
        shared[SHARED.rows] = 2 * math.log(rows / profile.doors / 22)
        shared[SHARED.row_width] = seats / rows / seating.aisles - 5
        shared[SHARED.first_class] = 10 * seating.first_size / seats - 0.5
        shared[SHARED.congestion] -= 1.5 * math.log(seating.aisles)
        self.expectations[index] = expectation
        self.usual_passengers[index] = profile.passengers(seats)

    def write(self, state: CheckInState, envs: np.ndarray, observations: np.ndarray) -> None:
        tables = _TrafficTables(
            self.constants, self.expectations, self.usual_passengers, self.totals
        )
        _write(state, tables, envs, observations)


@lru_cache(maxsize=4096)
def _describe_profile(profile: Profile) -> tuple[np.ndarray, np.void]:
    """Its shared features, with the congestion of one aisle, and its `EXPECTATION`."""
    gap = max(profile.interval / profile.agents, 0.5)
    mean_stow = profile.stow_scale * math.gamma(1 + 1 / profile.stow_shape)
    stay_in_aisle = max(0.8 * mean_stow + 2 * sum(profile.movement) / 3, 0.5)
    shared = np.zeros(len(SHARED), FEATURE)
    shared[SHARED.doors] = 2 * profile.doors - 3
    shared[SHARED.load_factor] = 5 * (profile.load_factor - 0.85)
    shared[SHARED.gate_pace] = 2 * math.log(gap / USUAL_GAP)
    shared[SHARED.congestion] = 1.5 * math.log(stay_in_aisle / gap / profile.doors / 3)
    shared[SHARED.compliance] = 8 * (profile.compliance - 0.9)
    shared[SHARED.priority_share] = 4 * (profile.priority + profile.preboarders)
    shared[SHARED.basic_share] = 6 * profile.basic
    shared[SHARED.late_share] = 3 * math.sqrt(profile.late)

    efforts = [0] + [1 + profile.extra_bag * further for further in range(MAX_BAGS)]
    expectation = np.zeros(1, EXPECTATION)[0]
    expectation["effort"] = efforts
    expectation["mean_effort"] = sum(
        efforts[bags] * share for bags, share in enumerate(profile.bags)
    )
    expectation["mean_size"] = mean_of((0, *profile.party_sizes))
    return shared, expectation


@inline
def _write_party(
    state: CheckInState, env: int, efforts: np.ndarray, shared: np.ndarray
) -> _PartySummary:
    """The features of the party itself."""
    party = at_desk(state, env)
    lead = party[0]
    lead_seat = state.cabins[env, lead["seat"]]
    row = distance = effort = most_effort = carriers = 0.0
    deepest = shallowest = lead_seat["depth"]
    for member in range(len(party)):
        seat = state.cabins[env, party[member]["seat"]]
        own_effort = efforts[party[member]["bags"]]
        row += seat["row"]
        distance += seat["from_door"]
        effort += own_effort
        most_effort = max(most_effort, own_effort)
        carriers += own_effort > 0
        deepest = max(deepest, seat["depth"])
        shallowest = min(shallowest, seat["depth"])
    distance /= len(party)

    farthest = state.episodes[env]["farthest"]
    shared[SHARED.distance] = 4 * distance / max(farthest, 1) - 2
    shared[SHARED.party_size] = len(party) - 1
    shared[SHARED.effort] = effort - 1
    shared[SHARED.carriers] = carriers / 2 - 0.5
    shared[SHARED.most_effort] = 1.5 * most_effort - 1.2
    shared[SHARED.deepest] = deepest - 1
    shared[SHARED.shallowest] = shallowest - 1
    shared[SHARED.near_door] = 2 / (1 + distance)
    shared[SHARED.near_end] = 2 / (1 + farthest - distance)
    shared[SHARED.rear_door] = lead["door"]
    shared[SHARED.side] = lead_seat["side"] - 0.5
    shared[SHARED.priority] = lead["tier"] == PRIORITY
    shared[SHARED.basic] = lead["tier"] == BASIC
    return _PartySummary(row / len(party), effort)


@inline
def _add_up_history(
    state: CheckInState, env: int, party_row: float, efforts: np.ndarray, totals: np.ndarray
) -> int:
    """Total those who have checked in, by their call and band. Returns how many parties they are.

    This loop is most of a step, so it has no branch to guess wrong.
    """
    lead = at_desk(state, env)[0]
    outwards = 1 - 2 * lead["door"]  # the way that the party walks
    for call in range(len(totals)):
        for band in range(OTHER_LANE + 1):
            totals[call, band]["passengers"] = totals[call, band]["effort"] = 0
    earlier = checked_in(state, env)
    parties = 0
    for index in range(len(earlier)):
        other = earlier[index]
        band = band_of((other["row"] - party_row) * outwards)
        band = max(band, OTHER_LANE * (other["lane"] != lead["lane"]))
        total = totals[state.calls[env, other["seat"]], np.uint64(band)]
        total["passengers"] += 1
        total["effort"] += efforts[other["bags"]]
        parties += other["ends_party"]
    return parties


@inline
def _sum_of(totals: np.ndarray) -> _Total:
    """Of a table of `TOTAL`."""
    passengers = effort = 0.0
    for call in range(totals.shape[0]):
        for band in range(totals.shape[1]):
            passengers += totals[call, band]["passengers"]
            effort += totals[call, band]["effort"]
    return _Total(passengers, effort)


@inline
def _write_groups(
    totals: np.ndarray, mean_effort: float, env: int, observations: np.ndarray
) -> None:
    """Each group's load and bags, from the `totals` of the free groups."""
    groups = len(totals)
    grouped = _sum_of(totals).passengers
    in_lane = _sum_of(totals[:, :OTHER_LANE]).passengers
    far_weight = groups / (in_lane + 15)
    for group in range(groups):
        total = _sum_of(totals[group : group + 1])
        extra_effort = total.effort - total.passengers * mean_effort
        own = features_from(observations, env, group * len(GROUP))
        own[GROUP.load] = 2 * (groups * total.passengers - grouped) / (grouped + 20)
        own[GROUP.mean_effort] = 3 * extra_effort / (total.passengers + 5)
        for band in range(len(BAND_FEATURES)):
            blocking = totals[group, band]["effort"] + 0.25 * totals[group, band]["passengers"]
            own[GROUP.bags_in_row + band] = blocking * (far_weight if band >= BEFORE else 0.4)


@inline
def _write_check_ins(
    state: CheckInState, env: int, tables: _TrafficTables, observations: np.ndarray
) -> None:
    """The features that depend on the party at the desk, and on those before it."""
    episode = state.episodes[env]
    groups = episode["groups"]
    expected = tables.expectations[env]
    party = at_desk(state, env)
    shared = features_from(observations, env, state.masks.shape[1] * len(GROUP))
    summary = _write_party(state, env, expected["effort"], shared)
    row = FeatureRow(observations[env], GROUP, SHARED)
    calls = state.calls[env]
    count_neighbours(state.cabins[env], party, calls, FIRST_FREE_CALL, PRIORITY_CALL, groups, row)

    basic_call = FIRST_FREE_CALL + groups
    totals = tables.totals[: basic_call + 1]
    parties = _add_up_history(state, env, summary.row, expected["effort"], totals)
    # The added constants keep a mean near its expected value until enough have checked in.
    mean_effort = (_sum_of(totals).effort + 10 * expected["mean_effort"]) / (episode["start"] + 10)
    mean_size = (episode["start"] + 10 * expected["mean_size"]) / (parties + 10)
    _write_groups(totals[FIRST_FREE_CALL:basic_call], mean_effort, env, observations)
    shared[SHARED.progress] = 2 * episode["start"] / tables.usual_passengers[env] - 1
    shared[SHARED.relative_effort] = 2 * (summary.effort / len(party) - mean_effort)
    shared[SHARED.usual_effort] = 4 * (mean_effort - 0.8)
    shared[SHARED.usual_size] = 2 * (mean_size - 1.5)


@one_signature
@lean_kernel
def _write(
    state: CheckInState, tables: _TrafficTables, envs: np.ndarray, observations: np.ndarray
) -> None:
    for env in envs:
        groups = state.episodes[env]["groups"]
        clear(observations[env], observations.shape[1])
        for group in range(groups):
            own = features_from(observations, env, group * len(GROUP))
            own[GROUP.open] = own[GROUP.exists] = 1
            own[GROUP.position] = 4 * (group + 0.5) / groups - 2
            own[GROUP.first] = group == 0
            own[GROUP.last] = group == groups - 1
        shared = features_from(observations, env, state.masks.shape[1] * len(GROUP))
        for index in range(len(SHARED)):
            shared[index] = tables.constants[env, index]
        if len(at_desk(state, env)):
            _write_check_ins(state, env, tables, observations)
        clip_all(observations[env])
