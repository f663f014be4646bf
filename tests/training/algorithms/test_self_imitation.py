"""The default for one problem: learning from its own beam, and stopping by its own results."""

import signal

import pytest
import torch

from boarding_env import Problem
from boarding_env.envs.core import Core
from solvers import load_agent, solve
from tests.cases import aircraft, cabin
from tests.training.runs import learned
from training import learn, loop
from training.algorithms.shared_baseline import SharedBaselinePPO

PROBLEM = Problem(aircraft(cabin("1-5", "AB CD")), 4, weights={"between": 3}, pins={"2A": 3})


def test_it_reaches_the_optimum_with_no_solver_stops_and_can_be_extended(monkeypatch):
    optimum = solve(PROBLEM, cache=False).objective
    monkeypatch.setattr("solvers.solution.Request.__init__", None)  # every solver takes one
    run = learn(PROBLEM, out="run")

    agent = load_agent("run")
    assert agent.observation == "full"
    assert PROBLEM.score(agent.pattern(PROBLEM)) == pytest.approx(optimum)
    objectives = [trial.objective for trial in run.curve]
    assert objectives.count(min(objectives)) == run.settings.patience + 1
    assert run.steps < run.settings.timesteps / 5

    assert learn(out="run", resume=True).curve == run.curve
    assert learn(out="run", resume=True, timesteps=run.steps + 30_000).steps >= run.steps + 30_000


def test_the_agent_learns_the_beams_pattern_though_the_policy_learns_nothing():
    """With no learning rate, only the beam and its imitation can improve on the first trial."""
    run = learn(PROBLEM, learning_rate=0, timesteps=40_000, out="run")
    agent = load_agent("run")
    assert PROBLEM.score(agent.pattern(PROBLEM)) == run.kept.objective

    first_weights = learned("run")
    prefix = "policy/mlp_extractor.scorer."
    agent.scorer.load_state_dict(
        {name: first_weights[prefix + name] for name in agent.scorer.state_dict()}
    )
    assert PROBLEM.score(agent.pattern(PROBLEM)) == run.curve[0].objective > run.kept.objective
    assert PROBLEM.score(agent.pattern(PROBLEM, "beam-128")) == pytest.approx(run.kept.objective)


@pytest.mark.parametrize("timesteps", [100, 3000, 20_000])
def test_the_steps_asked_for_are_taken_and_the_beams_count(timesteps, monkeypatch):
    taken = []
    step = Core.step
    monkeypatch.setattr(Core, "step", lambda core, a: taken.append(len(a)) or step(core, a))
    monkeypatch.setattr(loop, "greedy_objective", lambda *_: 1e9)  # so each beam is imitated
    run = learn(PROBLEM, timesteps=timesteps)
    rollout = run.settings.num_envs * len(PROBLEM.free_seats)
    assert timesteps <= sum(taken) == run.steps < timesteps + rollout


def test_a_policy_that_is_stuck_explores_more_and_then_starts_afresh(monkeypatch):
    """No update is made, so the weights change only by a restart."""
    updates = {}

    def note(model):
        first_weight = next(model.scorer.parameters()).flatten()[0].item()
        updates[len(trials) - 1] = (model.ent_coef, first_weight)

    trials = []
    monkeypatch.setattr(loop, "greedy_objective", lambda *_: trials.append(0) or 0.0)
    monkeypatch.setattr(SharedBaselinePPO, "train", note)
    learn(PROBLEM, beam=8, patience=7, entropy=0.1)
    entropies, weights = zip(*updates.values(), strict=True)
    assert entropies == pytest.approx([0.1, 0.1, 0.6, 0.1, 0.1, 0.1, 0.1], rel=0.05)
    assert weights[0] == weights[4] != weights[5] == weights[6]


def test_a_run_that_is_interrupted_stops_where_an_unbroken_one_does():
    def stop(update):
        if update.stage == "training" and update.run.trials_without_gain == loop.RESTART_AFTER:
            signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt):
        learn(PROBLEM, patience=7, out="broken", progress=stop)
    learn(out="broken", resume=True)
    learn(PROBLEM, patience=7, out="unbroken")
    torch.testing.assert_close(learned("broken"), learned("unbroken"), rtol=0, atol=0)
