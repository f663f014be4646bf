"""`observation="full"`: what the next seat costs in each group, and how full the groups are.

`docs/reference/observations.md` explains each feature. Most are shifted and scaled to lie near 0.
"""

import numpy as np

from boarding_env._runtime.jit import inline, lean_kernel, one_signature
from boarding_env.envs.boarding.kernels import are_groups, step_episode, unavoidable_pairs
from boarding_env.envs.boarding.state import (
    BoardingState,
    counts_of,
    episode_of,
    is_open,
    is_over,
    step_of,
    weights_of,
)
from boarding_env.envs.core import OUT_OF_RANGE
from boarding_env.envs.observer import (
    FEATURE_LIMIT,
    Features,
    Observer,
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


class FullObserver(Observer):
    """The default observation."""

    features = FEATURES

    def write(self, state: BoardingState, envs: np.ndarray, observations: np.ndarray) -> None:
        _write(state, envs, observations)


@inline
def share_to_go(episode: np.void) -> float:
    """The share of the free seats still to give, rounded as the feature `progress` is."""
    return 1.0 - np.float32(episode["step"] / episode["steps"])  # type: ignore[return-value]


@inline
def aisle_surplus(counts: np.void, per_aisle: float) -> float:
    """A group's seats on this aisle, beyond an even split between the aisles."""
    return counts["ahead"] + (counts["near"] + counts["across"]) - counts["given"] * per_aisle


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
def _write_episode(state: BoardingState, env: int, observations: np.ndarray) -> None:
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
    for group in range(groups - 1, -1, -1):
        counts = counts_of(state, env, group)
        can_take = is_open(state, env, group)
        left = counts["size"] - counts["given"]
        share_left = left * counts["inverse"]
        unavoidable = unavoidable_pairs(counts, per_aisle, weights) * counts["inverse"]

        own = features_from(observations, env, group * len(GROUP))
        own[GROUP.open] = can_take
        own[GROUP.exists] = 1
        own[GROUP.seat_cost] = min(counts["seat_cost"], FEATURE_LIMIT)
        own[GROUP.aisle_cost] = clip((counts["aisle_cost"] - unavoidable) * mean_size)
        own[GROUP.in_half_row] = min(counts["near"], FEATURE_LIMIT)
        own[GROUP.in_row] = min(counts["near"] + counts["across"], FEATURE_LIMIT)
        own[GROUP.left] = share_left
        own[GROUP.lead] = 4 * (share_left - to_go)
        own[GROUP.left_per_row] = min(left * per_row, 6.0) - 1
        own[GROUP.over_half_rows] = clip(left - half_rows, 4.0) / 4
        own[GROUP.over_rows] = clip(left - rows, 4.0) / 4
        own[GROUP.nearly_full] = max(1 - left / 4, 0.0)
        own[GROUP.position] = group * per_group - 1
        own[GROUP.later_open] = clip(later_open, 2.0) / 2
        own[GROUP.aisle_balance] = clip(aisle_surplus(counts, per_aisle) / 2)
        later_open += can_take

    most_groups = state.masks.shape[1]
    clear(
        features_from(observations, env, groups * len(GROUP)), (most_groups - groups) * len(GROUP)
    )
    write_shared(episode, step, features_from(observations, env, most_groups * len(GROUP)))


@one_signature
@lean_kernel
def _write(state: BoardingState, envs: np.ndarray, observations: np.ndarray) -> None:
    for env in envs:
        _write_episode(state, env, observations)


@one_signature
@lean_kernel
def advance_and_write(state: BoardingState, actions: np.ndarray, observations: np.ndarray) -> int:
    """`advance` and this observation in one pass, which is about a tenth quicker than two."""
    if not are_groups(actions, state):
        return OUT_OF_RANGE
    endings = 0
    for env in range(len(actions)):
        endings += step_episode(state, env, actions[env])
        _write_episode(state, env, observations)
    return endings
