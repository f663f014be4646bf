"""`observation="rules"`: what a seat costs under any weights, pins and sizes, and what it leaves.

Costs are in units of one seat's usual cost in the aisle, so scaling all weights changes nothing.
`docs/reference/observations.md` explains each feature.
"""

import math
from typing import NamedTuple

import numpy as np

from boarding_env._runtime.jit import inline, kernel, lean_kernel, one_signature
from boarding_env.envs.boarding.observations import full
from boarding_env.envs.boarding.observations.full import aisle_surplus, write_shared
from boarding_env.envs.boarding.state import (
    BoardingState,
    EpisodeWeights,
    counts_of,
    episode_of,
    is_open,
    is_over,
    step_of,
    weights_of,
)
from boarding_env.envs.observer import (
    Features,
    Observer,
    clear,
    clip,
    features_from,
    grown,
    indices,
)
from boarding_env.envs.seat_grid import HALF_ROWS
from boarding_env.instances.arrays import Generator, ProblemArrays
from boarding_env.simulator.profile import Profile

FEATURES = Features(
    group=(
        "open",
        "exists",
        "seat_cost",
        "seat_net",
        "seat_outlook",
        "row_cost",
        "row_net",
        "order_cost",
        "balance_cost",
        "dilution",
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
        "later_need",
        "skipped",
        "crowding",
        "size",
        "pinned",
        "pinned_at",
        "need",
        "room",
        "odd",
    ),
    shared=(
        *full.FEATURES.shared,
        "missing_to_come",
        "narrow_to_come",
        "pinned_to_come",
        "aisle_to_come",
        "open_groups",
        "spare",
        "groups_per_width",
        "free_sizes",
        "seat_weight",
        "same_side_weight",
        "other_side_weight",
        "rows_weight",
        "between_weight",
        "between_same_side_weight",
        "between_other_side_weight",
    ),
)
GROUP = indices(FEATURES.group)
SHARED = indices(FEATURES.shared)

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
        ("group", "i8"),
    ]
)


class _RulesTables(NamedTuple):
    outlooks: np.ndarray  # [problem, step]
    pin_turns: np.ndarray  # [problem, group, n]: see `_count_seats_to_come`
    standings: np.ndarray  # room for one episode's, by group, and an empty one after the last
    by_left: np.ndarray  # and for the same in the order of their seats left


class _UnitPrices(NamedTuple):
    """An episode's weights, in the units of this observation."""

    unit: float  # what a weight is multiplied by
    seat: float  # of a seat interference, for a group of the mean size
    same_side: float  # of a group's pair in one half-row, beyond what it would cost in two rows
    other_side: float  # and of its pair across the aisle


class RulesObserver(Observer):
    """The observation for weights, pins and sizes that change between episodes."""

    features = FEATURES

    def __init__(self, actions: int, source: Generator | ProblemArrays) -> None:
        super().__init__(actions, source)
        self.outlooks = np.zeros((0, 0), OUTLOOK)
        self.pin_turns = np.zeros((0, actions, 0), np.float32)
        self.standings = np.zeros(actions + 1, STANDING)
        self.by_left = np.zeros(actions, STANDING)

    def make_room(self, problems: int, seats: int) -> None:
        self.outlooks = grown(self.outlooks, problems, seats)
        self.pin_turns = grown(self.pin_turns, problems, self.actions, seats)

    def load(
        self, state: BoardingState, index: int, arrays: ProblemArrays, profile: Profile
    ) -> None:
        """Count what comes after each step."""
        steps = state.steps[index, : arrays.seating.free_count]
        _count_seats_to_come(steps, arrays.free_groups, self.outlooks[index], self.pin_turns[index])

    def write(self, state: BoardingState, envs: np.ndarray, observations: np.ndarray) -> None:
        tables = _RulesTables(self.outlooks, self.pin_turns, self.standings, self.by_left)
        _write(state, tables, envs, observations)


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
def _count_seats_to_come(
    steps: np.ndarray, groups: int, outlooks: np.ndarray, pin_turns: np.ndarray
) -> None:
    """Fill an `OUTLOOK` for each step, walking back from the last and counting what it has passed.

    `pin_turns[group, n]` becomes the sum of the turns of that group's last n pinned seats.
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

        group = step["pin"]
        if group < 0:
            in_half_row += 1
            in_row += 1
        else:
            pin_turns[group, pins[group] + 1] = pin_turns[group, pins[group]] + turn
            pins[group] += 1
            pinned += 1


@inline
def _is_unused(standing: np.void) -> bool:
    """Whether a group has seats left to give, and none yet in this half-row."""
    return (standing["near"] == 0) & (standing["left"] > 0.5)


@inline
def _crowding_after(
    by_left: np.ndarray, group: int, unused_later: float, outlook: np.void
) -> tuple[float, float]:
    """Let a group take the seat, and the fullest later groups the rest of the half-row.

    The seats nearer the aisle should go to later groups, one each. Where too few of those are
    unused, one group takes what is lacking, and its seats form pairs. Afterwards the three fullest
    groups must still fit in the half-rows to come without sharing any, which is the condition of
    Gale and Ryser for a 0-1 matrix with given row and column sums.

    Args:
        by_left: The `STANDING` of every group, those with the most seats left first.
        group: The group that takes the seat.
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
        fills_a_seat = (wanted > 0) & (other["group"] > group) & _is_unused(other)
        takes = fills_a_seat | (other["group"] == group)
        wanted -= fills_a_seat
        left = other["left"] - takes
        if lacking and other["group"] >= group and left > lacking - 0.5:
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


