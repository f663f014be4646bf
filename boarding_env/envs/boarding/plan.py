"""The start of an episode of `Boarding-v0`, and its plan: what is known of each step by then."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from boarding_env._runtime.jit import inline, lean_kernel, one_signature
from boarding_env.envs.boarding.kernels import expect_sizes, price_next_seat
from boarding_env.envs.boarding.state import BoardingState, episode_of, tally_of, weights_of
from boarding_env.instances.arrays import ProblemArrays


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
    state: BoardingState, env: int, plan: int, arrays: ProblemArrays, centred: bool
) -> None:
    """Write a problem's plan at that index, and put an episode before its first step.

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
    _open_episode(state, env, plan, problem, centred)


@lru_cache(maxsize=4096)
def _as_floats(values: tuple[float, ...]) -> np.ndarray:
    return np.array(values, float)


@inline
def _share_a_row(seat: np.void, other: np.void) -> bool:
    return seat["row"] == other["row"] and seat["aisle"] == other["aisle"]


@inline
def _write_plan(problem: _CompiledProblem, plan: np.ndarray) -> None:
    """Fill the plan from its end, a row at a time, since a step counts what comes after it."""
    seats = problem.seats
    turn = problem.free_seats
    _write_end(plan[turn])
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
                step = plan[turn]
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
def _empty(tally: np.void) -> None:
    tally["lower"] = tally["upper"] = tally["size"] = tally["inverse"] = 0
    tally["booked"] = tally["given"] = tally["near"] = tally["across"] = 0
    tally["ahead"] = tally["ahead_across"] = tally["within"] = tally["between"] = 0
    tally["seat_cost"] = tally["aisle_cost"] = 0


@inline
def _start_groups(state: BoardingState, env: int, problem: _CompiledProblem) -> None:
    """Put first class in group 1, book the pinned seats, and set each group's limits."""
    episode = episode_of(state, env)
    for slot in range(-1, state.masks.shape[1] + 1):
        _empty(tally_of(state, env, slot))
    tally_of(state, env, -1)["inverse"] = 1  # first class is counted in shares of its size
    state.masks[env, :] = False
    state.groups[env, :] = 0
    for index in range(len(problem.seats)):
        if problem.seats[index]["first"]:
            state.groups[env, index] = 1
        elif problem.pinned[index] >= 0:
            tally_of(state, env, problem.pinned[index])["booked"] += 1

    episode["spare"] = problem.free_seats
    episode["free_sizes"] = False
    for slot in range(len(problem.lower)):
        tally = tally_of(state, env, slot)
        tally["lower"] = problem.lower[slot]
        tally["upper"] = problem.upper[slot]
        episode["spare"] -= int(max(tally["lower"], tally["booked"]))
        episode["free_sizes"] |= tally["lower"] != tally["upper"]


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
    state: BoardingState, env: int, plan: int, problem: _CompiledProblem, centred: bool
) -> None:
    steps = problem.free_seats
    groups = len(problem.lower)
    episode = episode_of(state, env)
    episode["plan"] = plan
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

    _write_plan(problem, state.plans[plan])
    _start_groups(state, env, problem)
    expect_sizes(state, env)
    price_next_seat(state, env, weights_of(episode))
