"""`observation="raw"`: the cabin, the rules and the groups so far, with nothing derived."""

from typing import NamedTuple

import numpy as np

from boarding_env._runtime.jit import inline, lean_kernel, one_signature
from boarding_env.envs.boarding.observations.observer import BoardingObserver
from boarding_env.envs.boarding.state import (
    BoardingState,
    episode_of,
    is_open,
    is_over,
    step_of,
    tally_of,
)
from boarding_env.envs.observer import (
    FEATURE,
    FEATURE_LIMIT,
    Features,
    clear,
    clip,
    features_from,
    grown,
    indices,
)
from boarding_env.envs.seat_grid import TRAFFIC_FEATURES, SeatGrid, traffic_features
from boarding_env.instances.arrays import Generator, ProblemArrays
from boarding_env.objective import KINDS
from boarding_env.simulator.profile import Profile

FEATURES = Features(
    group=("open", "exists", "lower", "upper"),
    shared=("row", "aisle", "side", "depth", *KINDS, *TRAFFIC_FEATURES),
)
GROUP = indices(FEATURES.group)
SHARED = indices(FEATURES.shared)

BOARDS_FIRST = -1  # these three are in the first plane, where 0 is no seat
FREE = 1
CURRENT = 2
SEATS_PER_UNIT = 50
ROWS_PER_UNIT = 20


class _RawTables(NamedTuple):
    constants: np.ndarray  # [plan]: the shared features and the first plane, less the current seat
    cells: np.ndarray  # [plan, seat]: its index in a plane


class RawObserver(BoardingObserver):
    """Two planes over the cabin follow the features: what is at each place, and its group."""

    features = FEATURES

    def __init__(self, actions: int, source: Generator | ProblemArrays) -> None:
        super().__init__(actions, source)
        self.grid = SeatGrid(source)
        self.width += 2 * self.grid.size
        self.constants = np.zeros((0, len(SHARED) + self.grid.size), FEATURE)
        self.cells = np.zeros((0, 0), np.uint32)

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
        """Lay out the cabin, the weights and the traffic."""
        cells = self.grid.cells(arrays.seats)
        self.cells[plan, : len(cells)] = cells
        constants = self.constants[plan]
        constants[:] = 0
        constants[SHARED.seat : SHARED.between_rows + 1] = relative_weights(arrays)
        constants[SHARED.doors : SHARED.walking + 1] = traffic_features(profile)
        constants[len(SHARED) + cells] = np.where(arrays.seats["first"], BOARDS_FIRST, FREE)

    def write(self, state: BoardingState, envs: np.ndarray, observations: np.ndarray) -> None:
        """Write these episodes' observations."""
        _write(state, _RawTables(self.constants, self.cells), envs, observations)


def relative_weights(arrays: ProblemArrays) -> np.ndarray:
    """A problem's weights as shares of the largest."""
    return np.divide(arrays.weights, max(arrays.weights) or 1)


@inline
def _write_group_plane(
    state: BoardingState, env: int, cells: np.ndarray, plane: np.ndarray
) -> None:
    """Seats given are above 0, and pinned seats still to come are below."""
    episode = episode_of(state, env)
    slots = state.masks.shape[1]
    clear(plane, len(plane))
    for turn in range(episode["steps"]):
        step = state.plans[episode["plan"], turn]
        seat = np.uint64(step["seat"])
        if turn < episode["step"]:
            plane[cells[seat]] = (state.groups[env, seat] - episode["first_group"] + 1) / slots
        elif step["pin"] >= 0:
            plane[cells[seat]] = -(step["pin"] + 1) / slots


@one_signature
@lean_kernel
def _write(
    state: BoardingState, tables: _RawTables, envs: np.ndarray, observations: np.ndarray
) -> None:
    slots = state.masks.shape[1]
    for env in envs:
        episode = episode_of(state, env)
        for slot in range(slots):
            tally = tally_of(state, env, slot)
            own = features_from(observations, env, slot * len(GROUP))
            own[GROUP.open] = is_open(state, env, slot)
            own[GROUP.exists] = slot < episode["groups"]
            own[GROUP.lower] = clip(tally["lower"] / SEATS_PER_UNIT)
            own[GROUP.upper] = clip(tally["upper"] / SEATS_PER_UNIT)

        shared = features_from(observations, env, slots * len(GROUP))
        constants = tables.constants[episode["plan"]]
        cells = tables.cells[episode["plan"]]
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
