"""What the Gymnasium vector adds to the contract: partial resets, and its table of patterns."""

import copy
import json
import pickle

import gymnasium
import numpy as np
import pytest
from gymnasium.error import ResetNeeded
from gymnasium.wrappers import vector as wrappers

from boarding_env import InputError, Problem, ProblemGenerator
from tests.cases import aircraft, cabin

BOARDING = "boarding_env:Boarding-v0"
SMALL = {"aircraft": aircraft(cabin("1-2", "AB C")), "groups": 2}
STEPS = 6
GENERATED = {"generator": ProblemGenerator(rows=(8, 9))}


@pytest.mark.parametrize("name", [BOARDING, "boarding_env:CheckIn-v0"])
@pytest.mark.parametrize("mode", ["NextStep", "SameStep", "Disabled"])
def test_a_reset_mask_seeds_and_restarts_only_its_environments_in_mid_episode(name, mode):
    native = gymnasium.make_vec(name, 3, autoreset_mode=mode, **GENERATED)
    loop = gymnasium.make_vec(name, 3, "sync", {"autoreset_mode": mode}, **GENERATED)
    seen = []
    for envs in (native, loop):
        envs.reset(seed=0)
        envs.step(np.array([0, 1, 0]))
        options = {"reset_mask": np.array([True, False, True]), "problem": Problem("e175", 3)}
        observations, _ = envs.reset(seed=9, options=options)
        seen.append([observations, envs.step(np.ones(3, int))[:3], envs.reset()[0]])
    np.testing.assert_equal(*seen)


def test_a_reset_mask_takes_the_place_of_a_pending_autoreset_and_is_not_changed():
    envs = gymnasium.make_vec(BOARDING, 2, **SMALL)
    envs.reset()
    for _ in range(STEPS):
        envs.step([0, 0])
    options = {"reset_mask": np.array([True, False])}
    envs.reset(options=options)
    assert envs.step([0, 0])[4]["_invalid_action"].tolist() == [True, False]
    assert list(options) == ["reset_mask"]


def test_with_autoreset_disabled_a_finished_episode_must_be_reset():
    envs = gymnasium.make_vec(BOARDING, 2, autoreset_mode="Disabled", **SMALL)
    with pytest.raises(ResetNeeded, match="without reset_mask"):
        envs.reset(options={"reset_mask": np.array([True, False])})
    envs.reset()
    for _ in range(STEPS):
        envs.step([0, 0])
    envs.reset(options={"reset_mask": np.array([True, False])})
    with pytest.raises(ResetNeeded, match="environment 1 has ended"):
        envs.step([0, 0])


@pytest.mark.parametrize("mask", [[True], [0, 1], "all"])
def test_a_mask_that_is_not_a_boolean_for_each_environment_is_refused(mask):
    with pytest.raises(InputError, match="2 booleans"):
        gymnasium.make_vec(BOARDING, 2, **SMALL).reset(options={"reset_mask": mask})


def test_an_unknown_mode_is_named_and_a_mode_belongs_to_one_vector():
    with pytest.raises(InputError, match="Did you mean SameStep"):
        gymnasium.make_vec(BOARDING, 2, autoreset_mode="same_step", **SMALL)
    gymnasium.make_vec(BOARDING, 2, autoreset_mode="SameStep", **SMALL)
    assert gymnasium.make_vec(BOARDING, 2, **SMALL).metadata["autoreset_mode"].value == "NextStep"


@pytest.mark.parametrize("mode", ["NextStep", "SameStep"])
def test_gymnasiums_wrappers_read_the_last_info(mode):
    envs = gymnasium.make_vec(BOARDING, 2, autoreset_mode=mode, **SMALL)
    envs = wrappers.DictInfoToList(wrappers.RecordEpisodeStatistics(envs))
    envs.reset()
    for _ in range(STEPS):
        infos = envs.step(np.array([0, 1]))[4]
    last = infos[1].get("final_info", infos[1])
    assert last["pattern"] == {"1A": 2, "1B": 2, "1C": 2, "2A": 1, "2B": 1, "2C": 1}
    assert infos[1]["episode"]["r"] == pytest.approx(-last["objective"])


@pytest.mark.parametrize(
    "read",
    [
        dict,
        copy.deepcopy,
        lambda table: {**table},
        lambda table: {} | table,
        lambda table: table | {},
        lambda table: table.copy(),
        lambda table: pickle.loads(pickle.dumps(table)),
        lambda table: dict(table.items()),
        lambda table: {key: table.get(key) for key in reversed(table)},
    ],
)
def test_the_table_of_patterns_is_whole_however_and_whenever_it_is_first_read(read):
    envs = gymnasium.make_vec(BOARDING, 2, **SMALL)
    envs.reset()
    infos = [envs.step([0, 1])[4] for _ in range(STEPS + 3)]
    table = read(infos[STEPS - 1]["pattern"])
    assert len(table) == 2 * STEPS
    assert table["1A"].tolist() == [1, 2] and table["_2C"].all()


def test_json_sees_a_table_of_patterns_that_nobody_has_read():
    envs = gymnasium.make_vec(BOARDING, 2, **SMALL)
    envs.reset()
    infos = [envs.step([0, 1])[4] for _ in range(STEPS)]
    pattern = json.loads(json.dumps(infos[-1], default=np.ndarray.tolist))["pattern"]
    assert len(pattern) == 2 * STEPS and pattern["1A"] == [1, 2]


@pytest.mark.parametrize("seed", [-1, 1.5, "ab", [1, -1], [1, 2.5]])
def test_a_seed_that_is_no_whole_number_is_refused(seed):
    with pytest.raises(InputError, match="seed must be"):
        gymnasium.make_vec(BOARDING, 2, **SMALL).reset(seed=seed)


def test_a_numpy_seed_does_not_overflow():
    envs = gymnasium.make_vec(BOARDING, 2, **GENERATED)
    np.testing.assert_equal(envs.reset(seed=np.uint8(255)), envs.reset(seed=255))


@pytest.mark.parametrize("name", [BOARDING, "boarding_env:CheckIn-v0"])
def test_gymnasiums_classes_are_direct_bases_as_skrl_needs(name):
    assert gymnasium.vector.VectorEnv in type(gymnasium.make_vec(name, 2, **SMALL)).__bases__
    assert gymnasium.Env in type(gymnasium.make(name, **SMALL).unwrapped).__bases__
