"""What `Boarding-v0` needs from an observation."""

from abc import ABC, abstractmethod

import numpy as np

from boarding_env.envs.boarding import kernels
from boarding_env.envs.boarding.state import BoardingState
from boarding_env.envs.core import OUT_OF_RANGE
from boarding_env.envs.observer import Observations, Observer
from boarding_env.instances.arrays import ProblemArrays
from boarding_env.simulator.profile import Profile


class BoardingObserver(Observer, ABC):
    """A subclass names its `features`, and has a `write`, in plain numpy or through a kernel.

    One that works something out in advance for each problem also has `make_room` and `load`.
    """

    def __init_subclass__(cls) -> None:
        """A parent's `step` may do the work of its own `write`, which would bypass a new one."""
        if "write" in vars(cls) and "step" not in vars(cls):
            cls.step = BoardingObserver.step  # type: ignore[method-assign]

    @abstractmethod
    def write(self, state: BoardingState, envs: np.ndarray, observations: Observations) -> None:
        """Write every number of these episodes' observations, the zeros of padding included."""

    def make_room(self, plans: int, steps: int) -> None:
        """Grow any tables of its own to this many plans, of this many steps."""

    def load(
        self, state: BoardingState, plan: int, arrays: ProblemArrays, profile: Profile
    ) -> None:
        """Work out what never changes, for the problem whose plan has just been written."""

    def step(
        self,
        state: BoardingState,
        actions: np.ndarray,
        envs: np.ndarray,
        observations: Observations,
    ) -> int:
        """Step all the `envs` and observe them. Returns how many ended, or `OUT_OF_RANGE`."""
        endings = kernels.advance(state, actions)
        if endings != OUT_OF_RANGE:
            self.write(state, envs, observations)
        return endings
