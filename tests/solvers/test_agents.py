import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from boarding_env import InputError, Problem, Simulator
from evaluation.instances import held_out_keys, load_instances
from solvers import solve, strategy
from solvers.agents.agent import SHIPPED, Agent
from tests.cases import random_problem


@pytest.fixture(scope="module")
def general():
    return Agent.load("general")


def test_the_frozen_sets_are_disjoint_and_their_optima_hold():
    test, validation = load_instances("test"), load_instances("validation")
    assert len(test) >= 100 and len(held_out_keys()) == len(test) + len(validation)
    for problem, optimum in (*test[:3], *validation[:2]):
        assert solve(problem, "exact").objective == pytest.approx(optimum, abs=1e-9)


def test_training_cannot_draw_a_frozen_problem():
    from training.models import make_env
    from training.settings import Settings, Task

    generator = make_env(Task(None), Settings(num_envs=2)).core.generator
    assert all(each.problem.key in generator.exclude for each in load_instances("test"))


def test_the_general_agent_is_small_and_far_better_than_greedy(general):
    assert sum(path.stat().st_size for path in (SHIPPED / "general").iterdir()) < 2e6
    instances = load_instances("validation")[:12]
    gap = np.mean([p.score(general.pattern(p)) - optimum for p, optimum in instances])
    myopic = np.mean([p.score(strategy(p, "greedy")) - optimum for p, optimum in instances])
    assert 0 <= gap < min(0.05, myopic / 5)


@pytest.mark.parametrize("seed", range(6))
def test_every_decoding_is_feasible_and_no_worse_than_greedy(general, seed):
    problem = random_problem(seed, free_seats=30, most_groups=10)
    patterns = [general.pattern(problem, how) for how in ("greedy", "best-of-16", "beam-16")]
    assert all(map(problem.admits, patterns))
    assert max(map(problem.score, patterns)) <= problem.score(patterns[0]) + 1e-9


@pytest.mark.parametrize("seed", range(6))
def test_a_beam_that_holds_every_future_finds_the_optimum(general, seed):
    problem = random_problem(seed)
    found = solve(problem, "agent", decoding="beam-3000")
    assert found.objective == pytest.approx(solve(problem, "exact").objective)
    assert (found.method, found.status, found.bound) == ("agent (beam-3000)", "feasible", None)


def test_the_check_in_agent_beats_reverse_pyramid_on_fresh_flights():
    problem, simulator = Problem("737"), Simulator("737", "mixed")
    groups = Agent.load("check-in").check_in(problem, simulator, 100, 77)
    ours = simulator.run_arrays(groups, 100, 77, 1)
    baseline = simulator.run(strategy(problem, "reverse-pyramid"), 100, 77)
    assert ours.saving(baseline).mean > 0.1 * baseline.time.mean


def edit(**changes):
    record = json.loads(Path("run/run.json").read_text())
    Path("run/run.json").write_text(json.dumps(record | changes))


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda: Path("run/run.json").unlink(), "has no run.json"),
        (lambda: Path("run/run.json").write_text("{"), "run.json: is damaged"),
        (lambda: Path("run/run.json").write_text("[]"), "run.json: is damaged"),
        (lambda: edit(format=99), "later release"),
        (lambda: edit(task=None), "run.json: is damaged"),
        (lambda: edit(environment="CartPole-v1"), "run.json: is damaged"),
        (lambda: edit(network={"hidden": 8, "groups": None}), "agent.safetensors: is damaged"),
        (
            lambda: Path("run/agent.safetensors").write_bytes(b"junk"),
            "agent.safetensors: is damaged",
        ),
        (lambda: Path("run/agent.safetensors").unlink(), "agent.safetensors: is missing"),
    ],
)
def test_a_damaged_run_folder_says_which_file(damage, cause):
    shutil.copytree(SHIPPED / "general", "run")
    damage()
    with pytest.raises(InputError, match=cause):
        Agent.load("run")
