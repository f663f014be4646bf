import numpy as np
import pytest
import torch

from solvers.agents.compiled import CompiledScorer
from solvers.agents.network import Scorer
from training.algorithms.compiled.gradients import STATISTICS, ppo_loss_gradients, scorer_gradients
from training.algorithms.loss import Samples, ppo_loss


@pytest.mark.parametrize(("groups", "flat"), [(5, True), (5, False), (1, False), (1, True)])
@pytest.mark.parametrize("share", [1, 0.3, 0])
def test_scores_and_gradients_are_those_of_autograd(groups, flat, share):
    rng = np.random.default_rng(0)
    scorer = Scorer(4, 3, 13, groups if flat else None)
    is_open = rng.random((40, groups)) < 0.7
    observations = rng.normal(size=(40, 4 * groups + 3)).astype(np.float32)
    observations[:, :-3:4] = is_open
    in_scores = (rng.normal(size=is_open.shape) * is_open).astype(np.float32)
    in_scores[rng.random(40) >= share] = 0  # these rows are left out

    expected = scorer(torch.from_numpy(observations))
    expected.backward(torch.from_numpy(in_scores))

    compiled = CompiledScorer(scorer)
    np.testing.assert_allclose(compiled(observations), expected.detach(), atol=1e-6)
    gradients = scorer_gradients(compiled, in_scores, negligible=1e-9)
    for gradient, parameter in zip(gradients, scorer.parameters(), strict=True):
        np.testing.assert_allclose(gradient.reshape(parameter.shape), parameter.grad, atol=1e-5)


def test_the_written_gradient_is_that_of_the_plain_loss():
    """If this fails after a change to `ppo_loss`, make the same change to its compiled twin."""
    rng = np.random.default_rng(0)
    scores = rng.normal(size=(200, 5)).astype(np.float32)
    scores[:, 4] = -1e8
    batch = Samples(
        observations=np.zeros((200, 1), np.float32),
        actions=rng.integers(4, size=200),
        log_probs=np.log(rng.uniform(0.1, 0.5, 200)).astype(np.float32),
        advantages=rng.normal(size=200).astype(np.float32),
        shares=rng.random(200),
    )
    logits = torch.tensor(scores, requires_grad=True)
    ppo_loss(logits, Samples(*map(torch.from_numpy, batch[:-1])), clip=0.2, entropy=0.3).backward()
    found = ppo_loss_gradients(scores, batch, 0.2, 0.3, np.zeros(1, STATISTICS))
    np.testing.assert_allclose(found, logits.grad, atol=1e-5)
