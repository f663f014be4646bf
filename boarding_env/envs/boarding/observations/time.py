"""`observation="time"`: the seat's way from its door, each group's part of the queue, the traffic.

It ignores the weights, which have no bearing on time. The *queue* is the seats still to come, in
the order of their groups, and places in it run from -1 to 1. A *layer* is the windows, or the other
seats at one depth from the aisle. `docs/reference/observations.md` explains each feature.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from boarding_env._runtime.jit import inline, kernel, lean_kernel, one_signature
from boarding_env.envs.boarding.observations.full import aisle_surplus, share_to_go
from boarding_env.envs.boarding.state import (
    BoardingState,
    counts_of,
    episode_of,
    is_open,
    is_over,
    step_of,
)
from boarding_env.envs.observer import (
    FEATURE,
    FEATURE_LIMIT,
    Features,
    Observer,
    clear,
    clip,
    features_from,
    grown,
    indices,
)
from boarding_env.envs.seat_grid import HALF_ROWS, TRAFFIC_FEATURES, traffic_features
from boarding_env.instances.arrays import Generator, ProblemArrays
from boarding_env.simulator.profile import Profile

PROFILE_FEATURES = (*TRAFFIC_FEATURES, "uncalled")
FEATURES = Features(
    group=(
        "open",
        "exists",
        "in_half_row",
        "in_row",
        "left",
        "lead",
        "position",
        "aisle_balance",
        "starts",
        "ends",
        "off_layer",
        "in_the_way",
        "in_last_row",
    ),
    shared=(
        "layer_starts",
        "layer_ends",
        "window",
        "aisle_seat",
        "half_row_left",
        "side",
        "progress",
        "rear_door",
        "from_door",
        "first_rows",
        "last_rows",
        "rows",
        "rows_ahead",
        "row_width",
        "twin_aisle",
        *PROFILE_FEATURES,
        "groups",
        "free_sizes",
    ),
)
GROUP = indices(FEATURES.group)
SHARED = indices(FEATURES.shared)

LAYERS = 4  # windows, then by their depth from the aisle; deeper seats count as windows
# Traffic is shown as its departure from a usual value, times a scale. A network learns far sooner.
USUAL_AND_SCALE = {
    "doors": (0, 1),
    "load": (0.9, 6),
    "compliance": (0.9, 6),
    "party_size": (0.6, 2),
    "bags": (1, 2),
    "gate": (1, 4),
    "stowing": (1, 4),
    "walking": (1, 1),
}
TRAFFIC_LIMIT = 3.0

# For each problem.
CABIN = np.dtype(
    [
        ("first_row", "i4"),  # of the free seats
        ("last_row", "i4"),
        ("front_door_last_row", "i4"),
        ("aisles", "i4"),  # of the free seats
        ("profile", "f4", len(PROFILE_FEATURES)),
    ]
)
# For each step of a problem.
LAYER = np.dtype(
    [
        ("starts", "f4"),  # where the seat's layer would lie in the queue, were that outside-in
        ("ends", "f4"),
        ("seat_ahead", "i4"),  # the last seat given in the same place of an earlier row, or -1
    ]
)


class _TimeTables(NamedTuple):
    cabins: np.ndarray
    layers: np.ndarray


class TimeObserver(Observer):
    """The observation for doors, loads and traffic that change."""

    features = FEATURES

    def __init__(self, actions: int, source: Generator | ProblemArrays) -> None:
        super().__init__(actions, source)
        self.cabins = np.zeros(0, CABIN)
        self.layers = np.zeros((0, 0), LAYER)

    def make_room(self, problems: int, seats: int) -> None:
        self.cabins = grown(self.cabins, problems)
        self.layers = grown(self.layers, problems, seats)

    def load(
        self, state: BoardingState, index: int, arrays: ProblemArrays, profile: Profile
    ) -> None:
        """Work out the doors' rows, the traffic, and each step's layer."""
        steps = state.steps[index, : arrays.seating.free_count]
        _describe_cabin(
            steps, arrays.seats, profile.doors, _features_of(profile), self.cabins, index
        )
        _find_layers(steps, self.layers[index])

    def write(self, state: BoardingState, envs: np.ndarray, observations: np.ndarray) -> None:
        _write(state, _TimeTables(self.cabins, self.layers), envs, observations)


@lru_cache(maxsize=4096)
def _features_of(profile: Profile) -> np.ndarray:
    """The values of `PROFILE_FEATURES`."""
    values = []
    for name, value in zip(TRAFFIC_FEATURES, traffic_features(profile).tolist(), strict=True):
        usual, scale = USUAL_AND_SCALE[name]
        values.append((value - usual) * scale)
    uncalled = profile.priority + profile.basic + profile.preboarders + profile.late
    values.append(2 * uncalled)
    return np.array([min(max(value, -TRAFFIC_LIMIT), TRAFFIC_LIMIT) for value in values], FEATURE)


@one_signature
@lean_kernel
def _describe_cabin(
    steps: np.ndarray,
    seats: np.ndarray,
    doors: int,
    profile_features: np.ndarray,
    cabins: np.ndarray,
    problem: int,
) -> None:
    cabin = cabins[problem]
    last_row = seats[-1]["row"]
    cabin["first_row"] = steps[0]["row"]
    cabin["last_row"] = last_row
    cabin["front_door_last_row"] = last_row // 2 if doors == 2 else last_row
    cabin["aisles"] = 1
    for turn in range(len(steps)):
        cabin["aisles"] = max(cabin["aisles"], steps[turn]["aisle"] + 1)
    for index in range(len(profile_features)):
        cabin["profile"][index] = profile_features[index]


@inline
def _layer_of(step: np.void) -> int:
    return 0 if step["window"] else max(LAYERS - 1 - step["depth"], 0)


@one_signature
@kernel
def _find_layers(steps: np.ndarray, layers: np.ndarray) -> None:
    to_come = np.zeros(LAYERS)
    for turn in range(len(steps)):
        to_come[_layer_of(steps[turn])] += 1
    latest_seats = np.full((HALF_ROWS, LAYERS), -1)
    for turn in range(len(steps)):
        step = steps[turn]
        layer = _layer_of(step)
        half_row = 2 * step["aisle"] + step["side"]
        in_outer_layers = 0.0
        for outer in range(LAYERS):
            in_outer_layers += to_come[outer] * (outer < layer)
        left = len(steps) - turn
        layers[turn]["starts"] = 2 * in_outer_layers / left - 1
        layers[turn]["ends"] = 2 * (in_outer_layers + to_come[layer]) / left - 1
        layers[turn]["seat_ahead"] = latest_seats[half_row, layer]
        latest_seats[half_row, layer] = step["seat"]
        to_come[layer] -= 1
    end = layers[len(steps)]
    end["starts"] = end["ends"] = 0
    end["seat_ahead"] = -1


@inline
def _write_groups(state: BoardingState, env: int, layer: np.void, observations: np.ndarray) -> None:
    episode = episode_of(state, env)
    groups = episode["groups"]
    per_aisle = episode["per_aisle"]
    per_group = 2 / max(groups - 1, 1)
    per_seat_to_come = 2 / max(episode["steps"] - episode["step"], 1)
    to_go = share_to_go(episode)
    group_ahead = -1
    if layer["seat_ahead"] >= 0:
        group_ahead = state.groups[env, layer["seat_ahead"]] - episode["first_group"]

    ends = 1.0
    near_in_later_groups = 0.0
    for group in range(groups - 1, -1, -1):
        counts = counts_of(state, env, group)
        left = counts["size"] - counts["given"]
        share_left = left * counts["inverse"]
        starts = ends - left * per_seat_to_come
        off_layer = max(starts - layer["ends"], 0.0) + max(layer["starts"] - ends, 0.0)

        own = features_from(observations, env, group * len(GROUP))
        own[GROUP.open] = is_open(state, env, group)
        own[GROUP.exists] = 1
        own[GROUP.in_half_row] = min(counts["near"], FEATURE_LIMIT)
        own[GROUP.in_row] = min(counts["near"] + counts["across"], FEATURE_LIMIT)
        own[GROUP.left] = share_left
        own[GROUP.lead] = 4 * (share_left - to_go)
        own[GROUP.position] = group * per_group - 1
        own[GROUP.aisle_balance] = clip(aisle_surplus(counts, per_aisle) / 2)
        own[GROUP.starts] = starts
        own[GROUP.ends] = ends
        own[GROUP.off_layer] = 2 * min(off_layer, 1.0)
        own[GROUP.in_the_way] = min(near_in_later_groups, 3.0)
        own[GROUP.in_last_row] = group == group_ahead
        ends = starts
        near_in_later_groups += counts["near"]


@inline
def _write_shared(
    episode: np.void, step: np.void, cabin: np.void, layer: np.void, shared: np.ndarray
) -> None:
    row = step["row"]
    rear_door = row > cabin["front_door_last_row"]
    if rear_door:
        rows_before = cabin["last_row"] - row
        rows_beyond = row - cabin["front_door_last_row"] - 1
    else:
        rows_before = row - cabin["first_row"]
        rows_beyond = cabin["front_door_last_row"] - row
    other_rows = rows_before + rows_beyond
    free_rows = cabin["last_row"] - cabin["first_row"] + 1

    shared[SHARED.layer_starts] = layer["starts"]
    shared[SHARED.layer_ends] = layer["ends"]
    shared[SHARED.window] = step["window"]
    shared[SHARED.aisle_seat] = step["depth"] == 0
    shared[SHARED.half_row_left] = clip(step["half_row_left"] - 1.0)
    shared[SHARED.side] = 2 * step["side"] - 1
    shared[SHARED.progress] = 2 * episode["step"] / episode["steps"] - 1
    shared[SHARED.rear_door] = rear_door
    shared[SHARED.from_door] = 2 * (rows_before - rows_beyond) / max(other_rows, 1)
    shared[SHARED.first_rows] = max(1 - rows_before / 5, 0.0)
    shared[SHARED.last_rows] = max(1 - rows_beyond / 5, 0.0)
    shared[SHARED.rows] = clip(other_rows / 8 - 2, 4.0)
    shared[SHARED.rows_ahead] = 0.0 if rear_door else clip(cabin["first_row"] / 3, 3.0)
    shared[SHARED.row_width] = clip(episode["steps"] / free_rows / cabin["aisles"] - 5, 3.0)
    shared[SHARED.twin_aisle] = cabin["aisles"] - 1
    for index in range(len(PROFILE_FEATURES)):
        shared[SHARED.doors + index] = cabin["profile"][index]
    shared[SHARED.groups] = clip(episode["groups"] / 2 - 2.5, TRAFFIC_LIMIT)
    shared[SHARED.free_sizes] = episode["free_sizes"]


@one_signature
@lean_kernel
def _write(
    state: BoardingState, tables: _TimeTables, envs: np.ndarray, observations: np.ndarray
) -> None:
    most_groups = state.masks.shape[1]
    for env in envs:
        episode = episode_of(state, env)
        groups = episode["groups"]
        layer = tables.layers[episode["problem"], episode["step"]]
        _write_groups(state, env, layer, observations)
        clear(
            features_from(observations, env, groups * len(GROUP)),
            (most_groups - groups) * len(GROUP),
        )
        shared = features_from(observations, env, most_groups * len(GROUP))
        if is_over(episode):
            clear(shared, len(SHARED))
        else:
            cabin = tables.cabins[episode["problem"]]
            _write_shared(episode, step_of(state, episode), cabin, layer, shared)
