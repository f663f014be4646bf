"""Scoring policies, whole patterns and planners."""

import subprocess
import sys
import warnings
from functools import partial

import gymnasium
import numpy as np
import pytest
from gymnasium.wrappers import FrameStackObservation, TimeLimit

from boarding_env import InputError, InputWarning, Simulator, score
from boarding_env.tracks import instances, score_patterns, score_planner
from solvers import strategy
from tests.boarding_env.tracks.test_tracks import BOARDING, first_open, three_forms
from tests.commands import ROOT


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


@pytest.mark.parametrize("track", ["check-in", "check-in-v2"])
def test_a_pattern_that_moves_first_class_or_joins_it_breaks_the_rules_of_check_in(track):
    def pyramid(instance):
        return strategy(instance.problem, "reverse-pyramid")

    def first_class_last(instance):
        seats = instance.problem.aircraft.seats
        moved = {seat.name: instance.problem.groups for seat in seats if seat.boards_first}
        return pyramid(instance) | moved

    def last_seat_first(instance):
        return pyramid(instance) | {instance.problem.aircraft.seats[-1].name: 1}

    def broken(method):
        return score_patterns(method, track, "validation", flights=1).breaks_rules.tolist()

    has_first_class = [each.problem.first_size > 0 for each in instances(track, "validation")]
    assert any(has_first_class) and not any(broken(pyramid))
    assert broken(first_class_last) == broken(last_seat_first) == has_first_class


def test_the_headline_is_the_mean_gap_as_a_share_of_random_plays_cost():
    from scipy.stats import trim_mean

    result = score(first_open, "rules-v2", "validation")
    shares = result.gaps / [each.random_objective for each in instances("rules-v2", "validation")]
    assert result.headline == pytest.approx(shares.mean())
    assert result.interquartile_mean == pytest.approx(trim_mean(shares, 0.25))
    assert f"headline {result.headline:.2%}" in repr(result)


class Counting:
    """Takes the groups in turn, from wherever it left off."""

    def __init__(self):
        self.calls = 0

    def reset(self):
        self.calls = 0

    def __call__(self, observations, masks):
        self.calls += 1
        return np.full(len(masks), self.calls % 7 % masks.shape[1])


def test_a_stateful_policy_is_reset_and_so_scores_the_same_twice():
    policy = Counting()
    first = score(policy, "standard", "validation")
    assert policy.calls % 7  # so that it would go on from elsewhere
    assert score(policy, "standard", "validation").patterns == first.patterns

    policy.reset = lambda episodes: None
    with pytest.warns(InputWarning, match="reset takes arguments"):
        score(policy, "standard", "validation")


def by_two_frames(frames, masks):
    """Depends on every number of both frames, and on their order."""
    numbers = frames.reshape(len(masks), -1).astype(float)
    return (1000 * numbers @ np.arange(numbers.shape[1])).astype(int) % masks.shape[1]


class StacksByHand:
    def reset(self):
        self.previous = None

    def __call__(self, observations, masks):
        previous = np.zeros_like(observations) if self.previous is None else self.previous
        self.previous = observations.copy()
        return by_two_frames(np.hstack([previous, observations]), masks)


@pytest.mark.parametrize("track", ["standard", "check-in"])
def test_a_policy_plays_behind_the_frame_stacking_of_either_library(track):
    from stable_baselines3.common.monitor import Monitor
    from stable_baselines3.common.vec_env import VecFrameStack

    def outcome(policy, *wrappers):
        result = score(policy, track, "validation", wrappers=wrappers, flights=2)
        return result.objectives.tolist(), result.masked_actions

    for_one = partial(FrameStackObservation, stack_size=2, padding_type="zero")
    expected = outcome(StacksByHand())
    assert outcome(by_two_frames, for_one) == expected != outcome(by_two_frames)
    assert outcome(by_two_frames, lambda envs: VecFrameStack(envs, 2)) == expected
    assert outcome(by_two_frames, Monitor, lambda envs: VecFrameStack(envs, 2)) == expected


def test_a_policy_plays_behind_gymnasiums_vector_wrappers():
    def halved(envs):
        return gymnasium.wrappers.vector.TransformObservation(envs, lambda batch: batch / 2)

    def halving(observations, masks):
        return by_two_frames(observations / 2, masks)

    wrapped = score(by_two_frames, "standard", "validation", wrappers=[halved])
    assert wrapped.patterns == score(halving, "standard", "validation").patterns


def test_a_model_is_normalised_once_wherever_its_normaliser_stands():
    from sb3_contrib import MaskablePPO
    from stable_baselines3.common.vec_env import VecFrameStack, VecNormalize

    normaliser = VecNormalize(three_forms("standard")[2])
    model = MaskablePPO("MlpPolicy", VecFrameStack(normaliser, 2), n_steps=32, n_epochs=1, seed=0)
    model.learn(64)

    def frozen(envs):
        wrapped = VecNormalize(envs, training=False)
        wrapped.obs_rms = normaliser.obs_rms
        return wrapped

    def bare(observations, masks):
        return model.predict(observations, action_masks=masks, deterministic=True)[0]

    wrappers = [frozen, partial(VecFrameStack, n_stack=2)]
    expected = score(bare, "standard", "validation", wrappers=wrappers).patterns
    assert score(model, "standard", "validation", wrappers=wrappers).patterns == expected
    with pytest.raises(InputError, match="the wrappers that it was trained with"):
        score(model, "standard", "validation")
    with pytest.raises(InputError, match="VecNormalize"):
        score(model, "standard", "validation", wrappers=wrappers[1:])


