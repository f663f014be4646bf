"""The contract of every track and observation, the frozen sets, and scoring."""

import json
import pickle
import subprocess
import sys
import warnings
from dataclasses import replace

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

from boarding_env import InputError, InputWarning, Problem, Simulator, score
from boarding_env.envs.features import FEATURES
from boarding_env.instances.equivalence import equivalence_key
from boarding_env.tracks import SPLITS, TRACKS, held_out_keys, instances, score_patterns
from solvers import strategy
from tests.commands import ROOT

BOARDING = "boarding_env:Boarding-v0"
EVERY = [(t.name, name) for t in TRACKS.values() for env, name in FEATURES if env == t.environment]


def three_forms(track, num_envs=2, **options):
    from boarding_env.sb3 import make_vec_env

    name, options = f"boarding_env:{TRACKS[track].environment}", {"track": track, **options}
    vectors = (make(name, num_envs, **options) for make in (gymnasium.make_vec, make_vec_env))
    return gymnasium.make(name, **options), *vectors


def first_open(observations, masks):
    return masks.argmax(1)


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
        assert (seen == batch[0]).all() and (seen == stack[0]).all()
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


@pytest.mark.parametrize("track", TRACKS)
def test_every_instance_fits_the_raw_observation_and_keeps_its_own_rules(track):
    every = [each for split in SPLITS for each in instances(track, split)]
    vector = three_forms(track, len(every), observation="raw")[1]
    observations, _ = vector.reset(options={"problem": [each.case for each in every]})
    assert observations in vector.observation_space
    assert track == "standard" or len({equivalence_key(each.case) for each in every}) == len(every)
    for each in every:
        assert each.problem.admits(each.pattern) and each.proven != TRACKS[track].timed
        assert not each.proven or each.problem.score(each.pattern) == pytest.approx(each.optimum)


def test_a_tracks_generator_keeps_out_twins_that_it_would_otherwise_draw():
    """`benchmarks.held_out` makes 100,000 draws of every track."""

    def twins(generator):
        rng = np.random.default_rng(1)
        return sum(
            equivalence_key(generator.draw_arrays(rng)) in held_out_keys("standard")
            for _ in range(300)
        )

    generator = TRACKS["standard"].generator()
    assert twins(generator) == 0 < twins(replace(generator, exclude=frozenset()))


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


@pytest.mark.parametrize("track", ["standard", "rules", "transfer", "time"])
def test_the_references_own_actions_have_no_gap(track):
    plans = [iter(each.actions) for each in instances(track, "validation")]
    result = score(lambda *_: [next(plan, 0) for plan in plans], track, "validation")
    assert result.patterns == tuple(each.pattern for each in instances(track, "validation"))
    assert (result.mean_gap, result.worst_gap, result.masked_actions) == (0, 0, 0)
    assert result.share_optimal == (None if track == "time" else 1)


def test_a_score_is_what_playing_each_instance_alone_gives():
    result = score(lambda _, masks: np.full(len(masks), 5), "standard", "validation")
    env, gaps, masked = gymnasium.make(BOARDING, track="standard"), [], 0
    for each in instances("standard", "validation"):
        env.reset(options={"problem": each.problem})
        infos = [env.step(5)[4] for _ in each.actions]
        gaps.append(infos[-1]["objective"] - each.optimum)
        masked += sum(info["invalid_action"] for info in infos)
    assert result.gaps == pytest.approx(gaps) and result.masked_actions == masked > 0
    assert result.ci95 == pytest.approx(2.012 * np.std(gaps, ddof=1) / 48**0.5, rel=1e-3)


@pytest.mark.parametrize("track", ["time", "check-in"])
def test_timed_gaps_are_the_simulators_on_other_flights(track):
    def pyramid(instance):
        return strategy(instance.problem, "reverse-pyramid")

    result, expected = score_patterns(pyramid, track, "validation"), []
    for each in instances(track, "validation"):
        simulator = Simulator(each.problem.aircraft, each.profile)
        best, ours = (simulator.run(pattern, 300) for pattern in (each.pattern, pyramid(each)))
        expected.append(best.saving(ours).mean)
    assert result.mean_gap == pytest.approx(np.mean(expected), abs=6) and result.mean_gap > 20


