"""What the adapters need from an environment's batched core."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from itertools import compress
from typing import Any

import numpy as np
from gymnasium import spaces

from boarding_env.aircraft import Aircraft
from boarding_env.envs.features import Features
from boarding_env.errors import InputError, check_choice, check_whole
from boarding_env.instances.arrays import ProblemArrays
from boarding_env.jit import inline
from boarding_env.problem import Problem

FEATURE_LIMIT = 10.0
ACTION, FEATURE = np.dtype(np.int64), np.dtype(np.float32)  # quicker to pass than their types
NOBODY = np.empty(0, np.int64)
OUT_OF_RANGE = -1  # from a step kernel that was given no group's action, and so changed nothing


class Core(ABC):
    """Many episodes in a few arrays. A finished episode stands still until it is restarted.

    An observation is the group features for each group in turn, the shared features, and `extra`
    further numbers. The first two group features are always `open` and `exists`, so a policy can
    mask its own actions. Action 0 is open in a finished episode.
    """

    generator: Any = None  # what episodes are drawn from, unless there is one problem
    problems: Sequence[Problem]
    groups: np.ndarray  # [env, seat]: the group given so far, or 0

    def __init__(
        self, num_envs: int, groups: int, on_masked: str, features: Features, extra: int = 0
    ) -> None:
        check_choice("on_masked", on_masked, ["nearest", "raise"])
        self.num_envs, self.strict = check_whole("num_envs", num_envs, 1), on_masked == "raise"
        self.features = features
        self.width = groups * len(features[0]) + len(features[1]) + extra
        self.observation_space = spaces.Box(-FEATURE_LIMIT, FEATURE_LIMIT, (self.width,))
        self.action_space: spaces.Discrete = spaces.Discrete(groups)
        self.rngs = [np.random.default_rng() for _ in range(num_envs)]
        self.masks = np.ones((num_envs, groups), bool)
        self.rewards = np.zeros(num_envs)  # these four describe the latest step
        self.ended = np.zeros(num_envs, bool)
        self.finished = NOBODY  # the indices of `ended`
        self.redirected = np.zeros(num_envs, bool)
        self.objectives = np.zeros(num_envs)  # of the latest finished episode
        self.started = False
        self.assigned: dict[int, Any] = {}  # for `restart` to take in place of its own choice

    def seed(self, seeds: Sequence[int | None]) -> None:
        if len(seeds) != self.num_envs:
            raise InputError(
                f"{len(seeds)} seeds for {self.num_envs} environments. Give one number, "
                "or a list with one for each."
            )
        for env, seed in enumerate(seeds):
            if seed is not None:
                self.rngs[env] = np.random.default_rng(seed)

    def assign(self, env: int, case: Any) -> None:
        """Make a problem or a scenario the next episode of `env`."""
        self._check_fits(case)
        self.assigned[env] = case

    def reset(self) -> np.ndarray:
        observations = np.empty((self.num_envs, self.width), FEATURE)
        self.restart(np.arange(self.num_envs), observations)
        self.started, self.finished = True, NOBODY
        return observations

    def step(self, actions: np.ndarray) -> np.ndarray:
        """Take an int64 action in every running episode, and return new observations."""
        if self.strict:
            masked = (actions[:, None] == np.arange(self.masks.shape[1])) & ~self.masks
            if masked.any():
                raise InputError(f"action {masked.nonzero()[1][0]} is masked. See action_masks().")
        observations = np.empty((self.num_envs, self.width), FEATURE)
        ended = self._advance(actions, observations)
        if ended == OUT_OF_RANGE:
            raise InputError(f"an action is outside {self.action_space}.")
        self.finished = self.ended.nonzero()[0] if ended else NOBODY
        if ended:
            self._finish(self.finished)
        return observations

    def as_actions(self, actions: Any) -> np.ndarray:
        actions = np.asarray(actions)
        if actions.shape != (self.num_envs,) or actions.dtype.kind not in "iu":
            raise InputError(f"expected {self.num_envs} whole-number actions, one per environment.")
        return np.ascontiguousarray(actions, ACTION)

    def final_info(self, env: int) -> dict[str, Any]:
        return {"pattern": self.pattern(env), "objective": float(self.objectives[env])}

    def pattern(self, env: int) -> dict[str, int]:
        """The seats that have a group so far."""
        names = self.arrays(env).names
        row = self.groups[env, : len(names)]
        seats = zip(names, groups := row.tolist(), strict=True)
        return dict(seats if np.count_nonzero(row) == len(row) else compress(seats, groups))

    def aircraft(self, env: int) -> Aircraft:
        return self.arrays(env).aircraft

    @abstractmethod
    def _check_fits(self, case: Any) -> None:
        """Refuse what these spaces cannot show."""

    @abstractmethod
    def arrays(self, env: int) -> ProblemArrays:
        """What that episode plays."""

    @abstractmethod
    def restart(self, envs: np.ndarray, observations: np.ndarray) -> None:
        """Begin new episodes, and write their first observations in place."""

    @abstractmethod
    def _advance(self, actions: np.ndarray, observations: np.ndarray) -> int:
        """Returns how many episodes ended, or `OUT_OF_RANGE`."""

    @abstractmethod
    def _finish(self, envs: np.ndarray) -> None:
        """Set `objectives`, and any reward that comes only at the end."""


class PerEpisode(Sequence[Any]):
    """A value for each episode, built only when it is asked for."""

    def __init__(self, build: Callable[[int], Any], count: int) -> None:
        self._build, self._envs = build, range(count)

    def __len__(self) -> int:
        return len(self._envs)

    def __getitem__(self, index: Any) -> Any:
        envs = self._envs[index]
        return list(map(self._build, envs)) if isinstance(envs, range) else self._build(envs)


@inline
def clip(value: float, limit: float = FEATURE_LIMIT) -> float:
    return min(max(value, -limit), limit)
