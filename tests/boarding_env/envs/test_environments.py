"""The contract that every environment keeps, in each of its three forms."""

import pickle
import warnings

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from gymnasium.vector import AutoresetMode
from gymnasium.wrappers import NormalizeObservation, RecordEpisodeStatistics

from boarding_env import InputError, Problem, ProblemGenerator, Simulator, load_profile
from boarding_env.simulator.manifest import Passenger
from boarding_env.tracks import TRACKS
from solvers import strategy
from tests.cases import aircraft, cabin, random_problem

BOARDING = "boarding_env:Boarding-v0"
CHECK_IN = "boarding_env:CheckIn-v0"
SMALL = aircraft(cabin(1, "A C", boards_first=True), cabin("2-6", "AB CD"))
PRIOR = strategy(Problem(SMALL, 4), "reverse-pyramid")
VARIANTS = {
    "fixed": (BOARDING, {"aircraft": SMALL, "groups": 4}),
    "generated": (BOARDING, {"generator": ProblemGenerator(rows=(8, 9), twin_aisle=0.3)}),
    "timed": (BOARDING, {"aircraft": SMALL, "groups": 4, "objective": "time"}),
    "desk": (CHECK_IN, {"aircraft": SMALL, "groups": 4}),
    "shaped": (CHECK_IN, {"aircraft": SMALL, "groups": 4, "reward": "dense", "prior": PRIOR}),
    "grid": (BOARDING, {"aircraft": SMALL, "groups": 4, "observation": "grid"}),
    "generated grid": (BOARDING, {"track": "transfer-v2", "observation": "grid"}),
    "check-in grid": (CHECK_IN, {"aircraft": SMALL, "groups": 4, "observation": "grid"}),
}
ON_TRACKS = {
    name: (f"boarding_env:{track.environment}", {"track": name}) for name, track in TRACKS.items()
}
MODES = ("NextStep", "SameStep", "Disabled")
every_variant = pytest.mark.parametrize(("name", "options"), VARIANTS.values(), ids=VARIANTS)
every_variant_and_track = pytest.mark.parametrize(
    ("name", "options"), [*VARIANTS.values(), *ON_TRACKS.values()], ids=[*VARIANTS, *ON_TRACKS]
)


def play(env, seed, masked=True):
    """One random episode: its rewards, and its last info."""
    rng = np.random.default_rng(seed)
    rewards = []
    ended = False
    env.reset(seed=seed)
    while not ended:
        mask = env.get_wrapper_attr("action_masks")()
        action = rng.choice(np.flatnonzero(mask) if masked else len(mask))
        observation, reward, ended, truncated, info = env.step(action)
        assert info["invalid_action"] == (not mask[action])
        assert observation in env.observation_space and not truncated
        rewards.append(reward)
    return rewards, info


@pytest.mark.parametrize("seed", range(60))
def test_the_return_is_minus_the_total_and_masks_reach_no_dead_end(seed):
    problem = random_problem(seed, free_seats=23, most_groups=6)
    rewards, info = play(gymnasium.make(BOARDING, problem=problem), seed, masked=seed % 2)
    assert problem.admits(info["pattern"]) and len(rewards) == 23
    assert -sum(rewards) == pytest.approx(problem.score(info["pattern"]), abs=1e-9)
    assert info["objective"] == pytest.approx(-sum(rewards), abs=1e-9)


def test_dense_sparse_and_centred_rewards_agree():
    def returns(reward):
        env = gymnasium.make(BOARDING, aircraft="e175", reward=reward)
        return np.array([sum(play(env, seed)[0]) for seed in range(3)])

    assert returns("sparse") == pytest.approx(returns("dense"))
    assert np.ptp(returns("centred") - returns("dense")) < 1e-9


def test_a_masked_action_goes_to_the_nearest_open_group_or_raises():
    options = {"aircraft": SMALL, "groups": 5, "sizes": [17, 1, 1, 1]}
    env = gymnasium.make(BOARDING, **options)
    env.reset()
    infos = [env.step(2)[4] for _ in range(20)]
    assert [infos[-1]["pattern"][seat] for seat in ("2A", "2B", "2D", "2C")] == [4, 3, 5, 2]
    with pytest.raises(gymnasium.error.ResetNeeded):
        env.step(0)

    env = gymnasium.make(BOARDING, on_masked="raise", **options)
    env.reset()
    env.step(2)
    with pytest.raises(InputError, match="action 2 is masked"):
        env.step(2)


@every_variant
@pytest.mark.parametrize("action", [-1, 99, 0.5])
def test_an_action_that_is_no_group_is_refused(name, options, action):
    env = gymnasium.make(name, **options).unwrapped
    env.reset(seed=0)
    with pytest.raises(InputError):
        env.step(action)


