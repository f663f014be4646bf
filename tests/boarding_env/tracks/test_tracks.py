"""The contract of every track and observation, and the frozen sets."""

import json
import pickle
import warnings
from dataclasses import replace
from pathlib import Path

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

from boarding_env import InputError, InputWarning, Problem
from boarding_env.envs.adapter import OBSERVATIONS
from boarding_env.instances import traffic
from boarding_env.instances.equivalence import equivalence_key
from boarding_env.instances.traffic import FROZEN_PROFILES
from boarding_env.tracks import CURRENT_TRACKS, SPLITS, TRACKS, held_out_keys, instances

BOARDING = "boarding_env:Boarding-v0"
EVERY = [(name, each) for name in TRACKS for each in OBSERVATIONS[TRACKS[name].environment]]


def three_forms(track, num_envs=2, **options):
    from boarding_env.sb3 import make_vec_env

    name, options = f"boarding_env:{TRACKS[track].environment}", {"track": track, **options}
    vectors = (make(name, num_envs, **options) for make in (gymnasium.make_vec, make_vec_env))
    return gymnasium.make(name, **options), *vectors


def first_open(observations, masks):
    return masks.argmax(1)


def same(one, batch, row=0):
    """Whether an observation, flat or a grid, is a row of a batch."""
    if isinstance(one, dict):
        return one.keys() == batch.keys() and all(same(one[key], batch[key], row) for key in one)
    return (one == batch[row]).all()


@pytest.mark.parametrize(("track", "observation"), EVERY)
def test_the_contract(track, observation):
    """The three forms play a held-out instance alike, inside the spaces that training has."""
    single, vector, for_sb3 = three_forms(track, observation=observation)
    with warnings.catch_warnings(action="error"):
        check_env(single.unwrapped, skip_render_check=True)
    json.dumps(single.spec.kwargs)  # or Minari could not recover it
    instance, rng = instances(track, "validation")[1], np.random.default_rng(0)
    options = {"problem": instance.case}
    seen, info = single.reset(seed=7, options=options)
    batch, infos = vector.reset(seed=7, options=options)
    for_sb3.seed(7), for_sb3.set_options(options)
    stack, ended, total = for_sb3.reset(), False, 0.0
    assert single.unwrapped.problem == vector.unwrapped.problem[1] == instance.problem
    assert for_sb3.get_attr("problem") == [instance.problem] * 2
    while not ended:
        mask = info["action_mask"]
        assert seen in single.observation_space and mask.any()
        assert same(seen, batch) and same(seen, stack)
        assert (mask == infos["action_mask"][0]).all() and (mask == for_sb3.action_masks()[0]).all()
        action = rng.choice(np.flatnonzero(mask))
        seen, reward, ended, _, info = single.step(action)
        batch, rewards, _, _, infos = vector.step([action] * 2)
        stack, _, _, last = for_sb3.step([action] * 2)
        assert rewards[0] == reward and not info["invalid_action"]
        total += reward
    assert info["action_mask"].any() and last[0]["action_mask"].any()
    assert -total == pytest.approx(info["objective"]) == -last[0]["episode"]["r"]
    theirs = {seat: infos["pattern"][seat][0] for seat in info["pattern"]}
    assert info["pattern"] == theirs == last[0]["pattern"]
    assert TRACKS[track].checks_in or instance.problem.admits(info["pattern"])

    copy = pickle.loads(pickle.dumps(single))
    np.testing.assert_equal(copy.reset(), single.reset())
    assert copy.unwrapped.problem == single.unwrapped.problem == for_sb3.problem[0]
    assert single.unwrapped.problem != instance.problem


@pytest.mark.parametrize("mode", ["NextStep", "SameStep", "Disabled"])
@pytest.mark.parametrize("track", CURRENT_TRACKS)
def test_each_autoreset_mode_plays_the_episodes_that_a_single_environment_does(track, mode):
    env_id = f"boarding_env:{TRACKS[track].environment}"
    single = gymnasium.make(env_id, track=track, observation="grid")
    vector = gymnasium.make_vec(env_id, 1, track=track, observation="grid", autoreset_mode=mode)
    seen, info = single.reset(seed=3)
    batch, _ = vector.reset(seed=3)
    for _ in range(2):
        assert same(seen, batch)
        ended = False
        while not ended:
            action = info["action_mask"].argmax()
            _, reward, ended, _, info = single.step(action)
            batch, rewards, vector_ended, _, _ = vector.step([action])
            assert (rewards[0], vector_ended[0]) == (reward, ended)
        seen, info = single.reset()
        if mode == "NextStep":
            batch, *_ = vector.step([0])
        elif mode == "Disabled":
            batch, _ = vector.reset(options={"reset_mask": np.array([True])})


