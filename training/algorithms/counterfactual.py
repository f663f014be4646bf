"""PPO with a counterfactual baseline, for `CheckIn-v0`: each flight is played again and again.

A party's group moves a flight's time by about a second, against a spread of a minute. So a step is
paid the change that it alone makes, on the same boardings. That is the environment's centred
reward, whose `prior` gives groups to the parties still to come. Those must be good, or the agent
learns to fit in with a poor pattern, and none can be searched for each cabin. Here the agent's own
groups from the flight's last play are the prior.
"""

from typing import Any

import numpy as np
from stable_baselines3.common.callbacks import BaseCallback

from boarding_env.envs.check_in.core import CheckInCore
from boarding_env.envs.check_in.flights import Flight
from training.algorithms.critic_free import CriticFreePPO, Explorer
from training.algorithms.episodes import Episodes

PLAYS = 16  # of a flight, on average


class CounterfactualEpisodes(Episodes):
    """A step earns the percentage of the flight's time that it saves on the last play's choice.

    Each play has new boardings. A flight's first has nothing to improve on, and earns nothing.
    """

    core: CheckInCore

    def rewards(self) -> np.ndarray:
        """The latest step's savings, as percentages of the last play's time."""
        core = self.core
        nothing = np.zeros(core.num_envs)
        return np.divide(100 * core.rewards, core.objectives, out=nothing, where=core.shaped)

    def restart(self, envs: np.ndarray, observations: np.ndarray) -> None:
        """Play most of these flights again, and draw new ones in place of the rest."""
        core = self.core
        again = np.array([core.rngs[env].random() > 1 / PLAYS for env in envs])
        for env in envs[again].tolist():
            last = core.flights[env]
            boardings_key = int(core.rngs[env].integers(2**63))
            prior = core.groups[env, : len(last.setting.seats)].copy()
            core.open(env, Flight(last.setting, last.passengers, boardings_key, prior))
        core.observe(envs[again], observations)
        core.restart(envs[~again], observations)


class CounterfactualPPO(CriticFreePPO):
    """On `CounterfactualEpisodes`, where a step's reward is its advantage already."""

    def play(self: Any, explorer: Explorer, callback: BaseCallback) -> np.ndarray | None:
        """Play `n_steps` steps in each environment. See `CriticFreePPO.play`."""
        rewards = np.zeros((self.n_steps, self.n_envs), np.float32)
        for step in range(self.n_steps):
            actions = explorer.act(self._last_obs, self.env.core.masks)
            explorer.keep(self._last_obs, eligible=self.env.core.shaped)
            self._last_obs, rewards[step], _, _ = self.env.step(actions)
            self.num_timesteps += self.n_envs
            if not callback.on_step():
                return None
        return rewards / (rewards.std() + 1e-8)
