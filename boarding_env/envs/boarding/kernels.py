"""The compiled start and step of `Boarding-v0`.

`objective.py` counts the interferences of a whole pattern. Here they are counted seat by seat:
each group counts its seats in this half-row, across the aisle and in earlier rows, and
those are all the seats that the next one can form a pair with. Pairs are divided by the groups'
sizes only when the total is needed, since with a range of sizes those are not known in advance.

The reward is the fall of a potential: the interferences so far, plus an estimate of those to come
that is exact at the end. `docs/reference/environments.md` derives it.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from boarding_env._runtime.jit import inline, lean_kernel, one_signature
from boarding_env.envs.boarding.state import (
    BoardingState,
    EpisodeWeights,
    counts_of,
    episode_of,
    is_over,
    step_of,
    weights_of,
)
from boarding_env.envs.core import OUT_OF_RANGE
from boarding_env.instances.arrays import ProblemArrays


@inline
def _pairs_within(counts: np.void, weights: EpisodeWeights) -> float:
    """The weighted pairs that the next seat would form inside a group."""
    same_side = weights.within_same_side * counts["near"]
    other_side = weights.within_other_side * counts["across"]
    return 2 * (same_side + other_side) + weights.within_rows * counts["ahead"]


@inline
def unavoidable_pairs(counts: np.void, per_aisle: float, weights: EpisodeWeights) -> float:
    """Those it would form if the group never shared a row, and split evenly between aisles."""
    return weights.within_rows * ((counts["given"] + 0.5) * per_aisle - 0.5)


@inline
def _pairs_beside(counts: np.void, weights: EpisodeWeights) -> float:
    """Those it would form in its own row with this group, if it went just before or after it."""
    return (
        weights.between_same_side * counts["near"] + weights.between_other_side * counts["across"]
    )


@inline
def _pairs_behind(counts: np.void, weights: EpisodeWeights) -> float:
    """Those it would form with this group in all, if it went just after it."""
    return _pairs_beside(counts, weights) + weights.between_rows * counts["ahead"]


@inline
def _expect_sizes(state: BoardingState, env: int) -> None:
    """Share the spare seats among the groups in proportion to their room."""
    episode = episode_of(state, env)
    room = 0.0
    for group in range(episode["groups"]):
        counts = counts_of(state, env, group)
        counts["size"] = max(counts["booked"], counts["lower"])
        room += counts["upper"] - counts["size"]
    for group in range(episode["groups"]):
        counts = counts_of(state, env, group)
        counts["size"] += episode["spare"] * (counts["upper"] - counts["size"]) / max(room, 1)
        counts["inverse"] = 1 / counts["size"]


@inline
def _nearest_open(state: BoardingState, env: int, action: int) -> int:
    """The action if it is open, and else the nearest that is, the earlier on a tie."""
    group = action
    offset = 0
    while not (0 <= group < state.masks.shape[1] and state.masks[np.uint64(env), np.uint64(group)]):
        offset = -offset if offset < 0 else -offset - 1  # -1, 1, -2, 2 and so on
        group = action + offset
    return group


@inline
def _give_seat(state: BoardingState, env: int, group: int, weights: EpisodeWeights) -> None:
    """Put the next seat in a group, and count the pairs that it forms."""
    episode = episode_of(state, env)
    step = step_of(state, episode)
    counts = counts_of(state, env, group)
    before = counts_of(state, env, group - 1)
    after = counts_of(state, env, group + 1)
    state.groups[np.uint64(env), np.uint64(step["seat"])] = group + episode["first_group"]

    episode["seat_cost"] += counts["seat_cost"]
    unavoidable = unavoidable_pairs(counts, episode["per_aisle"], weights)
    counts["within"] += _pairs_within(counts, weights) - unavoidable
    counts["between"] += _pairs_behind(before, weights)
    after["between"] += _pairs_beside(after, weights)
    if step["pin"] < 0:  # a pinned seat was booked from the start
        episode["spare"] -= counts["booked"] >= counts["lower"]
        counts["booked"] += 1
    counts["given"] += 1
    counts["near"] += 1

    if step["half_row_left"] == 0:
        _leave_half_row(state, env, step)
    if episode["free_sizes"]:
        _expect_sizes(state, env)
    episode["step"] += 1


@inline
def _leave_half_row(state: BoardingState, env: int, step: np.void) -> None:
    """The seats that were near are now across the aisle or, if the row is complete, ahead."""
    for group in range(episode_of(state, env)["groups"]):
        counts = counts_of(state, env, group)
        counts["across"] += counts["near"]
        counts["near"] = 0
        if step["row_left"] == 0:
            counts["ahead"] += counts["across"]
            counts["across"] = 0
            if step["changes_aisle"]:
                counts["ahead"], counts["ahead_across"] = counts["ahead_across"], counts["ahead"]


@inline
def _price_next_seat(state: BoardingState, env: int, weights: EpisodeWeights) -> float:
    """Set the masks, and what the next seat would cost in each group. Returns the potential.

    Groups are visited from the last, since a seat's cost in one depends on those that board later.
    """
    episode = episode_of(state, env)
    step = step_of(state, episode)
    groups = episode["groups"]
    pin = step["pin"]
    over = is_over(episode)
    has_spare = episode["spare"] > 0
    counts_of(state, env, -1)["ahead"] = step["first_ahead"]

    potential = episode["seat_cost"]
    pairs_to_come = (1 - groups) / 2
    near_in_later_groups = 0.0
    beside_next_group = 0.0
    next_group_left = 0.0  # as a share of its size
    for group in range(groups - 1, -1, -1):
        counts = counts_of(state, env, group)
        before = counts_of(state, env, group - 1)
        inverse = counts["inverse"]
        left = (counts["size"] - counts["given"]) * inverse
        potential += (counts["within"] + counts["between"] * before["inverse"]) * inverse
        # Seats to come are behind those given, and behind half of the others to come.
        pairs_to_come += next_group_left * (1 - left / 2)

        has_room = counts["booked"] < (counts["upper"] if has_spare else counts["lower"])
        can_take = has_room if pin < 0 else group == pin
        state.masks[np.uint64(env), np.uint64(group)] = can_take | over  # SB3 needs one open
        counts["seat_cost"] = weights.seat * (near_in_later_groups + counts["near"] / 2)
        behind = _pairs_behind(before, weights) * before["inverse"]
        counts["aisle_cost"] = (
            _pairs_within(counts, weights) + behind + beside_next_group
        ) * inverse

        near_in_later_groups += counts["near"]
        beside_next_group = _pairs_beside(counts, weights) * inverse
        next_group_left = left
    return potential + weights.between_rows * episode["per_aisle"] * pairs_to_come


@inline
def step_episode(state: BoardingState, env: int, action: int) -> bool:
    """Take one step, unless the episode is over. Returns whether that step ended it."""
    episode = episode_of(state, env)
    if is_over(episode):
        state.rewards[env] = 0
        state.ended[env] = False
        state.redirected[env] = False
        return False
    weights = weights_of(episode)
    group = _nearest_open(state, env, action)
    _give_seat(state, env, group, weights)
    potential = _price_next_seat(state, env, weights)
    state.rewards[env] = episode["potential"] - potential - episode["step_charge"]
    state.redirected[env] = group != action
    episode["potential"] = potential
    ended = is_over(episode)
    state.ended[env] = ended
    if ended:
        state.objectives[env] = potential + episode["constant"]
    return ended


@inline
def are_groups(actions: np.ndarray, state: BoardingState) -> bool:
    """Whether every action is within the action space."""
    in_range = True
    for env in range(len(actions)):
        in_range &= 0 <= actions[env] < state.masks.shape[1]
    return in_range


@one_signature
@lean_kernel
def advance(state: BoardingState, actions: np.ndarray) -> int:
    """One step of every running episode. Returns how many ended, or `OUT_OF_RANGE`."""
    if not are_groups(actions, state):
        return OUT_OF_RANGE
    endings = 0
    for env in range(len(actions)):
        endings += step_episode(state, env, actions[env])
    return endings


class _CompiledProblem(NamedTuple):
    """The fields of `ProblemArrays` that a kernel needs, each always of one type."""

    seats: np.ndarray
    pinned: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    weights: np.ndarray
    first_cost: float
    free_seats: int
    aisles: int


def open_episode(
    state: BoardingState, env: int, index: int, arrays: ProblemArrays, centred: bool
) -> None:
    """Write a problem's steps at that index, and put an episode before its first step.

    With `centred`, its rewards leave out the constant part of the objective.
    """
    problem = _CompiledProblem(
        arrays.seating.seats,
        arrays.pinned,
        _as_floats(arrays.lower),
        _as_floats(arrays.upper),
        _as_floats(arrays.weights),
        arrays.first_cost,
        arrays.seating.free_count,
        arrays.seating.aisles,
    )
    _open_episode(state, env, index, problem, centred)


@lru_cache(maxsize=4096)
def _as_floats(values: tuple[float, ...]) -> np.ndarray:
    return np.array(values, float)


@inline
def _share_a_row(seat: np.void, other: np.void) -> bool:
    return seat["row"] == other["row"] and seat["aisle"] == other["aisle"]


@inline
def _write_steps(problem: _CompiledProblem, steps: np.ndarray) -> None:
    """Fill `steps` from the end, a row at a time, since a step counts what comes after it."""
    seats = problem.seats
    turn = problem.free_seats
    _write_end(steps[turn])
    rows = 0
    half_rows = 0
    next_aisle = -1  # that of the following step, if there is one
    row_stop = len(seats)
    while row_stop > 0:
        row_start = row_stop - 1
        while row_start > 0 and _share_a_row(seats[row_start - 1], seats[row_start]):
            row_start -= 1
        if not seats[row_start]["first"]:
            rows += 1
            middle = row_start
            while middle < row_stop and seats[middle]["side"] == 0:
                middle += 1
            for place in range(row_stop - row_start):
                # Each side is given from its window, so the right side is taken from the aisle.
                on_right = place < row_stop - middle
                half_row_left = place if on_right else place - (row_stop - middle)
                index = middle + half_row_left if on_right else middle - 1 - half_row_left
                half_rows += half_row_left == 0
                turn -= 1
                step = steps[turn]
                _copy_place(seats[index], step)
                step["seat"] = index
                step["pin"] = problem.pinned[index]
                step["half_rows"] = half_rows
                step["half_row_width"] = row_stop - middle if on_right else middle - row_start
                step["half_row_left"] = half_row_left
                step["rows"] = rows
                step["row_width"] = row_stop - row_start
                step["row_left"] = place
                step["changes_aisle"] = next_aisle >= 0 and next_aisle != step["aisle"]
                next_aisle = step["aisle"]
        row_stop = row_start


@inline
def _copy_place(seat: np.void, step: np.void) -> None:
    step["row"] = seat["row"]
    step["aisle"] = seat["aisle"]
    step["side"] = seat["side"]
    step["depth"] = seat["depth"]
    step["window"] = seat["window"]
    step["first_ahead"] = seat["first_ahead"]


@inline
def _write_end(step: np.void) -> None:
    step["pin"] = -1
    step["seat"] = step["row"] = step["aisle"] = step["side"] = step["depth"] = step["window"] = 0
    step["half_rows"] = step["half_row_width"] = step["half_row_left"] = 0
    step["rows"] = step["row_width"] = step["row_left"] = 0
    step["changes_aisle"] = step["first_ahead"] = 0


@inline
def _empty(counts: np.void) -> None:
    counts["lower"] = counts["upper"] = counts["size"] = counts["inverse"] = 0
    counts["booked"] = counts["given"] = counts["near"] = counts["across"] = 0
    counts["ahead"] = counts["ahead_across"] = counts["within"] = counts["between"] = 0
    counts["seat_cost"] = counts["aisle_cost"] = 0


@inline
def _start_groups(state: BoardingState, env: int, problem: _CompiledProblem) -> None:
    """Put first class in group 1, book the pinned seats, and set each group's limits."""
    episode = episode_of(state, env)
    for group in range(-1, state.masks.shape[1] + 1):
        _empty(counts_of(state, env, group))
    counts_of(state, env, -1)["inverse"] = 1  # first class is counted in shares of its size
    state.masks[env, :] = False
    state.groups[env, :] = 0
    for index in range(len(problem.seats)):
        if problem.seats[index]["first"]:
            state.groups[env, index] = 1
        elif problem.pinned[index] >= 0:
            counts_of(state, env, problem.pinned[index])["booked"] += 1

    episode["spare"] = problem.free_seats
    episode["free_sizes"] = False
    for group in range(len(problem.lower)):
        counts = counts_of(state, env, group)
        counts["lower"] = problem.lower[group]
        counts["upper"] = problem.upper[group]
        episode["spare"] -= int(max(counts["lower"], counts["booked"]))
        episode["free_sizes"] |= counts["lower"] != counts["upper"]


