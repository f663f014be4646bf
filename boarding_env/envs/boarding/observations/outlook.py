"""What the observation `rules` knows of the seats to come: their shape, and their crowding."""

import numpy as np

from boarding_env._runtime.jit import inline, kernel, one_signature
from boarding_env.envs.seat_grid import HALF_ROWS

# What is still to come after a step. The first six leave out pinned seats.
OUTLOOK = np.dtype(
    [
        ("in_half_row", "i2"),  # seats
        ("half_rows", "i2"),  # after this one
        ("rows", "i2"),
        ("for_one", "i2"),  # the most seats that one group can take, if each is spread evenly
        ("for_two", "i2"),  # and that two can take between them
        ("for_three", "i2"),
        ("missing", "i2"),  # the seats that later half-rows lack, against the widest on their side
        ("narrow", "i2"),  # the half-rows that lack any
        ("pinned", "i2"),
        ("on_aisle", "i2"),  # seats on this aisle, the current one included
    ]
)
# The later half-rows on one side of one aisle.
SIDE = np.dtype([("half_rows", "i8"), ("seats", "i8"), ("widest", "i8"), ("as_wide", "i8")])
# A group as the current step finds it. Pinned seats later in the row count as given.
STANDING = np.dtype(
    [
        ("left", "f8"),  # its unpinned seats to come
        ("near", "f8"),  # its seats in this half-row
        ("across", "f8"),  # and in the other half of this row
        ("blocked", "f8"),  # pinned seats that the current one would have to get past
        ("outcome", "f8"),  # the seat's cost here, and that of the crowding which follows
        ("slot", "i8"),
    ]
)


@inline
def _add_half_row(side: np.void, width: int) -> None:
    if width > side["widest"]:
        side["widest"] = width
        side["as_wide"] = 0
    side["half_rows"] += 1
    side["seats"] += width
    side["as_wide"] += width == side["widest"]


@one_signature
@kernel
def look_ahead(steps: np.ndarray, groups: int, outlooks: np.ndarray, pin_turns: np.ndarray) -> None:
    """Fill an `OUTLOOK` for each step, walking back from the last and counting what it has passed.

    `pin_turns[slot, n]` becomes the sum of the turns of that group's last n pinned seats.
    """
    sides = np.zeros(HALF_ROWS, SIDE)
    pins = np.zeros(groups, np.int64)
    in_half_row = in_row = half_rows = rows = pinned = missing = narrow = 0
    for_one = for_two = for_three = 0
    for turn in range(len(steps) - 1, -1, -1):
        step = steps[turn]
        if turn + 1 < len(steps) and step["half_row_left"] == 0:  # a whole half-row is passed
            passed = steps[turn + 1]
            _add_half_row(sides[2 * passed["aisle"] + passed["side"]], passed["half_row_width"])
            missing = narrow = 0
            for side in sides:
                missing += side["half_rows"] * side["widest"] - side["seats"]
                narrow += side["half_rows"] - side["as_wide"]
            each, extra = divmod(in_half_row, groups)
            for_one += each + min(extra, 1)
            for_two += 2 * each + min(extra, 2)
            for_three += 3 * each + min(extra, 3)
            half_rows += in_half_row > 0
            in_half_row = 0
            if step["row_left"] == 0:
                rows += in_row > 0
                in_row = 0

        on_aisle = sides[2 * step["aisle"]]["seats"] + sides[2 * step["aisle"] + 1]["seats"]
        outlook = outlooks[turn]
        outlook["in_half_row"] = in_half_row
        outlook["half_rows"] = half_rows
        outlook["rows"] = rows
        outlook["for_one"] = for_one
        outlook["for_two"] = for_two
        outlook["for_three"] = for_three
        outlook["missing"] = missing
        outlook["narrow"] = narrow
        outlook["pinned"] = pinned
        outlook["on_aisle"] = on_aisle + step["half_row_left"] + 1

        slot = step["pin"]
        if slot < 0:
            in_half_row += 1
            in_row += 1
        else:
            pin_turns[slot, pins[slot] + 1] = pin_turns[slot, pins[slot]] + turn
            pins[slot] += 1
            pinned += 1


@inline
def is_unused(standing: np.void) -> bool:
    """Whether a group has seats left to give, and none yet in this half-row."""
    return (standing["near"] == 0) & (standing["left"] > 0.5)


@inline
def crowding_after(
    by_left: np.ndarray, slot: int, unused_later: float, outlook: np.void
) -> tuple[float, float]:
    """Let a group take the seat, and the fullest later groups the rest of the half-row.

    The seats nearer the aisle should go to later groups, one each. Where too few of those are
    unused, one group takes what is lacking, and its seats form pairs. Afterwards the three fullest
    groups must still fit in the half-rows to come without sharing any, which is the condition of
    Gale and Ryser for a 0-1 matrix with given row and column sums.

    Args:
        by_left: The `STANDING` of every group, those with the most seats left first.
        slot: The group that takes the seat.
        unused_later: How many later groups are unused.
        outlook: That of this step.

    Returns:
        The pairs formed in this half-row. And the seats by which the fullest groups overflow the
        half-rows to come, or minus their slack.
    """
    lacking = max(outlook["in_half_row"] - unused_later, 0.0)
    wanted = outlook["in_half_row"] - lacking
    pairs = 0.0
    first = second = third = 0.0  # the most seats left in any group, and the next most
    for rank in range(len(by_left)):
        other = by_left[rank]
        fills_a_seat = (wanted > 0) & (other["slot"] > slot) & is_unused(other)
        takes = fills_a_seat | (other["slot"] == slot)
        wanted -= fills_a_seat
        left = other["left"] - takes
        if lacking and other["slot"] >= slot and left > lacking - 0.5:
            pairs = lacking * (other["near"] + takes + (lacking - 1) / 2)
            left -= lacking
            lacking = 0.0
        third = max(third, min(second, left))
        second = max(second, min(first, left))
        first = max(first, left)

    overflow = first - outlook["for_one"]
    if len(by_left) > 2:
        overflow = max(overflow, first + second - outlook["for_two"])
    if len(by_left) > 3:
        overflow = max(overflow, first + second + third - outlook["for_three"])
    return pairs + 2 * lacking, overflow
