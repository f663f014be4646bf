"""Our changes to SB3's algorithms with a critic: PPO with `loss.py`, and DQN with masks."""

from typing import Any

import numpy as np
import torch
from sb3_contrib import MaskablePPO
from stable_baselines3 import DQN
from torch.nn.functional import mse_loss

from solvers.agents.network import MASKED
from training.algorithms.loss import Samples, ppo_loss


class AutogradPPO(MaskablePPO):
    """While `ppo_loss` is unchanged, it learns just as MaskablePPO does."""

    def train(self: Any) -> None:
        """Learn from the latest rollout."""
        optimiser = self.policy.optimizer
        self._update_learning_rate(optimiser)
        clip = self.clip_range(self._current_progress_remaining)
        for _ in range(self.n_epochs):
            for steps in self.rollout_buffer.get(self.batch_size):
                advantages = steps.advantages
                batch = Samples(
                    observations=steps.observations,
                    actions=steps.actions.long().flatten(),
                    log_probs=steps.old_log_prob,
                    advantages=(advantages - advantages.mean()) / (advantages.std() + 1e-8),
                    shares=1 / len(advantages),
                )
                scores, values = self.policy.network(batch.observations)
                policy_loss = ppo_loss(scores, batch, clip, self.ent_coef)
                value_loss = mse_loss(values.flatten(), steps.returns)
                optimiser.zero_grad()
                (policy_loss + self.vf_coef * value_loss).backward()
                torch.nn.utils.clip_grad_norm_(self.policy.parameters(), self.max_grad_norm)
                optimiser.step()
        self.logger.record("train/policy_loss", policy_loss.item())
        self.logger.record("train/value_loss", value_loss.item())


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
