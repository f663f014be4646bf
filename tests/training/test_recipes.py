from dataclasses import replace

import numpy as np
import pytest

from boarding_env import Problem, Simulator, load_profile, score
from boarding_env.instances.equivalence import equivalence_key
from boarding_env.sb3 import make_vec_env
from boarding_env.tracks import held_out_keys
from solvers import load_agent, strategy
from training import learn
from training.algorithms.counterfactual import CounterfactualEpisodes
from training.recipes import load_recipe
from training.settings import Settings
from training.task import Task

SHIPPED = ("general", "time", "check-in")


@pytest.mark.parametrize("name", SHIPPED)
def test_a_shipped_agent_has_the_settings_of_its_recipe(name):
    record = load_agent(name).record
    assert record["task"]["recipe"] == name
    assert Settings(**record["settings"]) == Settings.tuned(Task.of(name))


@pytest.mark.parametrize("name", SHIPPED)
def test_a_recipe_draws_valid_problems_and_no_held_out_one(name):
    rng, generator = np.random.default_rng(0), load_recipe(name).generator
    first = generator(rng)
    careful = replace(generator, exclude=held_out_keys() | {equivalence_key(first)})
    rng = np.random.default_rng(0)
    for case in (careful(rng) for _ in range(60)):
        problem = getattr(case, "problem", case)
        assert equivalence_key(case) not in careful.exclude
        assert problem.admits(strategy(problem, "reverse-pyramid"))


@pytest.mark.parametrize(("name", "steps"), [("time", 600_000), ("check-in", 150_000)])
def test_a_timed_recipe_learns(name, steps):
    quick = {"hidden": 16, "num_envs": 32, "batch_size": 1024, "runs": 4, "evaluations": 1}
    run = learn(name, timesteps=steps, out="run", **quick)
    assert run.curve[-1].objective < 0.6 * run.curve[0].objective


def test_a_rehearsed_step_earns_what_it_saves_on_the_last_play():
    env = CounterfactualEpisodes(make_vec_env("CheckIn-v0", 2, aircraft="e175", groups=4, runs=4))
    env.seed(0)
    env.reset()
    core, checked = env.core, 0
    for actions in np.random.default_rng(0).integers(3, size=(300, 2)):
        flight, scale, plan = core.flights[0], core.objectives[0], core._plans[0].copy()
        _, rewards, ended, _ = env.step(actions)
        if flight.prior is None:
            assert rewards[0] == 0
        elif not ended[0]:
            saved = flight.cost(plan, 4, 0) - flight.cost(core._plans[0], 4, 0)
            assert rewards[0] == pytest.approx(100 * saved / scale, abs=1e-4)
            checked += saved != 0
    assert checked > 20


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
