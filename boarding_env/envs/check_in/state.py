"""The arrays that hold a batch of `CheckIn-v0`.

A kernel's `group` is a free group counted from 0, which is also its action.
"""

from typing import NamedTuple

import numpy as np

from boarding_env._runtime.jit import inline

BOARDS_FIRST = -1  # the group of a party with a seat in first class
# A call says when a passenger boards. Basic fares have the one after the last free group's.
NOT_CHECKED_IN = 0
PRIORITY_CALL = 1  # first class has it too
FIRST_FREE_CALL = 2

# A seat, as the observations need it.
CABIN_SEAT = np.dtype(
    [
        ("row", "i2"),
        ("from_door", "i2"),  # in rows
        ("half_row_start", "i2"),  # the first seat of its half-row
        ("half_row_stop", "i2"),  # and one past the last
        ("door", "i1"),
        ("aisle", "i1"),
        ("side", "i1"),
        ("depth", "i1"),
        ("boards_first", "i1"),
    ],
    align=True,
)
# A passenger, with what the observations need of their seat.
ARRIVAL = np.dtype(
    [
        ("seat", "u2"),
        ("row", "i2"),
        ("door", "i1"),
        ("aisle", "i1"),
        ("lane", "i1"),  # the two together
        ("bags", "u1"),
        ("tier", "i1"),  # `PRIORITY`, which includes preboarders, `STANDARD` or `BASIC`
        ("group", "i1"),  # the one given, or `BOARDS_FIRST`
        ("ends_party", "i1"),
    ],
    align=True,
)
EPISODE = np.dtype(
    [
        ("seats", "i4"),
        ("farthest", "i4"),  # the most rows from a door to a seat
        ("groups", "i4"),  # the free ones
        ("first_group", "i4"),  # the number of the first free group
        ("passengers", "i4"),  # on the whole flight, which no observation may show
        ("start", "i4"),  # the party at the desk, which is empty once the episode is over
        ("stop", "i4"),
    ]
)


class CheckInState(NamedTuple):
    """All that the kernels read and write. The last four are the attributes of `Core`.

    Attributes:
        cabins: `[env, seat]` of `CABIN_SEAT`.
        episodes: `[env]` of `EPISODE`.
        arrivals: `[env, passenger]` of `ARRIVAL`, in the order of check-in.
        calls: `[env, seat]`: when those before the party at the desk will board.
        patterns: `[env, seat]`: `groups`, with the prior's for the rest. Rewards time it.
        stale: Whether a pattern has changed since it was timed, in a way that can change its time.
    """

    cabins: np.ndarray
    episodes: np.ndarray
    arrivals: np.ndarray
    calls: np.ndarray
    patterns: np.ndarray
    stale: np.ndarray
    groups: np.ndarray
    masks: np.ndarray
    ended: np.ndarray
    redirected: np.ndarray


@inline
def checked_in(state: CheckInState, env: int) -> np.ndarray:
    """The arrivals before the party at the desk."""
    return state.arrivals[env, : state.episodes[env]["start"]]


@inline
def at_desk(state: CheckInState, env: int) -> np.ndarray:
    """The arrivals of the party that is to be given a group now. No observation reads past them."""
    episode = state.episodes[env]
    return state.arrivals[env, episode["start"] : episode["stop"]]