@pytest.mark.parametrize(
    ("wrapper", "message"),
    [
        (FrameStackObservation, "missing 1 required .* 'stack_size'"),
        (lambda env: None, r"wrappers\[0\] cannot be used"),
        (lambda env: TimeLimit(env, 5), "ended an episode before"),
    ],
)
def test_a_wrapper_that_cannot_be_used_is_refused(wrapper, message):
    with pytest.raises(InputError, match=message):
        score(first_open, "standard", "validation", wrappers=[wrapper])


def test_progress_rises_to_one():
    shares = []
    score(first_open, "time", "validation", flights=2, progress=shares.append)
    assert shares == sorted(shares) and shares[0] == 0 and shares[-1] == pytest.approx(1)


@pytest.mark.parametrize("keys", [False, ("obs", "mask")])
def test_a_model_of_the_grid_is_recognised_by_its_space(keys):
    class Reader:
        observation_space = gymnasium.make(
            BOARDING, track="standard", observation="grid", dict_observation=keys
        ).observation_space

        def predict(self, observations):
            grid = observations["obs"] if keys else observations
            return grid["action_mask"].argmax(1)

    result = score(Reader(), "standard", "validation")
    assert result.observation == "grid"
    assert result.patterns == score(first_open, "standard", "validation").patterns


def test_a_planner_gets_the_episode_so_far_and_cannot_change_it():
    def cheapest(env, observation):
        costs = np.where(env.action_masks(), env.core.added_costs()[0].round(12), np.inf)
        env.step(costs.argmax())
        return costs.argmin()

    planned = score_planner(cheapest, "transfer-v2", "validation")
    greedy = score_patterns(
        lambda each: strategy(each.problem, "greedy"), "transfer-v2", "validation"
    )
    assert planned.gaps == pytest.approx(greedy.gaps)
    assert planned.to_result(name="mine").kind == "planner"


def test_a_planner_meets_a_policys_flights_but_cannot_see_them_coming():
    foreseen = []
    seen = []

    def peeking(env, observation):
        seen.append(observation)
        foreseen.append(env.step(0)[0])
        return 0

    planned = score_planner(peeking, "check-in", "validation", flights=1)
    played = score(first_open, "check-in", "validation", flights=1)
    assert planned.objectives.tolist() == played.objectives.tolist()
    right = [np.array_equal(*pair) for pair in zip(foreseen, seen[1:], strict=False)]
    assert np.mean(right) < 0.2


def test_what_is_no_planner_is_refused():
    for planner in ("general", lambda env: 0):
        with pytest.raises(InputError, match=r"planner\(env, observation\)"):
            score_planner(planner, "standard", "validation")


def test_none_leaves_an_option_to_the_track():
    result = score(first_open, "rules-v2", "validation", observation=None, wrappers=None)
    assert result.observation == "rules"


def test_two_arrays_of_a_grid_are_not_taken_for_an_observation_and_its_mask():
    def filtered(env):
        return gymnasium.wrappers.FilterObservation(env, ["groups", "current"])

    def policy(observations, masks):
        return masks.argmax(1)

    env = filtered(gymnasium.make(BOARDING, track="transfer", observation="grid"))
    policy.observation_space = env.observation_space
    result = score(policy, "transfer", "validation", observation="grid", wrappers=[filtered])
    assert result.patterns == score(first_open, "transfer", "validation").patterns


def test_a_normaliser_that_would_learn_from_the_set_is_warned_of():
    from stable_baselines3.common.vec_env import VecNormalize

    wrappers = gymnasium.wrappers
    for each in (wrappers.NormalizeObservation, wrappers.vector.NormalizeObservation, VecNormalize):
        with pytest.warns(InputWarning, match="will learn its statistics"):
            score(first_open, "transfer", "validation", wrappers=[each])


def indifferent(observations, masks):
    return np.zeros(masks.shape)


@pytest.mark.parametrize("decoding", ["beam-3", "best-of-3"])
def test_a_decoding_improves_on_greedy_and_is_recorded(decoding):
    greedy = score(indifferent, "transfer", "validation")
    decoded = score(indifferent, "transfer", "validation", decoding=decoding)
    assert (decoded.gaps <= greedy.gaps + 1e-9).all() and decoded.headline < greedy.headline
    assert all(
        each.admits(pattern)
        for each, pattern in zip(decoded.problems, decoded.patterns, strict=True)
    )
    assert decoded.to_result(name="mine").decoding == decoding
    with pytest.raises(InputError, match=f"was decoded with {decoding}"):
        decoded.to_result(name="mine", decoding="greedy")


def test_a_decoding_is_scored_on_the_usual_flights():
    greedy = score(indifferent, "time", "validation", flights=5)
    decoded = score(indifferent, "time", "validation", flights=5, decoding="best-of-2")
    assert (decoded.references == greedy.references).all() and decoded.patterns != greedy.patterns


@pytest.mark.parametrize(
    ("policy", "track", "options", "message"),
    [
        (indifferent, "check-in", {}, "who checks in later"),
        (indifferent, "transfer", {"wrappers": [lambda env: env]}, "wrapper"),
        (first_open, "transfer", {}, "needs logits"),
    ],
)
def test_a_decoding_that_cannot_be_fair_is_refused(policy, track, options, message):
    with pytest.raises(InputError, match=message):
        score(policy, track, "validation", decoding="best-of-2", **options)
