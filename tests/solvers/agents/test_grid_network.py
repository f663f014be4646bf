import gymnasium
import numpy as np
import pytest
import torch

from boarding_env import InputError, Problem, score
from solvers import load_agent
from solvers.agents.grid_network import GridScorer, count_seats
from training import learn


def as_batch(observation):
    return {name: torch.tensor(array)[None] for name, array in observation.items()}


def play_some(env, steps, seed=0):
    rng = np.random.default_rng(seed)
    observation, info = env.reset(seed=seed)
    for _ in range(steps):
        observation, *_, info = env.step(rng.choice(np.flatnonzero(info["action_mask"])))
    return observation


@pytest.mark.parametrize("seed", range(12))
def test_the_counts_are_those_of_a_plain_loop_over_the_seats(seed):
    env = gymnasium.make("Boarding-v0", track="rules-v2", observation="grid")
    seen = play_some(env, steps=1 + 2 * seed, seed=seed)
    groups = len(seen["sizes"])
    undecided = np.zeros(4)
    given = np.zeros((groups, 4))
    pinned = np.zeros((groups, 4))
    ((own_row, own_column),) = np.argwhere(seen["current"])
    own_aisle, own_side, own_depth = seen["columns"][own_column]
    for row, column in np.argwhere(seen["seats"] == 1):
        aisle, side, depth = seen["columns"][column]
        in_row = row == own_row and aisle == own_aisle
        regions = [in_row and side == own_side, in_row, depth == own_depth, True]
        if seen["groups"][row, column]:
            given[seen["groups"][row, column] - 1] += regions
        elif seen["pins"][row, column]:
            pinned[seen["pins"][row, column] - 1] += regions
        else:
            undecided += regions
    for found, expected in zip(
        count_seats(as_batch(seen)), (undecided, given, pinned), strict=True
    ):
        np.testing.assert_array_equal(found[0], expected)


def test_padding_of_the_cabin_and_the_groups_changes_no_score():
    torch.manual_seed(0)
    scorer = GridScorer(16)
    torch.nn.init.normal_(scorer.head.weight)
    problem = Problem("e175", 4)
    snug = gymnasium.make("Boarding-v0", problem=problem, observation="grid")
    padded = gymnasium.make("Boarding-v0", track="rules-v2", observation="grid")
    snug.reset()
    padded.reset(options={"problem": problem})
    for action in (0, 2, 1, 1, 0):
        own = scorer(as_batch(snug.step(action)[0]))[0]
        torch.testing.assert_close(scorer(as_batch(padded.step(action)[0]))[0, :3], own)
        assert own.std() > 1e-3


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    out = tmp_path_factory.mktemp("grid")
    return learn(track="standard", observation="grid", timesteps=40_000, evaluations=1, out=out)


def test_it_learns_and_its_agent_scores_what_the_run_did(trained):
    assert trained.steps <= 40_000
    assert trained.curve[-1].objective < trained.curve[0].objective / 2
    again = score(load_agent(trained.folder), "standard", "validation")
    assert again.headline == pytest.approx(trained.kept.objective)
    assert (again.observation, again.masked_actions) == ("grid", 0)


@pytest.mark.filterwarnings("ignore:.*outside the range")
@pytest.mark.parametrize("nested", [False, True])
def test_its_agent_plays_a_larger_cabin_with_more_groups(trained, nested):
    agent = load_agent(trained.folder)
    problem = Problem("787", 9)
    env = gymnasium.make(
        "Boarding-v0", problem=problem, observation="grid", dict_observation=nested
    )
    observation, info = env.reset()
    while "pattern" not in info:
        observation, *_, info = env.step(agent.predict(observation)[0])
    assert info["pattern"] == agent.pattern(problem)
    assert problem.score(agent.pattern(problem, "beam-4")) <= info["objective"] + 1e-9


def test_observations_of_the_other_kind_are_refused(trained):
    flat, _ = gymnasium.make("Boarding-v0").reset()
    grid, _ = gymnasium.make("Boarding-v0", observation="grid").reset()
    with pytest.raises(InputError, match='observation="grid"'):
        load_agent(trained.folder).predict(flat)
    with pytest.raises(InputError, match='observation="rules"'):
        load_agent("general").predict(grid)


def test_a_run_on_a_timed_track_resumes_and_check_in_is_refused():
    small = {"num_envs": 4, "rollout": 64, "evaluations": 1}
    learn(track="time-v2", observation="grid", timesteps=600, out="run", **small)
    assert learn(out="run", resume=True, timesteps=1200).steps > 1100
    with pytest.raises(InputError, match="cannot learn check-in"):
        learn(track="check-in-v2", observation="grid")
