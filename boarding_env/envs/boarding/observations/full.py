"""`observation="full"`: what the next seat costs in each group, and how full the groups are.

`docs/reference/observations.md` explains each feature. Most are shifted and scaled to lie near 0.
"""

import numpy as np

from boarding_env._runtime.jit import inline, lean_kernel, one_signature
from boarding_env.envs.boarding.kernels import are_groups, step_episode, unavoidable_pairs
from boarding_env.envs.boarding.observations.observer import BoardingObserver
from boarding_env.envs.boarding.state import (
    BoardingState,
    episode_of,
    is_open,
    is_over,
    step_of,
    tally_of,
    weights_of,
)
from boarding_env.envs.core import OUT_OF_RANGE
from boarding_env.envs.observer import (
    FEATURE_LIMIT,
    Features,
    clear,
    clip,
    features_from,
    indices,
)

FEATURES = Features(
    group=(
        "open",
        "exists",
        "seat_cost",
        "aisle_cost",
        "in_half_row",
        "in_row",
        "left",
        "lead",
        "left_per_row",
        "over_half_rows",
        "over_rows",
        "nearly_full",
        "position",
        "later_open",
        "aisle_balance",
    ),
    shared=(
        "progress",
        "half_row_left",
        "half_row_width",
        "row_left",
        "row_width",
        "width_to_come",
        "last_rows",
        "groups",
        "smallness",
        "first_ahead",
        "twin_aisle",
    ),
)
GROUP = indices(FEATURES.group)
SHARED = indices(FEATURES.shared)


class FullObserver(BoardingObserver):
    """The default observation."""

    features = FEATURES

    def write(self, state: BoardingState, envs: np.ndarray, observations: np.ndarray) -> None:
        """Write these episodes' observations."""
        _write(state, envs, observations)

    def step(
        self, state: BoardingState, actions: np.ndarray, envs: np.ndarray, observations: np.ndarray
    ) -> int:
        """Step and observe in one compiled call, which a single environment gains much from."""
        return _step_and_write(state, actions, observations)


@inline
def share_to_go(episode: np.void) -> float:
    """The share of the free seats still to give, rounded as the feature `progress` is."""
    return 1.0 - np.float32(episode["step"] / episode["steps"])  # type: ignore[return-value]


@inline
def aisle_surplus(tally: np.void, per_aisle: float) -> float:
    """A group's seats on this aisle, beyond an even split between the aisles."""
    return tally["ahead"] + (tally["near"] + tally["across"]) - tally["given"] * per_aisle


@inline
def write_shared(episode: np.void, step: np.void, shared: np.ndarray) -> None:
    """The shared features, which say where the seat is."""
    if is_over(episode):
        clear(shared, len(SHARED))
        shared[SHARED.progress] = 1
        return
    from_row_start = episode["steps"] - episode["step"] + step["row_width"] - step["row_left"] - 1
    shared[SHARED.progress] = episode["step"] / episode["steps"]
    shared[SHARED.half_row_left] = clip(step["half_row_left"] - 1.0)
    shared[SHARED.half_row_width] = clip(step["half_row_width"] - 2.5)
    shared[SHARED.row_left] = clip(step["row_left"] / 2 - 1)
    shared[SHARED.row_width] = clip(step["row_width"] - 5.0)
    shared[SHARED.width_to_come] = clip(from_row_start / step["rows"] - 5)
    shared[SHARED.last_rows] = 1 / step["rows"]
    shared[SHARED.groups] = episode["groups"] / 2 - 2
    shared[SHARED.smallness] = clip(30 * episode["groups"] / episode["steps"])
    shared[SHARED.first_ahead] = step["first_ahead"]
    shared[SHARED.twin_aisle] = episode["aisles"] - 1


@inline
def write_episode(state: BoardingState, env: int, observations: np.ndarray) -> None:
    """One episode's observation."""
    episode = episode_of(state, env)
    step = step_of(state, episode)
    weights = weights_of(episode)
    groups = episode["groups"]
    per_aisle = episode["per_aisle"]
    mean_size = episode["mean_size"]
    half_rows = float(step["half_rows"])
    rows = float(step["rows"])
    per_row = 1 / max(rows, 1)
    per_group = 2 / max(groups - 1, 1)
    to_go = share_to_go(episode)

    later_open = -float(step["half_row_left"])
    for slot in range(groups - 1, -1, -1):
        tally = tally_of(state, env, slot)
        can_take = is_open(state, env, slot)
        left = tally["size"] - tally["given"]
        share_left = left * tally["inverse"]
        unavoidable = unavoidable_pairs(tally, per_aisle, weights) * tally["inverse"]

        own = features_from(observations, env, slot * len(GROUP))
        own[GROUP.open] = can_take
        own[GROUP.exists] = 1
        own[GROUP.seat_cost] = min(tally["seat_cost"], FEATURE_LIMIT)
        own[GROUP.aisle_cost] = clip((tally["aisle_cost"] - unavoidable) * mean_size)
        own[GROUP.in_half_row] = min(tally["near"], FEATURE_LIMIT)
        own[GROUP.in_row] = min(tally["near"] + tally["across"], FEATURE_LIMIT)
        own[GROUP.left] = share_left
        own[GROUP.lead] = 4 * (share_left - to_go)
        own[GROUP.left_per_row] = min(left * per_row, 6.0) - 1
        own[GROUP.over_half_rows] = clip(left - half_rows, 4.0) / 4
        own[GROUP.over_rows] = clip(left - rows, 4.0) / 4
        own[GROUP.nearly_full] = max(1 - left / 4, 0.0)
        own[GROUP.position] = slot * per_group - 1
        own[GROUP.later_open] = clip(later_open, 2.0) / 2
        own[GROUP.aisle_balance] = clip(aisle_surplus(tally, per_aisle) / 2)
        later_open += can_take

    slots = state.masks.shape[1]
    clear(features_from(observations, env, groups * len(GROUP)), (slots - groups) * len(GROUP))
    write_shared(episode, step, features_from(observations, env, slots * len(GROUP)))


@one_signature
@lean_kernel
def _write(state: BoardingState, envs: np.ndarray, observations: np.ndarray) -> None:
    for env in envs:
        write_episode(state, env, observations)


@one_signature
@lean_kernel
def _step_and_write(state: BoardingState, actions: np.ndarray, observations: np.ndarray) -> int:
    if not are_groups(actions, state):
        return OUT_OF_RANGE
    endings = 0
    for env in range(len(actions)):
        endings += step_episode(state, env, actions[env])
        write_episode(state, env, observations)
    return endings
