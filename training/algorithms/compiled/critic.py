"""SB3's MaskablePPO, A2C and DQN, at a fraction of the overhead.

A rollout of PPO or A2C runs the scorer alone, and the critic once at its end. The update is SB3's,
except that the scorer's `NEGLIGIBLE` gradients are dropped.
"""

from typing import Any

import numpy as np
import torch
from sb3_contrib import MaskablePPO
from stable_baselines3 import A2C
from stable_baselines3.common.callbacks import BaseCallback
from stable_baselines3.common.utils import explained_variance
from stable_baselines3.common.vec_env import VecEnv

from solvers.agents.compiled import CompiledPerceptron, CompiledScorer
from training.algorithms.compiled.adam import CompiledAdam
from training.algorithms.compiled.gradients import (
    NEGLIGIBLE,
    STATISTICS,
    perceptron_gradients,
    ppo_loss_gradients,
    scorer_gradients,
)
from training.algorithms.critic import MaskedDQN
from training.algorithms.loss import Samples
from training.algorithms.sampling import rollout_rng, sample_actions

CRITIC_ROWS = 512  # at once, which stay in the cache
ZERO = 1e-30  # DQN leaves out only the gradients that are exactly zero


class _CompiledOnPolicy:
    """For episodes that are never cut short, and scorers that mask themselves, as ours do."""

    _last_obs: Any
    _last_episode_starts: Any

    def _setup_model(self: Any) -> None:
        super()._setup_model()  # type: ignore[misc]
        self.scorer = CompiledScorer(self.policy.network.scorer)
        self.critic = CompiledPerceptron(self.policy.network.critic)

    def collect_rollouts(
        self: Any,
        env: VecEnv,
        callback: BaseCallback,
        buffer: Any,
        n_rollout_steps: int,
        use_masking: bool = True,
    ) -> bool:
        """Fill SB3's buffer. Returns whether training goes on."""
        callback.on_rollout_start()
        self.rng = rollout_rng(self.seed, self.num_timesteps)
        for step, uniforms in enumerate(self.rng.random((n_rollout_steps, env.num_envs))):
            actions, log_probs = sample_actions(self.scorer(self._last_obs), uniforms)
            buffer.observations[step] = self._last_obs
            buffer.episode_starts[step] = self._last_episode_starts
            buffer.actions[step, :, 0] = actions
            buffer.log_probs[step] = log_probs
            self._last_obs, buffer.rewards[step], self._last_episode_starts, _ = env.step(actions)
            self.num_timesteps += env.num_envs
            if not callback.on_step():
                return False

        observations = _flat(buffer.observations)
        values = _flat(buffer.values)
        for start in range(0, len(values), CRITIC_ROWS):
            rows = slice(start, start + CRITIC_ROWS)
            values[rows] = self.critic(observations[rows])[:, 0]
        last_values = torch.from_numpy(self.critic(self._last_obs))
        buffer.compute_returns_and_advantage(last_values, self._last_episode_starts)
        callback.on_rollout_end()
        return True

    def _update(self: Any, minibatches: list[np.ndarray], clip: float) -> None:
        """Take one step of the optimiser on each set of rows of the latest rollout."""
        self._update_learning_rate(self.policy.optimizer)
        adam = CompiledAdam(self.policy.optimizer, self.max_grad_norm)
        returns = _flat(self.rollout_buffer.returns)
        totals = np.zeros(1, STATISTICS)
        total_value_loss = 0.0
        for rows in minibatches:
            batch = self._minibatch(rows)
            scores = self.scorer(batch.observations)
            in_scores = ppo_loss_gradients(scores, batch, clip, float(self.ent_coef), totals)
            errors = self.critic(batch.observations) - returns.take(rows)[:, None]
            in_values = errors * (2 * self.vf_coef / len(rows))
            adam.step(
                scorer_gradients(self.scorer, in_scores, NEGLIGIBLE / len(rows))
                + perceptron_gradients(self.critic, in_values)
            )
            total_value_loss += np.vdot(errors, errors) / len(rows)

        for name in STATISTICS.names or ():
            self.logger.record(f"train/{name}", totals[name].item() / len(minibatches))
        self.logger.record("train/value_loss", total_value_loss / len(minibatches))
        explained = explained_variance(_flat(self.rollout_buffer.values), returns)
        self.logger.record("train/explained_variance", explained)

    def _minibatch(self: Any, rows: np.ndarray) -> Samples:
        buffer = self.rollout_buffer
        advantages = buffer.advantages.take(rows)
        advantages -= advantages.mean()
        advantages /= (advantages @ advantages / (len(rows) - 1)) ** 0.5 + 1e-8
        return Samples(
            observations=_flat(buffer.observations).take(rows, axis=0),
            actions=buffer.actions.take(rows),
            log_probs=buffer.log_probs.take(rows),
            advantages=advantages,
            shares=np.full(len(rows), 1 / len(rows)),
        )


class CompiledPPO(_CompiledOnPolicy, MaskablePPO):
    """MaskablePPO with normalised advantages, and no clipping of values or limit on the KL."""

    def train(self) -> None:
        """Learn from the latest rollout."""
        count = self.n_steps * self.n_envs
        starts = range(self.batch_size, count, self.batch_size)
        minibatches = []
        for _ in range(self.n_epochs):
            minibatches += np.split(self.rng.permutation(count), starts)
        self._update(minibatches, float(self.clip_range(self._current_progress_remaining)))


class CompiledA2C(_CompiledOnPolicy, A2C):
    """A2C with normalised advantages and Adam."""

    def train(self) -> None:
        """Take one step. Before it every ratio is 1, and there PPO's gradient is A2C's."""
        self._update([np.arange(self.n_steps * self.n_envs)], clip=np.inf)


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


def _flat(array: np.ndarray) -> np.ndarray:
    """A view of `[step, env, ...]` as `[sample, ...]`."""
    return array.reshape(-1, *array.shape[2:])