@inline
def _squash(cost: float) -> float:
    """Linear near 0, and never past 6."""
    return 6 * cost / (6 + abs(cost))


@inline
def _prices_of(episode: np.void, weights: EpisodeWeights) -> _UnitPrices:
    """The unit is the size of the aisle weights that tell patterns apart: 1 with unit weights."""
    same_side = 2 * weights.within_same_side - weights.within_rows
    other_side = 2 * weights.within_other_side - weights.within_rows
    beside = (weights.between_same_side + weights.between_other_side) / 8
    in_row = abs(same_side) + abs(other_side) + beside
    aisles = episode["aisles"]
    total = in_row + 2 * weights.between_rows + (aisles - 1) * weights.within_rows
    unit = 1 / (total / (3.25 + aisles) or weights.seat or 1.0)
    seat = weights.seat * unit * episode["mean_size"]
    return _UnitPrices(unit, seat, same_side * unit, other_side * unit)


@inline
def _take_stock(state: BoardingState, env: int, outlook: np.void, tables: _RulesTables) -> None:
    """Fill `standings`, and `by_left` from them."""
    episode = episode_of(state, env)
    step = step_of(state, episode)
    groups = episode["groups"]
    standings = tables.standings
    for group in range(groups + 1):
        counts = counts_of(state, env, group)
        standing = standings[group]
        standing["group"] = group
        standing["left"] = counts["size"] - counts["booked"]
        standing["near"] = counts["near"]
        standing["across"] = counts["across"]
        standing["blocked"] = 0

    seats_to_check = step["row_left"] if outlook["pinned"] else 0
    for later in range(1, seats_to_check + 1):
        pin = step_of(state, episode, later)["pin"]
        if pin >= 0 and later > step["half_row_left"]:
            standings[pin]["across"] += 1
        elif pin >= 0:
            standings[pin]["near"] += 1
            for group in range(pin, groups):
                standings[group]["blocked"] += 1 if group > pin else 0.5

    for group in range(groups):  # sort by counting, which has no branch to guess wrong
        left = standings[group]["left"]
        rank = 0
        for other in range(groups):
            other_left = standings[other]["left"]
            rank += (other_left > left) | ((other_left == left) & (other < group))
        tables.by_left[np.uint64(rank)] = standings[group]


@inline
def _write_seat_costs(
    state: BoardingState,
    env: int,
    outlook: np.void,
    prices: _UnitPrices,
    tables: _RulesTables,
    observations: np.ndarray,
) -> None:
    """The features about seat interferences, now and to come."""
    episode = episode_of(state, env)
    groups = episode["groups"]
    per_later_half_row = 1 / max(outlook["half_rows"], 0.5)
    unused_later = 0.0
    best_outcome = np.inf
    for group in range(groups - 1, -1, -1):
        standing = tables.standings[np.uint64(group)]
        cost = counts_of(state, env, group)["seat_cost"] * prices.unit * episode["mean_size"]
        cost += prices.seat * standing["blocked"]
        # The pairs that the group's last seat would have to form, if it came later.
        pairs_later = max(math.ceil(standing["left"] * per_later_half_row - 1e-6) - 1, 0)

        own = features_from(observations, env, group * len(GROUP))
        own[GROUP.seat_cost] = _squash(cost) / 2
        own[GROUP.seat_net] = _squash(cost - prices.seat * pairs_later / 2) / 2
        if is_open(state, env, group):
            pairs, overflow = _crowding_after(tables.by_left[:groups], group, unused_later, outlook)
            own[GROUP.crowding] = clip(overflow, 4.0) / 4
            standing["outcome"] = cost + prices.seat * (pairs + max(overflow, 0.0)) / 2
            best_outcome = min(best_outcome, standing["outcome"])
        unused_later += _is_unused(standing)

    for group in range(groups):
        if is_open(state, env, group):
            own = features_from(observations, env, group * len(GROUP))
            own[GROUP.seat_outlook] = _squash(tables.standings[group]["outcome"] - best_outcome) / 2


