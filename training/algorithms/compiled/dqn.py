"""`MaskedDQN`, at a fraction of the overhead."""

from typing import Any

import numpy as np

from solvers.agents.compiled import CompiledPerceptron, CompiledScorer
from training.algorithms.compiled.adam import CompiledAdam
from training.algorithms.compiled.backward import perceptron_gradients, scorer_gradients
from training.algorithms.dqn import MaskedDQN

ZERO = 1e-30  # only gradients that are exactly zero are left out


class CompiledDQN(MaskedDQN):
    """The same steps as SB3's DQN takes with our duelling network."""

    def _setup_model(self: Any) -> None:
        super()._setup_model()
        self.scorer = CompiledScorer(self.policy.network.scorer)
        self.critic = CompiledPerceptron(self.policy.network.critic)
        self.target_critic = CompiledPerceptron(self.q_net_target.network.critic)

    def scores(self: Any, observations: np.ndarray) -> np.ndarray:
        """A score for each group, which ranks them as their Q-values do."""
        return self.scorer(observations)

    def train(self: Any, gradient_steps: int, batch_size: int = 100) -> None:
        """Learn from the replay buffer, by Huber's loss.

        Q is the critic's value less the score's shortfall from the best. So the best Q of a state
        is just its value, and a greedy action has no gradient in the scorer.
        """
        self._update_learning_rate(self.policy.optimizer)
        adam = CompiledAdam(self.policy.optimizer, self.max_grad_norm)
        rows = np.arange(batch_size)
        for _ in range(gradient_steps):
            batch = self.replay_buffer.sample(batch_size)
            observations = batch.observations.numpy()
            actions = batch.actions.numpy()[:, 0]
            discounts = self.gamma if batch.discounts is None else batch.discounts.numpy()
            next_values = self.target_critic(batch.next_observations.numpy())
            targets = batch.rewards.numpy() + (1 - batch.dones.numpy()) * discounts * next_values

            scores = self.scorer(observations)
            best = scores.argmax(1)
            shortfalls = scores[rows, best] - scores[rows, actions]
            errors = self.critic(observations) - shortfalls[:, None] - targets

            in_values = errors.clip(-1, 1) / batch_size
            in_scores = np.zeros_like(scores)
            in_scores[rows, actions] = in_values[:, 0]
            in_scores[rows, best] -= in_values[:, 0]
            adam.step(
                scorer_gradients(self.scorer, in_scores, negligible=ZERO)
                + perceptron_gradients(self.critic, in_values)
            )
        loss = np.vdot(in_values, errors - errors.clip(-1, 1) / 2)
        self.logger.record("train/loss", float(loss))
