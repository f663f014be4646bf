"""What the two forms of PPO without a critic share: drawing the steps, and learning from them.

They are for a whole range of problems. Those differ far more than the patterns for one of them do,
so a small critic cannot tell a good episode from an easy problem. Each form has another baseline.

Once a policy is sharp, most of its actions are nearly certain, and their gradients nearly zero.
So only a random part of those steps is kept, and each kept one counts for those that were not.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
import torch
from sb3_contrib import MaskablePPO
from stable_baselines3.common.callbacks import BaseCallback

from training.algorithms.loss import Samples, ppo_loss
from training.algorithms.sampling import rollout_rng, sample_actions

ALWAYS_KEPT = 0.1  # a step whose other actions had at least this probability is always kept


def keep_probabilities(log_probs: np.ndarray) -> np.ndarray:
    """The chance that a step is kept, from the log-probability of its action."""
    return np.minimum(np.expm1(log_probs) / -ALWAYS_KEPT, 1)


class Explorer:
    """Draws the actions of one rollout, and keeps the steps to learn from."""

    def __init__(
        self, scores: Callable[[np.ndarray], np.ndarray], rng: np.random.Generator
    ) -> None:
        self._scores = scores
        self._rng = rng
        self._kept_observations: list[np.ndarray] = []
        # These have an entry for each step, with a value for every environment.
        self._actions: list[np.ndarray] = []
        self._log_probs: list[np.ndarray] = []
        self._kept: list[np.ndarray] = []

    def act(self, observations: np.ndarray, masks: np.ndarray | None = None) -> np.ndarray:
        """Draw an action in each environment. The scores already leave out what is masked."""
        uniforms = self._rng.random(len(observations))
        actions, log_probs = sample_actions(self._scores(observations), uniforms)
        self._actions.append(actions)
        self._log_probs.append(log_probs)
        return actions

    def keep(self, observations: np.ndarray, eligible: np.ndarray) -> None:
        """After each `act`: choose which of the eligible environments' steps to keep."""
        kept = self._rng.random(len(eligible)) < keep_probabilities(self._log_probs[-1])
        kept &= eligible
        self._kept.append(kept)
        self._kept_observations.append(observations[kept])

    def samples(self, advantages: np.ndarray) -> Samples:
        """The kept steps, given `[step, env]` advantages. A share is how many it stands for."""
        kept = np.array(self._kept)
        log_probs = np.array(self._log_probs)[kept]
        return Samples(
            observations=np.concatenate(self._kept_observations),
            actions=np.array(self._actions)[kept],
            log_probs=log_probs,
            advantages=advantages[kept].astype(np.float32),
            shares=1 / keep_probabilities(log_probs).astype(np.float64),
        )


class CriticFreePPO(MaskablePPO):
    """PPO whose subclass plays a rollout and gives each step its advantage, in `play`.

    It uses SB3's schedules, logger and callbacks, but neither its buffer nor the policy's critic.

    Args:
        *args: Those of MaskablePPO.
        make_optimiser: From the scorer and the first learning rate, the scorer's optimiser.
        **kwargs: Those of MaskablePPO.
    """

    def __init__(
        self,
        *args: Any,
        make_optimiser: Callable[[torch.nn.Module, float], torch.optim.Optimizer],
        **kwargs: Any,
    ) -> None:
        super().__init__(*args, **kwargs)
        self.policy.optimizer = make_optimiser(self.policy.network.scorer, self.lr_schedule(1))

    def play(self, explorer: Explorer, callback: BaseCallback) -> np.ndarray | None:
        """Play one rollout, and add its steps to `num_timesteps`.

        Returns:
            The advantages `[step, env]`, or None if the callback ended the training.
        """
        raise NotImplementedError

    def collect_rollouts(
        self: Any, env: Any, callback: BaseCallback, *args: Any, **kwargs: Any
    ) -> bool:
        """Play a rollout, and keep its samples. Returns whether training goes on."""
        callback.on_rollout_start()
        steps_before = self.num_timesteps
        self.rng = rollout_rng(self.seed, steps_before)
        explorer = Explorer(self.scores, self.rng)
        advantages = self.play(explorer, callback)
        if advantages is None:
            return False
        self.samples = explorer.samples(advantages)
        self.steps_played = self.num_timesteps - steps_before
        callback.on_rollout_end()
        return True

    def train(self: Any) -> None:
        """Learn from the latest rollout."""
        self._update_learning_rate(self.policy.optimizer)
        self.logger.record("train/share_kept", len(self.samples.actions) / self.steps_played)
        if len(self.samples.actions):
            clip = float(self.clip_range(self._current_progress_remaining))
            self.update(self._minibatches(), clip)

    def scores(self: Any, observations: np.ndarray) -> np.ndarray:
        """The policy's logit for each group."""
        with torch.no_grad():
            return self.policy.network.scorer(torch.from_numpy(observations)).numpy()

    def update(self: Any, minibatches: Iterable[Samples], clip: float) -> None:
        """Take one step of the optimiser on each minibatch."""
        scorer = self.policy.network.scorer
        for arrays in minibatches:
            batch = Samples(*map(torch.from_numpy, arrays))
            loss = ppo_loss(scorer(batch.observations), batch, clip, self.ent_coef)
            scorer.zero_grad()
            loss.backward()
            self.policy.optimizer.step()
        self.logger.record("train/policy_loss", loss.item())

    def _minibatches(self: Any) -> Iterator[Samples]:
        """In each epoch, one for about every `batch_size` steps that were played."""
        kept = len(self.samples.actions)
        count = min(max(round(self.steps_played / self.batch_size), 1), kept)
        samples = self.samples._replace(shares=self.samples.shares / self.batch_size)
        for _ in range(self.n_epochs):
            for rows in np.array_split(self.rng.permutation(kept), count):
                yield Samples(*(field.take(rows, axis=0) for field in samples))
