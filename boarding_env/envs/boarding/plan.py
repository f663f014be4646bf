"""A plan: all that is known of each step of `Boarding-v0` before the episode starts."""

import numpy as np

from boarding_env.envs.boarding.kernels import Record, Weights
from boarding_env.envs.core import clip
from boarding_env.jit import inline, kernel


@inline
def _width(seats: np.ndarray, free: np.ndarray, last: int, by_side: bool) -> int:
    """Of the row, or the half-row, that step `last` ends."""
    own, width = seats[free[last]], 1
    while width <= last:
        seat = seats[free[last - width]]
        if seat["row"] != own["row"] or seat["aisle"] != own["aisle"]:
            break
        if by_side and seat["side"] != own["side"]:
            break
        width += 1
    return width


@kernel
def write_plan(
    seats: np.ndarray, free: np.ndarray, pinned: np.ndarray, groups: int, plan: np.ndarray
) -> int:
    """Fill a `STEP` for each free seat, and one for the end. Returns the number of aisles."""
    n, aisles = len(free), 1
    for seat in seats:
        aisles = max(aisles, seat["aisle"] + 1)
    end = plan[n]
    end["seat"] = end["half_row_left"] = end["row_left"] = end["changes_aisle"] = 0
    end["pin"], end["half_rows"], end["rows"], end["first_ahead"] = -1, 0, 0, 0
    for j in range(len(end["shared"])):
        end["shared"][j] = j == 0

    half_rows = rows = half_width = width = 0
    half_left = left = -1
    for t in range(n - 1, -1, -1):
        if half_left + 1 == half_width:
            half_width, half_left, half_rows = _width(seats, free, t, True), -1, half_rows + 1
        if left + 1 == width:
            width, left, rows = _width(seats, free, t, False), -1, rows + 1
        half_left, left = half_left + 1, left + 1
        step, seat = plan[t], seats[free[t]]
        step["seat"], step["pin"], step["first_ahead"] = (
            free[t],
            pinned[free[t]],
            seat["first_ahead"],
        )
        step["half_row_left"], step["half_rows"] = half_left, half_rows
        step["row_left"], step["rows"] = left, rows
        step["changes_aisle"] = seats[free[min(t + 1, n - 1)]]["aisle"] != seat["aisle"]
        shared = step["shared"]  # in the order of SHARED_FEATURES
        shared[0] = t / n
        shared[1], shared[2] = clip(half_left - 1.0), clip(half_width - 2.5)
        shared[3], shared[4] = clip(left / 2 - 1), clip(width - 5.0)
        shared[5] = clip((n - t + width - left - 1) / rows - 5)
        shared[6], shared[7], shared[8] = 1 / rows, groups / 2 - 2, clip(30 * groups / n)
        shared[9], shared[10] = seat["first_ahead"], aisles - 1
    return aisles


@inline
def _set_weights(episode: Record, w: Weights) -> None:
    episode["seat"], episode["within_same_side"], episode["within_other_side"] = w[0], w[1], w[2]
    episode["within_rows"], episode["between_same_side"] = w[3], w[4]
    episode["between_other_side"], episode["between_rows"] = w[5], w[6]


@kernel
def open_episode(
    e: int,
    row: int,
    cabin: tuple[np.ndarray, np.ndarray, np.ndarray],
    sizes: np.ndarray,
    w: Weights,
    first_cost: float,
    centred: bool,
    plans: np.ndarray,
    episodes: np.ndarray,
    state: np.ndarray,
    given: np.ndarray,
) -> None:
    """Write a problem's plan in `row` of `plans`, and put episode `e` before its first step."""
    seats, free, pinned = cabin
    n, groups, episode = len(free), sizes.shape[1], episodes[e]
    aisles = write_plan(seats, free, pinned, groups, plans[row])

    counts = state[e].view(np.float32)
    for j in range(len(counts)):
        counts[j] = 0
    state[e, 0]["inverse"] = 1  # first class is counted in shares of its size
    for i in range(given.shape[1]):
        given[e, i] = i < len(seats) and seats[i]["first"]
    for i in free:
        if pinned[i] >= 0:
            state[e, pinned[i] + 1]["booked"] += 1
    episode["spare"], episode["free_sizes"] = n, False
    for k in range(groups):
        group = state[e, k + 1]
        group["lower"], group["upper"] = sizes[0, k], sizes[1, k]
        episode["spare"] -= max(sizes[0, k], int(group["booked"]))
        episode["free_sizes"] |= sizes[0, k] != sizes[1, k]

    _set_weights(episode, w)
    episode["plan"], episode["step"], episode["steps"], episode["groups"] = row, 0, n, groups
    episode["first_group"] = 2 if n < len(seats) else 1
    episode["mean_size"], episode["per_aisle"] = n / groups, 1 / aisles
    episode["seat_cost"] = episode["potential"] = 0
    within = episode["within_rows"] * (n / aisles - groups)
    between = episode["between_rows"] * (groups - 1)
    episode["constant"] = first_cost + within / 2 + between / aisles / 2
    episode["drip"] = 0 if centred else episode["constant"] / n
