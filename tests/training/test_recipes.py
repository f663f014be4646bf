from dataclasses import replace

import numpy as np
import pytest

from boarding_env import Problem, Simulator, load_profile, score
from boarding_env.instances.equivalence import equivalence_key, keys_of
from boarding_env.tracks import held_out_keys
from solvers import load_agent, strategy
from training import learn
from training.defaults import settings_for
from training.models import make_episodes
from training.recipes import RECIPES, WideTrafficGenerator
from training.settings import Settings
from training.task import Setup, Task

SHIPPED = ("general", "time", "check-in")


@pytest.mark.parametrize("name", SHIPPED)
def test_a_shipped_agent_has_the_settings_of_its_recipe(name):
    record = load_agent(name).record
    assert record["task"]["recipe"] == name
    assert Settings(**record["settings"]) == settings_for(Task.of(name))


@pytest.mark.parametrize("name", RECIPES)
def test_a_recipes_environment_plays_no_held_out_problem(name, monkeypatch):
    def first_episodes():
        task = Task.of(name)
        env = make_episodes(Setup(task, settings_for(task, num_envs=64)))
        env.seed(0)
        env.reset()
        return env.core.generator, [env.core.arrays(i).case for i in range(64)]

    generator, cases = first_episodes()
    assert generator.exclude >= held_out_keys()
    for problem in (getattr(case, "problem", case) for case in cases):
        assert problem.admits(strategy(problem, "reverse-pyramid"))

    # Were those very problems held out, the same seed would have to play others.
    monkeypatch.setattr("training.recipes.held_out_keys", lambda: keys_of(cases))
    _, others = first_episodes()
    assert not set(map(equivalence_key, cases)) & set(map(equivalence_key, others))


def test_sizes_and_pins_are_drawn_before_the_check_for_held_out_problems():
    generator = WideTrafficGenerator(rules=True)
    cases = [generator(np.random.default_rng(seed)) for seed in range(40)]
    assert any(case.problem.pins for case in cases)
    careful = replace(generator, exclude=keys_of(cases))
    for seed, case in enumerate(cases):
        assert equivalence_key(careful(np.random.default_rng(seed))) != equivalence_key(case)


@pytest.mark.parametrize(("name", "steps"), [("time", 400_000), ("check-in", 150_000)])
def test_a_timed_recipe_learns(name, steps):
    quick = {"hidden": 16, "num_envs": 32, "batch_size": 512, "runs": 4, "evaluations": 1}
    run = learn(name, timesteps=steps, out="run", **quick)
    assert run.curve[-1].objective < 0.6 * run.curve[0].objective


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("problem", "profile"),
    [
        (Problem("737"), load_profile()),
        (Problem("a321", 9, min_size=1), load_profile("mixed", doors=2, agents=2)),
        (Problem("e175", 4), load_profile(load_factor=0.6)),
    ],
)
def test_the_time_agent_beats_the_reverse_pyramid_with_no_warning(problem, profile):
    pattern = load_agent("time").pattern(problem, profile=profile)
    simulator = Simulator(problem.aircraft, profile)
    theirs = simulator.run(strategy(problem, "reverse-pyramid"), 300)
    assert problem.admits(pattern)
    assert simulator.run(pattern, 300).time.mean < 0.98 * theirs.time.mean


def test_the_general_agent_keeps_its_lead_under_rules():
    assert score(load_agent("general"), "rules", "validation").mean_gap < 0.3
