"""`observation="raw"`: the cabin, the traffic and the check-ins so far as one vector."""

from typing import NamedTuple

import numpy as np

from boarding_env._runtime.jit import lean_kernel, one_signature
from boarding_env.envs.check_in.observations.observer import CheckInObserver
from boarding_env.envs.check_in.setting import Setting
from boarding_env.envs.check_in.state import CheckInState
from boarding_env.envs.observer import FEATURE, Features, clear, features_from, grown, indices
from boarding_env.envs.seat_grid import TRAFFIC_FEATURES, SeatGrid, traffic_features
from boarding_env.instances.arrays import Generator, ProblemArrays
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
    traffic: np.ndarray  # [env]: the shared features
    cells: np.ndarray  # [env, seat]: its index in a plane
    plane_size: int


class RawCheckInObserver(CheckInObserver):
    """Four planes over the cabin follow the features, each with a number for every place."""

    features = FEATURES

    def __init__(self, actions: int, source: Generator | ProblemArrays) -> None:
        super().__init__(actions, source)
        self.grid = SeatGrid(source)
        self.width += len(PLANE) * self.grid.size
        self.traffic = np.zeros((0, len(SHARED)), FEATURE)
        self.cells = np.zeros((0, 0), np.int32)

    def check_fits(self, arrays: ProblemArrays) -> None:
        """Refuse a cabin that is larger than the grid."""
        self.grid.cells(arrays.seats)

    def make_room(self, num_envs: int, seats: int) -> None:
        """Grow its tables."""
        self.traffic = grown(self.traffic, num_envs)
        self.cells = grown(self.cells, num_envs, seats)

    def load(self, env: int, setting: Setting) -> None:
        """Lay out the cabin and the traffic."""
        self.cells[env, : len(setting.seats)] = self.grid.cells(setting.seats)
        self.traffic[env] = shared_features(setting.profile)

    def write(self, state: CheckInState, envs: np.ndarray, observations: np.ndarray) -> None:
        """Write these episodes' observations."""
        tables = _RawCheckInTables(self.traffic, self.cells, int(self.grid.size))
        _write(state, tables, envs, observations)


def shared_features(profile: Profile) -> list[float]:
    """The values of `FEATURES.shared`."""
    return [*traffic_features(profile), profile.priority, profile.basic, profile.late]


@one_signature
@lean_kernel
def _write(
    state: CheckInState, tables: _RawCheckInTables, envs: np.ndarray, observations: np.ndarray
) -> None:
    slots = state.masks.shape[1]
    size = tables.plane_size
    for env in envs:
        episode = state.episodes[env]
        clear(observations[env], observations.shape[1])
        for slot in range(episode["groups"]):
            own = features_from(observations, env, slot * len(GROUP))
            own[GROUP.open] = own[GROUP.exists] = 1
        shared = features_from(observations, env, slots * len(GROUP))
        for index in range(len(SHARED)):
            shared[index] = tables.traffic[env, index]

        planes = shared[len(SHARED) :]
        cells = tables.cells[env]
        for seat in range(episode["seats"]):
            boards_first = state.cabins[env, seat]["boards_first"]
            planes[PLANE.seat * size + cells[seat]] = -1 if boards_first else 1
        for index in range(episode["stop"]):
            arrival = state.arrivals[env, index]
            cell = cells[arrival["seat"]]
            group = state.groups[env, arrival["seat"]] / slots
            tier = int(arrival["tier"] == BASIC) - int(arrival["tier"] == PRIORITY)
            planes[PLANE.group * size + cell] = group if index < episode["start"] else AT_DESK
            planes[PLANE.bags * size + cell] = arrival["bags"]
            planes[PLANE.tier * size + cell] = tier
