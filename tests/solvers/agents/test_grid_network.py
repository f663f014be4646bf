import shutil

import gymnasium
import numpy as np
import pytest
import torch

from boarding_env import InputError, InputWarning, Problem, score
from boarding_env.tracks import TRACKS
from solvers import load_agent
from solvers.agents.grid_network import GridScorer, pool
from tests.cases import aircraft, cabin
from tests.release.commands import STORED
from tests.training.runs import learned
from training import learn


def as_batch(observation):
    return {name: torch.tensor(array)[None] for name, array in observation.items()}


def play_some(env, steps, seed=0):
    rng = np.random.default_rng(seed)
    observation, info = env.reset(seed=seed)
    for _ in range(steps):
        observation, *_, info = env.step(rng.choice(np.flatnonzero(info["action_mask"])))
    return observation


@pytest.mark.parametrize("track", ["rules-v2", "check-in-v2"])
def test_the_counts_are_sums_over_the_regions(track):
    env = gymnasium.make(TRACKS[track].environment, track=track, observation="grid")
    held_any = False
    for seed in range(12):
        seen = play_some(env, steps=1 + 2 * seed, seed=seed)
        own_row, own_column = np.argwhere(seen["current"])[0]
        aisle, side, depth = (seen["columns"] == seen["columns"][own_column]).T
        away = abs(np.arange(len(seen["seats"])) - own_row)[:, None]
        row = aisle & (away == 0)
        regions = np.array(np.broadcast_arrays(row & side, row, depth, True, aisle & (away == 1)))
        regions &= seen["seats"] == 1
        groups = np.arange(1, len(seen["action_mask"]) + 1)[:, None, None]
        given = seen["groups"] == groups
        empty = seen["groups"] == 0
        pins = seen.get("pins", 0)
        held = given * seen["bags"] if "bags" in seen else empty & (pins == groups)
        counts = np.einsum("kgyx,ryx->gkr", np.array([given, held], float), regions)
        held_any |= held.any()

        pooled = pool(as_batch(seen))
        np.testing.assert_array_equal(pooled.counts[0, :, :8], counts[:, :, :4].reshape(-1, 8))
        squashed = (3 * counts / (counts + 1.01)).reshape(-1, 10)
        np.testing.assert_allclose(pooled.groups[0, :, 1:11], squashed, rtol=1e-6)
        undecided = (regions & empty & (pins == 0)).sum(axis=(1, 2))
        np.testing.assert_array_equal(pooled.undecided[0], undecided)
    assert held_any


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
    return learn(
        track="standard", observation="grid", timesteps=10_000, num_envs=16, evaluations=1, out=out
    )


def test_it_learns_and_its_agent_scores_what_the_run_did(trained):
    assert trained.steps <= 10_000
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


@pytest.mark.parametrize(
    "damage",
    [
        {"groups": np.full_like},
        {"pins": lambda pins, _: pins[:2]},
        {"sizes": lambda sizes, _: sizes[:1]},
    ],
)
def test_arrays_that_do_not_go_together_are_refused(trained, damage):
    grid, _ = gymnasium.make("Boarding-v0", observation="grid").reset()
    damaged = grid | {name: change(grid[name], 100) for name, change in damage.items()}
    with pytest.raises(InputError, match="the network fails on"):
        load_agent(trained.folder).predict(damaged)


def test_it_learns_check_in_on_one_aircraft_and_resumes(monkeypatch):
    monkeypatch.setattr("training.loop.TRIAL_FLIGHTS", 2)
    problem = Problem(aircraft(cabin("1-5", "AB CD")), 3)
    small = {"num_envs": 4, "evaluations": 1, "runs": 2}
    run = learn(problem, env="check-in", observation="grid", timesteps=200, out="run", **small)
    before = learned("run")
    assert run.setup.estimator == "counterfactual"
    assert learn(out="run", resume=True, timesteps=600).steps >= 600
    weight = "policy/mlp_extractor.scorer.head.weight"
    assert not learned("run")[weight].equal(before[weight])


def test_it_takes_any_number_of_environments():
    problem = Problem(aircraft(cabin("1-5", "AB CD")), 3)
    run = learn(problem, observation="grid", num_envs=3, timesteps=100, evaluations=1)
    assert (run.finished, run.setup.rivals) == (True, 3)


def test_a_run_that_began_with_a_critic_goes_on_from_its_weights():
    shutil.copytree(STORED.parent / "pinned/ee39cb4/runs/grid", "run")
    stored = learned("run")
    with pytest.warns(InputWarning, match="began with a critic"):
        run = learn(out="run", resume=True, timesteps=25_000, observation="grid")
    assert run.setup.estimator == "shared"
    weight = "policy/mlp_extractor.scorer.convolve.0.weight"
    moved = (learned("run")[weight] - stored[weight]).norm()
    assert 0 < moved < stored[weight].norm()
    assert load_agent("run").observation == "grid"
