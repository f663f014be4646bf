"""One flight of `CheckIn-v0`, and what a plan costs on it."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from boarding_env._runtime.jit import kernel, one_signature
from boarding_env.envs.check_in.setting import Setting
from boarding_env.simulator.behaviour import draw_behaviour
from boarding_env.simulator.boarding import Draws, board
from boarding_env.simulator.random_numbers import random_bits
from boarding_env.simulator.records import BEHAVIOUR, PARTY, TRIP

MOST_KEPT = 2**14  # passengers, over all runs, whose draws one flight holds on to


class _FlightRuns(NamedTuple):
    """A flight as the kernel takes it. The last two have a row for each run, or one for all."""

    key: int
    places: np.ndarray
    traffics: np.ndarray
    passengers: np.ndarray
    behaviours: np.ndarray
    parties: np.ndarray


@dataclass
class Flight:
    """The passengers of one episode, and the boardings that time it.

    Attributes:
        setting: The cabin and the traffic.
        passengers: A `PASSENGER` for each, in the order of check-in.
        key: Picks the boardings.
        prior: A group for each seat, which stands in for those yet to check in.
    """

    setting: Setting
    passengers: np.ndarray
    key: int = 0
    prior: np.ndarray | None = None
    _kept: _FlightRuns | None = field(default=None, init=False, repr=False)

    def cost(self, plan: np.ndarray, runs: int, passenger_weight: float) -> float:
        """The mean over `runs` boardings, which are the same in every call.

        With a prior they are timed at many steps, so their draws, half of the work, are kept.
        """
        plan = np.ascontiguousarray(plan, np.int16)
        if self._kept and len(self._kept.behaviours) == runs:
            return _cost(self._kept, True, plan, runs, float(passenger_weight))
        keeps = self.prior is not None and runs * len(self.passengers) <= MOST_KEPT
        shape = (runs if keeps else 1, len(self.passengers))
        flight = _FlightRuns(
            key=int(self.key),
            places=self.setting.places,
            traffics=self.setting.traffic,
            passengers=np.ascontiguousarray(self.passengers),
            behaviours=np.empty(shape, BEHAVIOUR),
            parties=np.empty(shape, PARTY),
        )
        self._kept = flight if keeps else None
        return _cost(flight, False, plan, runs, float(passenger_weight))


@one_signature
@kernel
def _cost(
    flight: _FlightRuns, is_drawn: bool, plan: np.ndarray, runs: int, passenger_weight: float
) -> float:
    places = flight.places
    traffic = flight.traffics[0]
    passengers = flight.passengers
    party_count = 1
    for index in range(1, len(passengers)):
        party_count += passengers[index]["party"] != passengers[index - 1]["party"]
    queue = np.empty(len(passengers), np.uint16)
    trips = np.empty(len(passengers), TRIP)

    total = 0.0
    for run in range(runs):
        row = run % len(flight.behaviours)
        behaviour = flight.behaviours[row]
        parties = flight.parties[row, :party_count]
        if not is_drawn:
            run_key = random_bits(flight.key, run)
            draw_behaviour(run_key, places, traffic, passengers, behaviour, parties)
        measures = board(places, traffic, Draws(passengers, behaviour, parties), plan, queue, trips)
        total += measures.time + passenger_weight * measures.passenger_time
    return total / runs
