"""The environment as the learner steps it."""

from collections.abc import Callable, Sequence
from operator import attrgetter
from typing import Any

import numpy as np
from stable_baselines3.common.vec_env import VecEnvWrapper
from stable_baselines3.common.vec_env.base_vec_env import VecEnvStepReturn

from boarding_env.envs.core import Core
from boarding_env.sb3 import CoreVecEnv


class Episodes(VecEnvWrapper):
    """A core's episodes without their `info`, which costs more than a step and is never read.

    `rewards` reads those of the latest step from the core. Each run of `alike` environments has
    one seed, and so plays the same problems on the same flights.
    """

    def __init__(
        self,
        env: CoreVecEnv,
        rewards: Callable[[Core], np.ndarray] = attrgetter("rewards"),
        alike: int = 1,
    ) -> None:
        super().__init__(env)
        self.core, self._rewards, self._alike = env.core, rewards, alike
        self._infos: list[dict[str, Any]] = [{} for _ in range(env.num_envs)]

    def seed(self, seed: int | Sequence[int] | None = None) -> Sequence[int | None]:
        """No two seeds share an episode, as neighbours do under SB3's seed + i."""
        seeds = np.random.SeedSequence(seed).generate_state(self.num_envs, np.uint64)
        given = seeds.repeat(self._alike)[: self.num_envs].tolist()
        self.core.seed(given)
        return given

    def reset(self) -> np.ndarray:
        return self.core.reset()

    def step_async(self, actions: np.ndarray) -> None:
        self._actions = np.ascontiguousarray(actions, np.int64)

    def step_wait(self) -> VecEnvStepReturn:
        core = self.core
        observations = core.step(self._actions)
        rewards, ended = self._rewards(core).astype(np.float32), core.ended.copy()
        if len(finished := ended.nonzero()[0]):
            self.restart(finished, observations)
        return observations, rewards, ended, self._infos

    def restart(self, envs: np.ndarray, observations: np.ndarray) -> None:
        self.core.restart(envs, observations)
