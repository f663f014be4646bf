"""The core of `Boarding-v0` with problems that change, and its observations."""

import pickle

import numpy as np
import pytest

from boarding_env import InputError, Problem, Simulator, load_profile
from boarding_env.envs.boarding.core import BoardingCore
from boarding_env.instances import generators as generator
from boarding_env.instances.generators import RulesGenerator
from boarding_env.objective import KINDS
from boarding_env.scenario import Scenario
from tests.cases import aircraft, cabin, random_problem

OBSERVATIONS = ("full", "rules", "time", "raw")
SMALL = Problem(aircraft(cabin(1, "A C", boards_first=True), cabin("2-5", "AB CD")), 4)
ANY_RULES = RulesGenerator(rows=(8, 10), groups=(2, 12), provable=False)


def play(core, seed=0):
    """An episode of random open actions in each environment: the observations, and the returns."""
    rng = np.random.default_rng(seed)
    seen = [core.reset()]
    returns = 0
    while (core.episodes["step"] < core.episodes["steps"]).any():
        seen.append(core.step((rng.random(core.masks.shape) * core.masks).argmax(1)))
        returns += core.rewards
    return np.array(seen), returns


def named(core, observation):
    """One observation's features by name: an array over the groups, or a number."""
    own, shared = core.observer.features
    end = core.action_space.n * len(own)
    by_group = zip(own, observation[:end].reshape(-1, len(own)).T, strict=True)
    return dict(by_group) | dict(zip(shared, observation[end:], strict=False))


@pytest.mark.parametrize("observation", OBSERVATIONS)
def test_each_episode_pays_for_its_own_problem_and_stays_in_the_space(observation):
    core = BoardingCore(24, generator=ANY_RULES, observation=observation)
    core.seed(range(24))
    for seed in range(2):
        seen, returns = play(core, seed)
        assert np.abs(seen).max() <= 10 and seen.shape[2] == core.observation_space.shape[0]
        for env, problem in enumerate(core.problems):
            assert problem.admits(core.pattern(env))
            assert -returns[env] == pytest.approx(problem.score(core.pattern(env)))
            assert named(core, seen[0, env])["exists"].sum() == problem.free_groups


@pytest.mark.parametrize("observation", OBSERVATIONS)
def test_an_episode_shows_nothing_of_the_one_before(observation):
    used, fresh = (BoardingCore(6, generator=ANY_RULES, observation=observation) for _ in range(2))
    used.seed(range(10, 16))
    play(used)
    used = pickle.loads(pickle.dumps(used))
    used.seed(range(6)), fresh.seed(range(6))
    np.testing.assert_equal(play(used), play(fresh))


@pytest.mark.parametrize("observation", ["full", "rules", "time"])
def test_an_assigned_problem_is_played_once_as_in_an_environment_of_its_own(observation):
    core = BoardingCore(2, problem=SMALL, observation=observation)
    before = play(core)
    larger = Problem("e175", 4, weights={"seat": 2}, pins={"7": 3}, min_size=15)
    core.assign(1, larger)
    seen, returns = play(core)
    assert list(core.problems) == [SMALL, larger]
    own_seen, own_returns = play(BoardingCore(2, problem=larger, observation=observation))
    np.testing.assert_equal((seen[:, 1], returns[1]), (own_seen[:, 1], own_returns[1]))
    np.testing.assert_equal(play(core), before)
    assert core.problems[:] == [SMALL, SMALL] and not core.groups[:, 18:].any()


def test_what_does_not_fit_the_spaces_is_refused():
    with pytest.raises(InputError, match="5 free groups"):
        BoardingCore(problem=SMALL).assign(0, Problem("e175", 6))
    with pytest.raises(InputError, match="does not fit the raw"):
        BoardingCore(generator=generator.STANDARD, observation="raw").assign(0, Problem("777", 4))
    with pytest.raises(InputError, match="not str"):
        BoardingCore(problem=SMALL).assign(0, "737")