@inline
def _set_weights(episode: np.void, weights: np.ndarray) -> None:
    """`weights` are in the order of `KINDS`."""
    episode["seat"] = weights[0]
    episode["within_same_side"] = weights[1]
    episode["within_other_side"] = weights[2]
    episode["within_rows"] = weights[3]
    episode["between_same_side"] = weights[4]
    episode["between_other_side"] = weights[5]
    episode["between_rows"] = weights[6]


@one_signature
@lean_kernel
def _open_episode(
    state: BoardingState, env: int, index: int, problem: _CompiledProblem, centred: bool
) -> None:
    steps = problem.free_seats
    groups = len(problem.lower)
    episode = episode_of(state, env)
    episode["problem"] = index
    episode["step"] = 0
    episode["steps"] = steps
    episode["groups"] = groups
    episode["first_group"] = 2 if steps < len(problem.seats) else 1
    episode["aisles"] = problem.aisles
    episode["per_aisle"] = 1 / problem.aisles
    episode["mean_size"] = steps / groups
    episode["seat_cost"] = 0
    episode["potential"] = 0
    _set_weights(episode, problem.weights)

    # The pairs that the potential leaves out, because every pattern has them.
    within = episode["within_rows"] * (steps / problem.aisles - groups)
    between = episode["between_rows"] * (groups - 1)
    episode["constant"] = problem.first_cost + within / 2 + between / problem.aisles / 2
    episode["step_charge"] = 0 if centred else episode["constant"] / steps

    _write_steps(problem, state.steps[index])
    _start_groups(state, env, problem)
    _expect_sizes(state, env)
    _price_next_seat(state, env, weights_of(episode))
