"""The code keeps to what `record.py` stored of each release in `pinned/`.

These tests use stable names only, and must pass unchanged on every later release. That may add
names, keywords, flags and keys.
"""

import csv
import json
import shutil
from importlib import import_module
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest

from boarding_env import load_profile
from boarding_env.envs.features import FEATURES
from tests.release import behaviour, interface, reference
from tests.release.commands import run
from training import learn

HERE = Path(__file__).parent
RELEASES = sorted(path.parent for path in HERE.glob("pinned/*/names.json"))
WITH_REFERENCE = [release for release in RELEASES if (release / "reference.json").exists()]
GRIDS = sorted(HERE.glob("pinned/*/grids/*.npz"))
EPISODES = [
    pytest.param(path, id=f"{release.name}-{path.stem}")
    for release in RELEASES
    for path in sorted(release.glob("episodes/*.npz"))
]
HIDDEN_FROM_PARTY = (
    "blocked_by tied_with blocks load bag_load bags_in_row bags_just_ahead bags_just_behind "
    "bags_ahead bags_behind known_inside known_outside progress"
)
READ_RUNS = ("evaluate", "benchmark", "train", "sweep")  # of the commands whose keys are pinned
# Defaults that gave a wrong result. A fit that starts from `field` overstates every saving.
CORRECTED_DEFAULTS = {"evaluation.fit_profile: profile"}


def read_json(path):
    return json.loads(path.read_text(encoding="utf-8"))


def each_case(topic):
    """Runs a test on every stored case of a topic, among the files of that case's release."""
    cases = {}
    for release in RELEASES:
        path = release / f"{topic}.json"  # a later release has more to pin
        for case, stored in read_json(path).items() if path.exists() else ():
            # What two releases stored alike is checked once, unless it reads their own files.
            reads_runs = topic == "answers" or (topic == "keys" and case in READ_RUNS)
            key = (case, json.dumps(stored), release if reads_runs else None)
            cases.setdefault(key, pytest.param(release, case, stored, id=f"{release.name}-{case}"))

    def decorate(test):
        test = pytest.mark.usefixtures("release")(test)
        return pytest.mark.parametrize(
            "release, case, stored", [*cases.values()], indirect=["release"]
        )(test)

    return decorate


@pytest.fixture(autouse=True)
def _inputs(_scratch_folder):
    shutil.copytree(HERE / "inputs", ".", dirs_exist_ok=True)


@pytest.fixture
def release(request, _inputs):
    for name in ("runs", "sweep", "results", "profiles"):
        if (request.param / name).exists():
            shutil.copytree(request.param / name, name)
    return request.param


def assert_keeps(found, stored, where="", rel=1e-5, margin=1e-6):
    """Equal but for rounding, and for keys that were added."""
    if isinstance(stored, dict):
        for key, value in stored.items():
            assert key in found, f"{where}/{key} is gone"
            assert_keeps(found[key], value, f"{where}/{key}", rel, margin)
    elif isinstance(stored, list):
        assert len(found) == len(stored), where
        for i, value in enumerate(stored):
            assert_keeps(found[i], value, f"{where}/{i}", rel, margin)
    elif isinstance(stored, float):
        assert found == pytest.approx(stored, rel=rel, abs=margin), where
    else:
        assert found == stored, where


def assert_takes_the_same_calls(function, stored, where):
    found = interface.parameters(function)
    by_name = {each["name"]: each for each in found}
    for place, old in enumerate(stored):
        message = f"{where}: {old['name']}"
        if old["kind"] == "VAR_KEYWORD":  # explicit keywords may take its place
            continue
        if old["kind"] == "VAR_POSITIONAL":
            assert found[place]["kind"] == "VAR_POSITIONAL", message
            continue
        assert old["name"] in by_name, message
        new = by_name[old["name"]]
        if old["kind"] != "KEYWORD_ONLY":
            assert found.index(new) == place, message
        assert new["kind"] in (old["kind"], "POSITIONAL_OR_KEYWORD"), message
        assert new["optional"] or not old["optional"], message
        if "default" in old and message not in CORRECTED_DEFAULTS:
            assert new.get("default") == old["default"], message
    for name in by_name.keys() - {old["name"] for old in stored}:
        new = by_name[name]
        assert new["optional"] or new["kind"].startswith("VAR_"), f"{where} now needs {name}"


