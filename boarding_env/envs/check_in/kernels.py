"""The compiled steps of `CheckIn-v0`, over many flights at once.

`groups[env, seat]` is 0 until a seat has checked in. `plans` is the same with the prior's groups in
place of those zeros: it is what a reward times.
"""

import numpy as np

from boarding_env.envs.core import OUT_OF_RANGE
from boarding_env.jit import inline, kernel
from boarding_env.simulator.traffic import BASIC, PRIORITY

SEAT = np.dtype(
    [
        ("row", "i2"),
        ("from_door", "i2"),  # in rows
        ("half_start", "i2"),  # the seats of its half-row
        ("half_end", "i2"),
        ("place", "i4"),  # in the grid of the observation `raw`
        ("door", "i1"),
        ("aisle", "i1"),
        ("side", "i1"),
        ("depth", "i1"),
        ("boards_first", "i1"),
    ],
    align=True,
)
# A passenger, with what observations need of their seat. They are listed in the order of check-in.
ARRIVAL = np.dtype(
    [
        ("seat", "i2"),
        ("row", "i2"),
        ("door", "i1"),
        ("aisle", "i1"),
        ("bags", "i1"),
        ("tier", "i1"),
        ("slot", "i1"),  # the free group given, from 0, or -1 for those who board first
        ("ends_party", "i1"),
    ],
    align=True,
)
EPISODE = np.dtype(
    [
        ("seats", "i4"),
        ("groups", "i4"),  # the free ones
        ("first_group", "i4"),
        ("passengers", "i4"),
        ("start", "i4"),  # the party at the desk, which is empty once the episode is over
        ("stop", "i4"),
    ]
)


@inline
def _call_next(
    episode: np.ndarray, arrivals: np.ndarray, groups: np.ndarray, plan: np.ndarray
) -> bool:
    """Let first class through, up to the next party to decide. Returns whether `plan` changed."""
    i, changed = episode["stop"], False
    while i < episode["passengers"] and arrivals[i]["slot"] < 0:
        seat = arrivals[i]["seat"]
        changed |= plan[seat] != 1
        groups[seat] = plan[seat] = 1
        i += 1
    episode["start"] = i
    if i < episode["passengers"]:
        while not arrivals[i]["ends_party"]:
            i += 1
        i += 1
    episode["stop"] = i
    return changed


@kernel
def begin(
    env: int,
    passengers: np.ndarray,
    cabins: np.ndarray,
    episodes: np.ndarray,
    arrivals: np.ndarray,
    groups: np.ndarray,
    plans: np.ndarray,
) -> bool:
    """Bring the first party of a flight to the desk. Returns whether there is one."""
    episode, count = episodes[env], len(passengers)
    start, first = 0, False
    for i in range(count):
        arrival, seat = arrivals[env, i], cabins[env, passengers[i]["seat"]]
        arrival["seat"], arrival["bags"] = passengers[i]["seat"], passengers[i]["bags"]
        arrival["row"], arrival["door"], arrival["aisle"] = seat["row"], seat["door"], seat["aisle"]
        arrival["tier"] = passengers[i]["tier"]
        first |= seat["boards_first"] > 0
        last = i + 1 == count or passengers[i + 1]["party"] != passengers[i]["party"]
        arrival["ends_party"] = last
        if last:
            for member in range(start, i + 1):
                arrivals[env, member]["slot"] = -1 if first else 0
            start, first = i + 1, False
    groups[env] = 0
    episode["passengers"], episode["stop"] = count, 0
    _call_next(episode, arrivals[env], groups[env], plans[env])
    return episode["start"] < count


@kernel
def advance(
    actions: np.ndarray,
    slots: int,
    episodes: np.ndarray,
    arrivals: np.ndarray,
    groups: np.ndarray,
    plans: np.ndarray,
    stale: np.ndarray,
    ended: np.ndarray,
    redirected: np.ndarray,
) -> int:
    """Give each party at a desk its group, and set `stale` where that can change the time.

    Returns how many episodes ended, or `OUT_OF_RANGE`.
    """
    for action in actions:
        if not 0 <= action < slots:
            return OUT_OF_RANGE
    count = 0
    for env in range(len(actions)):
        episode = episodes[env]
        ended[env] = redirected[env] = False
        if episode["start"] == episode["stop"]:
            continue
        slot = min(actions[env], episode["groups"] - 1)
        redirected[env], group = slot != actions[env], slot + episode["first_group"]
        for i in range(episode["start"], episode["stop"]):
            seat = arrivals[env, i]["seat"]
            by_tier = arrivals[env, i]["tier"] == PRIORITY or arrivals[env, i]["tier"] == BASIC
            stale[env] |= plans[env, seat] != group and not by_tier
            groups[env, seat] = plans[env, seat] = group
            arrivals[env, i]["slot"] = slot
        stale[env] |= _call_next(episode, arrivals[env], groups[env], plans[env])
        ended[env] = episode["start"] == episode["stop"]
        count += ended[env]
    return count
