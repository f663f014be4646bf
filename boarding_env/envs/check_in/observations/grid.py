"""`observation="grid"`: what `raw` holds, as named arrays with their own shapes."""

from typing import NamedTuple

import numpy as np
from gymnasium import spaces

from boarding_env._runtime.jit import lean_kernel, one_signature
from boarding_env.envs.check_in.observations import raw
from boarding_env.envs.check_in.observations.observer import CheckInObserver
from boarding_env.envs.check_in.setting import Setting
from boarding_env.envs.check_in.state import CheckInState
from boarding_env.envs.observer import FEATURE, FEATURE_LIMIT, Observations, grown
from boarding_env.envs.seat_grid import (
    BOARDS_FIRST,
    FREE_SEAT,
    SeatGrid,
    allocate_arrays,
    mask_space,
)
from boarding_env.instances.arrays import Generator, ProblemArrays
from boarding_env.limits import MAX_BAGS
from boarding_env.simulator.records import BASIC


class _CheckInPlanes(NamedTuple):
    """The arrays over the cabin, as `[env, cell]`."""

    seats: np.ndarray
    current: np.ndarray
    groups: np.ndarray
    bags: np.ndarray
    tier: np.ndarray


class GridCheckInObserver(CheckInObserver):
    """Its planes are `[row, column]`, from the front and the left. A group is its action + 1."""

    def __init__(self, actions: int, source: Generator | ProblemArrays) -> None:
        super().__init__(actions, source)
        self.grid = SeatGrid(source, as_seat_map=True)
        self.arrays = spaces.Dict(
            {
                "seats": self.grid.plane_space(BOARDS_FIRST),
                "current": self.grid.plane_space(1),
                "groups": self.grid.plane_space(actions),
                "bags": self.grid.plane_space(MAX_BAGS),
                "tier": self.grid.plane_space(BASIC),
                "columns": self.grid.columns_space(),
                "traffic": spaces.Box(0, FEATURE_LIMIT, (len(raw.SHARED),)),
                "action_mask": mask_space(actions),
            }
        )
        self.traffic = np.zeros((0, len(raw.SHARED)), FEATURE)  # by episode
        self.cells = np.zeros((0, 0), np.uint32)  # [env, seat]: its index in a flattened plane

    def space(self) -> spaces.Space:
        """A dictionary of arrays."""
        return self.arrays

    def allocate(self, num_envs: int) -> Observations:
        """Room for a batch."""
        return allocate_arrays(self.arrays, num_envs)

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
        self.traffic[env] = raw.shared_features(setting.profile)

    def write(self, state: CheckInState, envs: np.ndarray, observations: Observations) -> None:
        """Write these episodes' observations."""
        observations["columns"][envs] = self.grid.columns
        observations["traffic"][envs] = self.traffic.take(envs, axis=0)
        observations["action_mask"][envs] = state.masks.take(envs, axis=0)
        flattened = [
            observations[key].reshape(-1, self.grid.size) for key in _CheckInPlanes._fields
        ]
        _write_planes(state, self.cells, envs, _CheckInPlanes(*flattened))


@one_signature
@lean_kernel
def _write_planes(
    state: CheckInState, cells: np.ndarray, envs: np.ndarray, planes: _CheckInPlanes
) -> None:
    for env in envs:
        episode = state.episodes[env]
        for plane in planes:
            plane[env, :] = 0
        for seat in range(episode["seats"]):
            boards_first = state.cabins[env, seat]["boards_first"]
            planes.seats[env, cells[env, seat]] = BOARDS_FIRST if boards_first else FREE_SEAT
        for index in range(episode["stop"]):
            arrival = state.arrivals[env, index]
            cell = cells[env, arrival["seat"]]
            planes.bags[env, cell] = arrival["bags"]
            planes.tier[env, cell] = arrival["tier"]
            if index < episode["start"]:
                planes.groups[env, cell] = arrival["slot"] + 1  # 0 for those who board first
            else:
                planes.current[env, cell] = 1