def test_check_in_is_seeded_and_a_policy_meets_the_flights_that_a_pattern_does():
    def at_once(instance):
        return strategy(instance.problem, "random")

    result = score(first_open, "check-in", "validation", seed=1)
    same, other = (score_patterns(at_once, "check-in", "validation", seed=s) for s in (1, 2))
    assert (result.references == same.references).all()
    assert (result.references != other.references).all()
    # Not equal: the desk puts all of a party with a first-class seat in group 1.
    assert result.gaps == pytest.approx(same.gaps, abs=1)


def test_a_policy_is_shown_the_observation_that_it_names():
    class Reader:
        observation = "raw"

        def predict(self, observations, action_masks):
            widths.add(observations.shape[1:])
            return action_masks.argmax(1), None

    for options in ({}, {"observation": "full"}):
        widths = set()
        score(Reader(), "standard", "validation", **options)
        env = gymnasium.make(BOARDING, track="standard", **{"observation": "raw"} | options)
        assert widths == {env.observation_space.shape}


def test_sb3_models_are_scored_with_masks_or_without():
    from sb3_contrib import MaskablePPO
    from stable_baselines3 import DQN

    envs = three_forms("standard")[2]
    maskable, plain = MaskablePPO("MlpPolicy", envs), DQN("MlpPolicy", envs, buffer_size=2)
    assert score(maskable, "standard", "validation").masked_actions == 0
    assert score(plain, "standard", "validation").masked_actions > 0
    with pytest.raises(InputError, match="that it was trained with"):
        score(maskable, "standard", "validation", observation="raw")


@pytest.mark.parametrize("keys", [False, ("obs", "mask")])
def test_a_model_plays_behind_its_normaliser_or_is_warned_of(keys, tmp_path):
    from sb3_contrib import MaskablePPO
    from stable_baselines3.common.vec_env import VecNormalize

    from boarding_env.sb3 import make_vec_env

    def trained(**options):
        envs = make_vec_env(BOARDING, 4, track="standard", dict_observation=keys)
        kind = "MultiInputPolicy" if keys else "MlpPolicy"
        model = MaskablePPO(kind, VecNormalize(envs, **options), n_steps=16, n_epochs=1, seed=0)
        model.learn(64).save(tmp_path / "model")
        return model, MaskablePPO.load(tmp_path / "model")

    def by_hand(observations, masks):
        seen = model.env.normalize_obs(observations)
        return model.predict(seen, action_masks=masks, deterministic=True)[0]

    model, loaded = trained()
    right = score(by_hand, "standard", "validation", dict_observation=keys).patterns
    with warnings.catch_warnings(action="error", category=InputWarning):
        assert score(model, "standard", "validation").patterns == right
        reunited = MaskablePPO.load(tmp_path / "model", env=model.env)
        assert score(reunited, "standard", "validation").patterns == right
        score(trained(norm_obs=False)[1], "standard", "validation")
    with pytest.warns(InputWarning, match="rescaled"):
        assert score(loaded, "standard", "validation").patterns != right
    with pytest.raises(InputError, match="that it was trained with"):
        score(model, "standard", "validation", observation="raw")


def test_a_policy_of_the_other_environment_is_refused():
    def desk(observations, masks):
        return masks.argmax(1)

    desk.environment = "CheckIn-v0"
    with pytest.raises(InputError, match="plays CheckIn-v0"):
        score(desk, "standard", "validation")


def test_scoring_needs_no_torch_and_none_of_our_other_packages():
    code = f"""
import sys
sys.path.insert(0, {str(ROOT)!r})
sys.modules.update(dict.fromkeys(["torch", "solvers", "evaluation", "training"]))
import boarding_env
print(boarding_env.score(lambda _, masks: masks.argmax(1), "standard", "validation"))
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, check=False)
    assert b"48 validation instances" in done.stdout, done.stderr