def assert_has(owner, stored, where):
    for name, parameters in stored.items():
        assert hasattr(owner, name), f"{where}.{name} is gone"
        if parameters is not None:
            assert_takes_the_same_calls(getattr(owner, name), parameters, f"{where}.{name}")


def test_the_releases_are_pinned():
    assert {"2681c45", "ee39cb4"} <= {release.name for release in RELEASES}


@each_case("names")
def test_a_module_keeps_its_names(case, stored):
    module = import_module(case)
    assert_has(module, stored, case)
    if case in interface.PACKAGES:
        assert set(stored) <= set(module.__all__)


@pytest.mark.parametrize("release", RELEASES, indirect=True, ids=lambda path: path.name)
def test_the_classes_keep_their_members(release):
    samples = interface.samples()
    for kind, stored in read_json(release / "members.json").items():
        assert_has(samples[kind], stored, kind)


@pytest.mark.parametrize("release", WITH_REFERENCE, indirect=True, ids=lambda path: path.name)
def test_the_api_reference_keeps_its_paths_and_members(release):
    samples = reference.samples()
    for path, stored in read_json(release / "reference.json").items():
        value = reference.resolve(path)
        if stored["parameters"] is not None:
            assert_takes_the_same_calls(value, stored["parameters"], path)
        if stored["members"]:
            sample = samples[path.rpartition(".")[2]]
            assert isinstance(sample, value), path
            assert_has(sample, stored["members"], path)


@each_case("flags")
def test_a_command_keeps_its_flags(case, stored):
    words = run(f"{case} --help").replace(",", " ").split()
    assert not set(stored) - set(words)


@each_case("keys")
def test_a_command_keeps_its_json_keys(case, stored):
    assert not set(stored) - set(interface.json_keys(case))


@each_case("options")
def test_an_environment_keeps_its_options(case, stored):
    assert_keeps(behaviour.options(case), stored)


@each_case("features")
def test_the_features_keep_their_names_and_order(case, stored):
    assert [" ".join(names) for names in FEATURES[tuple(case.split())]] == stored


@pytest.mark.parametrize("path", EPISODES)
def test_an_observation_keeps_its_values_rewards_and_masks(path):
    found = behaviour.episodes(path.stem)
    with np.load(path) as stored:
        np.testing.assert_array_equal(found["masks"], stored["masks"])
        np.testing.assert_array_equal(found["invalid"], stored["invalid"])
        np.testing.assert_allclose(found["observations"], stored["observations"], atol=1e-5)
        np.testing.assert_allclose(found["rewards"], stored["rewards"], rtol=1e-5, atol=1e-5)
        assert found["observations"].dtype == stored["observations"].dtype


@pytest.mark.parametrize("path", GRIDS, ids=lambda path: f"{path.parts[-3]}-{path.stem}")
def test_a_grid_observation_keeps_its_keys_and_values(path):
    found = behaviour.grids(path.stem)
    with np.load(path) as stored:
        assert set(found) == set(stored)
        for key, values in stored.items():
            assert found[key].dtype == values.dtype, key
            np.testing.assert_allclose(found[key], values, atol=1e-5, err_msg=key)


def columns(observations, environment, observation):
    """Each feature's values. A shared one is repeated for every group, to compare with theirs."""
    own, shared = FEATURES[environment, observation]
    start = behaviour.SLOTS * len(own)
    end = start + len(shared)
    by_group = observations[:, :start].reshape(len(observations), behaviour.SLOTS, len(own))
    found = [(name, by_group[:, :, i]) for i, name in enumerate(own)]
    found += [(name, observations[:, [start + i]]) for i, name in enumerate(shared)]
    return found, observations[:, end:]


