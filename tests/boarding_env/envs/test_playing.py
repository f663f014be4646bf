import itertools

import numpy as np
import pytest

from boarding_env import InputError, Problem, Simulator, load_profile
from boarding_env.envs.playing import decode
from boarding_env.pattern import from_array
from boarding_env.policy import as_logits, check_decoding
from boarding_env.scenario import Scenario
from tests.cases import random_problem

E175 = Problem("e175", 4)


def indifferent(observations, masks):
    return np.zeros(masks.shape)


def cost(problem, decoded):
    pattern = from_array(problem.aircraft, decoded.groups)
    assert problem.admits(pattern)
    return problem.score(pattern)


@pytest.mark.parametrize("options", [{}, {"observation": "grid"}, {"dict_observation": True}])
@pytest.mark.parametrize("seed", range(3))
def test_a_wide_beam_finds_what_brute_force_does_with_any_policy(seed, options):
    problem = random_problem(seed, free_seats=7, most_groups=3)
    choices = itertools.product(range(problem.free_groups), repeat=len(problem.free_seats))
    patterns = [problem.pattern(np.array(actions)) for actions in choices]
    least = min(problem.score(pattern) for pattern in patterns if problem.admits(pattern))
    decoded = decode(indifferent, problem, "beam-500", **options)
    assert cost(problem, decoded) == pytest.approx(least) == decoded.objective


def test_a_beam_follows_the_logits_and_ignores_those_of_masked_actions():
    def latest(observations, masks):
        return np.where(masks, 9.0 * np.arange(masks.shape[1]), np.nan)

    def last_open(observations, masks):
        return (masks * np.arange(1, masks.shape[1] + 1)).argmax(1)

    expected = decode(last_open, E175).groups
    assert np.array_equal(decode(latest, E175).groups, expected)
    assert np.array_equal(decode(latest, E175, "beam-1").groups, expected)


def test_best_of_draws_from_the_softmax_of_the_open_actions():
    second_masks = []

    def policy(observations, masks):
        if len(masks) > 1 and len(second_masks) < 2:
            second_masks.append(masks)
        return np.log([[0.2, 0.3, 0.5]] * len(masks))

    seats = len(E175.free_seats)
    decode(policy, Problem("e175", 4, sizes=[1, 1, seats - 2]), "best-of-4001")
    filled_by_the_first_seat = 1 - second_masks[1].mean(0)
    assert filled_by_the_first_seat == pytest.approx([0.2, 0.3, 0], abs=0.025)


def test_a_padded_policy_gives_a_pattern_of_its_own_cabin():
    plain = decode(indifferent, E175, "beam-8")
    padded = decode(indifferent, E175, "beam-8", track="standard")
    assert np.array_equal(plain.groups, padded.groups)


@pytest.mark.parametrize("decoding", ["beam-8", "best-of-8"])
def test_on_time_the_candidates_are_compared_by_time_on_flights_of_their_own(decoding):
    scenario = Scenario(E175, load_profile("field"))
    decoded = decode(indifferent, scenario, decoding, 3, objective="time")
    pattern = from_array(E175.aircraft, decoded.groups)
    scoring = Simulator("e175", "field").run(pattern, 128, 3).time
    assert decoded.objective == pytest.approx(scoring.mean, rel=0.05)
    assert decoded.objective != pytest.approx(scoring.mean, rel=1e-6)
    assert decoded.objective <= decode(indifferent, scenario, "beam-1", 3, objective="time")[1]


def test_on_time_every_candidate_meets_the_same_flights():
    def certain(observations, masks):
        return 1e3 * np.arange(masks.shape[1]) * masks

    one = decode(certain, E175, "best-of-1", objective="time")
    assert decode(certain, E175, "best-of-30", objective="time").objective == one.objective


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (lambda masks: masks.argmax(1), "returns actions, which suit only greedy"),
        (lambda masks: np.zeros((len(masks), 7)), r"logits of shape \(1, 3\).*shape \(1, 7\)"),
        (lambda masks: np.zeros((1, 3)), r"logits of shape \(\d, 3\).*shape \(1, 3\)"),
        (lambda masks: masks, "not bool values"),
        (lambda masks: np.where(len(masks) > 1, np.nan, masks), "NaN"),
        (lambda masks: np.full(masks.shape, -np.inf), "infinite"),
        (lambda masks: np.full(masks.shape, np.inf), "infinite"),
    ],
)
@pytest.mark.parametrize("decoding", ["beam-4", "best-of-4"])
def test_answers_that_are_no_logits_are_refused(answer, message, decoding):
    with pytest.raises(InputError, match=message):
        decode(lambda _, masks: answer(masks), E175, decoding)


def test_a_decoding_that_would_cheat_or_muddle_a_memory_is_refused():
    class Remembering:
        def __call__(self, observations, masks):
            return np.zeros(masks.shape)

        def reset(self):
            pass

    for decoding in ("beam-4", "best-of-4"):
        with pytest.raises(InputError, match="knowing who checks in later"):
            check_decoding(decoding, checks_in=True)
    with pytest.raises(InputError, match="Use best-of-4"):
        decode(Remembering(), E175, "beam-4")
    assert cost(E175, decode(Remembering(), E175, "best-of-4")) > 0


@pytest.mark.parametrize("algorithm", ["PPO", "MaskablePPO"])
def test_an_sb3_model_is_decoded_by_its_own_logits_behind_its_normaliser(algorithm):
    import sb3_contrib
    import stable_baselines3 as sb3

    from boarding_env.sb3 import make_vec_env

    envs = sb3.common.vec_env.VecNormalize(make_vec_env("Boarding-v0", 8, problem=E175))
    envs.reset()
    for _ in range(9):
        envs.step(np.arange(8) % 3)
    library = sb3 if algorithm == "PPO" else sb3_contrib
    model = getattr(library, algorithm)("MlpPolicy", envs, seed=0)
    plain = envs.get_original_obs()
    logits = as_logits(model)(plain, np.ones((8, 3), bool))
    tensors = model.policy.obs_to_tensor(envs.normalize_obs(plain))[0]
    expected = model.policy.evaluate_actions(tensors, tensors.new_ones(8))[1].detach().numpy()
    assert logits[:, 1] == pytest.approx(expected)
    assert cost(E175, decode(model, E175, "beam-4")) < cost(E175, decode(model, E175))

    model.policy.action_net.bias.data[:] = np.nan
    with pytest.raises(InputError, match="NaN"):
        decode(model, E175, "beam-4")
