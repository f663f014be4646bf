"""A scenario as `CheckIn-v0` holds it: what is known before anyone checks in."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from boarding_env._runtime.jit import one_signature
from boarding_env.envs.check_in.later_parties import redraw_later_parties, size_chances
from boarding_env.instances.arrays import ProblemArrays
from boarding_env.simulator.layout import lay_out_records
from boarding_env.simulator.passengers import draw_flight
from boarding_env.simulator.profile import Profile
from boarding_env.simulator.traffic import traffic_of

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
