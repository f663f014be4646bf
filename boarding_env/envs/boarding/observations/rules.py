"""`observation="rules"`: what a seat costs under any weights, pins and sizes, and what it leaves.

Costs are in units of one seat's usual cost in the aisle, so scaling all weights changes nothing.
`docs/reference/observations.md` explains each feature.
"""

import math
from typing import NamedTuple

import numpy as np

from boarding_env._runtime.jit import inline, lean_kernel, one_signature
from boarding_env.envs.boarding.observations import full
from boarding_env.envs.boarding.observations.full import aisle_surplus, write_shared
from boarding_env.envs.boarding.observations.observer import BoardingObserver
from boarding_env.envs.boarding.observations.outlook import (
    OUTLOOK,
    STANDING,
    crowding_after,
    is_unused,
    look_ahead,
)
from boarding_env.envs.boarding.state import (
    BoardingState,
    EpisodeWeights,
    episode_of,
    is_open,
    is_over,
    step_of,
    tally_of,
    weights_of,
)
from boarding_env.envs.observer import Features, clear, clip, features_from, grown, indices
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


class _RulesTables(NamedTuple):
    outlooks: np.ndarray  # [plan, step]
    pin_turns: np.ndarray  # [plan, slot, n]: see `look_ahead`
    standings: np.ndarray  # room for one episode's, by slot, and an empty one after the last
    by_left: np.ndarray  # and for the same in the order of their seats left


class _UnitPrices(NamedTuple):
    """An episode's weights, in the units of this observation."""

    unit: float  # what a weight is multiplied by
    seat: float  # of a seat interference, for a group of the mean size
    same_side: float  # of a group's pair in one half-row, beyond what it would cost in two rows
    other_side: float  # and of its pair across the aisle