@inline
def _pairs_beside(standing: np.void, weights: EpisodeWeights) -> float:
    same_side = weights.between_same_side * standing["near"]
    return same_side + weights.between_other_side * standing["across"]


@inline
def _write_aisle_costs(
    state: BoardingState,
    env: int,
    outlook: np.void,
    prices: _UnitPrices,
    standings: np.ndarray,
    observations: np.ndarray,
) -> None:
    """The features about aisle interferences."""
    episode = episode_of(state, env)
    weights = weights_of(episode)
    per_aisle = episode["per_aisle"]
    per_later_row = 1 / max(outlook["rows"], 0.5)
    for group in range(episode["groups"]):
        counts = counts_of(state, env, group)
        before = counts_of(state, env, group - 1)
        after = counts_of(state, env, group + 1)
        standing = standings[group]
        per_size = episode["mean_size"] * counts["inverse"]

        beside = _pairs_beside(standings[group + 1], weights) * after["inverse"]
        if group > 0:
            beside += _pairs_beside(standings[group - 1], weights) * before["inverse"]
        within = prices.same_side * standing["near"] + prices.other_side * standing["across"]
        row_cost = (within + beside * prices.unit) * per_size
        pairs_later = max(math.ceil(standing["left"] * per_later_row - 1e-6) - 1, 0)
        order = (after["size"] - after["given"]) * after["inverse"] * per_aisle
        if group > 0 or episode["first_group"] == 2:
            order += before["ahead"] * before["inverse"] - per_aisle
        surplus = aisle_surplus(counts, per_aisle)

        own = features_from(observations, env, group * len(GROUP))
        own[GROUP.row_cost] = _squash(row_cost)
        own[GROUP.row_net] = _squash(row_cost - prices.other_side * pairs_later * per_size)
        own[GROUP.order_cost] = _squash(2 * weights.between_rows * prices.unit * order * per_size)
        own[GROUP.balance_cost] = _squash(
            weights.within_rows * prices.unit * surplus * per_size / 2
        )
        if episode["free_sizes"]:
            pairs = counts["within"] + counts["between"] * before["inverse"]
            pairs += after["between"] * after["inverse"]
            own[GROUP.dilution] = _squash(pairs * counts["inverse"] * per_size * prices.unit)


@inline
def _write_shares(
    state: BoardingState, env: int, outlook: np.void, tables: _RulesTables, observations: np.ndarray
) -> float:
    """The features about how full each group is. Returns the number of open groups."""
    episode = episode_of(state, env)
    step = step_of(state, episode)
    groups = episode["groups"]
    mean_size = episode["mean_size"]
    to_come = episode["steps"] - episode["step"]
    half_rows = outlook["half_rows"] + 1.0
    rows = outlook["rows"] + 1.0
    per_half_row = 1 / half_rows
    per_row = 1 / rows
    per_group = 2 / max(groups - 1, 1)
    to_go = to_come / episode["steps"]
    all_left = 0.0
    open_groups = 0.0
    for group in range(groups):
        all_left += tables.standings[group]["left"]
        open_groups += is_open(state, env, group)
    width_per_seat_left = min(step["half_row_width"], 12.5) / max(all_left, 1.0)

    left_later = all_left
    open_later = open_groups
    skipped = 0.0
    for group in range(groups):
        counts = counts_of(state, env, group)
        left = tables.standings[group]["left"]
        near = tables.standings[group]["near"]
        in_row = near + tables.standings[group]["across"]
        can_take = is_open(state, env, group)
        left_later -= left
        open_later -= can_take

        own = features_from(observations, env, group * len(GROUP))
        own[GROUP.open] = can_take
        own[GROUP.exists] = 1
        own[GROUP.in_half_row] = min(near, 4.0)
        own[GROUP.in_row] = min(in_row, 6.0)
        own[GROUP.left] = left * counts["inverse"]
        own[GROUP.lead] = clip(4 * (left * counts["inverse"] - to_go))
        own[GROUP.left_per_row] = min((left + in_row) * per_row, 6.0) - 1
        own[GROUP.over_half_rows] = clip(left + near - half_rows, 4.0) / 4
        own[GROUP.over_rows] = clip(left + in_row - rows, 4.0) / 4
        own[GROUP.nearly_full] = max(1 - left / 4, 0.0)
        own[GROUP.position] = group * per_group - 1
        own[GROUP.later_open] = clip(open_later - step["half_row_left"], 2.0) / 2
        own[GROUP.later_need] = clip(left_later * width_per_seat_left - outlook["in_half_row"])
        own[GROUP.skipped] = skipped
        own[GROUP.size] = 2 - 4 * mean_size / (mean_size + counts["size"])
        own[GROUP.odd] = group & 1
        pinned = counts["booked"] - counts["given"]
        if pinned:
            mean_turn = tables.pin_turns[episode["problem"], group, int(pinned)] / pinned
            own[GROUP.pinned] = min(3 * pinned * counts["inverse"], 2.0)
            own[GROUP.pinned_at] = 1.5 - (mean_turn - episode["step"]) / to_come
        if episode["free_sizes"]:
            own[GROUP.need] = min(max(counts["lower"] - counts["booked"], 0.0) * per_row, 3.0)
            own[GROUP.room] = min((counts["upper"] - counts["size"]) * per_row, 2.0)
        skipped = max(skipped, min(left * per_half_row, 2.0) * (near == 0))
    return open_groups


