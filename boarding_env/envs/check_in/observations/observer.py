"""What `CheckIn-v0` needs from an observation."""

from abc import ABC, abstractmethod

import numpy as np

from boarding_env.envs.check_in.setting import Setting
from boarding_env.envs.check_in.state import CheckInState
from boarding_env.envs.observer import Observations, Observer


class CheckInObserver(Observer, ABC):
    """A subclass names its `features`, and has a `write`, in plain numpy or through a kernel.

    One that works something out in advance for each setting also has `make_room` and `load`.
    """

    @abstractmethod
    def write(self, state: CheckInState, envs: np.ndarray, observations: Observations) -> None:
        """Write every number of these episodes' observations, the zeros of padding included."""

    def make_room(self, num_envs: int, seats: int) -> None:
        """Grow any tables of its own to this many episodes, of this many seats."""

    def load(self, env: int, setting: Setting) -> None:
        """Work out what never changes, for the setting that an episode is about to play."""