@pytest.mark.parametrize("track", TRACKS)
def test_every_instance_fits_the_grid_and_keeps_its_own_rules(track):
    every = [each for split in SPLITS for each in instances(track, split)]
    for observation in ("raw", "grid"):
        vector = three_forms(track, len(every), observation=observation)[1]
        observations, _ = vector.reset(options={"problem": [each.case for each in every]})
        assert observations in vector.observation_space
    assert track == "standard" or len({equivalence_key(each.case) for each in every}) == len(every)
    for each in every:
        assert each.problem.admits(each.pattern) and each.proven != TRACKS[track].timed
        assert not each.proven or each.problem.score(each.pattern) == pytest.approx(each.optimum)


@pytest.mark.parametrize("track", ["standard", "transfer-v2", "time-v2", "check-in-v2"])
def test_a_tracks_generator_keeps_out_equivalents_that_it_would_otherwise_draw(track):
    """`benchmarks.held_out` makes 100,000 draws of every track."""
    held_out = {equivalence_key(each.case) for split in SPLITS for each in instances(track, split)}

    def held_out_draws(generator):
        rng = np.random.default_rng(1)
        return sum(equivalence_key(generator.draw_arrays(rng)) in held_out for _ in range(500))

    generator = TRACKS[track].generator()
    assert held_out_draws(generator) == 0 < held_out_draws(replace(generator, exclude=frozenset()))
    assert held_out <= held_out_keys(track) <= held_out_keys()


@pytest.mark.parametrize("track", ["rules", "check-in"])
def test_sb3_runs_with_neighbouring_seeds_share_no_problems(track):
    envs, drawn = three_forms(track, 8)[2], []
    for seed in (0, 1, 2, 0):
        envs.seed(seed), envs.reset()
        drawn.append({problem.key for problem in envs.problem})
    assert len(drawn[0] | drawn[1] | drawn[2]) == 24 and drawn[3] == drawn[0]


def test_reset_plays_a_problem_once_and_refuses_one_that_does_not_fit():
    own, other = Problem("e175", 4), Problem("737", 3)
    envs = gymnasium.make_vec(BOARDING, 2, problem=own)
    envs.reset(options={"problem": [None, other]})
    assert envs.problem == (own, other)
    for bad in ([other, Problem("737", 9)], [other], "737"):
        with pytest.raises(InputError, match="problem"):
            envs.reset(options={"problem": bad})
    envs.reset()
    assert envs.problem == (own, own)


def test_an_unknown_option_of_reset_gets_a_warning():
    for env in three_forms("standard"):
        with pytest.warns(InputWarning, match="'problems'"):
            env.reset(options={"problems": Problem()})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"track": "standart"}, "Did you mean standard"),
        ({"track": "check-in"}, "is on CheckIn-v0"),
        ({"track": "time", "profile": "mixed"}, "sets profile itself"),
    ],
)
def test_a_track_that_cannot_be_played_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        gymnasium.make(BOARDING, **options)


@pytest.mark.parametrize("track", ["time-v2", "check-in-v2"])
def test_the_simulation_behind_a_reward_is_fixed(track):
    env_id = f"boarding_env:{TRACKS[track].environment}"
    assert gymnasium.make(env_id, track=track).unwrapped.core.runs == TRACKS[track].runs
    gymnasium.make(env_id, track=track, runs=TRACKS[track].runs)
    with pytest.raises(InputError, match="fixes runs"):
        gymnasium.make(env_id, track=track, runs=1000)


def test_transfer_v2_validates_on_short_cabins_and_tests_on_none():
    def is_short(instance):
        economy = instance.problem.aircraft.cabins[-1]
        rows = {seat.row for seat in instance.problem.aircraft.seats if not seat.boards_first}
        return len(rows) <= 16 and len(economy.seats.replace(" ", "")) <= 6

    assert all(map(is_short, instances("transfer-v2", "validation")))
    assert not any(map(is_short, instances("transfer-v2", "test")))


@pytest.mark.parametrize("track", [name for name in TRACKS if TRACKS[name].timed])
def test_a_timed_track_reads_no_profile_that_could_be_corrected(track, monkeypatch):
    def refuse(*args, **options):
        raise AssertionError("a file was read")

    for cached in (traffic._varied_profile, traffic._crowded_profiles):
        cached.cache_clear()
    monkeypatch.setattr(Path, "open", refuse)
    rng = np.random.default_rng(0)
    profiles = [TRACKS[track].training(rng).profile for _ in range(100)]
    assert all(replace(each) == each and hash(replace(each)) == hash(each) for each in profiles)
    with_tiers = {(each.dead_time, each.cell, each.priority) for each in profiles if each.priority}
    assert with_tiers == {(39, 0.4, 0.3)}


def test_crowding_is_littles_law_for_those_who_obey_their_call():
    field = FROZEN_PROFILES["field"]
    seconds_at_row = 16 * np.random.default_rng(0).weibull(1.7, 10**5).mean() + 2.4
    assert traffic.crowding(field, 1) == pytest.approx(seconds_at_row / 3.7, rel=0.01)
    thinned = replace(field, doors=2, agents=2, compliance=0.5, priority=0.5)
    assert traffic.crowding(thinned, 2) == pytest.approx(traffic.crowding(field, 1) / 8)
    for each in instances("time-v2"):
        assert traffic.crowding(each.profile, each.problem.aircraft.aisles) >= 1.5