def test_a_scenario_is_timed_under_its_own_profile():
    slow = load_profile("mixed", interval=20.0, doors=2)
    core = BoardingCore(2, problem=SMALL, objective="time", observation="time", runs=2000)
    core.assign(1, Scenario(SMALL, slow))
    seen, returns = play(core)
    profiles = [core.profile_of(env) for env in range(2)]
    assert profiles == [load_profile(), slow]
    assert [named(core, first)["doors"] for first in seen[0]] == [0, 1]
    for env, profile in enumerate(profiles):
        time = Simulator(SMALL.aircraft, profile).run(core.pattern(env), 2000).time
        assert -returns[env] == pytest.approx(time.mean, abs=3 * time.ci95)


@pytest.mark.parametrize("seed", range(6))
def test_the_rules_observation_is_the_same_for_scaled_weights(seed):
    problem = random_problem(seed, free_seats=23, most_groups=6)
    data = problem.to_dict()
    data["weights"] = {kind: 1000 * data["weights"][kind] for kind in KINDS}
    cores = (
        BoardingCore(problem=p, observation="rules") for p in (problem, Problem.from_dict(data))
    )
    seen, scaled = (play(core)[0] for core in cores)
    assert np.abs(seen).max() <= 10 and seen == pytest.approx(scaled, abs=1e-5)


def test_the_rules_observation_sees_a_pin_and_a_crowded_end_coming():
    plane = aircraft(cabin("1-2", "AB CD"))
    core = BoardingCore(problem=Problem(plane, 3, pins={"1B": 2}), observation="rules")
    first = named(core, core.reset()[0])
    assert first["seat_cost"][0] == 0 < first["seat_cost"][1] < first["seat_cost"][2]
    assert (first["pinned"] > 0).tolist() == [False, True, False]

    # Group 1 needs a seat in each of the four half-rows, so it must take this window.
    core = BoardingCore(problem=Problem(plane, 3, sizes=[4, 2, 2]), observation="rules")
    first = named(core, core.reset()[0])
    assert first["crowding"][0] == 0 < first["crowding"][1]
    assert first["seat_outlook"][0] == 0 < first["seat_outlook"][1]

    # Two groups: the first needs a seat in every half-row, so cannot have two in this one.
    plane = aircraft(cabin("1-2", "ABC DE"))
    core = BoardingCore(problem=Problem(plane, 2, sizes=[4, 6]), observation="rules")
    core.reset()
    middle = named(core, core.step(np.zeros(1, int))[0])
    assert middle["seat_outlook"][1] == 0 < middle["seat_outlook"][0]


@pytest.mark.parametrize("seed", range(6))
def test_the_raw_observation_holds_the_cabin_the_rules_and_the_groups_so_far(seed):
    problem = random_problem(seed, free_seats=23, most_groups=6)
    core = BoardingCore(problem=problem, observation="raw")
    seen = play(core)[0][:, 0]
    slots = problem.free_groups
    seats = problem.aircraft.seats
    start = 4 * slots + len(core.observer.features[1])
    in_grid = sorted(range(len(seats)), key=lambda i: seats[i][2:6])  # row, aisle, side, depth
    final = np.array([core.pattern(0)[seat.name] for seat in seats]) - problem.first_free_group
    for step in (0, 9, 22):
        kinds, groups = seen[step, start:].reshape(2, -1)
        kind = np.array([-1 if seat.boards_first else 1 for seat in seats])
        kind[problem.free_seats[step]] = 2
        group = -(problem.pinned + 1)
        group[problem.free_seats[:step]] = final[problem.free_seats[:step]] + 1
        assert kinds[kinds != 0].tolist() == kind[in_grid].tolist()
        assert slots * groups[kinds != 0] == pytest.approx(group[in_grid])
        assert 50 * named(core, seen[step])["upper"] == pytest.approx(problem.upper)


def test_the_number_of_threads_changes_no_time(monkeypatch):
    times = []
    for threads in (1, 3):
        monkeypatch.setattr("numba.config.NUMBA_NUM_THREADS", threads)
        core = BoardingCore(8, problem=SMALL, objective="time", runs=64)
        core.seed(range(8))
        times.append(play(core)[1].tolist())
    assert times[0] == times[1] and len(set(times[0])) == 8
