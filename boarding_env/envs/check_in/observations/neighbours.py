"""Who sits near the party at the desk, for the observations with features to share."""

from typing import Any, NamedTuple

import numpy as np

from boarding_env._runtime.jit import inline

NEAR_ROWS = 3
IN_ROW, JUST_BEFORE, JUST_BEYOND, BEFORE, BEYOND = range(5)  # the bands of rows around a party
ORDER_FEATURES = ("position", "first", "last", "blocked_by", "tied_with", "blocks")
NEIGHBOUR_FEATURES = ("unknown_inside", "unknown_outside", "known_inside", "known_outside")


class FeatureRow(NamedTuple):
    """One episode's observation, for code that serves more than one list of features.

    Attributes:
        values: The whole observation.
        group: The `indices` of a group's features, which include `ORDER_FEATURES`.
        shared: Those of the shared ones, which include `NEIGHBOUR_FEATURES`.
    """

    values: np.ndarray
    group: Any
    shared: Any


@inline
def band_of(offset: float) -> int:
    """The band of a seat that is this many rows beyond the party."""
    is_outside_row = abs(offset) >= 1
    return is_outside_row * (JUST_BEFORE + (offset > 0) + 2 * (abs(offset) > NEAR_ROWS))


@inline
def _is_in(party: np.ndarray, seat: int) -> bool:
    found = False
    for member in range(len(party)):
        found |= party[member]["seat"] == seat
    return found


@inline
def count_neighbours(
    seats: np.ndarray,
    party: np.ndarray,
    calls: np.ndarray,
    first_call: int,
    least_known_call: int,
    groups: int,
    row: FeatureRow,
) -> None:
    """Count the others in the party's half-rows: who would be in whose way, in each group.

    Args:
        seats: The episode's cabin.
        party: The arrivals at the desk.
        calls: When each seat boards, as a number that rises with time.
        first_call: That of the first free group.
        least_known_call: A seat with a lower one counts as not checked in.
        groups: The number of free groups.
        row: The observation that the counts are added to.
    """
    shared = row.values[len(row.values) - len(row.shared) :]
    for member in range(len(party)):
        own = seats[party[member]["seat"]]
        for other in range(own["half_row_start"], own["half_row_stop"]):
            if _is_in(party, other):
                continue
            inside = seats[other]["depth"] < own["depth"]  # between this seat and the aisle
            if calls[other] < least_known_call:
                shared[row.shared.unknown_inside if inside else row.shared.unknown_outside] += 1
                continue
            shared[row.shared.known_inside if inside else row.shared.known_outside] += 1
            their_slot = np.int64(calls[other]) - first_call
            for slot in range(groups):
                features = row.values[np.uint64(slot * len(row.group)) :]
                features[row.group.blocked_by] += inside & (their_slot < slot)
                features[row.group.tied_with] += their_slot == slot
                features[row.group.blocks] += (not inside) & (their_slot > slot)
