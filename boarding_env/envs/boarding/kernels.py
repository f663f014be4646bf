"""The compiled step of `Boarding-v0`.

The reward is the fall of a potential: the interferences so far, plus an estimate of those to come
that is exact at the end. `docs/reference/environments.md` derives it.
"""

import numpy as np

from boarding_env.envs.core import FEATURE_LIMIT, OUT_OF_RANGE, clip
from boarding_env.envs.features import FEATURES
from boarding_env.jit import inline, kernel
from boarding_env.objective import KINDS

GROUP_FEATURES, SHARED_FEATURES = FEATURES["Boarding-v0", "full"]
PER_GROUP, SHARED = len(GROUP_FEATURES), len(SHARED_FEATURES)

# One for each step of an episode, and one more for its end.
STEP = np.dtype(
    [
        ("seat", "i4"),
        ("pin", "i4"),
        ("half_row_left", "i4"),  # seats after this one
        ("row_left", "i4"),
        ("changes_aisle", "i4"),  # the next seat is on the other aisle
        ("half_rows", "f8"),  # still to finish, this one included
        ("rows", "f8"),
        ("first_ahead", "f8"),
        ("shared", "f4", SHARED),
    ],
    align=True,
)
# Counts are floats, which spares a conversion at each use. An episode has a record for each free
# group, after one that stands for first class and before an empty one.
GROUP = np.dtype(
    [
        ("lower", "f4"),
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
        ("plan", "i4"),  # its row of the plans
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
        *[(kind, "f8") for kind in KINDS],  # the weights
    ],
    align=True,
)
SEAT, WITHIN_SAME, WITHIN_OTHER, WITHIN_ROWS, BETWEEN_SAME, BETWEEN_OTHER, BETWEEN_ROWS = range(7)
Record = np.void
Weights = tuple[float, ...]


@inline
def weights_of(episode: Record) -> Weights:
    """A copy, which the compiler can keep in registers while the arrays change."""
    return (
        episode["seat"],
        episode["within_same_side"],
        episode["within_other_side"],
        episode["within_rows"],
        episode["between_same_side"],
        episode["between_other_side"],
        episode["between_rows"],
    )


@inline
def group_at(state: np.ndarray, e: int, k: int) -> Record:
    """Free group k of episode e. Unsigned indices need no test for wrapping around."""
    return state[np.uint64(e), np.uint64(k + 1)]


@inline
def _within(group: Record, w: Weights) -> float:
    """The weighted pairs that the next seat would form inside a group."""
    same_row = w[WITHIN_SAME] * group["near"] + w[WITHIN_OTHER] * group["across"]
    return 2 * same_row + w[WITHIN_ROWS] * group["ahead"]


@inline
def _unavoidable(group: Record, per_aisle: float, w: Weights) -> float:
    """Those it would form if the group never shared a row, and split evenly between aisles."""
    return w[WITHIN_ROWS] * ((group["given"] + 0.5) * per_aisle - 0.5)


@inline
def _beside(group: Record, w: Weights) -> float:
    """Those it would form in its own row with a group just before or after its own."""
    return w[BETWEEN_SAME] * group["near"] + w[BETWEEN_OTHER] * group["across"]


@inline
def _expect_sizes(episode: Record, state: np.ndarray, e: int) -> None:
    """Share the spare seats among the groups in proportion to their room."""
    room = 0.0
    for k in range(episode["groups"]):
        group = group_at(state, e, k)
        group["size"] = max(group["booked"], group["lower"])
        room += group["upper"] - group["size"]
    for k in range(episode["groups"]):
        group = group_at(state, e, k)
        group["size"] += episode["spare"] * (group["upper"] - group["size"]) / max(room, 1)
        group["inverse"] = 1 / group["size"]