@inline
def _write_shared(
    episode: np.void,
    step: np.void,
    outlook: np.void,
    prices: _UnitPrices,
    open_groups: float,
    shared: np.ndarray,
) -> None:
    weights = weights_of(episode)
    per_aisle = episode["per_aisle"]
    per_seat_to_come = 1 / (episode["steps"] - episode["step"])
    row_width = min(step["row_width"], 15)
    has_first_class = episode["first_group"] == 2
    twin_aisle = episode["aisles"] == 2

    write_shared(episode, step, shared)
    shared[SHARED.first_ahead] = (step["first_ahead"] - per_aisle) * has_first_class
    shared[SHARED.missing_to_come] = min(outlook["missing"], 6) / 3
    shared[SHARED.narrow_to_come] = min(outlook["narrow"], 4) / 2
    shared[SHARED.pinned_to_come] = min(4 * outlook["pinned"] * per_seat_to_come, 3.0)
    shared[SHARED.aisle_to_come] = 4 * (outlook["on_aisle"] * per_seat_to_come - per_aisle)
    shared[SHARED.open_groups] = clip(open_groups - row_width, 4.0) / 2
    shared[SHARED.spare] = episode["spare"] * per_seat_to_come
    shared[SHARED.groups_per_width] = min(episode["groups"] / row_width, 4.0) - 1
    shared[SHARED.free_sizes] = episode["free_sizes"]
    shared[SHARED.seat_weight] = _squash(prices.seat) / 2 - 2.5
    shared[SHARED.same_side_weight] = prices.same_side - 1
    shared[SHARED.other_side_weight] = prices.other_side - 1
    shared[SHARED.rows_weight] = weights.within_rows * prices.unit * twin_aisle
    shared[SHARED.between_weight] = weights.between_rows * prices.unit - 1
    between_same_side = weights.between_same_side * prices.unit
    between_other_side = weights.between_other_side * prices.unit
    shared[SHARED.between_same_side_weight] = _squash(between_same_side - 1) / 3
    shared[SHARED.between_other_side_weight] = _squash(between_other_side - 1) / 3


@one_signature
@lean_kernel
def _write(
    state: BoardingState, tables: _RulesTables, envs: np.ndarray, observations: np.ndarray
) -> None:
    for env in envs:
        episode = episode_of(state, env)
        shared = features_from(observations, env, state.masks.shape[1] * len(GROUP))
        clear(features_from(observations, env, 0), observations.shape[1])
        if is_over(episode):
            for group in range(episode["groups"]):
                features_from(observations, env, group * len(GROUP))[GROUP.exists] = 1
            shared[SHARED.progress] = 1
            continue
        outlook = tables.outlooks[episode["problem"], episode["step"]]
        prices = _prices_of(episode, weights_of(episode))
        _take_stock(state, env, outlook, tables)
        _write_seat_costs(state, env, outlook, prices, tables, observations)
        _write_aisle_costs(state, env, outlook, prices, tables.standings, observations)
        open_groups = _write_shares(state, env, outlook, tables, observations)
        _write_shared(episode, step_of(state, episode), outlook, prices, open_groups, shared)
