"""The environment as the algorithms step it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from stable_baselines3.common.vec_env import VecEnvWrapper
from stable_baselines3.common.vec_env.base_vec_env import VecEnvStepReturn

from boarding_env.sb3 import CoreVecEnv

SECONDS_PER_UNIT = 50  # brings rewards in seconds to the size that the networks start at


class Episodes(VecEnvWrapper):
    """A core's episodes without their `info`, which costs more than a step and is never read."""

    def __init__(self, env: CoreVecEnv) -> None:
        super().__init__(env)
        self.core = env.core
        self._infos: list[dict[str, Any]] = [{} for _ in range(env.num_envs)]

    def seed(self, seed: int | Sequence[int] | None = None) -> Sequence[int | None]:
        """Seed so that no two runs share an episode, as neighbours do under SB3's seed + i."""
        seeds = np.random.SeedSequence(seed).generate_state(self.num_envs, np.uint64).tolist()
        self.core.seed(seeds)
        return seeds

    def reset(self) -> np.ndarray:
        """Begin an episode in every environment."""
        return self.core.reset()

    def step_async(self, actions: np.ndarray) -> None:
        """Hold the actions for `step_wait`."""
        self._actions = np.ascontiguousarray(actions, np.int64)

    def step_wait(self) -> VecEnvStepReturn:
        """Take the step, and restart the episodes that it ends."""
        observations = self.core.step(self._actions)
        rewards = self.rewards().astype(np.float32)
        ended = self.core.ended.copy()
        finished = ended.nonzero()[0]
        if len(finished):
            self.restart(finished, observations)
        return observations, rewards, ended, self._infos

    def rewards(self) -> np.ndarray:
        """What the latest step earned in each environment."""
        return self.core.rewards

    def restart(self, envs: np.ndarray, observations: np.ndarray) -> None:
        """Begin new episodes in these environments, and write their first observations."""
        self.core.restart(envs, observations)


class TimedEpisodes(Episodes):
    """Rewards in seconds, made small enough for a critic.

    Args:
        env: The environment.
        usual_seconds: Given back at an episode's last step, where that pays the whole time.
    """

    def __init__(self, env: CoreVecEnv, usual_seconds: float) -> None:
        super().__init__(env)
        self._usual_seconds = usual_seconds

    def rewards(self) -> np.ndarray:
        """The latest step's rewards, shifted and rescaled."""
        return (self.core.rewards + self._usual_seconds * self.core.ended) / SECONDS_PER_UNIT
