import signal

import numpy as np
import pytest
import torch
from scipy.stats import rankdata

from boarding_env import InputError, Problem
from boarding_env.instances.arrays import ProblemArrays
from solvers import load_agent, solve, strategy
from tests.cases import aircraft, cabin
from training import learn
from training.algorithms.shared_baseline import (
    HardProblems,
    SharedBaselinePPO,
    ranked_advantages,
    shared_advantages,
)

QUICK = {"num_envs": 16, "hidden": 16, "evaluations": 1}


def test_an_advantage_ignores_the_problems_level_and_the_rewards_before_it():
    rewards = np.random.default_rng(0).normal(size=(5, 8))
    lengths = np.full(8, 5)
    found = shared_advantages(rewards, lengths, 4)
    shifted = 7 * rewards + np.repeat([100, -3], 4)
    assert shared_advantages(shifted, lengths, 4) == pytest.approx(found, abs=1e-4)
    assert (found[-1, :4].argsort() == rewards[-1, :4].argsort()).all()
    assert not shared_advantages(np.ones((5, 8)), lengths, 4).any()


def test_each_problem_has_its_own_scale():
    """Two episodes of one step for each problem, which differ from their mean by 1, 10 and 100."""
    rewards = np.array([[6.0, 4, 10, -10, 300, 100]])
    scaled = np.array([1 / 2, 10 / 11, 100 / 101])  # a tenth of the median spread is added to each
    expected = scaled / np.sqrt(np.mean(scaled**2))
    found = shared_advantages(rewards, np.ones(6, int), 2)
    assert found[0, ::2] == pytest.approx(expected, rel=1e-4)
    assert found[0, 1::2] == pytest.approx(-expected, rel=1e-4)


def test_a_longer_episode_does_not_count_as_a_wider_spread():
    """Each step of both problems has the same advantage, but the first is over after one."""
    rewards = np.array([[1.0, -1, 0, 0], [0, 0, 0, 0], [0, 0, 1, -1]])
    found = shared_advantages(rewards, np.array([1, 1, 3, 3]), 2)
    expected = [[1, -1, 1, -1], [0, 0, 1, -1], [0, 0, 1, -1]]
    np.testing.assert_allclose(found, expected, atol=1e-4)


def test_ranked_advantages_are_centred_ranks_of_the_returns():
    rewards = np.random.default_rng(0).integers(-3, 3, (4, 6)) / 10  # with ties, and rounding
    returns = np.array([rewards[step:].sum(0) for step in range(4)]).round(6)
    ranks = rankdata(returns.reshape(4, 2, 3), axis=2).reshape(4, 6) - 2
    expected = ranks / np.sqrt(np.mean(ranks**2))
    assert ranked_advantages(rewards, 3) == pytest.approx(expected, abs=1e-5)


def test_it_learns_the_optimum_of_a_small_problem():
    problem = Problem(aircraft(cabin("1-5", "AB CD")), 3, weights={"between": 3}, pins={"2A": 3})
    run = learn(problem, rivals=8, timesteps=40_000, learning_rate=0.02, beam=0, **QUICK)
    found = problem.score(load_agent(run.folder).pattern(problem))
    assert found == pytest.approx(solve(problem, cache=False).objective, abs=0.1)


def test_only_the_episodes_of_one_problem_board_the_same_flights(monkeypatch):
    times = []
    monkeypatch.setattr(
        SharedBaselinePPO, "train", lambda model: times.extend(model.env.core.objectives)
    )
    monkeypatch.setattr("training.loop.TRIAL_FLIGHTS", 2)
    one_pattern = Problem(aircraft(cabin("1-5", "AB CD")), 1)
    for seed in (0, 1):
        learn(one_pattern, objective="time", rivals=2, num_envs=4, timesteps=160, seed=seed)
    assert times[::2] == times[1::2]
    assert len(set(times)) == 8  # two seeds, two rollouts and two problems


def test_a_run_resumes_to_the_weights_of_an_unbroken_one():
    def stop(update):
        if update.stage == "training" and len(update.run.curve) == 2:
            signal.raise_signal(signal.SIGINT)

    settings = QUICK | {"track": "standard", "timesteps": 9000, "evaluations": 3}
    whole = learn(out="whole", **settings)
    with pytest.raises(KeyboardInterrupt):
        learn(out="broken", progress=stop, **settings)
    resumed = learn(out="broken", resume=True)
    weights = (load_agent(run.folder).scorer.state_dict() for run in (whole, resumed))
    torch.testing.assert_close(*weights, rtol=0, atol=0)


def test_rivals_must_divide_the_environments():
    with pytest.raises(InputError, match="rivals must divide"):
        learn("general", num_envs=12)


def test_only_problems_that_most_episodes_lost_are_revisited(monkeypatch):
    monkeypatch.setattr("training.algorithms.shared_baseline.ENOUGH", 1)
    hard = HardProblems(share=0.3)
    for groups, excesses in {3: [0, 0, 9], 4: [-9, 0.01, 0.01]}.items():
        problem = Problem("e175", groups)
        pyramid = problem.score(strategy(problem, "reverse-pyramid"))
        hard.review(ProblemArrays.of(problem), pyramid + np.array(excesses))
    rng = np.random.default_rng(0)
    revisited = [arrays.groups for _ in range(2000) if (arrays := hard.revisit(rng))]
    assert set(revisited) == {4}
    assert len(revisited) == pytest.approx(600, rel=0.1)
