"""The compiled step of `Boarding-v0`.

The reward is the fall of a potential: the interferences so far, plus an estimate of those to come
that is exact at the end. `docs/environments.md` derives it.
"""

import numpy as np

from boarding_env.envs.core import OUT_OF_RANGE, clip
from boarding_env.jit import inline, kernel

GROUP_FEATURES = (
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
)
SHARED_FEATURES = (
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
)
PER_GROUP, SHARED = len(GROUP_FEATURES), len(SHARED_FEATURES)

# One for each step of an episode, and one more for its end.
STEP = np.dtype(
    [
        ("seat", "i4"),
        ("pin", "i4"),
        ("half_row_left", "i4"),  # seats after this one
        ("row_left", "i4"),
        ("changes_aisle", "i4"),  # the next seat is on the other aisle
        ("half_rows", "f4"),  # still to finish, this one included
        ("rows", "f4"),
        ("first_ahead", "f8"),
        ("shared", "f4", SHARED),
    ],
    align=True,
)
GROUP = np.dtype(
    [
        ("lower", "i4"),
        ("upper", "i4"),
        ("booked", "i4"),  # seats given, and pinned seats still to come
        ("given", "i4"),
        ("ahead", "i4"),  # given in earlier rows of this aisle
        ("ahead_across", "i4"),  # and of the other aisle
        ("in_row", "i4"),
        ("in_half_row", "i4"),
        ("size", "f8"),  # expected at the end
        ("inverse", "f8"),  # 1 / size
        ("within", "f8"),  # weighted pairs inside the group
        ("between", "f8"),  # weighted pairs with the group before
        ("added", "f8"),  # the interferences that the next seat would add here
    ],
    align=True,
)
EPISODE = np.dtype(
    [
        ("step", "i4"),
        ("steps", "i4"),
        ("groups", "i4"),
        ("first_group", "i4"),
        ("spare", "i4"),  # unpinned seats to come that no group needs to reach its least size
        ("free_sizes", "i4"),
        ("per_aisle", "f8"),  # 1 / aisles
        ("mean_size", "f8"),
        ("seat_cost", "f8"),
        ("potential", "f8"),
        ("constant", "f8"),  # the objective less the final potential
        ("drip", "f8"),  # charged at every step
    ],
    align=True,
)
SEAT, WITHIN_SAME, WITHIN_OTHER, WITHIN_ROWS, BETWEEN_SAME, BETWEEN_OTHER, BETWEEN_ROWS = range(7)
Record, Weights = np.void, tuple[float, ...]


@inline
def _within(group: Record, w: Weights) -> float:
    """The weighted pairs that the next seat would form inside a group."""
    across = group["in_row"] - group["in_half_row"]
    same_row = w[WITHIN_SAME] * group["in_half_row"] + w[WITHIN_OTHER] * across
    return 2 * same_row + w[WITHIN_ROWS] * group["ahead"]


@inline
def _beside(group: Record, w: Weights) -> float:
    """Those it would form in its own row with the group before or after its own."""
    across = group["in_row"] - group["in_half_row"]
    return w[BETWEEN_SAME] * group["in_half_row"] + w[BETWEEN_OTHER] * across


@inline
def _unavoidable(episode: Record, given: int, w: Weights) -> float:
    """The weighted pairs of a group that never shares a row and splits evenly between aisles."""
    return w[WITHIN_ROWS] * given * (given * episode["per_aisle"] - 1) / 2


@inline
def _expect_sizes(episode: Record, state: np.ndarray, e: int) -> None:
    """Share the spare seats among the groups in proportion to their room."""
    room = 0
    for k in range(episode["groups"]):
        room += state[e, k]["upper"] - max(state[e, k]["booked"], state[e, k]["lower"])
    for k in range(episode["groups"]):
        group = state[e, k]
        least = max(group["booked"], group["lower"])
        group["size"] = least + episode["spare"] * (group["upper"] - least) / max(room, 1)
        group["inverse"] = 1 / group["size"]


@inline
def _potential(episode: Record, state: np.ndarray, e: int, w: Weights) -> float:
    total, inverse_before, share_before = episode["seat_cost"], 1.0, 0.0
    for k in range(episode["groups"]):
        group = state[e, k]
        pairs = group["within"] - _unavoidable(episode, group["given"], w)
        total += (pairs + group["between"] * inverse_before) * group["inverse"]
        share = group["given"] * group["inverse"]
        if k:  # seats to come are behind those given, and behind half of the others to come
            to_come = (1 - share) * (1 + share_before) / 2 - 0.5
            total += w[BETWEEN_ROWS] * episode["per_aisle"] * to_come
        inverse_before, share_before = group["inverse"], share
    return total