@pytest.mark.parametrize("path", EPISODES)
def test_swapping_any_two_features_would_change_the_stored_values(path):
    environment, options = behaviour.OBSERVATIONS[path.stem]
    observation = options["observation"]
    with np.load(path) as stored:
        features, grids = columns(stored["observations"], environment, observation)
    alike = []  # sets of features that are equal by definition
    if environment == behaviour.CHECK_IN:
        alike.append({"open", "exists"})
    if observation == "party":
        alike.append(set(HIDDEN_FROM_PARTY.split()))
    equal = [
        (name, other)
        for (name, values), (other, others) in combinations(features, 2)
        if np.allclose(values, others, atol=1e-3)
        and not any({name, other} <= each for each in alike)
    ]
    assert not equal
    if observation == "raw":
        planes = np.hsplit(grids, 4 if environment == behaviour.CHECK_IN else 2)
        assert not any(np.allclose(*pair, atol=1e-3) for pair in combinations(planes, 2))


@each_case("draws")
def test_a_track_keeps_its_seeded_draws(case, stored):
    # Each float sums thousands of single-precision values.
    assert_keeps(behaviour.draws(*case.split()), stored, margin=2e-3)


@each_case("scores")
def test_a_track_keeps_its_scores(case, stored):
    assert_keeps(behaviour.scores(case), stored)


@each_case("sets")
def test_a_track_keeps_its_instances(case, stored):
    assert behaviour.frozen_set(*case.split()) == stored


@each_case("profiles")
def test_a_profile_keeps_its_values(case, stored):
    assert_keeps(load_profile(case).to_dict(), stored)


@each_case("flights")
def test_seeded_flights_keep_their_times(case, stored):
    # Times are whole hundredths, and another CPU may round a few of them the other way.
    assert_keeps(behaviour.flights(case), stored, margin=0.05)


@each_case("results")
def test_a_result_file_opens_whole_and_is_ranked(case, stored):
    assert_keeps(behaviour.result_file(case), stored)


@each_case("fitted")
def test_a_fitted_profile_opens_whole_and_gives_its_times(case, stored):
    assert_keeps(behaviour.fitted_profile(case), stored, margin=0.05)


def curve(folder):
    with Path(folder, "curve.csv").open(encoding="utf-8") as file:
        return [(int(row["step"]), float(row["objective"])) for row in csv.DictReader(file)]


@each_case("answers")
def test_a_run_gives_its_answer_and_resumes(case, stored):
    assert behaviour.answer(case) == stored
    settings = read_json(Path(case, "run.json"))["settings"]
    before = curve(case)
    done = before[-1][0]
    if case == "runs/stopped":
        assert done < settings["timesteps"]
        longer = {}
    else:
        longer = {"timesteps": done + 200}
    on_a_track = case in ("runs/track", "runs/grid")
    if on_a_track:  # where the budget is never passed, so that it must hold another rollout
        longer = {"timesteps": 3 * settings["timesteps"]}
    settings |= longer

    learn(out=case, resume=True, **longer)

    after = curve(case)
    assert after[: len(before)] == before
    added = after[len(before) :]
    assert all(step >= done and np.isfinite(objective) for step, objective in added)
    if on_a_track:
        assert done < added[-1][0] <= settings["timesteps"]
    else:
        assert added[-1][0] >= settings["timesteps"]
    assert_keeps(read_json(Path(case, "run.json"))["settings"], settings)
    assert behaviour.answer(case)["observation"] == stored["observation"]


@pytest.mark.parametrize("release", RELEASES, indirect=True, ids=lambda path: path.name)
def test_a_finished_sweep_is_not_trained_again(release):
    (folder,) = Path("sweep").iterdir()
    before = curve(folder)
    (row,) = run(f"{interface.SWEEP} --json")["results"]
    assert row["status"] == "done"
    assert curve(folder) == before
    assert row["objective"] == pytest.approx(min(objective for _, objective in before))
