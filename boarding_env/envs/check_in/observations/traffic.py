"""`observation="traffic"`: `full` for any cabin and profile.

Distances count from the party's own door, and totals are shares, so that cabins compare. *Effort*
is the time to stow, in stows of one bag. `docs/guides/check-in.md` explains each feature.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from boarding_env.envs.check_in.observations.neighbours import (
    BEFORE,
    NEIGHBOUR_FEATURES,
    ORDER_FEATURES,
    FeatureRow,
    band_of,
    count_neighbours,
)
from boarding_env.envs.check_in.observations.observer import CheckInObserver
from boarding_env.envs.check_in.setting import Setting
from boarding_env.envs.check_in.state import BOARDS_FIRST, CheckInState, at_desk, checked_in
from boarding_env.envs.observer import (
    FEATURE,
    Features,
    clear,
    clip_all,
    features_from,
    grown,
    indices,
)
from boarding_env.envs.seat_grid import mean_of
from boarding_env.instances.arrays import Generator, ProblemArrays
from boarding_env.jit import inline, lean_kernel, one_signature
from boarding_env.limits import MAX_BAGS
from boarding_env.simulator.profile import Profile
from boarding_env.simulator.records import BASIC, PRIORITY, STANDARD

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
PRIORITY_CALL = 1  # 0 is for those not checked in, and basic fares come after the free groups
FIRST_FREE_CALL = 2
# What the profile says of a flight before anyone checks in.
EXPECTATION = np.dtype(
    [
        ("effort", "f8", MAX_BAGS + 1),  # by the number of bags
        ("mean_effort", "f8"),
        ("mean_size", "f8"),  # of a party
        ("passengers", "f8"),  # on an average flight: this flight's own number would be a leak
    ]
)


class _TrafficTables(NamedTuple):
    constants: np.ndarray  # [env]: the shared features that never change, and 0 for the others
    expectations: np.ndarray  # [env]
    calls: np.ndarray  # room for one episode's: when each seat boards


class _PartySummary(NamedTuple):
    row: float  # its mean
    effort: float  # in all


class _HistorySummary(NamedTuple):
    effort: float  # of all who have checked in
    parties: int
    grouped: int  # passengers who board with the group that they were given
    in_lane: int  # those of them who use the party's door and aisle


class TrafficObserver(CheckInObserver):
    """The observation of the check-in tracks."""

    features = FEATURES

    def __init__(self, actions: int, source: Generator | ProblemArrays) -> None:
        super().__init__(actions, source)
        self.constants = np.zeros((0, len(SHARED)), FEATURE)
        self.expectations = np.zeros(0, EXPECTATION)
        self.calls = np.zeros(0, np.int8)

    def make_room(self, num_envs: int, seats: int) -> None:
        """Grow its tables."""
        self.constants = grown(self.constants, num_envs)
        self.expectations = grown(self.expectations, num_envs)
        self.calls = grown(self.calls, seats)

    def load(self, env: int, setting: Setting) -> None:
        """Describe the cabin and the traffic. Each feature is near 0 on a usual flight."""
        profile = setting.profile
        seating = setting.arrays.seating
        seats = len(seating.seats)
        rows = int(seating.seats[-1]["row"]) + 1
        profile_features, expectation = _describe_profile(profile)

        shared = self.constants[env]
        shared[:] = profile_features
        shared[SHARED.groups] = 6 / max(setting.arrays.free_groups, 2) - 1.5
        shared[SHARED.aisles] = 2 * seating.aisles - 3
        shared[SHARED.rows] = 2 * math.log(rows / profile.doors / 22)
        shared[SHARED.row_width] = seats / rows / seating.aisles - 5
        shared[SHARED.first_class] = 10 * seating.first_size / seats - 0.5
        shared[SHARED.congestion] -= 1.5 * math.log(seating.aisles)
        self.expectations[env] = expectation
        self.expectations["passengers"][env] = profile.passengers(seats)

    def write(self, state: CheckInState, envs: np.ndarray, observations: np.ndarray) -> None:
        """Write these episodes' observations."""
        tables = _TrafficTables(self.constants, self.expectations, self.calls)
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
    state: CheckInState,
    env: int,
    party_row: float,
    efforts: np.ndarray,
    calls: np.ndarray,
    observations: np.ndarray,
) -> _HistorySummary:
    """Fill `calls`, and put plain totals in each group's `load`, `mean_effort` and bands."""
    lead = at_desk(state, env)[0]
    outwards = 1 - 2 * lead["door"]  # the way that the party walks
    basic_call = FIRST_FREE_CALL + state.episodes[env]["groups"]
    earlier = checked_in(state, env)
    clear(calls, len(calls))
    total_effort = 0.0
    parties = grouped = in_lane = 0
    for index in range(len(earlier)):
        other = earlier[index]
        effort = efforts[other["bags"]]
        total_effort += effort
        parties += other["ends_party"]
        if other["slot"] == BOARDS_FIRST or other["tier"] != STANDARD:
            calls[other["seat"]] = basic_call if other["tier"] == BASIC else PRIORITY_CALL
            continue
        calls[other["seat"]] = FIRST_FREE_CALL + other["slot"]
        same_lane = (other["door"] == lead["door"]) & (other["aisle"] == lead["aisle"])
        band = band_of((other["row"] - party_row) * outwards)
        grouped += 1
        in_lane += same_lane
        own = features_from(observations, env, other["slot"] * len(GROUP))
        own[GROUP.load] += 1
        own[GROUP.mean_effort] += effort
        own[np.uint64(GROUP.bags_in_row + band)] += (effort + 0.25) * same_lane
    return _HistorySummary(total_effort, parties, grouped, in_lane)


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
    history = _add_up_history(
        state, env, summary.row, expected["effort"], tables.calls, observations
    )
    row = FeatureRow(observations[env], GROUP, SHARED)
    seats = state.cabins[env]
    count_neighbours(seats, party, tables.calls, FIRST_FREE_CALL, PRIORITY_CALL, groups, row)

    # The added constants keep a mean near its expected value until enough have checked in.
    mean_effort = (history.effort + 10 * expected["mean_effort"]) / (episode["start"] + 10)
    mean_size = (episode["start"] + 10 * expected["mean_size"]) / (history.parties + 10)
    far_weight = groups / (history.in_lane + 15)
    for slot in range(groups):
        own = features_from(observations, env, slot * len(GROUP))
        passengers = own[GROUP.load]
        extra_effort = own[GROUP.mean_effort] - passengers * mean_effort
        own[GROUP.mean_effort] = 3 * extra_effort / (passengers + 5)
        own[GROUP.load] = 2 * (groups * passengers - history.grouped) / (history.grouped + 20)
        for band in range(len(BAND_FEATURES)):
            own[GROUP.bags_in_row + band] *= far_weight if band >= BEFORE else 0.4
    shared[SHARED.progress] = 2 * episode["start"] / expected["passengers"] - 1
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
        for slot in range(groups):
            own = features_from(observations, env, slot * len(GROUP))
            own[GROUP.open] = own[GROUP.exists] = 1
            own[GROUP.position] = 4 * (slot + 0.5) / groups - 2
            own[GROUP.first] = slot == 0
            own[GROUP.last] = slot == groups - 1
        shared = features_from(observations, env, state.masks.shape[1] * len(GROUP))
        for index in range(len(SHARED)):
            shared[index] = tables.constants[env, index]
        if len(at_desk(state, env)):
            _write_check_ins(state, env, tables, observations)
        clip_all(observations[env])
