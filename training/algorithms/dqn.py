"""SB3's DQN among open groups, and its steps at a fraction of the overhead."""

from typing import Any

import numpy as np
from stable_baselines3 import DQN

from solvers.agents.compiled import CompiledPerceptron
from solvers.agents.network import MASKED
from training.algorithms.compiled.optimisers import Compiled, descending


class MaskedDQN(DQN):
    """Explores among open groups only, and in each environment on its own."""

    def _sample_action(self, *args: Any, **kwargs: Any) -> tuple[np.ndarray, np.ndarray]:
        scores = self._scores()
        explore = np.random.random((len(scores), 1)) < self.exploration_rate
        draws = np.random.random(scores.shape) + (scores > MASKED)
        actions = np.where(explore, draws, scores).argmax(1)
        return actions, actions

    def _scores(self: Any) -> np.ndarray:
        observations, _ = self.policy.obs_to_tensor(self._last_obs)
        return self.policy.network.scorer(observations).detach().cpu().numpy()


class CompiledDQN(Compiled, MaskedDQN):
    def _setup_model(self: Any) -> None:
        super()._setup_model()
        self.target_critic = CompiledPerceptron(self.q_net_target.network.critic)

    def _scores(self: Any) -> np.ndarray:
        return self.scorer(self._last_obs)

    def train(self: Any, gradient_steps: int, batch_size: int = 100) -> None:
        """Q is the critic's value less the score's shortfall, so the best Q is that value."""
        self._update_learning_rate(self.policy.optimizer)
        rows = np.arange(batch_size)
        with descending(self.policy.optimizer, self.max_grad_norm) as step:
            for _ in range(gradient_steps):
                batch = self.replay_buffer.sample(batch_size)
                seen, actions = batch.observations.numpy(), batch.actions.numpy()[:, 0]
                discounts = self.gamma if batch.discounts is None else batch.discounts.numpy()
                later = self.target_critic(batch.next_observations.numpy())
                targets = batch.rewards.numpy() + (1 - batch.dones.numpy()) * discounts * later
                scores = self.scorer(seen)
                best = scores.argmax(1)
                shortfall = scores[rows, best] - scores[rows, actions]
                errors = self.critic(seen) - shortfall[:, None] - targets
                pulls, slopes = errors.clip(-1, 1) / batch_size, np.zeros_like(scores)  # Huber's
                slopes[rows, actions] = pulls[:, 0]
                slopes[rows, best] -= pulls[:, 0]  # so a greedy action leaves the scorer alone
                step(self.scorer.gradients(slopes, 1e-30) + self.critic.gradients(pulls))
        self.logger.record("train/loss", float(np.vdot(pulls, errors - errors.clip(-1, 1) / 2)))