class RulesObserver(BoardingObserver):
    """The observation for weights, pins and sizes that change between episodes."""

    features = FEATURES

    def __init__(self, actions: int, source: Generator | ProblemArrays) -> None:
        super().__init__(actions, source)
        self.outlooks = np.zeros((0, 0), OUTLOOK)
        self.pin_turns = np.zeros((0, actions, 0), np.float32)
        self.standings = np.zeros(actions + 1, STANDING)
        self.by_left = np.zeros(actions, STANDING)

    def make_room(self, plans: int, steps: int) -> None:
        """Grow its tables."""
        self.outlooks = grown(self.outlooks, plans, steps)
        self.pin_turns = grown(self.pin_turns, plans, self.actions, steps)

    def load(
        self, state: BoardingState, plan: int, arrays: ProblemArrays, profile: Profile
    ) -> None:
        """Count what comes after each step."""
        steps = state.plans[plan, : arrays.seating.free_count]
        look_ahead(steps, arrays.free_groups, self.outlooks[plan], self.pin_turns[plan])

    def write(self, state: BoardingState, envs: np.ndarray, observations: np.ndarray) -> None:
        """Write these episodes' observations."""
        tables = _RulesTables(self.outlooks, self.pin_turns, self.standings, self.by_left)
        _write(state, tables, envs, observations)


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
    for slot in range(groups + 1):
        tally = tally_of(state, env, slot)
        standing = standings[slot]
        standing["slot"] = slot
        standing["left"] = tally["size"] - tally["booked"]
        standing["near"] = tally["near"]
        standing["across"] = tally["across"]
        standing["blocked"] = 0

    seats_to_check = step["row_left"] if outlook["pinned"] else 0
    for later in range(1, seats_to_check + 1):
        pin = step_of(state, episode, later)["pin"]
        if pin >= 0 and later > step["half_row_left"]:
            standings[pin]["across"] += 1
        elif pin >= 0:
            standings[pin]["near"] += 1
            for slot in range(pin, groups):
                standings[slot]["blocked"] += 1 if slot > pin else 0.5

    for slot in range(groups):  # sort by counting, which has no branch to guess wrong
        left = standings[slot]["left"]
        rank = 0
        for other in range(groups):
            other_left = standings[other]["left"]
            rank += (other_left > left) | ((other_left == left) & (other < slot))
        tables.by_left[np.uint64(rank)] = standings[slot]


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
    for slot in range(groups - 1, -1, -1):
        standing = tables.standings[np.uint64(slot)]
        cost = tally_of(state, env, slot)["seat_cost"] * prices.unit * episode["mean_size"]
        cost += prices.seat * standing["blocked"]
        # The pairs that the group's last seat would have to form, if it came later.
        pairs_later = max(math.ceil(standing["left"] * per_later_half_row - 1e-6) - 1, 0)

        own = features_from(observations, env, slot * len(GROUP))
        own[GROUP.seat_cost] = _squash(cost) / 2
        own[GROUP.seat_net] = _squash(cost - prices.seat * pairs_later / 2) / 2
        if is_open(state, env, slot):
            pairs, overflow = crowding_after(tables.by_left[:groups], slot, unused_later, outlook)
            own[GROUP.crowding] = clip(overflow, 4.0) / 4
            standing["outcome"] = cost + prices.seat * (pairs + max(overflow, 0.0)) / 2
            best_outcome = min(best_outcome, standing["outcome"])
        unused_later += is_unused(standing)

    for slot in range(groups):
        if is_open(state, env, slot):
            own = features_from(observations, env, slot * len(GROUP))
            own[GROUP.seat_outlook] = _squash(tables.standings[slot]["outcome"] - best_outcome) / 2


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
    for slot in range(episode["groups"]):
        tally = tally_of(state, env, slot)
        before = tally_of(state, env, slot - 1)
        after = tally_of(state, env, slot + 1)
        standing = standings[slot]
        per_size = episode["mean_size"] * tally["inverse"]

        beside = _pairs_beside(standings[slot + 1], weights) * after["inverse"]
        if slot > 0:
            beside += _pairs_beside(standings[slot - 1], weights) * before["inverse"]
        within = prices.same_side * standing["near"] + prices.other_side * standing["across"]
        row_cost = (within + beside * prices.unit) * per_size
        pairs_later = max(math.ceil(standing["left"] * per_later_row - 1e-6) - 1, 0)
        order = (after["size"] - after["given"]) * after["inverse"] * per_aisle
        if slot > 0 or episode["first_group"] == 2:
            order += before["ahead"] * before["inverse"] - per_aisle
        surplus = aisle_surplus(tally, per_aisle)

        own = features_from(observations, env, slot * len(GROUP))
        own[GROUP.row_cost] = _squash(row_cost)
        own[GROUP.row_net] = _squash(row_cost - prices.other_side * pairs_later * per_size)
        own[GROUP.order_cost] = _squash(2 * weights.between_rows * prices.unit * order * per_size)
        own[GROUP.balance_cost] = _squash(
            weights.within_rows * prices.unit * surplus * per_size / 2
        )
        if episode["free_sizes"]:
            pairs = tally["within"] + tally["between"] * before["inverse"]
            pairs += after["between"] * after["inverse"]
            own[GROUP.dilution] = _squash(pairs * tally["inverse"] * per_size * prices.unit)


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
    for slot in range(groups):
        all_left += tables.standings[slot]["left"]
        open_groups += is_open(state, env, slot)
    width_per_seat_left = min(step["half_row_width"], 12.5) / max(all_left, 1.0)

    left_later = all_left
    open_later = open_groups
    skipped = 0.0
    for slot in range(groups):
        tally = tally_of(state, env, slot)
        left = tables.standings[slot]["left"]
        near = tables.standings[slot]["near"]
        in_row = near + tables.standings[slot]["across"]
        can_take = is_open(state, env, slot)
        left_later -= left
        open_later -= can_take

        own = features_from(observations, env, slot * len(GROUP))
        own[GROUP.open] = can_take
        own[GROUP.exists] = 1
        own[GROUP.in_half_row] = min(near, 4.0)
        own[GROUP.in_row] = min(in_row, 6.0)
        own[GROUP.left] = left * tally["inverse"]
        own[GROUP.lead] = clip(4 * (left * tally["inverse"] - to_go))
        own[GROUP.left_per_row] = min((left + in_row) * per_row, 6.0) - 1
        own[GROUP.over_half_rows] = clip(left + near - half_rows, 4.0) / 4
        own[GROUP.over_rows] = clip(left + in_row - rows, 4.0) / 4
        own[GROUP.nearly_full] = max(1 - left / 4, 0.0)
        own[GROUP.position] = slot * per_group - 1
        own[GROUP.later_open] = clip(open_later - step["half_row_left"], 2.0) / 2
        own[GROUP.later_need] = clip(left_later * width_per_seat_left - outlook["in_half_row"])
        own[GROUP.skipped] = skipped
        own[GROUP.size] = 2 - 4 * mean_size / (mean_size + tally["size"])
        own[GROUP.odd] = slot & 1
        pinned = tally["booked"] - tally["given"]
        if pinned:
            mean_turn = tables.pin_turns[episode["plan"], slot, int(pinned)] / pinned
            own[GROUP.pinned] = min(3 * pinned * tally["inverse"], 2.0)
            own[GROUP.pinned_at] = 1.5 - (mean_turn - episode["step"]) / to_come
        if episode["free_sizes"]:
            own[GROUP.need] = min(max(tally["lower"] - tally["booked"], 0.0) * per_row, 3.0)
            own[GROUP.room] = min((tally["upper"] - tally["size"]) * per_row, 2.0)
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
            for slot in range(episode["groups"]):
                features_from(observations, env, slot * len(GROUP))[GROUP.exists] = 1
            shared[SHARED.progress] = 1
            continue
        outlook = tables.outlooks[episode["plan"], episode["step"]]
        prices = _prices_of(episode, weights_of(episode))
        _take_stock(state, env, outlook, tables)
        _write_seat_costs(state, env, outlook, prices, tables, observations)
        _write_aisle_costs(state, env, outlook, prices, tables.standings, observations)
        open_groups = _write_shares(state, env, outlook, tables, observations)
        _write_shared(episode, step_of(state, episode), outlook, prices, open_groups, shared)
