"""The base of an observation that adds a few features to an existing one."""

from abc import abstractmethod
from typing import ClassVar, Self

import numpy as np

from boarding_env.envs.boarding.state import BoardingState, episode_of
from boarding_env.envs.observer import FEATURE_LIMIT, Features, Observer
from boarding_env.instances.arrays import Generator, ProblemArrays
from boarding_env.simulator.profile import Profile


class ExtendedObserver(Observer):
    """Another observation's features, each group's followed by some of its own.

    A subclass names the `base` and the features `added`, and gives their values in `added_values`.
    It is plain Python, which is enough to try an idea. `full.py` shows how to write a kernel.

    Attributes:
        base: The observer that is extended. Its observation must be named features only.
        added: The names of the features that each group gets too.
    """

    base: ClassVar[type[Observer]]
    added: ClassVar[tuple[str, ...]]
    features: ClassVar[Features]

    def __init_subclass__(cls) -> None:
        theirs = cls.base.features
        assert theirs, "only a flat observation can be extended"
        cls.features = Features(group=theirs.group + cls.added, shared=theirs.shared)

    def __init__(self, actions: int, source: Generator | ProblemArrays) -> None:
        super().__init__(actions, source)
        self._base = self.base(actions, source)

    @abstractmethod
    def added_values(self, state: BoardingState, env: int, group: int) -> dict[str, float]:
        """By name, the added features of the free group with this number, from 0."""

    def write(self, state: BoardingState, envs: np.ndarray, observations: np.ndarray) -> None:
        theirs = self._base.allocate(len(observations))
        self._base.write(state, envs, theirs)
        shared_from = self._base.width - len(self.features.shared)
        for env in envs:
            added = np.zeros((self.actions, len(self.added)))
            for group in range(episode_of(state, env)["groups"]):
                values = self.added_values(state, env, group)
                added[group] = [values[name] for name in self.added]
            by_group = theirs[env, :shared_from].reshape(self.actions, -1)
            by_group = np.hstack([by_group, added.clip(-FEATURE_LIMIT, FEATURE_LIMIT)])
            observations[env] = np.concatenate([by_group.ravel(), theirs[env, shared_from:]])

    def make_room(self, problems: int, seats: int) -> None:
        self._base.make_room(problems, seats)

    def load(
        self, state: BoardingState, index: int, arrays: ProblemArrays, profile: Profile
    ) -> None:
        self._base.load(state, index, arrays, profile)

    def copy(self) -> Self:
        copy = super().copy()
        copy._base = self._base.copy()
        return copy