@pytest.mark.parametrize("name", [BOARDING, CHECK_IN])
@pytest.mark.parametrize("generator", ["standard", ProblemGenerator, lambda rng: Problem("e175")])
def test_what_is_no_generator_is_refused(name, generator):
    with pytest.raises(InputError, match="generator"):
        gymnasium.make(name, generator=generator)


@every_variant_and_track
def test_the_checkers_pass_without_warnings(name, options):
    from stable_baselines3.common.env_checker import check_env as check_sb3

    env = gymnasium.make(name, **options).unwrapped
    with warnings.catch_warnings(action="error"):
        warnings.filterwarnings("ignore", ".*unconventional shape")  # SB3's, of any 2D array
        check_env(env)
        check_sb3(env)


def assert_same_info(ours, theirs):
    """The native vector may say more: it also lists the seats that are empty in every episode."""
    for key, value in theirs.items():
        if isinstance(value, dict):
            assert_same_info(ours[key], value)
        elif value.dtype == object:
            np.testing.assert_equal(ours[key].tolist(), value.tolist())
        else:
            np.testing.assert_equal(ours[key], value)


def assert_native_is_gymnasiums_loop(name, options, mode):
    native = gymnasium.make_vec(name, 3, autoreset_mode=mode, **options)
    loop = gymnasium.make_vec(name, 3, "sync", {"autoreset_mode": mode}, **options)
    assert type(native).__module__.startswith("boarding_env")
    assert native.metadata["autoreset_mode"] is AutoresetMode(mode)
    np.testing.assert_equal(native.reset(seed=5), loop.reset(seed=5))
    rng = np.random.default_rng(0)
    endings = np.zeros(3)
    while endings.min() < 2:
        np.testing.assert_equal(native.action_masks(), np.array(loop.call("action_masks")))
        actions = rng.integers(native.single_action_space.n, size=3)
        *ours, our_info = native.step(actions)
        *theirs, their_info = loop.step(actions)
        np.testing.assert_equal(ours, theirs)
        assert_same_info(our_info, their_info)
        ended = ours[2]
        endings += ended
        if mode == "Disabled" and ended.any():
            observations, info = native.reset(options={"reset_mask": ended})
            expected, expected_info = loop.reset(options={"reset_mask": ended})
            np.testing.assert_equal(observations, expected)
            np.testing.assert_equal(info["_action_mask"], expected_info["_action_mask"])
            np.testing.assert_equal(info["action_mask"], np.array(loop.call("action_masks")))


@every_variant
@pytest.mark.parametrize("mode", MODES)
def test_the_native_vector_is_gymnasiums_own_loop_in_each_mode(name, options, mode):
    assert_native_is_gymnasiums_loop(name, options, mode)


@pytest.mark.parametrize("track", ON_TRACKS)
def test_a_track_s_native_vector_is_gymnasiums_own_loop(track):
    mode = MODES[list(ON_TRACKS).index(track) % len(MODES)]
    assert_native_is_gymnasiums_loop(*ON_TRACKS[track], mode)


@pytest.mark.parametrize("mode", MODES)
def test_the_options_that_reshape_a_step_work_in_each_mode(mode):
    name, options = VARIANTS["check-in grid"]
    reshaped = {"dict_observation": True, "uniform_info": True}
    assert_native_is_gymnasiums_loop(name, options | reshaped, mode)


@every_variant_and_track
def test_the_sb3_vector_is_sb3s_own_loop_across_episode_ends(name, options):
    from sb3_contrib.common.maskable.utils import get_action_masks
    from stable_baselines3.common.monitor import Monitor
    from stable_baselines3.common.vec_env import DummyVecEnv

    from boarding_env.sb3 import make_vec_env

    native = make_vec_env(name, 3, **options)
    loop = DummyVecEnv([lambda: Monitor(gymnasium.make(name, **options))] * 3)
    loop._seeds = list(native.seed(5))
    np.testing.assert_equal(native.reset(), loop.reset())
    for actions in np.random.default_rng(0).integers(native.action_space.n, size=(120, 3)):
        np.testing.assert_equal(get_action_masks(native), get_action_masks(loop))
        ours = native.step(actions)
        theirs = loop.step(actions)
        np.testing.assert_equal(ours[:3], theirs[:3])
        np.testing.assert_equal(native.reset_infos, loop.reset_infos)
        for mine, other, mask in zip(ours[3], theirs[3], get_action_masks(loop), strict=True):
            other["action_mask"] = mask  # ours goes with the observation, also at a restart
            if "episode" in other:
                seconds = {"t": mine["episode"]["t"]}
                assert mine.pop("episode") == pytest.approx(other.pop("episode") | seconds)
            np.testing.assert_equal({"TimeLimit.truncated": False} | mine, other)


