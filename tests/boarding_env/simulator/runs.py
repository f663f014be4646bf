"""Plain cabins, and the inside of one run."""

from typing import NamedTuple

import numpy as np

from boarding_env import Aircraft
from boarding_env.simulator.behaviour import line_up
from boarding_env.simulator.simulation import draw_run


class Queued(NamedTuple):
    passengers: np.ndarray
    behaviour: np.ndarray
    parties: np.ndarray
    queue: np.ndarray
    first_late: int


def cabin(rows, seats):
    return Aircraft.from_dict({"cabin": [{"rows": f"1-{rows}", "seats": seats}]})


def flown(simulator, flights):
    return [simulator.passengers(key) for key in simulator.flight_keys(0, range(flights))]


def draws(simulator, pattern, run=0):
    passengers, behaviour, parties = draw_run(simulator, simulator.flight_keys(0, [run])[0])
    queue = np.empty(len(passengers), np.uint16)
    first_late = line_up(passengers, parties, simulator.encode(pattern), queue)
    return Queued(passengers, behaviour, parties, queue, first_late)
