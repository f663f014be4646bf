"""What the adapters need from an environment's batched core."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np
from gymnasium import spaces

from boarding_env.aircraft import Aircraft
from boarding_env.errors import InputError, check_choice, check_whole
from boarding_env.jit import inline
from boarding_env.pattern import from_array

FEATURE_LIMIT = 10.0
OUT_OF_RANGE = (
    -1
)  # what a step kernel returns, with nothing changed, for an action that is no group


class Core(ABC):
    """Many episodes in a few arrays. A finished episode stands still until it is restarted.

    An observation is `GROUP_FEATURES` for each group in turn, and then `SHARED_FEATURES`. The first
    two group features are always `open` and `exists`, so a policy can mask its own actions.
    """

    GROUP_FEATURES: ClassVar[tuple[str, ...]]
    SHARED_FEATURES: ClassVar[tuple[str, ...]]
    groups: np.ndarray  # [env, seat]: the group given so far, or 0

    def __init__(self, num_envs: int, groups: int, on_masked: str) -> None:
        check_choice("on_masked", on_masked, ["nearest", "raise"])
        self.num_envs, self.strict = check_whole("num_envs", num_envs, 1), on_masked == "raise"
        self.width = groups * len(self.GROUP_FEATURES) + len(self.SHARED_FEATURES)
        self.observation_space = spaces.Box(-FEATURE_LIMIT, FEATURE_LIMIT, (self.width,))
        self.action_space: spaces.Discrete = spaces.Discrete(groups)
        self.rngs = [np.random.default_rng() for _ in range(num_envs)]
        self.masks = np.ones((num_envs, groups), bool)
        self.rewards = np.zeros(num_envs)  # these three describe the latest step
        self.ended = np.zeros(num_envs, bool)
        self.redirected = np.zeros(num_envs, bool)
        self.objectives = np.zeros(num_envs)  # of the latest finished episode

    def seed(self, seeds: Sequence[int | None]) -> None:
        for env, seed in enumerate(seeds):
            if seed is not None:
                self.rngs[env] = np.random.default_rng(seed)

    def reset(self) -> np.ndarray:
        observations = np.empty((self.num_envs, self.width), np.float32)
        self.restart(np.arange(self.num_envs), observations)
        return observations

    def step(self, actions: np.ndarray) -> np.ndarray:
        """Take an int64 action in every running episode, and return new observations."""
        if self.strict:
            taken = self.masks[np.arange(self.num_envs), actions % self.masks.shape[1]]
            if not taken.all():
                raise InputError(f"action {actions[~taken][0]} is masked. See action_masks().")
        observations = np.empty((self.num_envs, self.width), np.float32)
        ended = self._advance(actions, observations)
        if ended == OUT_OF_RANGE:
            raise InputError(f"an action is outside {self.action_space}.")
        if ended:
            self._finish(np.flatnonzero(self.ended))
        return observations

    def as_actions(self, actions: Any) -> np.ndarray:
        actions = np.asarray(actions)
        if actions.shape != (self.num_envs,) or actions.dtype.kind not in "iu":
            raise InputError(f"expected {self.num_envs} whole-number actions, one per environment.")
        return np.ascontiguousarray(actions, np.int64)

    def final_info(self, env: int) -> dict[str, Any]:
        pattern = from_array(self.aircraft(env), self.groups[env])
        return {"pattern": pattern, "objective": float(self.objectives[env])}

    @abstractmethod
    def aircraft(self, env: int) -> Aircraft: ...

    @abstractmethod
    def restart(self, envs: np.ndarray, observations: np.ndarray) -> None:
        """Begin new episodes, and write their first observations in place."""

    @abstractmethod
    def _advance(self, actions: np.ndarray, observations: np.ndarray) -> int:
        """Returns how many episodes ended, or `OUT_OF_RANGE`."""

    @abstractmethod
    def _finish(self, envs: np.ndarray) -> None:
        """Set `objectives`, and any reward that comes only at the end."""


@inline
def clip(value: float, limit: float = FEATURE_LIMIT) -> float:
    return min(max(value, -limit), limit)