@inline
def _give(episode: Record, step: Record, state: np.ndarray, e: int, k: int, w: Weights) -> None:
    group, groups = state[e, k], episode["groups"]
    blocked = group["in_half_row"] / 2
    for later in range(k + 1, groups):
        blocked += state[e, later]["in_half_row"]
    episode["seat_cost"] += w[SEAT] * blocked
    group["within"] += _within(group, w)
    if k:
        group["between"] += _beside(state[e, k - 1], w) + w[BETWEEN_ROWS] * state[e, k - 1]["ahead"]
    else:
        group["between"] += w[BETWEEN_ROWS] * step["first_ahead"]
    if k + 1 < groups:
        state[e, k + 1]["between"] += _beside(state[e, k + 1], w)

    if step["pin"] < 0:
        episode["spare"] -= group["booked"] >= group["lower"]
        group["booked"] += 1
    group["given"] += 1
    group["in_row"] += 1
    group["in_half_row"] += 1
    if step["half_row_left"] == 0:
        for j in range(groups):
            each = state[e, j]
            each["in_half_row"] = 0
            if step["row_left"] == 0:
                each["ahead"] += each["in_row"]
                each["in_row"] = 0
                if step["changes_aisle"]:
                    each["ahead"], each["ahead_across"] = each["ahead_across"], each["ahead"]
    if episode["free_sizes"]:
        _expect_sizes(episode, state, e)
    episode["step"] += 1


@inline
def _observe(
    episode: Record,
    step: Record,
    state: np.ndarray,
    e: int,
    w: Weights,
    masks: np.ndarray,
    out: np.ndarray,
) -> None:
    groups, slots, over = episode["groups"], masks.shape[1], episode["step"] == episode["steps"]
    for k in range(groups, slots):
        masks[e, k] = False
        for i in range(PER_GROUP):
            out[e, k * PER_GROUP + i] = 0
    per_row, per_group = 1 / max(step["rows"], 1), 1 / max(groups - 1, 1)
    later_seats = later_open = 0
    after = 0.0
    for k in range(groups - 1, -1, -1):
        group = state[e, k]
        is_open = group["booked"] < (group["upper"] if episode["spare"] else group["lower"])
        if step["pin"] >= 0:
            is_open = k == step["pin"]
        masks[e, k] = is_open | over  # an all-false mask misleads SB3
        before = w[BETWEEN_ROWS] * step["first_ahead"]
        if k:
            other = state[e, k - 1]
            before = (_beside(other, w) + w[BETWEEN_ROWS] * other["ahead"]) * other["inverse"]
        seat_cost = w[SEAT] * (later_seats + group["in_half_row"] / 2)
        pairs = _within(group, w) + before + after
        group["added"] = seat_cost + pairs * group["inverse"]
        expected = w[WITHIN_ROWS] * ((group["given"] + 0.5) * episode["per_aisle"] - 0.5)
        left = group["size"] - group["given"]
        imbalance = group["ahead"] + group["in_row"] - group["given"] * episode["per_aisle"]

        i = np.uint64(k * PER_GROUP)  # unsigned: no wraparound test
        features = (
            1.0 * is_open,
            1.0,
            clip(seat_cost),
            clip((pairs - expected) * group["inverse"] * episode["mean_size"]),
            clip(1.0 * group["in_half_row"]),
            clip(1.0 * group["in_row"]),
            left * group["inverse"],
            4 * (left * group["inverse"] - 1 + step["shared"][0]),
            min(left * per_row, 6.0) - 1,
            clip(left - step["half_rows"], 4.0) / 4,
            clip(left - step["rows"], 4.0) / 4,
            max(1 - left / 4, 0.0),
            2 * k * per_group - 1,
            clip(1.0 * later_open - step["half_row_left"], 2.0) / 2,
            clip(imbalance / 2),
        )
        for j in range(PER_GROUP):
            out[e, i + np.uint64(j)] = features[j]
        later_seats, later_open = later_seats + group["in_half_row"], later_open + is_open
        after = _beside(group, w) * group["inverse"]
    for j in range(SHARED):
        out[e, np.uint64(slots * PER_GROUP + j)] = step["shared"][j]


@kernel
def begin(
    envs: np.ndarray,
    plans: np.ndarray,
    episodes: np.ndarray,
    state: np.ndarray,
    w: Weights,
    masks: np.ndarray,
    out: np.ndarray,
) -> None:
    for e in envs:
        _expect_sizes(episodes[e], state, e)
        _observe(episodes[e], plans[e % len(plans), 0], state, e, w, masks, out)


@kernel
def advance(
    actions: np.ndarray,
    plans: np.ndarray,
    episodes: np.ndarray,
    state: np.ndarray,
    w: Weights,
    groups: np.ndarray,
    masks: np.ndarray,
    rewards: np.ndarray,
    ended: np.ndarray,
    redirected: np.ndarray,
    out: np.ndarray,
) -> int:
    """One step of every running episode. `plans` has one row, or one for each episode."""
    slots, count = masks.shape[1], 0
    for e in range(len(actions)):
        if not 0 <= actions[e] < slots:
            return OUT_OF_RANGE
    for e in range(len(actions)):
        episode, p = episodes[e], e if len(plans) > 1 else 0
        rewards[e], ended[e], redirected[e] = 0.0, False, False
        if episode["step"] < episode["steps"]:
            k, jump = actions[e], 0
            while not (0 <= k < slots and masks[e, k]):  # nearest first, the earlier on a tie
                jump = -jump if jump < 0 else -jump - 1
                k = actions[e] + jump
            step = plans[p, episode["step"]]
            groups[e, step["seat"]] = k + episode["first_group"]
            _give(episode, step, state, e, k, w)
            potential = _potential(episode, state, e, w)
            rewards[e] = episode["potential"] - potential - episode["drip"]
            episode["potential"] = potential
            ended[e], redirected[e] = episode["step"] == episode["steps"], jump != 0
            count += ended[e]
        _observe(episode, plans[p, episode["step"]], state, e, w, masks, out)
    return count
