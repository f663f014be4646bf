"""SB3's DQN among open groups."""

from typing import Any

import numpy as np
from stable_baselines3 import DQN

from solvers.agents.network import MASKED


class MaskedDQN(DQN):
    """Explores among open groups only, and in each environment on its own."""

    def scores(self: Any, observations: np.ndarray) -> np.ndarray:
        """A score for each group, which ranks them as their Q-values do."""
        tensor, _ = self.policy.obs_to_tensor(observations)
        return self.policy.network.scorer(tensor).detach().cpu().numpy()

    def _sample_action(self: Any, *args: Any, **kwargs: Any) -> tuple[np.ndarray, np.ndarray]:
        scores = self.scores(self._last_obs)
        explores = np.random.random((len(scores), 1)) < self.exploration_rate
        random_scores = np.random.random(scores.shape) + (scores > MASKED)
        actions = np.where(explores, random_scores, scores).argmax(1)
        return actions, actions
