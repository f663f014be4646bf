"""`observation="grid"`: what `raw` holds, as named arrays with their own shapes."""

from typing import NamedTuple

import numpy as np
from gymnasium import spaces

from boarding_env._runtime.jit import lean_kernel, one_signature
from boarding_env.envs.boarding.observations.observer import BoardingObserver
from boarding_env.envs.boarding.observations.raw import relative_weights
from boarding_env.envs.boarding.state import BoardingState, episode_of, is_over, step_of
from boarding_env.envs.observer import FEATURE_LIMIT, Observations, grown
from boarding_env.envs.seat_grid import (
    BOARDS_FIRST,
    FREE_SEAT,
    TRAFFIC_FEATURES,
    SeatGrid,
    allocate_arrays,
    mask_space,
    traffic_features,
)
from boarding_env.instances.arrays import Generator, ProblemArrays
from boarding_env.limits import MAX_SEATS
from boarding_env.objective import KINDS
from boarding_env.simulator.profile import Profile

CONSTANT = ("seats", "pins", "sizes", "weights", "traffic")  # throughout an episode


class _Planes(NamedTuple):
    """Those that change with each step, as `[env, cell]`."""

    groups: np.ndarray
    current: np.ndarray


class GridObserver(BoardingObserver):
    """Its planes are `[row, column]`, from the front and the left. A group is its action + 1."""

    def __init__(self, actions: int, source: Generator | ProblemArrays) -> None:
        super().__init__(actions, source)
        self.grid = SeatGrid(source, as_seat_map=True)
        self.arrays = spaces.Dict(
            {
                "seats": self.grid.plane_space(BOARDS_FIRST),
                "current": self.grid.plane_space(1),
                "groups": self.grid.plane_space(actions),
                "pins": self.grid.plane_space(actions),
                "columns": self.grid.columns_space(),
                "sizes": spaces.Box(0, MAX_SEATS, (actions, 2), np.int16),
                "weights": spaces.Box(0, 1, (len(KINDS),)),
                "traffic": spaces.Box(0, FEATURE_LIMIT, (len(TRAFFIC_FEATURES),)),
                "action_mask": mask_space(actions),
            }
        )
        fields = [(key, self.arrays[key].dtype, self.arrays[key].shape) for key in CONSTANT]
        self.constants = np.zeros(0, fields)  # by plan
        self.cells = np.zeros((0, 0), np.uint32)  # [plan, seat]: its index in a flattened plane

    def space(self) -> spaces.Space:
        """A dictionary of arrays."""
        return self.arrays

    def allocate(self, num_envs: int) -> Observations:
        """Room for a batch."""
        return allocate_arrays(self.arrays, num_envs)

    def check_fits(self, arrays: ProblemArrays) -> None:
        """Refuse a cabin that is larger than the grid."""
        self.grid.cells(arrays.seats)

    def make_room(self, plans: int, steps: int) -> None:
        """Grow its tables."""
        self.constants = grown(self.constants, plans)
        self.cells = grown(self.cells, plans, steps)

    def load(
        self, state: BoardingState, plan: int, arrays: ProblemArrays, profile: Profile
    ) -> None:
        """Lay out the cabin, the rules and the traffic."""
        cells = self.grid.cells(arrays.seats)
        self.cells[plan, : len(cells)] = cells
        self.constants[plan] = 0
        constants = self.constants[plan]
        constants["seats"].put(cells, np.where(arrays.seats["first"], BOARDS_FIRST, FREE_SEAT))
        constants["pins"].put(cells, arrays.pinned + 1)
        constants["sizes"][: arrays.free_groups] = np.transpose([arrays.lower, arrays.upper])
        constants["weights"] = relative_weights(arrays)
        constants["traffic"] = traffic_features(profile)

    def write(self, state: BoardingState, envs: np.ndarray, observations: Observations) -> None:
        """Write these episodes' observations."""
        constants = self.constants.take(state.episodes["plan"].take(envs))
        for key in CONSTANT:
            observations[key][envs] = constants[key]
        observations["columns"][envs] = self.grid.columns
        observations["action_mask"][envs] = state.masks.take(envs, axis=0)
        planes = _Planes(
            groups=observations["groups"].reshape(-1, self.grid.size),
            current=observations["current"].reshape(-1, self.grid.size),
        )
        _write_planes(state, self.cells, envs, planes)


@one_signature
@lean_kernel
def _write_planes(
    state: BoardingState, cells: np.ndarray, envs: np.ndarray, planes: _Planes
) -> None:
    for env in envs:
        episode = episode_of(state, env)
        plan = episode["plan"]
        planes.groups[env, :] = 0
        planes.current[env, :] = 0
        for turn in range(episode["step"]):
            seat = np.uint64(state.plans[plan, turn]["seat"])
            slot = state.groups[env, seat] - episode["first_group"]
            planes.groups[env, cells[plan, seat]] = slot + 1
        if not is_over(episode):
            planes.current[env, cells[plan, step_of(state, episode)["seat"]]] = 1
