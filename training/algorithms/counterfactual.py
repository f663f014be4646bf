"""Learning check-in on any cabin, by playing each flight again and again.

A party's group moves a flight's time by about a second, against a spread of a minute. So a step is
paid the change that it alone makes, on the same boardings, which needs groups for the parties still
to come. Those must be good, or the agent learns to fit in with a poor pattern, and none can be
searched for each cabin. Here the agent's own groups from the flight's last play stand in.
"""

from typing import Any

import numpy as np
from stable_baselines3.common.callbacks import BaseCallback
from stable_baselines3.common.vec_env import VecEnv

from boarding_env.envs.check_in.core import CheckInCore
from boarding_env.envs.check_in.timing import Flight
from boarding_env.sb3 import CoreVecEnv
from training.algorithms.compiled.on_policy import sample
from training.algorithms.episodes import Episodes
from training.algorithms.shared_baseline import DOUBT, SharedBaselinePPO

PLAYS = 16  # of a flight, on average


class CounterfactualEpisodes(Episodes):
    """A step earns the percentage of the flight's time that it saves on the last play's choice.

    Each play has new boardings. A flight's first has nothing to improve on, and earns nothing.
    """

    core: CheckInCore

    def __init__(self, env: CoreVecEnv) -> None:
        super().__init__(env, _savings)

    def restart(self, envs: np.ndarray, observations: np.ndarray) -> None:
        core = self.core
        again = np.array([core.rngs[env].random() > 1 / PLAYS for env in envs])
        for env in envs[again].tolist():
            last, key = core.flights[env], int(core.rngs[env].integers(2**63))
            prior = core.groups[env, : len(last.setting.seats)].copy()
            core.open(env, Flight(last.setting, last.passengers, key, prior))
        core.observe(envs[again], observations)
        core.restart(envs[~again], observations)


def _savings(core: Any) -> np.ndarray:
    nothing = np.zeros(core.num_envs)
    return np.divide(100 * core.rewards, core.objectives, out=nothing, where=core.shaped)


class CounterfactualPPO(SharedBaselinePPO):
    """A step's rival is the last play's choice, so its reward is its advantage already."""

    def collect_rollouts(
        self: Any,
        env: VecEnv,
        callback: BaseCallback,
        buffer: Any,
        n_rollout_steps: int,
        use_masking: bool = True,
    ) -> bool:
        self._start_rollout(callback)
        shape = n_rollout_steps, env.num_envs
        actions, log_probs, rewards = np.zeros((3, *shape), np.float32)
        surest, kept, seen = np.log1p(-DOUBT * self.rng.random(shape)), np.zeros(shape, bool), []
        for step, draws in enumerate(self.rng.random(shape)):
            actions[step] = taken = sample(self.scorer(self._last_obs), draws, log_probs[step])
            kept[step] = (log_probs[step] < surest[step]) & self.env.core.shaped
            seen.append(self._last_obs[kept[step]])
            self._last_obs, rewards[step], _, _ = env.step(taken)
        leads = rewards[kept] / (rewards.std() + np.float32(1e-8))
        self.samples = np.concatenate(seen), actions[kept], log_probs[kept], leads
        self.played = rewards.size
        self.num_timesteps += self.played
        callback.on_rollout_end()
        return callback.on_step()
