"""The arrays that hold a batch of `Boarding-v0`, and how a kernel finds its way in them.

A *row* here is the one or two half-rows that are reached from one place on one aisle. A kernel's
`group` is a free group counted from 0, which is also its action.
"""

from typing import NamedTuple

import numpy as np

from boarding_env._runtime.jit import inline
from boarding_env.objective import KINDS

# What is known of a step before the episode starts. A problem has one for each free seat, and
# one more for the end, whose fields are 0 but for its `pin`. Small fields keep them in the cache.
STEP = np.dtype(
    [
        ("first_ahead", "f8"),  # the share of first class that is ahead on this aisle
        ("seat", "i2"),  # its index in the aircraft
        ("row", "i2"),  # this and the last four are the fields of `aircraft.Seat`
        ("half_rows", "i2"),  # still to finish, this one included
        ("rows", "i2"),
        ("pin", "i1"),  # the group that it is tied to, or -1
        ("half_row_width", "i1"),
        ("half_row_left", "i1"),  # seats after this one
        ("row_width", "i1"),
        ("row_left", "i1"),
        ("changes_aisle", "i1"),  # the next seat is on the other aisle
        ("aisle", "i1"),
        ("side", "i1"),
        ("depth", "i1"),
        ("window", "i1"),
    ],
    align=True,
)
# What a free group has so far. Counts are floats, which spares a conversion at each use.
COUNTS = np.dtype(
    [
        ("lower", "f4"),  # its least size
        ("upper", "f4"),
        ("booked", "f8"),  # seats given, and pinned seats still to come
        ("given", "f8"),
        ("ahead", "f8"),  # given in earlier rows of this aisle
        ("ahead_across", "f8"),  # and of the other aisle
        ("near", "f8"),  # given in this half-row
        ("across", "f8"),  # and in the other half of this row
        ("size", "f8"),  # expected at the end
        ("inverse", "f8"),  # 1 / size
        ("within", "f8"),  # weighted pairs inside the group, less those that none can avoid
        ("between", "f8"),  # weighted pairs with the group before
        ("seat_cost", "f8"),  # the interferences that the next seat would add here
        ("aisle_cost", "f8"),
    ]
)
EPISODE = np.dtype(
    [
        ("problem", "i4"),  # its index in the steps, and in the observer's tables
        ("step", "i4"),  # the steps taken
        ("steps", "i4"),
        ("groups", "i4"),  # the free ones
        ("first_group", "i4"),  # the number of the first free group
        ("spare", "i4"),  # unpinned seats to come that no group needs to reach its least size
        ("free_sizes", "i4"),  # whether sizes are a range
        ("aisles", "i4"),
        ("per_aisle", "f8"),  # 1 / aisles
        ("mean_size", "f8"),
        ("seat_cost", "f8"),  # the seat interferences so far
        ("potential", "f8"),
        ("constant", "f8"),  # the objective less the final potential
        ("step_charge", "f8"),  # the share of the constant that each step pays
        *[(kind, "f8") for kind in KINDS],  # the weights
    ],
    align=True,
)


class BoardingState(NamedTuple):
    """All that the kernels read and write. The last six are the attributes of `Core`.

    Attributes:
        steps: `[problem, step]` of `STEP`.
        episodes: `[env]` of `EPISODE`.
        counts: `[env, group + 1]` of `COUNTS`. The one before the free groups stands for first
            class, and the one after them is empty, so that every group has two neighbours.
    """

    steps: np.ndarray
    episodes: np.ndarray
    counts: np.ndarray
    groups: np.ndarray
    masks: np.ndarray
    rewards: np.ndarray
    ended: np.ndarray
    redirected: np.ndarray
    objectives: np.ndarray


class EpisodeWeights(NamedTuple):
    """`objective.Weights`, as a kernel holds them."""

    seat: float
    within_same_side: float
    within_other_side: float
    within_rows: float
    between_same_side: float
    between_other_side: float
    between_rows: float


@inline
def weights_of(episode: np.void) -> EpisodeWeights:
    """A copy, which the compiler can keep in registers while the arrays change."""
    return EpisodeWeights(
        episode["seat"],
        episode["within_same_side"],
        episode["within_other_side"],
        episode["within_rows"],
        episode["between_same_side"],
        episode["between_other_side"],
        episode["between_rows"],
    )


# Indices are made unsigned below, which spares numba's test for a negative one.


@inline
def episode_of(state: BoardingState, env: int) -> np.void:
    """The `EPISODE` of an environment."""
    return state.episodes[np.uint64(env)]


@inline
def counts_of(state: BoardingState, env: int, group: int) -> np.void:
    """The `COUNTS` of a free group. Group -1 is first class."""
    return state.counts[np.uint64(env), np.uint64(group + 1)]


@inline
def step_of(state: BoardingState, episode: np.void, later: int = 0) -> np.void:
    """The `STEP` that is to be decided now, or one that many steps later."""
    return state.steps[np.uint64(episode["problem"]), np.uint64(episode["step"] + later)]


@inline
def is_over(episode: np.void) -> bool:
    """Whether every seat has its group."""
    return episode["step"] == episode["steps"]


@inline
def is_open(state: BoardingState, env: int, group: int) -> bool:
    """Whether a group can take the next seat. Unlike its mask, this is false at the end."""
    return state.masks[np.uint64(env), np.uint64(group)] & (not is_over(episode_of(state, env)))
