"""`observation="rules"`: what a seat costs under any weights, pins and sizes, and what it leaves.

Costs are in units of one seat's usual cost in the aisle, so scaling all weights changes nothing.
"""

import math
from typing import TYPE_CHECKING

import numpy as np

from boarding_env.envs.boarding import kernels
from boarding_env.envs.boarding.kernels import Record, Weights, group_at, weights_of
from boarding_env.envs.boarding.observations.base import View, grown
from boarding_env.envs.core import clip
from boarding_env.envs.features import FEATURES
from boarding_env.instances.arrays import ProblemArrays
from boarding_env.jit import inline, kernel

if TYPE_CHECKING:
    from boarding_env.envs.boarding.core import BoardingCore

OWN, SHARED = map(len, FEATURES["Boarding-v0", "rules"])
FULL_OWN, FULL_SHARED = kernels.PER_GROUP, kernels.SHARED
# What is still to come after a step, pinned seats left out.
OUTLOOK = np.dtype(
    [
        ("in_half_row", "f4"),
        ("half_rows", "f4"),  # after this one
        ("for_one", "f4"),  # the most seats that one group can take, if each is spread evenly
        ("for_two", "f4"),
        ("for_three", "f4"),
        ("rows", "f4"),
        ("missing", "f4"),  # the seats that those rows lack, against the widest of them
        ("narrow", "f4"),  # the half-rows that are narrower than the widest on their side
        ("pinned", "f4"),
        ("on_aisle", "f4"),  # the share of the seats to come that are on this aisle
    ]
)
# The columns of `tally`, which has a row for each group in the step that is being shown.
LEFT, NEAR, ACROSS, BLOCKED, OUTCOME = range(5)


class RulesView(View):
    def __init__(self, core: "BoardingCore") -> None:
        self.outlooks = np.zeros((0, 0), OUTLOOK)  # by plan and step
        # By plan, group and how many of its pins are to come: the sum of their steps.
        self.pin_steps = np.zeros((0, 0, 0), np.float32)

    def load(self, core: "BoardingCore", row: int, arrays: ProblemArrays) -> None:
        if self.outlooks.shape != core.plans.shape:
            plans, steps = core.plans.shape
            self.outlooks = grown(self.outlooks, plans, steps)
            self.pin_steps = grown(self.pin_steps, plans, core.masks.shape[1], steps)
        plan = core.plans[row, : len(arrays.seating.free) + 1]
        _look_ahead(arrays.seats, arrays.free_groups, plan, self.outlooks[row], self.pin_steps[row])

    def show(self, core: "BoardingCore", envs: np.ndarray, out: np.ndarray) -> None:
        arrays = core.plans, core.episodes, core.state, core.full
        _show(envs, *arrays, self.outlooks, self.pin_steps, out)


@kernel
def _look_ahead(
    seats: np.ndarray, groups: int, plan: np.ndarray, outlooks: np.ndarray, pin_steps: np.ndarray
) -> None:
    n, pins = len(plan) - 1, np.zeros(len(pin_steps), np.int64)
    # For each side of each aisle: its half-rows to come, their seats, the widest, and its like.
    count, total, widest, as_wide = np.zeros((4, 4), np.int64)
    in_half = in_row = width = half_rows = for_one = for_two = for_three = rows = pinned = 0
    for t in range(n, -1, -1):
        step, outlook = plan[t], outlooks[t]
        if t < n - 1 and step["half_row_left"] == 0:
            behind = seats[plan[t + 1]["seat"]]
            half = 2 * behind["aisle"] + behind["side"]
            if width > widest[half]:
                widest[half], as_wide[half] = width, 0
            count[half], total[half] = count[half] + 1, total[half] + width
            as_wide[half] += width == widest[half]
            each, more = divmod(in_half, groups)
            for_one += each + min(more, 1)
            for_two += 2 * each + min(more, 2)
            for_three += 3 * each + min(more, 3)
            half_rows, in_half, width = half_rows + min(in_half, 1), 0, 0
            if step["row_left"] == 0:
                rows, in_row = rows + min(in_row, 1), 0
        outlook["in_half_row"], outlook["half_rows"], outlook["rows"] = in_half, half_rows, rows
        outlook["for_one"], outlook["for_two"], outlook["for_three"] = for_one, for_two, for_three
        outlook["pinned"] = pinned
        outlook["missing"] = outlook["narrow"] = 0
        for half in range(4):
            outlook["missing"] += count[half] * widest[half] - total[half]
            outlook["narrow"] += count[half] - as_wide[half]
        left = 2 * seats[step["seat"]]["aisle"]
        on_aisle = total[left] + total[left + 1] + step["half_row_left"] + 1
        outlook["on_aisle"] = on_aisle / (n - t) if t < n else 1
        if t < n:
            width, k = width + 1, step["pin"]
            if k < 0:
                in_half, in_row = in_half + 1, in_row + 1
            else:
                pin_steps[k, pins[k] + 1] = pin_steps[k, pins[k]] + t
                pins[k], pinned = pins[k] + 1, pinned + 1