@inline
def _give(episode: Record, step: Record, state: np.ndarray, e: int, k: int, w: Weights) -> None:
    before, group, after = (
        group_at(state, e, k - 1),
        group_at(state, e, k),
        group_at(state, e, k + 1),
    )
    episode["seat_cost"] += group["seat_cost"]
    group["within"] += _within(group, w) - _unavoidable(group, episode["per_aisle"], w)
    group["between"] += _beside(before, w) + w[BETWEEN_ROWS] * before["ahead"]
    after["between"] += _beside(after, w)
    if step["pin"] < 0:
        episode["spare"] -= group["booked"] >= group["lower"]
        group["booked"] += 1
    group["given"] += 1
    group["near"] += 1
    if step["half_row_left"] == 0:
        for j in range(episode["groups"]):
            each = group_at(state, e, j)
            each["near"], each["across"] = 0, each["across"] + each["near"]
            if step["row_left"] == 0:
                each["across"], each["ahead"] = 0, each["ahead"] + each["across"]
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
) -> float:
    """Write the masks and the observation. Returns the potential, which needs the same numbers."""
    groups, per_aisle, pin = episode["groups"], episode["per_aisle"], step["pin"]
    over, spare = episode["step"] == episode["steps"], episode["spare"] > 0
    per_row, per_group = 1 / max(step["rows"], 1), 2 / max(groups - 1, 1)
    to_go = 1.0 - step["shared"][0]
    group_at(state, e, -1)["ahead"] = step["first_ahead"]

    potential, to_come = episode["seat_cost"], (1 - groups) / 2
    later_seats = after = left_after = 0.0
    later_open = -1.0 * step["half_row_left"]
    for k in range(groups - 1, -1, -1):
        before, group = group_at(state, e, k - 1), group_at(state, e, k)
        inverse, left = group["inverse"], group["size"] - group["given"]
        potential += (group["within"] + group["between"] * before["inverse"]) * inverse
        # Seats to come are behind those given, and behind half of the others to come.
        to_come += left_after * (1 - left * inverse / 2)

        is_open = group["booked"] < (group["upper"] if spare else group["lower"])
        is_open = is_open if pin < 0 else k == pin
        masks[np.uint64(e), np.uint64(k)] = is_open | over  # an all-false mask misleads SB3
        group["seat_cost"] = seat_cost = w[SEAT] * (later_seats + group["near"] / 2)
        passed = (_beside(before, w) + w[BETWEEN_ROWS] * before["ahead"]) * before["inverse"]
        group["aisle_cost"] = aisle_cost = (_within(group, w) + passed + after) * inverse
        avoidable = aisle_cost - _unavoidable(group, per_aisle, w) * inverse
        in_row = group["near"] + group["across"]

        seen = out[np.uint64(e), np.uint64(k * PER_GROUP) :]  # in the order of GROUP_FEATURES
        seen[0], seen[1] = is_open, 1
        seen[2] = min(seat_cost, FEATURE_LIMIT)
        seen[3] = clip(avoidable * episode["mean_size"])
        seen[4] = min(group["near"], FEATURE_LIMIT)
        seen[5] = min(in_row, FEATURE_LIMIT)
        seen[6] = left * inverse
        seen[7] = 4 * (left * inverse - to_go)
        seen[8] = min(left * per_row, 6.0) - 1
        seen[9] = clip(left - step["half_rows"], 4.0) / 4
        seen[10] = clip(left - step["rows"], 4.0) / 4
        seen[11] = max(1 - left / 4, 0.0)
        seen[12] = k * per_group - 1
        seen[13] = clip(later_open, 2.0) / 2
        seen[14] = clip((group["ahead"] + in_row - group["given"] * per_aisle) / 2)
        later_seats, later_open = later_seats + group["near"], later_open + is_open
        after, left_after = _beside(group, w) * inverse, left * inverse
    for k in range(groups, masks.shape[1]):
        masks[np.uint64(e), np.uint64(k)] = False
        for j in range(PER_GROUP):
            out[np.uint64(e), np.uint64(k * PER_GROUP + j)] = 0
    for j in range(SHARED):
        out[np.uint64(e), np.uint64(masks.shape[1] * PER_GROUP + j)] = step["shared"][j]
    return potential + w[BETWEEN_ROWS] * per_aisle * to_come


@kernel
def begin(
    envs: np.ndarray,
    plans: np.ndarray,
    episodes: np.ndarray,
    state: np.ndarray,
    masks: np.ndarray,
    out: np.ndarray,
) -> None:
    for e in envs:
        episode = episodes[e]
        _expect_sizes(episode, state, e)
        _observe(episode, plans[episode["plan"], 0], state, e, weights_of(episode), masks, out)


@kernel
def advance(
    actions: np.ndarray,
    plans: np.ndarray,
    episodes: np.ndarray,
    state: np.ndarray,
    groups: np.ndarray,
    masks: np.ndarray,
    rewards: np.ndarray,
    ended: np.ndarray,
    redirected: np.ndarray,
    out: np.ndarray,
) -> int:
    """One step of every running episode."""
    slots, count = masks.shape[1], 0
    for e in range(len(actions)):
        if not 0 <= actions[e] < slots:
            return OUT_OF_RANGE
    for e in range(len(actions)):
        episode = episodes[e]
        p, w = np.uint32(episode["plan"]), weights_of(episode)
        running = episode["step"] < episode["steps"]
        k, jump = actions[e], 0
        if running:
            while not (0 <= k < slots and masks[e, k]):  # nearest first, the earlier on a tie
                jump = -jump if jump < 0 else -jump - 1
                k = actions[e] + jump
            step = plans[p, np.uint32(episode["step"])]
            groups[np.uint64(e), np.uint32(step["seat"])] = k + episode["first_group"]
            _give(episode, step, state, e, k, w)
        step = plans[p, np.uint32(episode["step"])]
        potential = _observe(episode, step, state, e, w, masks, out)
        rewards[e] = episode["potential"] - potential - episode["drip"] if running else 0.0
        episode["potential"] = potential
        ended[e], redirected[e] = running and episode["step"] == episode["steps"], jump != 0
        count += ended[e]
    return count
