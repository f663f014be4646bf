"""Settings that have no effect, are rounded, or are too large."""

import json
import warnings
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from stable_baselines3.common.logger import Logger
from torch.nn.utils import parameters_to_vector

from boarding_env import InputError, InputWarning, Problem
from boarding_env.tracks import TRACKS
from solvers import load_agent
from solvers.agents.agent import make_scorer
from tests.cases import aircraft, cabin
from training import defaults, learn
from training.defaults import DEFAULTS, settings_for
from training.effects import unused_settings
from training.models import make_model
from training.recipes import RECIPES
from training.run import Run
from training.settings import ALGORITHMS, SETTING_NAMES, Settings
from training.task import Task

TINY = Problem(aircraft(cabin("1-4", "AB CD")), 3)
SMALL = {"hidden": 4, "critic": 4, "num_envs": 4, "rollout": 8, "batch_size": 16, "epochs": 2}
OTHER_VALUES = {
    "policy": {"flat": "groups", "groups": "flat"},
    "reward": {"centred": "sparse"},
    "observation": {"full": "party", "rules": "full"},
    "prior": {"reverse-pyramid": "search"},
    "clip": {0.3: 1e-6, 0.2: 1e-6},
    "passenger_weight": {0: 1.0},
    "lookahead": {8: 1},
    "revisits": {0: 0.5},
    "advantages": {"scaled": "ranked", "ranked": "scaled"},
    "gamma": {1: 0.5, 0: 0.5},
}


def weights_after_training(task, settings):
    run = Run(Path(), task, settings)
    model = make_model(run.setup, lambda: make_scorer(run.record), "cpu")
    model.set_logger(Logger(None, []))
    model.env.seed(0)
    model.ent_coef = settings.entropy
    model.learn(256)
    return parameters_to_vector(model.policy.network.scorer.parameters()).detach().numpy()


@pytest.mark.parametrize(
    ("task", "changes"),
    [
        (Task.of(TINY), {"rivals": 1}),
        (Task.of(TINY), {"algo": "a2c"}),
        (Task.of(TINY), {"algo": "dqn"}),
        (Task.of(TINY), {"rivals": 2}),
        (Task.of(TINY, "time"), {}),
        (Task.of(TINY, env="check-in"), {"prior": "reverse-pyramid"}),
    ],
    ids=["ppo", "a2c", "dqn", "shared", "time", "check-in"],
)
def test_a_setting_is_called_unused_just_where_it_changes_no_weight(task, changes, monkeypatch):
    monkeypatch.setattr("training.models.REPLAY_STEPS", 1000)
    settings = replace(settings_for(task, **changes), **SMALL, timesteps=256)
    usual = weights_after_training(task, settings)
    always_used = {"algo", "seed", "timesteps", "evaluations", "backend", "network"}
    always_used |= {"beam", "patience"}  # the loop reads them, and not the model
    if task.check_in:
        always_used |= {"rivals", "prior"}  # the one is refused, and the other takes a search
    for name in sorted(set(SETTING_NAMES) - always_used):
        value = getattr(settings, name)
        if name in OTHER_VALUES:
            other = OTHER_VALUES[name].get(value, "reverse-pyramid")
        else:
            other = 2 * value if isinstance(value, int) else value / 2
        changed = replace(settings, **{name: other})
        is_same = np.array_equal(usual, weights_after_training(task, changed))
        assert is_same == (name in unused_settings(Run(Path(), task, changed).setup)), name


@pytest.mark.parametrize(
    ("task", "changes"),
    [
        (Task.of("general"), {"gamma": 0.5}),
        (Task.of("time"), {"observation": "party"}),
        (Task.of("check-in"), {"gae_lambda": 0.5}),
        (Task.of("check-in"), {"prior": "reverse-pyramid"}),
        (Task.of("standard"), {"runs": 3}),
        (Task.of(track="time-v2"), {"runs": 3}),
        (Task.of(track="check-in-v2"), {"passenger_weight": 1}),
    ],
)
def test_on_a_range_too_an_unused_setting_is_named_and_dropped(task, changes):
    with pytest.warns(InputWarning, match=f"the setting {next(iter(changes))} has no effect"):
        assert settings_for(task, **changes) == settings_for(task)


