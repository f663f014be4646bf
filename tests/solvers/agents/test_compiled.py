import numpy as np
import pytest
import torch

from solvers.agents.compiled import CompiledScorer
from solvers.agents.network import Scorer


@pytest.mark.parametrize(("slots", "flat"), [(5, True), (5, False), (1, False), (1, True)])
@pytest.mark.parametrize("share", [1, 0.3, 0])
def test_scores_and_gradients_are_those_of_autograd(slots, flat, share):
    rng, scorer = np.random.default_rng(0), Scorer(4, 3, 13, slots if flat else None)
    observations = rng.normal(size=(40, 4 * slots + 3)).astype(np.float32)
    observations[:, :-3:4] = is_open = rng.random((40, slots)) < 0.7
    slopes = (rng.normal(size=is_open.shape) * is_open).astype(np.float32)
    slopes[rng.random(40) >= share] = 0  # these rows are left out

    direct, expected = CompiledScorer(scorer), scorer(torch.from_numpy(observations))
    expected.backward(torch.from_numpy(slopes))
    np.testing.assert_allclose(direct(observations), expected.detach(), atol=1e-6)
    for ours, weights in zip(direct.gradients(slopes, 1e-9), scorer.parameters(), strict=True):
        np.testing.assert_allclose(ours.reshape(weights.shape), weights.grad, atol=1e-5)