def test_masks_work_through_wrappers_and_subprocesses():
    from sb3_contrib.common.maskable.utils import get_action_masks
    from stable_baselines3.common.vec_env import SubprocVecEnv

    def make():
        env = gymnasium.make(BOARDING, aircraft=SMALL, groups=3, sizes=[1, 19])
        return NormalizeObservation(RecordEpisodeStatistics(env))

    env = SubprocVecEnv([make])
    env.reset()
    env.step(np.array([1]))
    assert get_action_masks(env).tolist() == [[True, True]]
    env.step(np.array([0]))
    assert get_action_masks(env).tolist() == [[False, True]]
    env.env_method("set_wrapper_attr", "problem", Problem(SMALL, 2))
    env.reset()
    assert env.get_attr("problem") == [Problem(SMALL, 2)]
    env.close()


@every_variant
def test_a_pickled_environment_carries_on_alike_and_renders(name, options):
    env = gymnasium.make(name, render_mode="rgb_array", **options)
    env.reset(seed=1)
    before = env.render()
    env.step(1)
    np.testing.assert_equal(pickle.loads(pickle.dumps(env)).step(0), env.step(0))
    assert before.dtype == np.uint8 and (env.render() != before).any()


def test_ansi_shows_the_groups_so_far():
    env = gymnasium.make(BOARDING, aircraft=SMALL, groups=4, render_mode="ansi")
    env.reset()
    env.step(2)
    assert env.render().splitlines()[1].split() == ["A", "1", "4", ".", ".", ".", "."]


def test_the_generator_is_seeded_varied_and_keeps_out_what_it_is_told_to():
    def draw(generator):
        rng = np.random.default_rng(3)
        return [generator(rng) for _ in range(40)]

    problems = draw(ProblemGenerator())
    assert problems == draw(ProblemGenerator())
    assert {problem.groups for problem in problems} == {3, 4, 5, 6}
    keys = {problem.key for problem in problems}
    assert len(keys) > 35 and keys.isdisjoint(p.key for p in draw(ProblemGenerator(exclude=keys)))


def test_the_time_objective_pays_minus_the_simulated_time():
    options = {"aircraft": SMALL, "groups": 4, "objective": "time", "runs": 4000}
    profile = load_profile(interval=6.0, doors=2)
    rewards, info = play(gymnasium.make(BOARDING, profile=profile, **options), 0)
    time = Simulator(SMALL, profile).run(info["pattern"], 4000).time
    assert -sum(rewards) == pytest.approx(time.mean, abs=3 * time.ci95)


MANIFEST = [
    Passenger("4A", "a", 2),
    Passenger("1A", "b", 1),
    Passenger("2C", "b", 0),
    Passenger("4B", "c", 1),
    Passenger("6C", "d", 1),
    Passenger("6D", "d", 0),
    Passenger("3A", "", 1),
]


def test_check_in_keeps_parties_together_and_pays_the_weighted_time():
    options = {
        "aircraft": SMALL,
        "groups": 4,
        "manifest": MANIFEST,
        "passenger_weight": 2,
        "runs": 4000,
    }
    rewards, info = play(gymnasium.make(CHECK_IN, **options), 0)
    pattern = info["pattern"]
    assert len(rewards) == 4 and set(pattern) == {passenger.seat for passenger in MANIFEST}
    assert pattern["1A"] == pattern["2C"] == 1 and pattern["6C"] == pattern["6D"]
    found = Simulator(SMALL, "mixed", MANIFEST).run(pattern, 4000)
    assert -sum(rewards) == pytest.approx(
        found.time.mean + 2 * found.passenger_times.mean(), rel=0.02
    )
    shaped, _ = play(gymnasium.make(CHECK_IN, reward="dense", prior=PRIOR, **options), 0)
    assert sum(shaped) == pytest.approx(sum(rewards)) and np.count_nonzero(shaped) > 1


@pytest.mark.parametrize("seed", range(8))
def test_the_observation_holds_nothing_about_later_check_ins(seed):
    rng = np.random.default_rng(seed)
    seats = rng.permutation([seat.name for seat in SMALL.seats[2:]]).tolist()

    def parties(seats, prefix):
        numbers = np.cumsum(rng.random(len(seats)) < 0.6)
        return [
            Passenger(s, f"{prefix}{n}", int(rng.integers(3)))
            for s, n in zip(seats, numbers, strict=True)
        ]

    early = parties(seats[:8], "early")
    steps = len({passenger.party for passenger in early})
    futures = parties(seats[8:], "late"), [Passenger("1A", "", 1), *parties(seats[:12:-1], "late")]
    seen = []
    for future in futures:
        env = gymnasium.make(CHECK_IN, aircraft=SMALL, groups=4, manifest=early + future)
        seen.append([env.reset(seed=0)[0]] + [env.step(step % 3)[0] for step in range(steps)])
    np.testing.assert_equal(seen[0][:steps], seen[1][:steps])
    assert (seen[0][steps] != seen[1][steps]).any()
