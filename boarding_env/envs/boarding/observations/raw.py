"""`observation="raw"` and `"grid"`: the cabin, the rules and the groups, with nothing derived."""

from typing import NamedTuple

import numpy as np
from gymnasium import spaces

from boarding_env._runtime.jit import inline, lean_kernel, one_signature
from boarding_env._runtime.limits import MAX_SEATS
from boarding_env.envs.boarding.state import (
    BoardingState,
    counts_of,
    episode_of,
    is_open,
    is_over,
    step_of,
)
from boarding_env.envs.observer import (
    FEATURE_LIMIT,
    Features,
    Observations,
    clear,
    clip,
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
from boarding_env.objective import KINDS
from boarding_env.simulator.profile import Profile

FEATURES = Features(
    group=("open", "exists", "lower", "upper"),
    shared=("row", "aisle", "side", "depth", *KINDS, *TRAFFIC_FEATURES),
)
GROUP = indices(FEATURES.group)
SHARED = indices(FEATURES.shared)

CURRENT = 2  # in the first plane of `raw`
SEATS_PER_UNIT = 50
ROWS_PER_UNIT = 20


class _RawTables(NamedTuple):
    constants: (
        np.ndarray
    )  # [problem]: the shared features and the first plane, less the current seat
    cells: np.ndarray  # [problem, seat]: its index in a plane


class RawBoardingObserver(RawObserver):
    """Two planes follow the features: what is at each place, and its group."""

    features = FEATURES
    planes = 2

    def load(
        self, state: BoardingState, index: int, arrays: ProblemArrays, profile: Profile
    ) -> None:
        super().load(state, index, arrays, profile)
        constants = self.constants[index]
        constants[SHARED.seat : SHARED.between_rows + 1] = _relative_weights(arrays)
        constants[SHARED.doors : SHARED.walking + 1] = traffic_features(profile)

    def write(self, state: BoardingState, envs: np.ndarray, observations: np.ndarray) -> None:
        _write(state, _RawTables(self.constants, self.cells), envs, observations)


def _relative_weights(arrays: ProblemArrays) -> np.ndarray:
    """A problem's weights as shares of the largest."""
    return np.divide(arrays.weights, max(arrays.weights) or 1)


@inline
def _write_group_plane(
    state: BoardingState, env: int, cells: np.ndarray, plane: np.ndarray
) -> None:
    """Seats given are above 0, and pinned seats still to come are below."""
    episode = episode_of(state, env)
    most_groups = state.masks.shape[1]
    clear(plane, len(plane))
    for turn in range(episode["steps"]):
        step = state.steps[episode["problem"], turn]
        seat = np.uint64(step["seat"])
        if turn < episode["step"]:
            plane[cells[seat]] = (
                state.groups[env, seat] - episode["first_group"] + 1
            ) / most_groups
        elif step["pin"] >= 0:
            plane[cells[seat]] = -(step["pin"] + 1) / most_groups


@one_signature
@lean_kernel
def _write(
    state: BoardingState, tables: _RawTables, envs: np.ndarray, observations: np.ndarray
) -> None:
    most_groups = state.masks.shape[1]
    for env in envs:
        episode = episode_of(state, env)
        for group in range(most_groups):
            counts = counts_of(state, env, group)
            own = features_from(observations, env, group * len(GROUP))
            own[GROUP.open] = is_open(state, env, group)
            own[GROUP.exists] = group < episode["groups"]
            own[GROUP.lower] = clip(counts["lower"] / SEATS_PER_UNIT)
            own[GROUP.upper] = clip(counts["upper"] / SEATS_PER_UNIT)

        shared = features_from(observations, env, most_groups * len(GROUP))
        constants = tables.constants[episode["problem"]]
        cells = tables.cells[episode["problem"]]
        for index in range(len(constants)):
            shared[index] = constants[index]
        _write_group_plane(state, env, cells, shared[len(constants) :])
        if not is_over(episode):
            step = step_of(state, episode)
            shared[SHARED.row] = clip(step["row"] / ROWS_PER_UNIT)
            shared[SHARED.aisle] = step["aisle"]
            shared[SHARED.side] = step["side"]
            shared[SHARED.depth] = min(step["depth"], FEATURE_LIMIT)
            shared[len(SHARED) + cells[step["seat"]]] = CURRENT


class _Planes(NamedTuple):
    """Those that change with each step, as `[env, cell]`."""

    groups: np.ndarray
    current: np.ndarray


class GridBoardingObserver(GridObserver):
    """It adds the pins, the sizes, the weights and the traffic."""

    constant_keys = ("seats", "pins", "sizes", "weights", "traffic")

    def own_boxes(self) -> dict[str, spaces.Box]:
        return {
            "pins": self.grid.plane_space(self.actions),
            "sizes": spaces.Box(0, MAX_SEATS, (self.actions, 2), np.int16),
            "weights": spaces.Box(0, 1, (len(KINDS),)),
            "traffic": spaces.Box(0, FEATURE_LIMIT, (len(TRAFFIC_FEATURES),)),
        }

    def load(
        self, state: BoardingState, index: int, arrays: ProblemArrays, profile: Profile
    ) -> None:
        super().load(state, index, arrays, profile)
        constants = self.constants[index]
        constants["pins"].put(self.cells[index, : len(arrays.pinned)], arrays.pinned + 1)
        constants["sizes"][: arrays.free_groups] = np.transpose([arrays.lower, arrays.upper])
        constants["weights"] = _relative_weights(arrays)
        constants["traffic"] = traffic_features(profile)

    def write(self, state: BoardingState, envs: np.ndarray, observations: Observations) -> None:
        self.write_constants(state, envs, state.episodes["problem"].take(envs), observations)
        planes = _Planes(*self.flattened(observations, _Planes._fields))
        _write_planes(state, self.cells, envs, planes)


@one_signature
@lean_kernel
def _write_planes(
    state: BoardingState, cells: np.ndarray, envs: np.ndarray, planes: _Planes
) -> None:
    for env in envs:
        episode = episode_of(state, env)
        problem = episode["problem"]
        planes.groups[env, :] = 0
        planes.current[env, :] = 0
        for turn in range(episode["step"]):
            seat = np.uint64(state.steps[problem, turn]["seat"])
            group = state.groups[env, seat] - episode["first_group"]
            planes.groups[env, cells[problem, seat]] = group + 1
        if not is_over(episode):
            planes.current[env, cells[problem, step_of(state, episode)["seat"]]] = 1
