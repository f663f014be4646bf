import warnings

import gymnasium
import numpy as np
import pytest

from boarding_env import InputError, InputWarning, Problem, Simulator
from evaluation.instances import held_out_keys, load_instances
from solvers import load_agent, solve, strategy
from solvers.agents.folder import SHIPPED
from tests.cases import random_problem
from tests.release.commands import STORED


@pytest.fixture(scope="module")
def general():
    return load_agent("general")


def test_the_frozen_sets_are_disjoint_and_their_optima_hold():
    test = load_instances("test")
    validation = load_instances("validation")
    keys = {each.problem.key for each in test + validation}
    assert len(test) >= 100 and len(keys) == len(test) + len(validation) and keys <= held_out_keys()
    for problem, optimum in (*test[:3], *validation[:2]):
        assert solve(problem, "exact").objective == pytest.approx(optimum, abs=1e-9)


def test_the_general_agent_is_small_and_far_better_than_greedy(general):
    assert sum(path.stat().st_size for path in (SHIPPED / "general").iterdir()) < 2e6
    instances = load_instances("validation")[:12]
    gap = np.mean([p.score(general.pattern(p)) - optimum for p, optimum in instances])
    myopic = np.mean([p.score(strategy(p, "greedy")) - optimum for p, optimum in instances])
    assert 0 <= gap < min(0.05, myopic / 5)


@pytest.mark.filterwarnings("ignore:.*outside the range")
@pytest.mark.parametrize("seed", range(6))
def test_every_decoding_is_feasible_and_no_worse_than_greedy(general, seed):
    problem = random_problem(seed, free_seats=30, most_groups=10)
    patterns = [general.pattern(problem, how) for how in ("greedy", "best-of-16", "beam-16")]
    assert all(map(problem.admits, patterns))
    assert max(map(problem.score, patterns)) <= problem.score(patterns[0]) + 1e-9


@pytest.mark.filterwarnings("ignore:.*outside the range")
@pytest.mark.parametrize("seed", range(6))
def test_a_beam_that_holds_every_future_finds_the_optimum(general, seed):
    problem = random_problem(seed)
    found = solve(problem, "agent", decoding="beam-3000")
    assert found.objective == pytest.approx(solve(problem, "exact").objective)
    assert (found.method, found.status, found.bound) == ("agent (beam-3000)", "feasible", None)


def test_the_check_in_agent_beats_reverse_pyramid_on_fresh_flights():
    problem = Problem("737")
    simulator = Simulator("737", "mixed")
    groups = load_agent("check-in").check_in(problem, simulator, 100, 77)
    ours = simulator.run_arrays(groups, 100, 77, 1)
    baseline = simulator.run(strategy(problem, "reverse-pyramid"), 100, 77)
    assert ours.saving(baseline).mean > 0.1 * baseline.time.mean


def test_predict_plays_the_greedy_pattern_and_obeys_the_masks_it_is_given(general):
    problem = Problem("e175", 4)
    env = gymnasium.make("Boarding-v0", problem=problem, observation=general.observation)
    observation, info = env.reset()
    ended = False
    only_last = np.array([[False, False, True]] * 2)
    assert general.predict([observation] * 2, action_masks=only_last)[0].tolist() == [2, 2]
    with pytest.raises(InputError, match=f'observation="{general.observation}"'):
        general.predict(observation[1:])
    while not ended:
        action, _ = general.predict(observation, action_masks=info["action_mask"])
        observation, _, ended, _, info = env.step(action)
    assert info["pattern"] == general.pattern(problem)


@pytest.mark.parametrize(
    ("problem", "cause"),
    [
        (Problem("737", weights={"between": 10}), "largest weight 10 .trained on 1"),
        (Problem("737", pins={"8": 2}), "share of seats pinned"),
        (Problem("737", 12), "free groups 11 .trained on 2 to 6"),
        (Problem("737", min_size=20), "size below the mean"),
    ],
)
def test_an_agent_warns_outside_its_range_and_names_the_method_to_use(problem, cause):
    agent = load_agent(STORED / "all")
    with warnings.catch_warnings(action="error"):
        agent.pattern(Problem("737"))
    with pytest.warns(InputWarning, match=f"{cause}.*Use the method auto"):
        agent.pattern(problem)


def test_a_check_in_agent_warns_under_other_traffic():
    agent = load_agent(STORED / "check-in")
    problem = Problem(STORED / "cabin.toml", 4)
    with pytest.warns(InputWarning, match=r"doors 1 \(trained on 2\).*Use the method search"):
        agent.check_in(problem, Simulator(problem.aircraft, "mixed"), 1, 0)
