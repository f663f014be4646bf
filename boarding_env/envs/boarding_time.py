"""`observation="time"`: the features of `full`, the seat's way from its door, and the traffic."""

from typing import TYPE_CHECKING

import numpy as np

from boarding_env.draft import Draft
from boarding_env.envs import boarding_kernels as kernels
from boarding_env.envs.boarding_kernels import group_at
from boarding_env.envs.boarding_view import View, grown
from boarding_env.envs.core import clip
from boarding_env.envs.features import FEATURES
from boarding_env.envs.raw import traffic_features
from boarding_env.jit import kernel

if TYPE_CHECKING:
    from boarding_env.envs.boarding import BoardingCore

OWN, SHARED = map(len, FEATURES["Boarding-v0", "time"])
FULL_OWN, FULL_SHARED = kernels.PER_GROUP, kernels.SHARED


class TimeView(View):
    def __init__(self, core: "BoardingCore") -> None:
        self.static = np.zeros((0, 0, SHARED - FULL_SHARED), np.float32)  # by plan and step
        self.last_row = np.zeros((0, 0, 2), np.int16)  # the steps of the half-row one row ahead

    def load(self, core: "BoardingCore", row: int, draft: Draft) -> None:
        self.static = grown(self.static, *core.plans.shape)
        self.last_row = grown(self.last_row, *core.plans.shape)
        traffic = traffic_features(draft.profile or core.profile)
        cabin = draft.seats, draft.seating.free, draft.lower != draft.upper
        _prepare(*cabin, traffic, self.static[row], self.last_row[row])

    def show(self, core: "BoardingCore", envs: np.ndarray, out: np.ndarray) -> None:
        arrays = core.plans, core.episodes, core.state, core.groups, core.full
        _show(envs, *arrays, self.static, self.last_row, out)


@kernel
def _prepare(
    seats: np.ndarray,
    free: np.ndarray,
    free_sizes: bool,
    traffic: np.ndarray,
    static: np.ndarray,
    last_row: np.ndarray,
) -> None:
    last, two_doors = seats[-1]["row"], traffic[0] > 0
    latest = np.zeros((4, 5), np.int64)  # by half-row: its row, its steps, and those before it
    for t, i in enumerate(free):
        seat, seen = seats[i], static[t]
        rear = two_doors and seat["row"] > last // 2
        walked = last - seat["row"] if rear else seat["row"]
        seen[0], seen[1], seen[2] = clip(seat["depth"] - 1.0), seat["window"], seat["side"]
        seen[3], seen[4] = rear, 2 * walked / max(last / (1 + two_doors), 1) - 1
        seen[5], seen[6] = clip(last / 15 - 2), free_sizes
        for j in range(len(traffic)):
            seen[7 + j] = traffic[j]
        half = latest[2 * seat["aisle"] + seat["side"]]
        if half[0] != seat["row"] + 1:
            half[0], half[1], half[3], half[4] = seat["row"] + 1, t, half[1], half[2]
        half[2] = t + 1
        last_row[t, 0], last_row[t, 1] = half[3], half[4]
    static[len(free)] = 0
    last_row[len(free)] = 0


@kernel
def _show(
    envs: np.ndarray,
    plans: np.ndarray,
    episodes: np.ndarray,
    state: np.ndarray,
    groups: np.ndarray,
    full: np.ndarray,
    static: np.ndarray,
    last_row: np.ndarray,
    out: np.ndarray,
) -> None:
    slots = state.shape[1] - 2
    for e in envs:
        episode, seen, called = episodes[e], out[e], 0.0
        p, now = episode["plan"], episode["step"]
        seen[:] = 0
        for k in range(episode["groups"]):
            for j in range(FULL_OWN):
                seen[OWN * k + j] = full[e, FULL_OWN * k + j]
            seen[OWN * k + FULL_OWN] = 2 * called - 1
            called += group_at(state, e, k)["size"] / episode["steps"]
            seen[OWN * k + FULL_OWN + 1] = 2 * called - 1
        for t in range(last_row[p, now, 0], last_row[p, now, 1]):
            k = groups[e, plans[p, t]["seat"]] - episode["first_group"]
            seen[OWN * k + FULL_OWN + 2] = 1
        for j in range(FULL_SHARED):
            seen[OWN * slots + j] = full[e, FULL_OWN * slots + j]
        for j in range(SHARED - FULL_SHARED):
            seen[OWN * slots + FULL_SHARED + j] = static[p, now, j]