@inline
def _squash(cost: float) -> float:
    """Linear near 0, and never past 6."""
    return 6 * cost / (6 + abs(cost))


@inline
def _aisle_unit(w: Weights, aisles: float) -> float:
    """The size of the aisle weights that tell patterns apart: 1 with unit weights."""
    in_row = abs(2 * w[1] - w[3]) + abs(2 * w[2] - w[3]) + (w[4] + w[5]) / 8
    return (in_row + 2 * w[6] + (aisles - 1) * w[3]) / (3.25 + aisles) or w[0] or 1.0


@inline
def _crowding(
    tally: np.ndarray, order: np.ndarray, groups: int, k: int, unused: float, outlook: Record
) -> tuple[float, float]:
    """Let k take the seat, and the fullest later groups the rest of the half-row.

    Returns the pairs that this forms, where the `unused` later groups are too few. And the seats
    by which the fullest groups then overflow an even spread of the half-rows to come, or minus
    their slack: the condition of Gale and Ryser.
    """
    lacking = max(outlook["in_half_row"] - unused, 0.0)
    wanted, pairs, first, second, third = outlook["in_half_row"] - lacking, 0.0, 0.0, 0.0, 0.0
    for place in range(groups):
        j = np.uint64(order[place])
        left, later = tally[j, LEFT], order[place] - k
        takes = (wanted > 0) & (later > 0) & (tally[j, NEAR] == 0) & (left > 0.5)
        wanted, left = wanted - takes, left - (takes | (later == 0))
        if lacking and later >= 0 and left > lacking - 0.5:
            pairs = lacking * (tally[j, NEAR] + (takes | (later == 0)) + (lacking - 1) / 2)
            lacking, left = 0.0, left - lacking
        third = max(third, min(second, left))
        second = max(second, min(first, left))
        first = max(first, left)
    over = first - outlook["for_one"]
    if groups > 2:
        over = max(over, first + second - outlook["for_two"])
    if groups > 3:
        over = max(over, first + second + third - outlook["for_three"])
    return pairs + 2 * lacking, over


