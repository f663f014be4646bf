from types import SimpleNamespace

import numpy as np
import pytest

from boarding_env import Problem
from boarding_env.sb3 import make_vec_env
from tests.cases import aircraft, cabin
from training import learn
from training.algorithms.critic_free import CriticFreePPO, Explorer
from training.algorithms.episodes import TimedEpisodes
from training.algorithms.sampling import sample_actions

STEPS = 16_000
ROLLOUT = 8 * 20  # episodes and seats
BATCH = 40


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


@pytest.fixture(scope="module")
def updates(tmp_path_factory):
    """What each update of one short run was given."""
    seen = []
    update = CriticFreePPO.update

    def noting(model, minibatches, clip):
        seen.append(
            SimpleNamespace(
                steps=model.num_timesteps,
                minibatches=list(minibatches),
                entropy=model.ent_coef,
                rate=model.policy.optimizer.param_groups[0]["lr"],
            )
        )
        update(model, seen[-1].minibatches, clip)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(CriticFreePPO, "update", noting)
        learn(
            Problem(aircraft(cabin("1-5", "AB CD")), 3),
            timesteps=STEPS,
            out=tmp_path_factory.mktemp("run"),
            **{"rivals": 8, "num_envs": 8, "batch_size": BATCH, "epochs": 2, "hidden": 8},
            **{"entropy": 0.1, "learning_rate": 0.01, "evaluations": 1, "beam": 0},
        )
    return seen


def test_in_the_loss_a_kept_step_weighs_as_much_as_all_that_it_stands_for(updates):
    batches = [batch for update in updates for batch in update.minibatches]
    others = 1 - np.exp(np.concatenate([batch.log_probs for batch in batches]).astype(float))
    shares = np.concatenate([batch.shares for batch in batches])
    assert (others < 0.05).sum() > 100
    assert shares * BATCH == pytest.approx(np.maximum(0.1 / others, 1), rel=1e-3)


def test_the_entropy_bonus_falls_in_a_line_to_nothing(updates):
    for update in updates:
        assert update.entropy == pytest.approx(0.1 * (1 - (update.steps - ROLLOUT) / STEPS))
    assert updates[-1].entropy < 0.01


def test_the_learning_rate_warms_up_over_three_hundredths_of_a_short_run(updates):
    rates = [update.rate for update in updates[:3]]
    assert rates == pytest.approx([0.0099 / 3, 0.0098 * 2 / 3, 0.0097])


def test_the_learning_rate_then_falls_in_a_line_to_a_fiftieth(updates):
    rates = [update.rate for update in updates[3:]]
    assert rates == pytest.approx([*np.linspace(0.0096, 0.0002, 95), 0.0002, 0.0002])


def test_each_epoch_learns_once_from_every_kept_step(updates):
    minibatches = updates[0].minibatches  # a uniform policy keeps all but its forced steps
    assert len(minibatches) == 2 * ROLLOUT / BATCH
    first, second = (
        np.sort(np.concatenate([batch.advantages for batch in epoch]))
        for epoch in (minibatches[:4], minibatches[4:])
    )
    assert len(first) > ROLLOUT / 2
    np.testing.assert_array_equal(first, second)


def test_a_timed_episode_earns_what_it_saves_on_the_usual_time():
    problem = Problem(aircraft(cabin("1-2", "AB CD")), 1)
    env = TimedEpisodes(make_vec_env("Boarding-v0", 1, problem=problem, objective="time"), 90)
    env.reset()
    rewards = [env.step(np.zeros(1))[1].item() for _ in range(8)]
    assert rewards == pytest.approx([0] * 7 + [(90 - env.core.objectives[0]) / 50], abs=1e-5)
