"""`observation="time"`: the seat's way from its door, each group's part of the queue, the traffic.

It ignores the weights, which have no bearing on time.
"""

from typing import TYPE_CHECKING

import numpy as np

from boarding_env.envs.boarding.kernels import GROUP_FEATURES, PER_GROUP, group_at
from boarding_env.envs.boarding.observations.base import View, grown
from boarding_env.envs.core import clip
from boarding_env.envs.features import FEATURES
from boarding_env.envs.raw import traffic_features
from boarding_env.instances.arrays import ProblemArrays
from boarding_env.jit import kernel

if TYPE_CHECKING:
    from boarding_env.envs.boarding.core import BoardingCore

_OWN, _SHARED = FEATURES["Boarding-v0", "time"]
OWN, SHARED = len(_OWN), len(_SHARED)
AS_IN_FULL = tuple(GROUP_FEATURES.index(name) for name in _OWN[: _OWN.index("starts")])
LAYER_STARTS, LAYER_ENDS, TRAFFIC = map(_SHARED.index, ("layer_starts", "layer_ends", "doors"))
LAYERS = 4  # windows, then by their depth from the aisle; deeper seats count as windows
# Traffic is shown as its departure from this, which a network learns from far sooner.
USUAL, SCALE = np.array([0, 0.9, 0.9, 0.6, 1, 1, 1, 1]), np.array([1, 6, 6, 2, 2, 4, 4, 1])


class TimeView(View):
    def __init__(self, core: "BoardingCore") -> None:
        self.shared = np.zeros((0, 0, SHARED), np.float32)  # by plan and step
        self.ahead = np.zeros((0, 0), np.int32)  # the last seat given in the same place, or -1

    def load(self, core: "BoardingCore", row: int, arrays: ProblemArrays) -> None:
        self.shared = grown(self.shared, *core.plans.shape)
        self.ahead = grown(self.ahead, *core.plans.shape)
        p, free, shared = arrays.profile or core.profile, arrays.seating.free, self.shared[row]
        shared[:], self.ahead[row] = 0, -1
        _place(arrays.seats, free, p.doors, core.plans[row], shared, self.ahead[row])
        uncalled = p.priority + p.basic + p.preboarders + p.late
        rest = 2 * uncalled, arrays.free_groups / 2 - 2.5, arrays.lower != arrays.upper
        shared[: len(free), TRAFFIC:] = np.clip(
            [*(traffic_features(p) - USUAL) * SCALE, *rest], -3, 3
        )

    def show(self, core: "BoardingCore", envs: np.ndarray, out: np.ndarray) -> None:
        _show(envs, core.episodes, core.state, core.groups, core.full, self.shared, self.ahead, out)


@kernel
def _place(
    seats: np.ndarray,
    free: np.ndarray,
    doors: int,
    plan: np.ndarray,
    shared: np.ndarray,
    ahead: np.ndarray,
) -> None:
    """The shared features before `doors`, in their order."""
    first, last = seats[free[0]]["row"], seats[-1]["row"]
    split = last // 2 if doors == 2 else last  # the front door's last row
    layers, to_come, aisles = np.empty(len(free), np.int64), np.zeros(LAYERS), 0
    for t, i in enumerate(free):
        layers[t] = 0 if seats[i]["window"] else max(LAYERS - 1 - seats[i]["depth"], 0)
        to_come[layers[t]] += 1
        aisles = max(aisles, seats[i]["aisle"] + 1)
    latest = np.full((4, LAYERS), -1)
    for t, i in enumerate(free):
        seat, seen, left = seats[i], shared[t], len(free) - t
        row, half, layer = seat["row"], 2 * seat["aisle"] + seat["side"], layers[t]
        rear = row > split
        near, far = (last - row, row - split - 1) if rear else (row - first, split - row)
        outer = 0.0
        for each in range(layer):
            outer += to_come[each]
        seen[0], seen[1] = 2 * outer / left - 1, 2 * (outer + to_come[layer]) / left - 1
        seen[2], seen[3] = seat["window"], seat["depth"] == 0
        seen[4], seen[5] = clip(plan[t]["half_row_left"] - 1.0), 2 * seat["side"] - 1
        seen[6], seen[7] = 2 * t / len(free) - 1, rear
        seen[8] = 2 * (near - far) / max(near + far, 1)
        seen[9], seen[10] = max(1 - near / 5, 0), max(1 - far / 5, 0)
        seen[11], seen[12] = clip((near + far) / 8 - 2, 4), clip(first / 3, 3) * (not rear)
        seen[13] = clip(len(free) / (last - first + 1) / aisles - 5, 3)
        seen[14] = aisles - 1
        ahead[t], latest[half, layer] = latest[half, layer], i
        to_come[layer] -= 1


@kernel
def _show(
    envs: np.ndarray,
    episodes: np.ndarray,
    state: np.ndarray,
    groups: np.ndarray,
    full: np.ndarray,
    shared: np.ndarray,
    ahead: np.ndarray,
    out: np.ndarray,
) -> None:
    slots = state.shape[1] - 2
    for e in envs:
        episode, seen = episodes[e], out[e]
        p, now = episode["plan"], episode["step"]
        place, to_come = shared[p, now], max(episode["steps"] - now, 1)
        low, high = place[LAYER_STARTS], place[LAYER_ENDS]
        above = groups[e, ahead[p, now]] - episode["first_group"] if ahead[p, now] >= 0 else -1
        seen[:], ends, later = 0, 1.0, 0.0
        for k in range(episode["groups"] - 1, -1, -1):
            group, at = group_at(state, e, k), OWN * k + len(AS_IN_FULL)
            for j in range(len(AS_IN_FULL)):
                seen[OWN * k + j] = full[e, PER_GROUP * k + AS_IN_FULL[j]]
            starts = ends - 2 * (group["size"] - group["given"]) / to_come
            seen[at], seen[at + 1] = starts, ends
            seen[at + 2] = min(max(starts - high, 0) + max(low - ends, 0), 1) * 2
            seen[at + 3], seen[at + 4] = min(later, 3), k == above
            ends, later = starts, later + group["near"]
        for j in range(SHARED):
            seen[OWN * slots + j] = place[j]
