import signal

import numpy as np
import pytest
import torch

from boarding_env import InputError, Problem
from solvers import load_agent, solve
from solvers.agents.compiled import CompiledPerceptron
from solvers.agents.network import perceptron
from tests.cases import aircraft, cabin
from training import learn
from training.algorithms.compiled.soap import Soap
from training.algorithms.shared_baseline import advantages

QUICK = {"num_envs": 16, "hidden": 16, "batch_size": 512, "evaluations": 1}


def test_an_advantage_ignores_the_problems_level_and_the_rewards_before_it():
    rewards, lengths = np.random.default_rng(0).normal(size=(5, 8)), np.full(8, 5)
    found = advantages(rewards, lengths, 4)
    assert advantages(7 * rewards + np.repeat([100, -3], 4), lengths, 4) == pytest.approx(
        found, abs=1e-4
    )
    assert (found[-1, :4].argsort() == rewards[-1, :4].argsort()).all()
    assert not advantages(np.ones((5, 8)), lengths, 4).any()


def test_soap_fits_nearly_alike_features_better_than_adam():
    rng = np.random.default_rng(0)
    x = (rng.normal(size=(256, 1)) + 0.02 * rng.normal(size=(256, 6))).astype(np.float32)
    y = 30 * (x[:, :1] - x[:, 1:2])

    def error(with_soap):
        torch.manual_seed(0)
        layers = perceptron(6, 16, 1)
        direct, soap = CompiledPerceptron(layers), Soap(layers, 0.01)
        adam = torch.optim.Adam(layers.parameters(), 0.01)
        for rate in np.linspace(0.03, 0, 200).tolist():
            if with_soap:
                soap.descend(direct.gradients((direct(x) - y) / len(x)), rate)
            else:
                adam.param_groups[0]["lr"] = rate
                adam.zero_grad()
                (layers(torch.tensor(x)) - torch.tensor(y)).square().mean().backward()
                adam.step()
        return np.square(direct(x) - y).mean()

    assert error(True) < error(False) / 3


def test_rivals_learn_the_optimum_of_a_small_problem(tmp_path):
    problem = Problem(aircraft(cabin("1-5", "AB CD")), 3, weights={"between": 3}, pins={"2A": 3})
    run = learn(problem, rivals=8, timesteps=40_000, learning_rate=0.02, out=tmp_path, **QUICK)
    found = problem.score(load_agent(run.folder).pattern(problem))
    assert found == pytest.approx(solve(problem, cache=False).objective, abs=0.1)


def test_the_recipe_resumes_to_the_weights_of_an_unbroken_run(tmp_path):
    def stop(update):
        if update.stage == "training" and len(update.run.curve) == 2:
            signal.raise_signal(signal.SIGINT)

    settings = QUICK | {"timesteps": 7000, "evaluations": 3}
    whole = learn("general", out=tmp_path / "whole", **settings)
    with pytest.raises(KeyboardInterrupt):
        learn("general", out=tmp_path / "broken", progress=stop, **settings)
    resumed = learn("general", out=tmp_path / "broken", resume=True)
    weights = (load_agent(run.folder).scorer.state_dict() for run in (whole, resumed))
    torch.testing.assert_close(*weights, rtol=0, atol=0)


def test_rivals_must_divide_the_environments(tmp_path):
    with pytest.raises(InputError, match="rivals must divide"):
        learn("general", out=tmp_path, num_envs=12)