@kernel
def _show(
    envs: np.ndarray,
    plans: np.ndarray,
    episodes: np.ndarray,
    state: np.ndarray,
    full: np.ndarray,
    outlooks: np.ndarray,
    pin_steps: np.ndarray,
    out: np.ndarray,
) -> None:
    slots = state.shape[1] - 2
    tally, order = np.zeros((slots + 1, 5)), np.zeros(slots, np.int64)  # and a row for no group
    for e in envs:
        episode, seen, known = episodes[e], out[e], full[e]
        p, now, groups, w = episode["plan"], episode["step"], episode["groups"], weights_of(episode)
        seen[:] = 0
        if now == episode["steps"]:
            for k in range(groups):
                seen[OWN * k + 1] = 1
            seen[OWN * slots] = 1
            continue
        step, outlook, mean = plans[p, now], outlooks[p, now], episode["mean_size"]
        per_aisle, free_sizes = episode["per_aisle"], episode["free_sizes"]
        unit = 1 / _aisle_unit(w, 1 / per_aisle)
        same_side, other_side = (2 * w[1] - w[3]) * unit, (2 * w[2] - w[3]) * unit
        seat = w[0] * unit * mean
        to_come = episode["steps"] - now
        half_rows, rows = outlook["half_rows"] + 1, outlook["rows"] + 1
        per_later_half_row, per_later_row = 1 / max(half_rows - 1, 0.5), 1 / max(rows - 1, 0.5)

        # The pinned seats that follow in this row count as given.
        for k in range(groups + 1):
            group = group_at(state, e, k)
            tally[k, LEFT], tally[k, BLOCKED] = group["size"] - group["booked"], 0
            tally[k, NEAR], tally[k, ACROSS] = group["near"], group["across"]
        for ahead in range(1, step["row_left"] + 1 if outlook["pinned"] else 0):
            pin = plans[p, now + ahead]["pin"]
            if pin >= 0 and ahead > step["half_row_left"]:
                tally[pin, ACROSS] += 1
            elif pin >= 0:
                tally[pin, NEAR] += 1
                for k in range(pin, groups):
                    tally[k, BLOCKED] += 1 if k > pin else 0.5
        all_left = unused = 0.0
        for k in range(groups):
            unused += tally[k, NEAR] == 0 and tally[k, LEFT] > 0.5
            place, all_left = k, all_left + tally[k, LEFT]
            while place and tally[order[place - 1], LEFT] < tally[k, LEFT]:
                order[place], place = order[place - 1], place - 1
            order[place] = k

        later, skipped, best, open_groups = all_left, 0.0, np.inf, 0.0
        width = known[FULL_OWN * slots + 2] + 2.5
        for k in range(groups):
            before, group = group_at(state, e, k - 1), group_at(state, e, k)
            after, was = group_at(state, e, k + 1), FULL_OWN * k
            own = seen[np.uint64(OWN * k) :]  # in the order of the features
            left, near, across = tally[k, LEFT], tally[k, NEAR], tally[k, ACROSS]
            is_open, inverse, per_size = known[was], group["inverse"], mean * group["inverse"]
            later, open_groups = later - left, open_groups + is_open
            unused -= near == 0 and left > 0.5

            seat_cost = group["seat_cost"] * unit * mean + seat * tally[k, BLOCKED]
            crowding = 0.0
            if is_open:
                pairs, crowding = _crowding(tally, order, groups, k, unused, outlook)
                tally[k, OUTCOME] = seat_cost + seat * (pairs + max(crowding, 0)) / 2
                best = min(best, tally[k, OUTCOME])
            beside = (w[4] * tally[k + 1, NEAR] + w[5] * tally[k + 1, ACROSS]) * after["inverse"]
            order_cost = (after["size"] - after["given"]) * after["inverse"] * per_aisle
            if k:
                beside += (w[4] * tally[k - 1, NEAR] + w[5] * tally[k - 1, ACROSS]) * before[
                    "inverse"
                ]
            if k or episode["first_group"] == 2:
                order_cost += before["ahead"] * before["inverse"] - per_aisle
            row_cost = (same_side * near + other_side * across + beside * unit) * per_size
            # The pairs that the group's last seat would have to form, if it came later.
            in_half_rows = max(math.ceil(left * per_later_half_row - 1e-6) - 1, 0)
            in_rows = max(math.ceil(left * per_later_row - 1e-6) - 1, 0)
            surplus = group["ahead"] + group["near"] + group["across"] - group["given"] * per_aisle
            pinned = group["booked"] - group["given"]

            own[0], own[1] = is_open, 1
            own[2] = _squash(seat_cost) / 2
            own[3] = _squash(seat_cost - seat * in_half_rows / 2) / 2
            own[5] = _squash(row_cost)
            own[6] = _squash(row_cost - other_side * in_rows * per_size)
            own[7] = _squash(2 * w[6] * unit * order_cost * per_size)
            own[8] = _squash(w[3] * unit * surplus * per_size / 2)
            if free_sizes:
                pairs = group["within"] + group["between"] * before["inverse"]
                pairs += after["between"] * after["inverse"]
                own[9] = _squash(pairs * inverse * per_size * unit)
                own[26] = min(max(group["lower"] - group["booked"], 0) / rows, 3)
                own[27] = min((group["upper"] - group["size"]) / rows, 2)
            own[10], own[11] = min(near, 4), min(near + across, 6)
            own[12] = left * inverse
            own[13] = clip(4 * (left * inverse - to_come / episode["steps"]))
            own[14] = min((left + near + across) / rows, 6) - 1
            own[15] = clip(left + near - half_rows, 4.0) / 4
            own[16] = clip(left + near + across - rows, 4.0) / 4
            own[17] = max(1 - left / 4, 0)
            own[18], own[19] = known[was + 12], known[was + 13]
            own[20] = clip(width * later / max(all_left, 1) - outlook["in_half_row"])
            own[21] = skipped
            own[22] = clip(crowding, 4.0) / 4
            own[23] = 2 - 4 * mean / (mean + group["size"])
            if pinned:
                own[24] = min(3 * pinned * inverse, 2)
                own[25] = 1.5 - (pin_steps[p, k, int(pinned)] / pinned - now) / to_come
            own[28] = k % 2
            if near == 0:
                skipped = max(skipped, min(left / half_rows, 2))
        for k in range(groups):
            if known[FULL_OWN * k]:
                seen[OWN * k + 4] = _squash(tally[k, OUTCOME] - best) / 2

        shared = seen[OWN * slots :]
        for j in range(FULL_SHARED):
            shared[j] = known[FULL_OWN * slots + j]
        shared[9] = (step["first_ahead"] - per_aisle) * (episode["first_group"] - 1)
        shared = shared[FULL_SHARED:]
        row_width = max(known[FULL_OWN * slots + 4] + 5, 1)
        shared[0], shared[1] = min(outlook["missing"], 6) / 3, min(outlook["narrow"], 4) / 2
        shared[2] = min(4 * outlook["pinned"] / to_come, 3)
        shared[3] = 4 * (outlook["on_aisle"] - per_aisle)
        shared[4] = clip(open_groups - row_width, 4.0) / 2
        shared[5] = episode["spare"] / to_come
        shared[6], shared[7] = min(groups / row_width, 4) - 1, free_sizes
        shared[8] = _squash(seat) / 2 - 2.5
        shared[9], shared[10] = same_side - 1, other_side - 1
        shared[11] = w[3] * unit if per_aisle < 1 else 0
        shared[12] = w[6] * unit - 1
        shared[13], shared[14] = _squash(w[4] * unit - 1) / 3, _squash(w[5] * unit - 1) / 3
