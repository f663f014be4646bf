"""PPO with no critic, for many problems: an episode is judged against its rivals on the same one.

Patterns differ by a thousandth of what problems do, which no small critic can tell apart. The mean
of a few rivals is exact about the problem, and their spread gives each problem its own scale.
"""

from typing import Any

import numpy as np
from sb3_contrib import MaskablePPO
from stable_baselines3.common.callbacks import BaseCallback
from stable_baselines3.common.vec_env import VecEnv

from boarding_env.instances.arrays import draw
from training.algorithms.compiled.on_policy import NEGLIGIBLE, STATISTICS, loss_slopes, sample
from training.algorithms.compiled.optimisers import Compiled
from training.algorithms.compiled.soap import Soap

DOUBT = 0.1  # an action that was surer than 1 - DOUBT teaches little, and is kept only by chance
LEAST_SPREAD = 0.5  # of the median problem's, added to each so that none is magnified without end
WARM_UP = 50_000  # steps over which the learning rate rises


class SharedBaselinePPO(Compiled, MaskablePPO):
    """A rollout is a whole episode of `Boarding-v0` in each environment, `rivals` to a problem."""

    def __init__(self, *args: Any, rivals: int, **kwargs: Any) -> None:
        self.rivals = rivals
        super().__init__(*args, **kwargs)

    def _setup_model(self: Any) -> None:
        super()._setup_model()
        self.policy.optimizer = Soap(self.policy.network.scorer, self.lr_schedule(1))

    def collect_rollouts(
        self: Any,
        env: VecEnv,
        callback: BaseCallback,
        buffer: Any,
        n_rollout_steps: int,
        use_masking: bool = True,
    ) -> bool:
        self._start_rollout(callback)
        core = self.env.core
        for first in range(0, core.num_envs if core.generator else 0, self.rivals):
            arrays = draw(core.generator, self.rng)
            for rival in range(first, first + self.rivals):
                core.assign(rival, arrays)
        observations, lengths = core.reset(), core.episodes["steps"]
        shape = lengths.max(), core.num_envs
        actions, log_probs, rewards = np.zeros((3, *shape), np.float32)
        # An action is kept where its log-probability is below this.
        surest = np.log1p(-DOUBT * self.rng.random(shape))
        surest[np.arange(shape[0])[:, None] >= lengths] = -np.inf
        seen = []
        for step, draws in enumerate(self.rng.random(shape)):
            actions[step] = taken = sample(self.scorer(observations), draws, log_probs[step])
            seen.append(observations[log_probs[step] < surest[step]])
            observations, rewards[step] = core.step(taken), core.rewards
        kept, leads = log_probs < surest, advantages(rewards, lengths, self.rivals)
        self.samples = np.concatenate(seen), actions[kept], log_probs[kept], leads[kept]
        self.played = int(lengths.sum())
        self.num_timesteps += self.played
        callback.on_rollout_end()
        return callback.on_step()

    def train(self: Any) -> None:
        observations, actions, log_probs, leads = self.samples
        stands_for = 1 / np.minimum(-np.expm1(log_probs) / DOUBT, 1)[:, None]
        remaining, totals = self._current_progress_remaining, np.zeros(len(STATISTICS))
        rate = self.lr_schedule(remaining) * min(self.num_timesteps / WARM_UP, 1)
        weights = float(self.clip_range(remaining)), float(self.ent_coef)
        batches = min(max(round(self.played / self.batch_size), 1), len(actions))
        for _ in range(self.n_epochs if batches else 0):
            for batch in np.array_split(self.rng.permutation(len(actions)), batches):
                scores = self.scorer(observations.take(batch, 0))
                taken = actions[batch], log_probs[batch], leads[batch]
                slopes = loss_slopes(scores, *taken, *weights, totals)
                slopes *= stands_for[batch] * (len(batch) / self.batch_size)
                gradients = self.scorer.gradients(slopes, NEGLIGIBLE / self.batch_size)
                self.policy.optimizer.descend(gradients, rate)
        for name, total in zip(STATISTICS[:-1], totals, strict=False):
            self.logger.record(f"train/{name}", total / max(batches * self.n_epochs, 1))


def advantages(rewards: np.ndarray, lengths: np.ndarray, rivals: int) -> np.ndarray:
    """`[step, env]`: how much more an episode earned from there on than its rivals, rescaled."""
    to_go = rewards[::-1].cumsum(0, np.float64)[::-1].reshape(len(rewards), -1, rivals)
    leads = to_go - to_go.mean(2, keepdims=True)
    spreads = np.sqrt(np.square(leads).mean(2).sum(0) / lengths[::rivals])
    leads /= (spreads + LEAST_SPREAD * np.median(spreads) + 1e-6)[:, None]
    leads /= np.sqrt(np.square(leads).sum() / lengths.sum()) + 1e-6
    return leads.reshape(rewards.shape).astype(np.float32)