def test_every_row_of_the_defaults_is_read_by_some_run(monkeypatch):
    """A misspelt trait would otherwise match no run, and say nothing."""
    tasks = [Task.of(TINY), Task.of(TINY, "time"), Task.of(TINY, env="check-in")]
    tasks += [*map(Task.of, RECIPES), *(Task.of(track=name) for name in TRACKS)]
    changes = [{}, {"timesteps": 10**7}]
    changes += [each | {"observation": "grid"} for each in changes] + [{"gamma": 0.9}]
    runs = list(product(tasks, ALGORITHMS, changes))
    for conditions, values in DEFAULTS:
        assert values.keys() <= set(SETTING_NAMES)
        monkeypatch.setattr(defaults, "DEFAULTS", [(conditions, {"seed": 1})])
        assert any(defaults._defaults(*run) for run in runs), conditions


def test_a_row_for_one_track_changes_that_track_alone(monkeypatch):
    usual = settings_for(Task.of(track="rules-v2"))
    row = ({"track": "standard"}, {"timesteps": 10**7})
    long = settings_for(Task.of(track="standard"), timesteps=10**7)
    monkeypatch.setattr(defaults, "DEFAULTS", [*DEFAULTS, row])
    assert settings_for(Task.of(track="standard")) == long
    assert settings_for(Task.of(track="rules-v2")) == usual


@pytest.mark.parametrize(
    "changes",
    [
        {"backend": "sb3"},
        {"gamma": 0.9},
        {"gae_lambda": 0.9},
        {"critic": 8},
        {"rollout": 9},
        {"rivals": 1},
    ],
)
@pytest.mark.filterwarnings("error")
def test_a_setting_that_needs_a_critic_gets_the_released_method(changes):
    assert settings_for(Task.of(TINY), **changes) == Settings(entropy=0.05, **changes)


@pytest.mark.filterwarnings("error")
def test_the_default_takes_any_number_of_episodes_or_rivals_and_any_device():
    assert settings_for(Task.of(TINY), num_envs=7).rivals == 7
    assert settings_for(Task.of(TINY), rivals=32).num_envs == 32
    assert settings_for(Task.of(TINY), device="cuda") == Settings(entropy=0.05)


def test_an_unused_setting_is_not_recorded_and_does_not_stop_a_resume():
    options = {"algo": "dqn", "entropy": 0.7, "timesteps": 100, "out": "run"}
    with pytest.warns(InputWarning, match="entropy has no effect.*this run uses dqn"):
        learn(TINY, **options)
    record = json.loads(Path("run/run.json").read_text(encoding="utf-8"))
    assert record["settings"]["entropy"] != 0.7
    assert "entropy" in record["unused_settings"]
    with pytest.warns(InputWarning, match="entropy has no effect"):
        assert learn(TINY, resume=True, **options).finished


def test_one_problem_is_learned_from_any_featured_observation():
    run = learn(TINY, observation="rules", timesteps=5000, beam=0)
    agent = load_agent(run.folder)
    assert agent.observation == "rules"
    assert TINY.score(agent.pattern(TINY)) == run.kept.objective
    assert run.steps == run.setup.total_steps == 5120


def test_a_rounded_batch_size_is_told_and_recorded():
    with pytest.warns(InputWarning, match="batch_size 300 is rounded to 384"):
        run = learn(TINY, batch_size=300, rivals=1, timesteps=1)  # a rollout is 16 steps of 64
    assert run.record["minibatch"] == 384
    with warnings.catch_warnings(action="error"):
        settings_for(Task.of(TINY), batch_size=256, gamma=0.9, entropy=0.1)


def test_settings_too_large_for_memory_are_refused_before_a_folder_is_made(monkeypatch):
    monkeypatch.setattr("training.task.physical_memory", lambda: 8e9)
    with pytest.raises(InputError, match=r"at least 14 GB .* has 8 GB. Lower num_envs or rollout"):
        learn(Problem("737"), num_envs=4096, rollout=10_000)
    assert not list(Path().iterdir())


def test_running_out_of_memory_all_the_same_is_explained(monkeypatch):
    monkeypatch.setattr("training.loop.make_model", lambda *_: np.empty(2**60, np.uint8))
    with pytest.raises(InputError, match="not enough memory for these settings"):
        learn(TINY)
