"""The two forms of PPO without a critic, with kernels in place of torch's passes."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from solvers.agents.compiled import CompiledScorer
from training.algorithms.compiled.backward import scorer_gradients
from training.algorithms.compiled.loss import NEGLIGIBLE, STATISTICS, ppo_loss_gradients
from training.algorithms.counterfactual import CounterfactualPPO
from training.algorithms.loss import Samples
from training.algorithms.shared_baseline import SharedBaselinePPO


class _CompiledPasses:
    """Replaces the two methods of `CriticFreePPO` that run the network."""

    def _setup_model(self: Any) -> None:
        super()._setup_model()  # type: ignore[misc]
        self.scorer = CompiledScorer(self.policy.network.scorer)

    def scores(self: Any, observations: np.ndarray) -> np.ndarray:
        """The policy's logit for each group."""
        return self.scorer(observations)

    def update(self: Any, minibatches: Iterable[Samples], clip: float) -> None:
        """Take one step of SOAP on each minibatch, less its `NEGLIGIBLE` gradients."""
        totals = np.zeros(1, STATISTICS)
        for batch in minibatches:
            scores = self.scorer(batch.observations)
            in_scores = ppo_loss_gradients(scores, batch, clip, float(self.ent_coef), totals)
            gradients = scorer_gradients(self.scorer, in_scores, NEGLIGIBLE / self.batch_size)
            self.policy.optimizer.descend(gradients)
        total_share = self.n_epochs * self.steps_played / self.batch_size
        for name in STATISTICS.names or ():
            self.logger.record(f"train/{name}", totals[name].item() / total_share)


class CompiledSharedBaselinePPO(_CompiledPasses, SharedBaselinePPO):
    """`SharedBaselinePPO` without autograd."""


class CompiledCounterfactualPPO(_CompiledPasses, CounterfactualPPO):
    """`CounterfactualPPO` without autograd."""
