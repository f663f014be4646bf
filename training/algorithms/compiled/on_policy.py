"""SB3's MaskablePPO and A2C, with the same losses and steps at a fraction of the overhead.

A rollout runs the scorer alone, and the critic once at its end. An update gets the loss's slopes
from one compiled pass in place of autograd. The tests hold both to SB3's own.
"""

from typing import Any

import numpy as np
import torch
from sb3_contrib import MaskablePPO
from stable_baselines3 import A2C
from stable_baselines3.common.callbacks import BaseCallback
from stable_baselines3.common.utils import explained_variance
from stable_baselines3.common.vec_env import VecEnv

from boarding_env.jit import inline, kernel
from training.algorithms.compiled.optimisers import Compiled, descending

NEGLIGIBLE = 2e-3  # of the slope of a sample with an advantage of 1
CRITIC_ROWS = 512  # at once, which stay in the cache
STATISTICS = ("policy_gradient_loss", "entropy_loss", "approx_kl", "clip_fraction", "value_loss")


class _OnPolicy(Compiled):
    """Our episodes are never cut short, and our networks mask themselves."""

    _last_obs: Any
    _last_episode_starts: Any

    def collect_rollouts(
        self: Any,
        env: VecEnv,
        callback: BaseCallback,
        buffer: Any,
        n_rollout_steps: int,
        use_masking: bool = True,
    ) -> bool:
        self._start_rollout(callback)
        for step, draws in enumerate(self.rng.random((n_rollout_steps, env.num_envs))):
            buffer.observations[step] = self._last_obs
            buffer.episode_starts[step] = self._last_episode_starts
            actions = sample(self.scorer(self._last_obs), draws, buffer.log_probs[step])
            buffer.actions[step, :, 0] = actions
            self._last_obs, buffer.rewards[step], self._last_episode_starts, _ = env.step(actions)
            self.num_timesteps += env.num_envs
            if not callback.on_step():
                return False
        observations, values = _samples(buffer.observations), _samples(buffer.values)
        for start in range(0, len(values), CRITIC_ROWS):
            rows = slice(start, start + CRITIC_ROWS)
            values[rows] = self.critic(observations[rows])[:, 0]
        last_values = torch.from_numpy(self.critic(self._last_obs))
        buffer.compute_returns_and_advantage(last_values, self._last_episode_starts)
        callback.on_rollout_end()
        return True

    def _descend(self: Any, batches: list[np.ndarray], clip: float) -> None:
        """One step of the optimiser on each batch of the latest rollout's samples."""
        self._update_learning_rate(self.policy.optimizer)
        b = self.rollout_buffer
        observations, returns = _samples(b.observations), _samples(b.returns)
        taken = _samples(b.actions[..., 0]), _samples(b.log_probs), _samples(b.advantages)
        totals, weights = np.zeros(len(STATISTICS)), (float(clip), float(self.ent_coef))
        with descending(self.policy.optimizer, self.max_grad_norm) as step:
            for batch in batches:
                seen = observations.take(batch, 0)
                actions, log_probs, advantages = (each.take(batch) for each in taken)
                if self.normalize_advantage:
                    advantages -= advantages.mean()
                    advantages /= (advantages @ advantages / (len(batch) - 1)) ** 0.5 + 1e-8
                scores = self.scorer(seen)
                slopes = loss_slopes(scores, actions, log_probs, advantages, *weights, totals)
                errors = self.critic(seen) - returns.take(batch)[:, None]
                totals[-1] += np.vdot(errors, errors) / len(batch)
                step(
                    self.scorer.gradients(slopes, NEGLIGIBLE / len(batch))
                    + self.critic.gradients(errors * (2 * self.vf_coef / len(batch)))
                )
        for name, total in zip(STATISTICS, totals, strict=True):
            self.logger.record(f"train/{name}", total / len(batches))
        explained = explained_variance(_samples(b.values), returns)
        self.logger.record("train/explained_variance", explained)


class CompiledPPO(_OnPolicy, MaskablePPO):
    def train(self) -> None:
        samples, size = self.n_steps * self.n_envs, self.batch_size
        orders = [self.rng.permutation(samples) for _ in range(self.n_epochs)]
        batches = [order[i : i + size] for order in orders for i in range(0, samples, size)]
        self._descend(batches, self.clip_range(self._current_progress_remaining))


class CompiledA2C(_OnPolicy, A2C):
    def train(self) -> None:
        """Before the first step every ratio is 1, and PPO's gradient is A2C's."""
        self._descend([np.arange(self.n_steps * self.n_envs)], np.inf)


def _samples(array: np.ndarray) -> np.ndarray:
    """`[step, env, ...]` as `[sample, ...]`."""
    return array.reshape(-1, *array.shape[2:])


@inline
def _softmax(scores: np.ndarray, i: int, chances: np.ndarray) -> float:
    """Write row i's probabilities. Returns what its scores exceed their logarithms by."""
    top, total = scores[i, 0], 0.0
    for k in range(len(chances)):
        top = max(top, scores[i, k])
    for k in range(len(chances)):
        below = scores[i, k] - top
        chances[k] = np.exp(below) if below > -20 else 0.0
        total += chances[k]
    for k in range(len(chances)):
        chances[k] /= total
    return top + np.log(total)


@kernel
def sample(scores: np.ndarray, draws: np.ndarray, log_probs: np.ndarray) -> np.ndarray:
    """An action for each uniform draw. Writes their log-probabilities."""
    actions, chances = np.zeros(len(scores), np.int64), np.empty(scores.shape[1])
    for i in range(len(scores)):
        shift, left = _softmax(scores, i, chances), draws[i]
        for k in range(len(chances)):
            if left >= 0 and chances[k] > 0:
                actions[i], left = k, left - chances[k]
        log_probs[i] = scores[i, actions[i]] - shift
    return actions


@kernel
def loss_slopes(
    scores: np.ndarray,
    actions: np.ndarray,
    old_log_probs: np.ndarray,
    advantages: np.ndarray,
    clip: float,
    entropy_weight: float,
    totals: np.ndarray,
) -> np.ndarray:
    """The slope in each score of PPO's clipped loss less the entropy bonus. Adds to `totals`."""
    slopes, chances, share = np.empty_like(scores), np.empty(scores.shape[1]), 1 / len(scores)
    for i in range(len(scores)):
        shift, action, entropy = _softmax(scores, i, chances), int(actions[i]), 0.0
        for k in range(len(chances)):
            entropy -= chances[k] * (scores[i, k] - shift)
        log_ratio = scores[i, action] - shift - old_log_probs[i]
        ratio = np.exp(log_ratio)
        gain, capped = advantages[i] * ratio, advantages[i] * min(max(ratio, 1 - clip), 1 + clip)
        pull = gain if gain <= capped else 0.0
        for k in range(len(chances)):
            spread = entropy_weight * chances[k] * (scores[i, k] - shift + entropy)
            slopes[i, k] = share * (pull * (chances[k] - (k == action)) + spread)
        totals[0] -= share * min(gain, capped)  # in the order of STATISTICS
        totals[1] -= share * entropy
        totals[2] += share * (ratio - 1 - log_ratio)
        totals[3] += share * (abs(ratio - 1) > clip)
    return slopes
