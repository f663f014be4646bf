"""The flights of `CheckIn-v0`: what is known before anyone checks in, who travels, and the cost."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from boarding_env._runtime.jit import kernel, one_signature
from boarding_env.envs.check_in.later_parties import redraw_later_parties, size_chances
from boarding_env.instances.arrays import ProblemArrays
from boarding_env.simulator.behaviour import draw_behaviour
from boarding_env.simulator.boarding import Draws, board
from boarding_env.simulator.layout import lay_out_records
from boarding_env.simulator.passengers import draw_flight
from boarding_env.simulator.profile import Profile
from boarding_env.simulator.random_numbers import random_bits
from boarding_env.simulator.records import BEHAVIOUR, PARTY, TRIP
from boarding_env.simulator.traffic import traffic_of

MOST_KEPT = 2**14  # passengers, over all runs, whose draws one flight holds on to

_draw_flight = one_signature(draw_flight)


@dataclass(eq=False)
class Setting:
    """A cabin and its traffic.

    Attributes:
        arrays: The problem.
        profile: The traffic, which is the problem's own if that is a scenario.
        places: The cabin as the simulator's kernels take it.
        traffic: And the profile, likewise.
    """

    arrays: ProblemArrays
    profile: Profile
    places: np.ndarray
    traffic: np.ndarray

    @classmethod
    def of(cls, arrays: ProblemArrays, profile: Profile) -> "Setting":
        """Lay out a problem's cabin for this traffic."""
        return cls(arrays, profile, lay_out_records(arrays.seats, profile), traffic_of(profile))

    @property
    def seats(self) -> np.ndarray:
        """As `ProblemArrays.seats`."""
        return self.arrays.seats

    def draw_passengers(self, key: int) -> np.ndarray:
        """A `PASSENGER` for everyone on the flight with this key, in the order of check-in."""
        return _draw_flight(key, self.places, self.traffic)

    def draw_passengers_after(self, key: int, seen: np.ndarray) -> np.ndarray:
        """The same for a flight that begins with the whole parties `seen`."""
        return redraw_later_parties(key, self.places, self.traffic, self._size_chances, seen)

    @cached_property
    def _size_chances(self) -> np.ndarray:
        return size_chances(self.places, self.traffic)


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

    def cost(self, groups: np.ndarray, runs: int, passenger_weight: float) -> float:
        """The mean over `runs` boardings, which are the same in every call.

        With a prior they are timed at many steps, so their draws, half of the work, are kept.
        """
        groups = np.ascontiguousarray(groups, np.int16)
        if self._kept and len(self._kept.behaviours) == runs:
            return _cost(self._kept, True, groups, runs, float(passenger_weight))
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
        return _cost(flight, False, groups, runs, float(passenger_weight))


@one_signature
@kernel
def _cost(
    flight: _FlightRuns, is_drawn: bool, groups: np.ndarray, runs: int, passenger_weight: float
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
        measures = board(
            places, traffic, Draws(passengers, behaviour, parties), groups, queue, trips
        )
        total += measures.time + passenger_weight * measures.passenger_time
    return total / runs
