"""PPO with a critic: SB3's MaskablePPO, with its policy loss taken from `loss.py`."""

from typing import Any

import torch
from sb3_contrib import MaskablePPO
from torch.nn.functional import mse_loss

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
