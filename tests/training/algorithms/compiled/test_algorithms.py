"""The compiled algorithms against Stable-Baselines3's own, which run on autograd."""

from dataclasses import replace

import numpy as np
import pytest
import torch
from sb3_contrib import MaskablePPO
from stable_baselines3 import A2C
from stable_baselines3.common.logger import Logger
from torch.nn.utils import parameters_to_vector

from boarding_env import Problem
from boarding_env.envs.features import FEATURES
from solvers import load_agent
from solvers.agents.network import Scorer
from training.algorithms.loss import Samples
from training.algorithms.policies import Network
from training.algorithms.soap import Soap
from training.defaults import settings_for
from training.models import make_model
from training.settings import Settings
from training.task import Setup, Task

TASK = Task.of(Problem("e175", 4))
ENVS = 6
ROLLOUT = 80
ON_POLICY = {"rollout": ROLLOUT, "batch_size": 480, "epochs": 6, "clip": 0.05, "learning_rate": 0.1}


def model_of(backend, algo, policy, **changes):
    settings = Settings(algo, policy=policy, num_envs=ENVS, backend=backend, **changes)
    own, shared = FEATURES["Boarding-v0", "full"]
    groups = TASK.problem.free_groups if policy == "flat" else None
    model = make_model(
        Setup(TASK, settings), lambda: Scorer(len(own), len(shared), 20, groups), "cpu"
    )
    model.set_logger(Logger(None, []))
    model.ent_coef = 0.1
    with torch.no_grad():  # far from uniform, so that all of the loss has a say
        model.policy.network.scorer.layers[-1].weight *= 100
    return model


def take_the_actions_of(model, monkeypatch):
    """From now on torch's policies draw what this compiled model's latest rollout did."""
    script = iter(torch.from_numpy(model.rollout_buffer.actions[..., 0]).long())
    monkeypatch.setattr(torch.distributions.Categorical, "sample", lambda *_: next(script))


def first_gradient(model):
    """After one step, the optimiser's mean is in proportion to the scorer's gradient."""
    scorer = model.policy.network.scorer
    if isinstance(model.policy.optimizer, Soap):
        means = [state["mean"] for state in model.policy.optimizer.state_dict()["state"].values()]
        return torch.cat([torch.cat([mean[:, :-1].flatten(), mean[:, -1]]) for mean in means])
    state = model.policy.optimizer.state
    return parameters_to_vector(state[each]["exp_avg"] for each in scorer.parameters())


def assert_same_learning(ours, stock):
    close = {"rtol": 2e-3, "atol": 2e-5}
    torch.testing.assert_close(ours.policy.state_dict(), stock.policy.state_dict(), **close)
    states = (model.policy.optimizer.state_dict()["state"] for model in (ours, stock))
    torch.testing.assert_close(*states, **close)


@pytest.mark.parametrize("policy", ["flat", "groups"])
@pytest.mark.parametrize(
    ("algo", "backend", "stock_class"),
    [("ppo", "sb3", MaskablePPO), ("ppo", "autograd", None), ("a2c", "sb3", A2C)],
)
def test_with_no_gradient_dropped_an_update_is_that_of_autograd(
    algo, backend, stock_class, policy, monkeypatch
):
    monkeypatch.setattr("training.algorithms.compiled.critic.NEGLIGIBLE", 0.0)
    ours = model_of("compiled", algo, policy, **ON_POLICY).learn(1)
    take_the_actions_of(ours, monkeypatch)
    stock = model_of(backend, algo, policy, **ON_POLICY).learn(1)

    assert stock_class in (None, type(stock))
    for name in ("advantages", "log_probs"):
        theirs = getattr(stock.rollout_buffer, name).reshape(ENVS, ROLLOUT).T
        np.testing.assert_allclose(getattr(ours.rollout_buffer, name), theirs, atol=1e-4)
    assert_same_learning(ours, stock)
    if stock_class is MaskablePPO:
        our_log = ours.logger.name_to_value
        stock_log = stock.logger.name_to_value
        assert our_log["train/clip_fraction"] > 0.1
        for name in ("value_loss", "entropy_loss", "policy_gradient_loss", "clip_fraction"):
            assert our_log[f"train/{name}"] == pytest.approx(stock_log[f"train/{name}"], rel=0.01)


