"""Whole boardings: the queue, the trips and the walk, one after the other."""

from typing import NamedTuple

import numpy as np

from boarding_env._runtime.jit import inline, kernel
from boarding_env.simulator.behaviour import draw_behaviour, line_up
from boarding_env.simulator.passengers import draw_passengers
from boarding_env.simulator.random_numbers import random_bits
from boarding_env.simulator.records import BEHAVIOUR, PARTY, PASSENGER, TICK, TRIP
from boarding_env.simulator.trips import fill_trips, stow_in_bins
from boarding_env.simulator.walk import (
    LONGEST,
    walk_blockers,
    walk_blockers_without_halts,
    walk_cells,
)


class Draws(NamedTuple):
    """All that is random in one run. No pattern has a say in it."""

    passengers: np.ndarray  # of `PASSENGER`
    behaviour: np.ndarray  # of `BEHAVIOUR`
    parties: np.ndarray  # of `PARTY`


class Measures(NamedTuple):
    """What one boarding gives, in the order of the fields of `Boardings`."""

    time: float
    passenger_time: float
    seat_interferences: float
    aisle_interferences: float
    gate_checked_bags: float


MEASURES = len(Measures._fields)


@inline
def board(
    places: np.ndarray,
    traffic: np.void,
    draws: Draws,
    groups: np.ndarray,
    queue: np.ndarray,
    trips: np.ndarray,
) -> Measures:
    """Board one run by a group for each seat. It fills `queue` and `trips`, one for each person."""
    passengers = draws.passengers
    behaviour = draws.behaviour
    first_late = line_up(passengers, draws.parties, groups, queue)
    risen = fill_trips(places, traffic, passengers, behaviour, queue, first_late, trips)
    checked = 0
    if traffic["finite_bins"]:
        checked = stow_in_bins(places, traffic, passengers, behaviour, queue, trips)

    if traffic["one_speed"] and traffic["finite_bins"]:
        walked = walk_blockers(trips)
    elif traffic["one_speed"]:
        walked = walk_blockers_without_halts(trips)
    if not traffic["one_speed"] or walked.finish > LONGEST:
        walked = walk_cells(trips, np.empty((0, 0), np.int64))
    return Measures(
        time=walked.finish * TICK,
        passenger_time=walked.passenger_ticks * TICK / len(trips),
        seat_interferences=float(risen),
        aisle_interferences=float(walked.held),
        gate_checked_bags=float(checked),
    )


@kernel
def board_runs(
    key: int,
    runs: tuple[int, int],
    places: np.ndarray,
    traffics: np.ndarray,
    passengers: np.ndarray,
    patterns: np.ndarray,
    results: np.ndarray,
) -> None:
    """Board a range of runs under every pattern. The patterns share each run's draws.

    Args:
        key: Of the sequence of flights.
        runs: The first run, and one past the last.
        places: A `PLACE` for each seat.
        traffics: An array of one `TRAFFIC`.
        passengers: Those who travel in every run. If it is empty, each run draws its own.
        patterns: Groups by pattern, flight and seat, with one flight or one for each run.
        results: Gets the `Measures`, by pattern, measure and run.
    """
    traffic = traffics[0]
    draws_passengers = len(passengers) == 0
    seats = len(places)
    all_passengers = np.empty(seats, PASSENGER)
    behaviour = np.empty(seats, BEHAVIOUR)
    all_parties = np.empty(seats, PARTY)
    whole_queue = np.empty(seats, np.uint16)
    all_trips = np.empty(seats, TRIP)

    for run in range(runs[0], runs[1]):
        flight = random_bits(key, run)
        if draws_passengers:
            passengers = all_passengers[: draw_passengers(flight, places, traffic, all_passengers)]
        party_count = draw_behaviour(flight, places, traffic, passengers, behaviour, all_parties)
        draws = Draws(passengers, behaviour, all_parties[:party_count])
        queue = whole_queue[: len(passengers)]
        trips = all_trips[: len(passengers)]
        for pattern in range(len(patterns)):
            groups = patterns[pattern, run % patterns.shape[1]]
            measures = board(places, traffic, draws, groups, queue, trips)
            for measure in range(MEASURES):
                results[pattern, measure, run] = measures[measure]
