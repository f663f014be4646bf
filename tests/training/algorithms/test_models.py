"""The compiled algorithms against Stable-Baselines3's own, which run on autograd."""

import numpy as np
import pytest
import torch
from sb3_contrib import MaskablePPO
from stable_baselines3 import A2C
from stable_baselines3.common.logger import Logger

from boarding_env import Problem
from boarding_env.envs.boarding.kernels import GROUP_FEATURES, SHARED_FEATURES
from boarding_env.sb3 import make_vec_env
from solvers.agents.network import Scorer
from training.algorithms import models
from training.algorithms.dqn import MaskedDQN
from training.algorithms.episodes import Episodes
from training.settings import Settings
from training.task import Task

TASK = Task.of(Problem("e175", 4))


def model_of(algo, policy, **changes):
    settings = Settings.tuned(TASK, algo, policy=policy, num_envs=6, **changes)
    groups = TASK.problem.free_groups if policy == "flat" else None
    model = models.make_model(
        TASK, settings, lambda: Scorer(len(GROUP_FEATURES), len(SHARED_FEATURES), 20, groups), "cpu"
    )
    model.set_logger(Logger(None, []))
    model.ent_coef = 0.1
    with torch.no_grad():  # far from uniform, so that all of the loss has a say
        model.policy.network.scorer.layers[-1].weight *= 100
    return model


def stock_model_of(monkeypatch, *args, **changes):
    for name, stock in {"PPO": MaskablePPO, "A2C": A2C, "DQN": MaskedDQN}.items():
        monkeypatch.setattr(models, f"Compiled{name}", stock)
    return model_of(*args, **changes)


def assert_same_learning(ours, stock):
    close = {"rtol": 2e-3, "atol": 2e-5}
    torch.testing.assert_close(ours.policy.state_dict(), stock.policy.state_dict(), **close)
    states = (model.policy.optimizer.state_dict()["state"] for model in (ours, stock))
    torch.testing.assert_close(*states, **close)


@pytest.mark.parametrize("policy", ["flat", "groups"])
@pytest.mark.parametrize("algo", ["ppo", "a2c"])
def test_a_rollout_and_its_update_are_those_of_stable_baselines(algo, policy, monkeypatch):
    monkeypatch.setattr("training.algorithms.compiled.on_policy.NEGLIGIBLE", 0.0)
    changes = {"rollout": 80, "batch_size": 480, "epochs": 6, "clip": 0.05, "learning_rate": 0.1}
    ours = model_of(algo, policy, **changes)
    ours.learn(1)
    stock = stock_model_of(monkeypatch, algo, policy, **changes)

    # Its own rollout, made to take the same actions.
    script = iter(torch.from_numpy(ours.rollout_buffer.actions[..., 0]).long())
    monkeypatch.setattr(torch.distributions.Categorical, "sample", lambda *_: next(script))
    stock.learn(1)
    for name in ("advantages", "log_probs"):
        theirs = getattr(stock.rollout_buffer, name).reshape(6, 80).T
        np.testing.assert_allclose(getattr(ours.rollout_buffer, name), theirs, atol=1e-4)
    assert_same_learning(ours, stock)
    if algo == "ppo":
        logs = ours.logger.name_to_value, stock.logger.name_to_value
        assert logs[0]["train/clip_fraction"] > 0.1
        for name in ("value_loss", "entropy_loss", "policy_gradient_loss", "clip_fraction"):
            assert logs[0][f"train/{name}"] == pytest.approx(logs[1][f"train/{name}"], rel=0.01)


@pytest.mark.parametrize("policy", ["flat", "groups"])
@pytest.mark.parametrize("lookahead", [1, 8])
def test_dqn_learns_as_on_autograd(policy, lookahead, monkeypatch):
    changes = {"rollout": 10, "batch_size": 64, "lookahead": lookahead, "learning_rate": 1e-3}
    ours = model_of("dqn", policy, **changes).learn(700)
    assert_same_learning(ours, stock_model_of(monkeypatch, "dqn", policy, **changes).learn(700))


def test_actions_are_drawn_with_the_policys_probabilities():
    from training.algorithms.compiled.on_policy import sample

    chances = np.array([0.2, 0, 0.7, 0.1, 0])
    scores = np.tile(np.where(chances, np.log(chances + 1e-9) + 50, -1e8), (1000, 1))
    draws, log_probs = (np.arange(1000) + 0.5) / 1000, np.empty(1000, np.float32)
    draws[[0, -1]] = 0, 1 - 1e-16
    actions = sample(scores.astype(np.float32), draws, log_probs)
    assert np.bincount(actions, minlength=5).tolist() == [200, 0, 700, 100, 0]
    np.testing.assert_allclose(np.exp(log_probs), chances[actions], rtol=1e-4)


def test_seeds_share_no_episode_but_environments_that_are_alike_do():
    def times(seed):
        env = make_vec_env("Boarding-v0", 6, problem=TASK.problem, objective="time", runs=1)
        episodes = Episodes(env, alike=2)
        episodes.seed(seed)
        episodes.reset()
        for _ in TASK.problem.free_seats:
            rewards = episodes.step(np.zeros(6, int))[1]
        return rewards.tolist()

    first = times(0)
    assert first == times(0) and first[::2] == first[1::2]
    assert len({*first, *times(1)}) == 6
