"""The compiled step of `Boarding-v0`.

`objective.py` counts the interferences of a whole pattern. Here they are counted seat by seat:
each group keeps a tally of its seats in this half-row, across the aisle and in earlier rows, and
those are all the seats that the next one can form a pair with. Pairs are divided by the groups'
sizes only when the total is needed, since with a range of sizes those are not known in advance.

The reward is the fall of a potential: the interferences so far, plus an estimate of those to come
that is exact at the end. `docs/reference/environments.md` derives it.
"""

import numpy as np

from boarding_env._runtime.jit import inline, lean_kernel, one_signature
from boarding_env.envs.boarding.state import (
    BoardingState,
    EpisodeWeights,
    episode_of,
    is_over,
    step_of,
    tally_of,
    weights_of,
)
from boarding_env.envs.core import OUT_OF_RANGE


@inline
def _pairs_within(tally: np.void, weights: EpisodeWeights) -> float:
    """The weighted pairs that the next seat would form inside a group."""
    same_side = weights.within_same_side * tally["near"]
    other_side = weights.within_other_side * tally["across"]
    return 2 * (same_side + other_side) + weights.within_rows * tally["ahead"]


@inline
def unavoidable_pairs(tally: np.void, per_aisle: float, weights: EpisodeWeights) -> float:
    """Those it would form if the group never shared a row, and split evenly between aisles."""
    return weights.within_rows * ((tally["given"] + 0.5) * per_aisle - 0.5)


@inline
def _pairs_beside(tally: np.void, weights: EpisodeWeights) -> float:
    """Those it would form in its own row with this group, if it went just before or after it."""
    return weights.between_same_side * tally["near"] + weights.between_other_side * tally["across"]


@inline
def _pairs_behind(tally: np.void, weights: EpisodeWeights) -> float:
    """Those it would form with this group in all, if it went just after it."""
    return _pairs_beside(tally, weights) + weights.between_rows * tally["ahead"]


@inline
def expect_sizes(state: BoardingState, env: int) -> None:
    """Share the spare seats among the groups in proportion to their room."""
    episode = episode_of(state, env)
    room = 0.0
    for slot in range(episode["groups"]):
        tally = tally_of(state, env, slot)
        tally["size"] = max(tally["booked"], tally["lower"])
        room += tally["upper"] - tally["size"]
    for slot in range(episode["groups"]):
        tally = tally_of(state, env, slot)
        tally["size"] += episode["spare"] * (tally["upper"] - tally["size"]) / max(room, 1)
        tally["inverse"] = 1 / tally["size"]


@inline
def _nearest_open(state: BoardingState, env: int, action: int) -> int:
    """The action if it is open, and else the nearest that is, the earlier on a tie."""
    slot = action
    offset = 0
    while not (0 <= slot < state.masks.shape[1] and state.masks[np.uint64(env), np.uint64(slot)]):
        offset = -offset if offset < 0 else -offset - 1  # -1, 1, -2, 2 and so on
        slot = action + offset
    return slot


@inline
def _give_seat(state: BoardingState, env: int, slot: int, weights: EpisodeWeights) -> None:
    """Put the next seat in a group, and count the pairs that it forms."""
    episode = episode_of(state, env)
    step = step_of(state, episode)
    tally = tally_of(state, env, slot)
    before = tally_of(state, env, slot - 1)
    after = tally_of(state, env, slot + 1)
    state.groups[np.uint64(env), np.uint64(step["seat"])] = slot + episode["first_group"]

    episode["seat_cost"] += tally["seat_cost"]
    unavoidable = unavoidable_pairs(tally, episode["per_aisle"], weights)
    tally["within"] += _pairs_within(tally, weights) - unavoidable
    tally["between"] += _pairs_behind(before, weights)
    after["between"] += _pairs_beside(after, weights)
    if step["pin"] < 0:  # a pinned seat was booked from the start
        episode["spare"] -= tally["booked"] >= tally["lower"]
        tally["booked"] += 1
    tally["given"] += 1
    tally["near"] += 1

    if step["half_row_left"] == 0:
        _leave_half_row(state, env, step)
    if episode["free_sizes"]:
        expect_sizes(state, env)
    episode["step"] += 1


@inline
def _leave_half_row(state: BoardingState, env: int, step: np.void) -> None:
    """The seats that were near are now across the aisle or, if the row is complete, ahead."""
    for slot in range(episode_of(state, env)["groups"]):
        tally = tally_of(state, env, slot)
        tally["across"] += tally["near"]
        tally["near"] = 0
        if step["row_left"] == 0:
            tally["ahead"] += tally["across"]
            tally["across"] = 0
            if step["changes_aisle"]:
                tally["ahead"], tally["ahead_across"] = tally["ahead_across"], tally["ahead"]


@inline
def price_next_seat(state: BoardingState, env: int, weights: EpisodeWeights) -> float:
    """Set the masks, and what the next seat would cost in each group. Returns the potential.

    Groups are visited from the last, since a seat's cost in one depends on those that board later.
    """
    episode = episode_of(state, env)
    step = step_of(state, episode)
    groups = episode["groups"]
    pin = step["pin"]
    over = is_over(episode)
    has_spare = episode["spare"] > 0
    tally_of(state, env, -1)["ahead"] = step["first_ahead"]

    potential = episode["seat_cost"]
    pairs_to_come = (1 - groups) / 2
    near_in_later_groups = 0.0
    beside_next_group = 0.0
    next_group_left = 0.0  # as a share of its size
    for slot in range(groups - 1, -1, -1):
        tally = tally_of(state, env, slot)
        before = tally_of(state, env, slot - 1)
        inverse = tally["inverse"]
        left = (tally["size"] - tally["given"]) * inverse
        potential += (tally["within"] + tally["between"] * before["inverse"]) * inverse
        # Seats to come are behind those given, and behind half of the others to come.
        pairs_to_come += next_group_left * (1 - left / 2)

        has_room = tally["booked"] < (tally["upper"] if has_spare else tally["lower"])
        can_take = has_room if pin < 0 else slot == pin
        state.masks[np.uint64(env), np.uint64(slot)] = can_take | over  # SB3 needs one open
        tally["seat_cost"] = weights.seat * (near_in_later_groups + tally["near"] / 2)
        behind = _pairs_behind(before, weights) * before["inverse"]
        tally["aisle_cost"] = (_pairs_within(tally, weights) + behind + beside_next_group) * inverse

        near_in_later_groups += tally["near"]
        beside_next_group = _pairs_beside(tally, weights) * inverse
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
    slot = _nearest_open(state, env, action)
    _give_seat(state, env, slot, weights)
    potential = price_next_seat(state, env, weights)
    state.rewards[env] = episode["potential"] - potential - episode["step_charge"]
    state.redirected[env] = slot != action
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
