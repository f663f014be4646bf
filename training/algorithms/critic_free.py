"""What the two forms of PPO without a critic share: drawing the steps, and learning from them.

Problems differ far more than the patterns for one of them do, so a small critic cannot tell a good
episode from an easy problem. Each form has another baseline. Since neither needs a critic, both
train any torch module that gives a logit for each action.

Once a policy is sharp, most of its actions are nearly certain, and their gradients nearly zero.
So only a random part of those steps is kept, and each kept one counts for those that were not.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
from sb3_contrib import MaskablePPO
from stable_baselines3.common.callbacks import BaseCallback

from solvers.agents.compiled import CompiledScorer
from solvers.agents.network import MASKED, as_tensors, diverged, logits_of
from training.algorithms.compiled.gradients import (
    NEGLIGIBLE,
    STATISTICS,
    ppo_loss_gradients,
    scorer_gradients,
)
from training.algorithms.loss import Samples, ppo_loss
from training.algorithms.sampling import rollout_rng, sample_actions

ALWAYS_KEPT = 0.1  # a step whose other actions had at least this probability is always kept


def keep_probabilities(log_probs: np.ndarray) -> np.ndarray:
    """The chance that a step is kept, from the log-probability of its action."""
    return np.minimum(np.expm1(log_probs) / -ALWAYS_KEPT, 1)


def _rows_of(batch: Any, rows: np.ndarray) -> Any:
    """A copy of some rows of an array, or of each array in a dictionary."""
    if isinstance(batch, dict):
        return {name: array.take(rows, axis=0) for name, array in batch.items()}
    return batch.take(rows, axis=0)


def joined(batches: list[Any]) -> Any:
    """Several batches as one, whether they are arrays or dictionaries of arrays."""
    if isinstance(batches[0], dict):
        return {name: joined([batch[name] for batch in batches]) for name in batches[0]}
    return np.concatenate(batches)


class Explorer:
    """Draws the actions of one rollout, and keeps the steps to learn from."""

    def __init__(self, scores: Callable[..., np.ndarray], rng: np.random.Generator) -> None:
        self._scores = scores
        self._rng = rng
        self._kept_observations: list[Any] = []
        # These have an entry for each step, with a value for every environment.
        self._masks: list[np.ndarray] = []
        self._actions: list[np.ndarray] = []
        self._log_probs: list[np.ndarray] = []
        self._kept: list[np.ndarray] = []

    def act(
        self, observations: Any, masks: np.ndarray, running: np.ndarray | None = None
    ) -> np.ndarray:
        """Draw an open action in each environment. It matters only in those that are `running`."""
        uniforms = self._rng.random(len(masks))
        actions, log_probs = sample_actions(self._scores(observations, masks, running), uniforms)
        self._masks.append(masks.copy())
        self._actions.append(actions)
        self._log_probs.append(log_probs)
        return actions

    def keep(self, observations: Any, eligible: np.ndarray) -> None:
        """After each `act`: choose which of the eligible environments' steps to keep."""
        kept = self._rng.random(len(eligible)) < keep_probabilities(self._log_probs[-1])
        kept &= eligible
        self._kept.append(kept)
        self._kept_observations.append(_rows_of(observations, kept.nonzero()[0]))

    def samples(self, advantages: np.ndarray) -> Samples:
        """The kept steps, given `[step, env]` advantages. A share is how many it stands for."""
        kept = np.array(self._kept)
        log_probs = np.array(self._log_probs)[kept]
        return Samples(
            observations=joined(self._kept_observations),
            actions=np.array(self._actions)[kept],
            log_probs=log_probs,
            advantages=advantages[kept].astype(np.float32),
            shares=1 / keep_probabilities(log_probs).astype(np.float64),
            masks=np.array(self._masks)[kept],
        )


class CriticFreePPO(MaskablePPO):
    """PPO whose subclass plays a rollout and gives each step its advantage, in `play`.

    It uses SB3's schedules, logger and callbacks, but not its buffer. The optimiser is SOAP.

    Args:
        *args: Those of MaskablePPO.
        compiled: Whether kernels stand in for torch's passes. They know only our own `Scorer`.
        **kwargs: Those of MaskablePPO.
    """

    def __init__(self, *args: Any, compiled: bool, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.scorer = self.policy.network.scorer
        self.compiled_scorer = CompiledScorer(self.scorer) if compiled else None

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

    def scores(
        self, observations: Any, masks: np.ndarray, running: np.ndarray | None = None
    ) -> np.ndarray:
        """The policy's logit for each group, or `MASKED` for a closed one.

        Raises:
            InputError: If the logit of an open group is not finite.
        """
        if self.compiled_scorer:
            return self.compiled_scorer(observations)
        rows = np.arange(len(masks)) if running is None else running.nonzero()[0]
        scores = np.zeros(masks.shape, np.float32)
        scores[rows] = logits_of(self.scorer, _rows_of(observations, rows), masks.shape[1])
        scores[~masks] = MASKED
        if not np.isfinite(scores).all():
            raise diverged("the network gave a logit that is NaN or infinite")
        return scores

    def update(self, minibatches: Iterable[Samples], clip: float) -> None:
        """Take one step of the optimiser on each minibatch."""
        if self.compiled_scorer:
            self._update_in_kernels(minibatches, clip)
        else:
            self._update_by_autograd(minibatches, clip)

    def _update_by_autograd(self: Any, minibatches: Iterable[Samples], clip: float) -> None:
        """As in SB3, dropout and batch norm are in training mode here, and nowhere else."""
        for arrays in minibatches:
            batch = Samples(*map(as_tensors, arrays))
            self.scorer.train(len(batch.actions) > 1)  # batch norm needs two rows to learn from
            scores = self.scorer(batch.observations).masked_fill(~batch.masks, MASKED)
            loss = ppo_loss(scores, batch, clip, self.ent_coef)
            self.scorer.zero_grad()
            loss.backward()
            self.policy.optimizer.step()
        self.scorer.eval()
        self.logger.record("train/policy_loss", loss.item())

    def _update_in_kernels(self: Any, minibatches: Iterable[Samples], clip: float) -> None:
        """The same steps, less their `NEGLIGIBLE` gradients."""
        scorer = self.compiled_scorer
        totals = np.zeros(1, STATISTICS)
        for batch in minibatches:
            scores = scorer(batch.observations)
            unmasked = batch._replace(masks=None)  # as with a critic, so the kernel compiles once
            in_scores = ppo_loss_gradients(scores, unmasked, clip, float(self.ent_coef), totals)
            gradients = scorer_gradients(scorer, in_scores, NEGLIGIBLE / self.batch_size)
            self.policy.optimizer.descend(gradients)
        total_share = self.n_epochs * self.steps_played / self.batch_size
        for name in STATISTICS.names or ():
            self.logger.record(f"train/{name}", totals[name].item() / total_share)

    def _minibatches(self: Any) -> Iterator[Samples]:
        """In each epoch, one for about every `batch_size` steps that were played."""
        kept = len(self.samples.actions)
        count = min(max(round(self.steps_played / self.batch_size), 1), kept)
        samples = self.samples._replace(shares=self.samples.shares / self.batch_size)
        for _ in range(self.n_epochs):
            for rows in np.array_split(self.rng.permutation(kept), count):
                yield Samples(*(_rows_of(field, rows) for field in samples))
