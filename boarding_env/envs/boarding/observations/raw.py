"""`observation="raw"`: the cabin, the rules and the assignment so far, and nothing derived."""

from typing import TYPE_CHECKING

import numpy as np

from boarding_env.envs.boarding.kernels import PER_GROUP, group_at
from boarding_env.envs.boarding.observations.base import View, grown
from boarding_env.envs.core import clip
from boarding_env.envs.features import FEATURES
from boarding_env.envs.raw import SeatGrid, traffic_features
from boarding_env.instances.arrays import ProblemArrays
from boarding_env.jit import kernel

if TYPE_CHECKING:
    from boarding_env.envs.boarding.core import BoardingCore

OWN, SHARED = map(len, FEATURES["Boarding-v0", "raw"])
PLACE = 4  # the shared features that locate the seat
BOARDS_FIRST, FREE, CURRENT = -1, 1, 2
SEATS_PER_UNIT = 50


class RawView(View):
    """Two grids follow the features: what is at each place, and its group."""

    def __init__(self, core: "BoardingCore") -> None:
        source = core.generator
        self.grid = SeatGrid.of(source) if source else SeatGrid.around(core.arrays(0).seats)
        self.extra = 2 * self.grid.size
        self.fixed = np.zeros((0, SHARED + self.grid.size), np.float32)  # by plan
        self.steps = np.zeros((0, 0, 1 + PLACE), np.int16)  # the cell and the place of each seat

    def check_fits(self, arrays: ProblemArrays) -> None:
        self.grid.cells(arrays.seats)

    def load(self, core: "BoardingCore", row: int, arrays: ProblemArrays) -> None:
        self.fixed = grown(self.fixed, len(core.plans))
        self.steps = grown(self.steps, *core.plans.shape)
        rules = np.divide(arrays.weights, max(arrays.weights) or 1)
        traffic = traffic_features(arrays.profile or core.profile)
        self.fixed[row, PLACE:SHARED] = np.concatenate((rules, traffic))
        cells = self.grid.cells(arrays.seats)
        _lay_out(arrays.seats, arrays.seating.free, cells, self.fixed[row], self.steps[row])

    def show(self, core: "BoardingCore", envs: np.ndarray, out: np.ndarray) -> None:
        arrays = core.plans, core.episodes, core.state, core.groups, core.full
        _show(envs, *arrays, self.fixed, self.steps, out)


@kernel
def _lay_out(
    seats: np.ndarray, free: np.ndarray, cells: np.ndarray, fixed: np.ndarray, steps: np.ndarray
) -> None:
    fixed[SHARED:] = 0
    for i in range(len(seats)):
        fixed[SHARED + cells[i]] = BOARDS_FIRST if seats[i]["first"] else FREE
    for t, i in enumerate(free):
        steps[t, 0], steps[t, 1], steps[t, 2] = cells[i], seats[i]["row"], seats[i]["aisle"]
        steps[t, 3], steps[t, 4] = seats[i]["side"], seats[i]["depth"]


@kernel
def _show(
    envs: np.ndarray,
    plans: np.ndarray,
    episodes: np.ndarray,
    state: np.ndarray,
    groups: np.ndarray,
    full: np.ndarray,
    fixed: np.ndarray,
    steps: np.ndarray,
    out: np.ndarray,
) -> None:
    slots = state.shape[1] - 2
    for e in envs:
        episode, seen = episodes[e], out[e]
        p, now = episode["plan"], episode["step"]
        for k in range(slots):
            group = group_at(state, e, k)
            seen[OWN * k], seen[OWN * k + 1] = full[e, PER_GROUP * k], full[e, PER_GROUP * k + 1]
            seen[OWN * k + 2] = clip(group["lower"] / SEATS_PER_UNIT)
            seen[OWN * k + 3] = clip(group["upper"] / SEATS_PER_UNIT)
        shared, known = seen[OWN * slots :], fixed[p]
        for j in range(len(known)):
            shared[j] = known[j]
        given = shared[len(known) :]
        given[:] = 0
        for t in range(episode["steps"]):
            step, cell = plans[p, t], np.uint64(steps[p, t, 0])
            if t < now:
                given[cell] = (groups[e, step["seat"]] - episode["first_group"] + 1) / slots
            elif step["pin"] >= 0:
                given[cell] = -(step["pin"] + 1) / slots
        if now < episode["steps"]:
            shared[SHARED + steps[p, now, 0]] = CURRENT
            shared[0] = clip(steps[p, now, 1] / 20)
            for j in range(1, PLACE):
                shared[j] = min(steps[p, now, j + 1], 10)
