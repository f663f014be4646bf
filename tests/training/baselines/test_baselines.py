from dataclasses import replace
from pathlib import Path

import gymnasium
import numpy as np
import pytest

from boarding_env import Simulator, score
from boarding_env.envs.core import Core
from boarding_env.tracks import (
    CURRENT_TRACKS,
    SPLITS,
    TRACKS,
    baseline_results,
    instances,
    load_result,
)
from boarding_env.tracks.judging import Judge
from tests.commands import invoke
from training.baselines import BASELINES, Training, patterns
from training.baselines.policies import RulePolicy, by_name, train_linear


def shipped(name, track, split="validation"):
    return [each for each in baseline_results(track, split) if each.name == name]


def test_features_are_found_by_their_names():
    env = gymnasium.make("Boarding-v0", aircraft="737", observation="time")
    env.reset(seed=0)
    observation, *_ = env.step(3)  # the first window seat; its neighbour comes next
    features = by_name(observation[None], "Boarding-v0", "time")
    assert features["in_the_way"].tolist() == [[1, 1, 1, 0, 0]]
    assert features["window"].tolist() == [[0]]


def test_the_command_makes_the_shipped_result_of_the_rule():
    invoke("training.baselines.__main__ rule --track standard --split validation --out made")
    assert [path.name for path in Path("made/standard").iterdir()] == ["rule-validation.json"]
    (expected,) = shipped("rule", "standard")
    assert load_result("made/standard/rule-validation.json").gaps == pytest.approx(expected.gaps)


@pytest.mark.parametrize("track", ["rules-v2", "time-v2", "check-in-v2"])
def test_the_rule_beats_the_reverse_pyramid(track):
    (pyramid,) = shipped("reverse-pyramid", track)
    flights = 2 if TRACKS[track].timed else None
    found = score(RulePolicy(TRACKS[track]), track, "validation", flights=flights)
    assert found.mean_gap < np.mean(pyramid.gaps)


def test_the_linear_policy_learns_within_its_budget_and_repeats(monkeypatch):
    steps = []
    step = Core.step

    def counted_step(core, actions):
        running = core.episodes["step"] < core.episodes["steps"]
        steps.append(running.sum())
        return step(core, actions)

    with monkeypatch.context() as patch:
        patch.setattr(Core, "step", counted_step)
        policy = train_linear(TRACKS["standard"], 100_000, seed=0)
    assert 99_900 < sum(steps) <= 100_000
    assert (train_linear(TRACKS["standard"], 100_000, seed=0).weights == policy.weights).all()
    (pyramid,) = shipped("reverse-pyramid", "standard")
    assert score(policy, "standard", "validation").mean_gap < np.mean(pyramid.gaps)


def test_the_mlp_keeps_to_its_budget_and_can_be_scored():
    model = BASELINES["mlp-rules"].make(Training(TRACKS["standard"], 3000, 0, Path()))
    assert model.num_timesteps == 2048
    scored = score(model, "standard", "validation")
    assert (scored.masked_actions, scored.observation) == (0, "rules")


@pytest.mark.parametrize("split", SPLITS)
@pytest.mark.parametrize("track", CURRENT_TRACKS)
def test_every_baseline_ships_its_results_with_their_times(track, split):
    results = baseline_results(track, split)
    assert all(each.seconds_per_instance > 0 for each in results)
    assert len({each.machine for each in results}) == 1
    for name, baseline in BASELINES.items():
        seeds = [0] if name == "grid-10m" else [0, 1, 2] if baseline.timesteps else [None]
        expected = [(seed, baseline.timesteps, baseline.decoding) for seed in seeds]
        own = [each for each in results if each.name == name]
        found = [(each.training_seed, each.steps, each.decoding) for each in own]
        assert found == (expected if track in baseline.tracks else []), name


def test_the_door_pyramid_calls_the_seats_at_a_rear_door_last():
    def mean_group(pattern, seats):
        return np.mean([pattern[seat.name] for seat in seats])

    timed = instances("time-v2", "validation")
    for instance in [each for each in timed if each.problem.free_groups > 3]:
        seats = instance.problem.seats_to_assign
        pattern = patterns.door_pyramid(instance)
        middle, rear = seats[len(seats) // 2 :][:18], seats[-18:]
        assert instance.problem.admits(pattern)
        assert (mean_group(pattern, rear) > mean_group(pattern, middle)) == (
            instance.profile.doors == 2
        )


@pytest.mark.parametrize("method", [patterns.exact, patterns.annealed])
def test_a_solver_finds_an_optimum_without_the_reference(method):
    instance = instances("transfer-v2", "validation")[0]
    pattern = method(replace(instance, actions=(), optimum=None))
    assert instance.problem.score(pattern) == pytest.approx(instance.optimum)


@pytest.mark.parametrize("split", ["validation", "test"])
def test_search_never_boards_a_flight_that_scores_it(monkeypatch, split):
    keys = []
    board = Simulator.board

    def recording(simulator, groups, key, *arguments, **keywords):
        keys.append(key)
        return board(simulator, groups, key, *arguments, **keywords)

    monkeypatch.setattr(Simulator, "board", recording)
    patterns.searched(replace(instances("time-v2", "validation")[0], actions=()), generations=3)
    judge = Judge("time-v2", split, seed=0, flights=None)
    assert len(keys) > 6 and not set(keys) & {*judge.seeds, *judge._boarding_keys}