@pytest.mark.parametrize("policy", ["flat", "groups"])
def test_as_it_ships_the_gradient_is_within_a_hundredth_of_that_of_sb3(policy, monkeypatch):
    def after_one_step(backend):
        model = model_of(backend, "ppo", policy, **ON_POLICY | {"epochs": 1})
        with torch.no_grad():  # so sharp that many gradients are negligible
            model.policy.network.scorer.layers[-1].weight *= 15
        return model.learn(1)

    ours = after_one_step("compiled")
    take_the_actions_of(ours, monkeypatch)
    stock = first_gradient(after_one_step("sb3"))
    monkeypatch.setattr("training.algorithms.compiled.critic.NEGLIGIBLE", 0.0)
    assert not first_gradient(after_one_step("compiled")).equal(first_gradient(ours))
    assert (first_gradient(ours) - stock).norm() < 0.01 * stock.norm()


@pytest.mark.parametrize("policy", ["flat", "groups"])
@pytest.mark.parametrize("lookahead", [1, 8])
def test_dqn_learns_as_on_autograd(policy, lookahead):
    changes = {"rollout": 10, "batch_size": 64, "lookahead": lookahead, "learning_rate": 1e-3}
    ours = model_of("compiled", "dqn", policy, **changes).learn(700)
    assert_same_learning(ours, model_of("sb3", "dqn", policy, **changes).learn(700))


def shipped_model(name, backend, num_envs):
    """A recipe's model with the shipped agent's weights, which are as sharp as they get."""
    task = Task.of(name)
    setup = Setup(task, settings_for(task, num_envs=num_envs, backend=backend))
    model = make_model(setup, lambda: load_agent(name).scorer, "cpu")
    model.set_logger(Logger(None, []))
    model.ent_coef = 0.05
    return model


@pytest.mark.parametrize("name", ["general", "time", "check-in"])
def test_the_shipped_agents_gradient_is_that_of_sb3s_loss_on_every_step(name, monkeypatch):
    """Ours keeps only some sure steps and drops small gradients. SB3 is given all of them."""
    from training.algorithms.critic_free import Explorer

    played = {"observations": [], "eligible": []}
    keep = Explorer.keep
    samples = Explorer.samples

    def noting_steps(explorer, observations, eligible):
        played["observations"].append(observations.copy())
        played["eligible"].append(eligible.copy())
        keep(explorer, observations, eligible)

    def noting_advantages(explorer, advantages):
        eligible = np.array(played["eligible"])
        played["all"] = Samples(
            np.array(played["observations"])[eligible],
            np.array(explorer._actions)[eligible],
            np.array(explorer._log_probs)[eligible],
            advantages[eligible],
            shares=None,
        )
        return samples(explorer, advantages)

    monkeypatch.setattr(Explorer, "keep", noting_steps)
    monkeypatch.setattr(Explorer, "samples", noting_advantages)
    ours = shipped_model(name, "compiled", num_envs=32)
    ours.n_steps = 250  # for check-in, whose first plays teach nothing
    ours.batch_size = 10**5  # one minibatch
    ours.learn(1)

    steps = played["all"]

    def with_a_critic():
        return Network(load_agent(name).scorer, torch.nn.Linear(steps.observations.shape[1], 1))

    stock = MaskablePPO(
        type(ours.policy),
        ours.env,
        n_steps=len(steps.actions),
        batch_size=len(steps.actions),
        n_epochs=1,
        ent_coef=0.05,
        vf_coef=0,
        normalize_advantage=False,
        policy_kwargs={"make_network": with_a_critic},
        _init_setup_model=False,
    )
    stock.n_envs = 1
    stock._setup_model()
    stock.set_logger(Logger(None, []))
    buffer = stock.rollout_buffer
    buffer.observations[:, 0] = steps.observations
    buffer.actions[:, 0, 0] = steps.actions
    buffer.log_probs[:, 0] = steps.log_probs
    buffer.advantages[:, 0] = steps.advantages
    buffer.full = True
    stock.train()

    assert len(ours.samples.actions) < 0.8 * len(steps.actions)
    assert torch.cosine_similarity(first_gradient(ours), first_gradient(stock), dim=0) > 0.97


@pytest.mark.parametrize("track", ["rules-v2", "check-in-v2"])
def test_without_a_critic_the_two_backends_have_the_same_gradient(track, monkeypatch):
    monkeypatch.setattr("training.algorithms.critic_free.NEGLIGIBLE", 0.0)

    def after_one_step(backend):
        task = Task.of(track=track)
        one_step = {"rollout": 200, "batch_size": 10**5, "epochs": 1}
        setup = Setup(task, replace(settings_for(task, backend=backend), **one_step))
        own, shared = FEATURES[task.environment, setup.observation]
        model = make_model(setup, lambda: Scorer(len(own), len(shared), 8), "cpu")
        model.set_logger(Logger(None, []))
        model.env.seed(0)
        model.ent_coef = 0.1
        return model.learn(1)

    ours = first_gradient(after_one_step("compiled"))
    plain = first_gradient(after_one_step("autograd"))
    assert (ours - plain).norm() < 1e-3 * plain.norm()
