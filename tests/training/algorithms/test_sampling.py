import numpy as np
import pytest

from training.algorithms.critic_free import Explorer
from training.algorithms.sampling import sample_actions


def scores_of(probabilities, rows):
    probabilities = np.array(probabilities)
    scores = np.where(probabilities, np.log(probabilities + 1e-9) + 50, -1e8)
    return np.tile(scores, (rows, 1)).astype(np.float32)


def test_actions_are_drawn_with_the_policys_probabilities():
    probabilities = np.array([0.2, 0, 0.7, 0.1, 0])
    uniforms = (np.arange(1000) + 0.5) / 1000
    uniforms[0] = 0
    uniforms[-1] = 1 - 1e-16
    actions, log_probs = sample_actions(scores_of(probabilities, 1000), uniforms)
    assert np.bincount(actions, minlength=5).tolist() == [200, 0, 700, 100, 0]
    np.testing.assert_allclose(np.exp(log_probs), probabilities[actions], rtol=1e-4)


def test_the_sure_steps_that_are_kept_stand_for_those_that_are_not():
    rows = 50_000
    scores = scores_of([0.98, 0.02], rows)
    explorer = Explorer(lambda *_: scores, np.random.default_rng(0))
    observations = np.zeros((rows, 1), np.float32)
    actions = explorer.act(observations, np.ones((rows, 2), bool))
    explorer.keep(observations, eligible=np.ones(rows, bool))
    samples = explorer.samples(np.zeros((1, rows)))
    assert len(samples.actions) < rows / 4
    stood_for = np.bincount(samples.actions, weights=samples.shares)
    assert stood_for == pytest.approx(np.bincount(actions), rel=0.03)
