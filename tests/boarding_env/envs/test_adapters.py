"""What the three forms add to a core: seeds, masks, statistics, frames and options."""

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from gymnasium.wrappers import vector as wrappers

from boarding_env import InputError, ProblemGenerator
from tests.cases import aircraft, cabin

BOARDING = "boarding_env:Boarding-v0"
SMALL = {"aircraft": aircraft(cabin("1-3", "AB CD")), "groups": 3}
GENERATED = {"generator": ProblemGenerator(rows=(8, 12), twin_aisle=0.3)}


def sb3_vector(num_envs, **options):
    from boarding_env.sb3 import make_vec_env

    return make_vec_env(BOARDING, num_envs, **options)


def test_the_sb3_vector_renders_text():
    envs = sb3_vector(2, render_mode="ansi", **SMALL)
    envs.reset()
    envs.step(np.array([0, 2]))
    first, second = envs.env_method("render")
    assert first != second and envs.render() == f"{first}\n{second}"


def test_sb3_logs_the_mean_return_and_length():
    from sb3_contrib import MaskablePPO

    envs = sb3_vector(2, **SMALL)
    model = MaskablePPO("MlpPolicy", envs, n_steps=12, batch_size=24, n_epochs=1).learn(24)
    returns = [episode["r"] for episode in model.ep_info_buffer]
    assert returns == pytest.approx(-envs.core.objectives)
    assert [episode["l"] for episode in model.ep_info_buffer] == [12, 12]


def test_frames_keep_one_size_with_a_generator():
    env = gymnasium.make(BOARDING, render_mode="rgb_array", **GENERATED)
    frames = [env.reset(seed=seed) and env.render() for seed in range(6)]
    assert len({frame.shape for frame in frames}) == 1
    assert len({frame.tobytes() for frame in frames}) > 3
    envs = sb3_vector(4, render_mode="rgb_array", **GENERATED)
    envs.reset()
    assert envs.render().shape[:2] == tuple(2 * side for side in frames[0].shape[:2])


@pytest.mark.parametrize("mode", ["vector_entry_point", "sync"])
def test_masks_are_reached_behind_vector_wrappers(mode):
    envs = gymnasium.make_vec(BOARDING, 2, mode, sizes=[1, 1, 10], **SMALL)
    envs = wrappers.RecordEpisodeStatistics(wrappers.NormalizeObservation(envs))
    assert envs.reset()[1]["action_mask"].all()
    masks = envs.step(np.array([0, 1]))[4]["action_mask"]
    assert masks.tolist() == [[False, True, True], [True, False, True]]
    np.testing.assert_equal(np.array(envs.unwrapped.call("action_masks")), masks)


@pytest.mark.parametrize("ignored", [5, -1])
def test_the_action_of_an_autoreset_step_is_ignored(ignored):
    envs = gymnasium.make_vec(BOARDING, 4, on_masked="raise", **GENERATED)
    envs.reset(seed=0)
    ended = np.zeros(4, bool)
    restarts = 0
    for _ in range(200):
        restarts += (ended & ~envs.action_masks()[:, 5]).sum()
        ended = envs.step(np.where(ended, ignored, envs.action_masks().argmax(1)))[2]
    assert restarts


@pytest.mark.parametrize("seeds", [[], [1], [1, 2, 3]])
def test_a_seed_list_of_the_wrong_length_is_refused(seeds):
    with pytest.raises(InputError, match=f"{len(seeds)} seeds for 2 environments"):
        gymnasium.make_vec(BOARDING, 2, **SMALL).reset(seed=seeds)


@pytest.mark.parametrize("keys", [True, ["obs", "mask"]])
def test_the_dictionary_observation_is_the_flat_one_and_the_mask(keys):
    first, second = ("observation", "action_mask") if keys is True else keys
    options = {"sizes": [1, 1, 10], **SMALL}
    flat, env = (gymnasium.make(BOARDING, dict_observation=k, **options) for k in (False, keys))
    vector = gymnasium.make_vec(BOARDING, 1, dict_observation=keys, **options)
    for_sb3 = sb3_vector(1, dict_observation=keys, **options)
    check_env(env.unwrapped)
    for each in (flat, env, vector, for_sb3):
        each.reset()
    for _ in range(12):
        observation, _, ended, _, info = flat.step(0)
        expected = {first: observation, second: info["action_mask"]}
        np.testing.assert_equal(env.step(0)[0], expected)
        batch = vector.step([0])[0]
        assert batch in vector.observation_space
        np.testing.assert_equal({key: batch[key][0] for key in batch}, expected)
        batch, _, _, infos = for_sb3.step([0])
        last = infos[0]["terminal_observation"] if ended else {key: batch[key][0] for key in batch}
        np.testing.assert_equal(last, expected)
    assert ended


def test_uniform_infos_have_the_same_keys_from_reset_to_the_end():
    env = gymnasium.make(BOARDING, uniform_info=True, **SMALL)
    infos = [env.reset()[1]] + [env.step(0)[4] for _ in range(12)]
    assert all(set(info) == {"action_mask", "invalid_action", "objective"} for info in infos)
    objective = env.unwrapped.problem.score(env.unwrapped.pattern)
    assert [info["objective"] for info in infos] == pytest.approx([0] * 12 + [objective])

    envs = gymnasium.make_vec(BOARDING, 2, uniform_info=True, **SMALL)
    loop = gymnasium.make_vec(BOARDING, 2, "sync", uniform_info=True, **SMALL)
    np.testing.assert_equal(envs.reset(), loop.reset())
    for _ in range(15):
        np.testing.assert_equal(envs.step([0, 1]), loop.step([0, 1]))


@pytest.mark.parametrize("env_id", [BOARDING, "boarding_env:CheckIn-v0"])
@pytest.mark.parametrize("options", [{}, GENERATED])
def test_a_misspelt_option_is_named(env_id, options):
    with pytest.raises(InputError, match="Did you mean observation"):
        gymnasium.make(env_id, obsevation="raw", **options)


@pytest.mark.parametrize("action", [None, [0, 1], float("nan"), 2**70])
def test_what_is_no_action_is_refused(action):
    env = gymnasium.make(BOARDING, **SMALL).unwrapped
    env.reset()
    with pytest.raises(InputError, match="action"):
        env.step(action)


def test_a_problem_in_place_of_the_options_of_reset_is_refused():
    envs = gymnasium.make_vec(BOARDING, 2, **SMALL)
    with pytest.raises(InputError, match="are a dictionary"):
        envs.reset(options=envs.problem[0])


def test_the_sb3_vector_does_not_step_before_a_reset():
    with pytest.raises(gymnasium.error.ResetNeeded):
        sb3_vector(2, **SMALL).step(np.zeros(2, int))
