"""`observation="raw"` and `"grid"`: the cabin, the traffic and the check-ins so far."""

from typing import NamedTuple

import numpy as np
from gymnasium import spaces

from boarding_env._runtime.jit import lean_kernel, one_signature
from boarding_env._runtime.limits import MAX_BAGS
from boarding_env.envs.check_in.state import CheckInState
from boarding_env.envs.observer import (
    FEATURE_LIMIT,
    Features,
    Observations,
    clear,
    features_from,
    indices,
)
from boarding_env.envs.seat_grid import (
    TRAFFIC_FEATURES,
    GridObserver,
    RawObserver,
    traffic_features,
)
from boarding_env.instances.arrays import ProblemArrays
from boarding_env.simulator.profile import Profile
from boarding_env.simulator.records import BASIC, PRIORITY

FEATURES = Features(
    group=("open", "exists"), shared=(*TRAFFIC_FEATURES, "priority", "basic", "late")
)
GROUP = indices(FEATURES.group)
SHARED = indices(FEATURES.shared)
PLANE = indices(("seat", "group", "bags", "tier"))
AT_DESK = -1  # in the plane of groups


class _RawCheckInTables(NamedTuple):
    constants: np.ndarray  # [env]: the shared features and the first plane
    cells: np.ndarray  # [env, seat]: its index in a plane
    plane_size: int


class RawCheckInObserver(RawObserver):
    """Four planes follow the features, each with a number for every place."""

    features = FEATURES
    planes = len(PLANE)

    def load(
        self, state: CheckInState, index: int, arrays: ProblemArrays, profile: Profile
    ) -> None:
        super().load(state, index, arrays, profile)
        self.constants[index, : len(SHARED)] = _shared_features(profile)

    def write(self, state: CheckInState, envs: np.ndarray, observations: np.ndarray) -> None:
        tables = _RawCheckInTables(self.constants, self.cells, int(self.grid.size))
        _write(state, tables, envs, observations)


def _shared_features(profile: Profile) -> list[float]:
    """The values of `FEATURES.shared`."""
    return [*traffic_features(profile), profile.priority, profile.basic, profile.late]


@one_signature
@lean_kernel
def _write(
    state: CheckInState, tables: _RawCheckInTables, envs: np.ndarray, observations: np.ndarray
) -> None:
    most_groups = state.masks.shape[1]
    size = tables.plane_size
    for env in envs:
        episode = state.episodes[env]
        clear(observations[env], observations.shape[1])
        for group in range(episode["groups"]):
            own = features_from(observations, env, group * len(GROUP))
            own[GROUP.open] = own[GROUP.exists] = 1
        shared = features_from(observations, env, most_groups * len(GROUP))
        for index in range(tables.constants.shape[1]):
            shared[index] = tables.constants[env, index]

        planes = shared[len(SHARED) :]
        cells = tables.cells[env]
        for index in range(episode["stop"]):
            arrival = state.arrivals[env, index]
            cell = cells[arrival["seat"]]
            shown = state.groups[env, arrival["seat"]] / most_groups
            tier = int(arrival["tier"] == BASIC) - int(arrival["tier"] == PRIORITY)
            planes[PLANE.group * size + cell] = shown if index < episode["start"] else AT_DESK
            planes[PLANE.bags * size + cell] = arrival["bags"]
            planes[PLANE.tier * size + cell] = tier


class _CheckInPlanes(NamedTuple):
    """The planes that change with each step, as `[env, cell]`."""

    current: np.ndarray
    groups: np.ndarray
    bags: np.ndarray
    tier: np.ndarray


class GridCheckInObserver(GridObserver):
    """It adds the bags and tiers of those who have checked in, and the traffic."""

    constant_keys = ("seats", "traffic")

    def own_boxes(self) -> dict[str, spaces.Box]:
        return {
            "bags": self.grid.plane_space(MAX_BAGS),
            "tier": self.grid.plane_space(BASIC),
            "traffic": spaces.Box(0, FEATURE_LIMIT, (len(SHARED),)),
        }

    def load(
        self, state: CheckInState, index: int, arrays: ProblemArrays, profile: Profile
    ) -> None:
        super().load(state, index, arrays, profile)
        self.constants[index]["traffic"] = _shared_features(profile)

    def write(self, state: CheckInState, envs: np.ndarray, observations: Observations) -> None:
        self.write_constants(state, envs, envs, observations)
        planes = _CheckInPlanes(*self.flattened(observations, _CheckInPlanes._fields))
        _write_planes(state, self.cells, envs, planes)


@one_signature
@lean_kernel
def _write_planes(
    state: CheckInState, cells: np.ndarray, envs: np.ndarray, planes: _CheckInPlanes
) -> None:
    for env in envs:
        episode = state.episodes[env]
        for plane in planes:
            plane[env, :] = 0
        for index in range(episode["stop"]):
            arrival = state.arrivals[env, index]
            cell = cells[env, arrival["seat"]]
            planes.bags[env, cell] = arrival["bags"]
            planes.tier[env, cell] = arrival["tier"]
            if index < episode["start"]:
                planes.groups[env, cell] = arrival["group"] + 1  # 0 for those who board first
            else:
                planes.current[env, cell] = 1
