from dataclasses import replace

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence

from boarding_env import InputError, Problem, Simulator, load_profile
from boarding_env.aircraft import Aircraft, Cabin
from boarding_env.envs.check_in.core import CheckInCore
from boarding_env.envs.check_in.flights import Flight
from boarding_env.envs.check_in.observations import OBSERVERS
from boarding_env.envs.features import FEATURES
from boarding_env.envs.observer import row_of
from boarding_env.envs.playing import check_in_flights
from boarding_env.errors import InputWarning
from boarding_env.instances.traffic import CHECK_IN
from boarding_env.scenario import Scenario
from boarding_env.simulator.manifest import Passenger
from boarding_env.simulator.records import BASIC, PRIORITY
from solvers import strategy
from tests.boarding_env.envs.check_in import plain_check_in as plain

SMALL = Aircraft("small", (Cabin("1", "A C", "first", True), Cabin("2-9", "ABC DEF")))
SHORT = replace(CHECK_IN, rows=(8, 10), twin_aisle=0.5, two_doors=0.5)
TIERED = load_profile("mixed", priority=0.2, basic=0.2, load_factor=0.8, load_spread=0.1)


def play(core, seed=0):
    """Yields the observations, the actions about to be taken, and who has yet to finish."""
    rng = np.random.default_rng(seed)
    running = np.ones(core.num_envs, bool)
    core.seed(range(seed, seed + core.num_envs))
    observations = core.reset()
    while running.any():
        actions = (rng.random(core.masks.shape) * core.masks).argmax(1)
        yield observations, actions, running.copy()
        observations = core.step(actions)
        running &= ~core.ended


def returns(core):
    rewards = [core.rewards.copy() for _ in play(core)][1:]
    return np.array([*rewards, core.rewards])


def named(core, observation):
    group, shared = core.observer.features
    each, rest = np.split(observation, [core.masks.shape[1] * len(group)])
    columns = dict(zip(group, each.reshape(-1, len(group)).T, strict=True))
    return columns | dict(zip(shared, rest, strict=False))


def scattered_parties(seed):
    """Parties that span rows, aisles and classes, with many bags."""
    rng = np.random.default_rng(seed)
    aircraft = Aircraft(
        "wide",
        (Cabin("1", "A DG K", "first", True), Cabin("2-7", "AB CDEFG HJK", missing=("3A",))),
    )
    seats = rng.permutation(list(aircraft.index))[:50].tolist()
    manifest = [Passenger(s, str(rng.integers(25)), int(rng.integers(10))) for s in seats]
    return {"aircraft": aircraft, "groups": 3, "manifest": manifest}


@pytest.mark.parametrize("observation", ["full", "party"])
@pytest.mark.parametrize("options", [{"generator": SHORT}, scattered_parties(0)])
def test_the_released_observations_equal_their_plain_version(observation, options):
    core = CheckInCore(4, observation=observation, **options)
    earlier = {}
    waiting = {}
    for observations, actions, _ in play(core):
        for env, problem in enumerate(core.problems):
            if env not in waiting:
                earlier[env] = []
                waiting[env] = plain.parties_of(problem.aircraft, core.passengers(env))
            while waiting[env] and any(seat.boards_first for seat, _ in waiting[env][0]):
                earlier[env] += [(*member, -1) for member in waiting[env].pop(0)]
            party = waiting[env].pop(0) if waiting[env] else []
            expected = plain.observe(problem, earlier[env], party, observation == "full")
            padding = np.zeros(core.observer.width - len(expected), np.float32)
            np.testing.assert_array_equal(observations[env], np.insert(expected, -12, padding))
            earlier[env] += [(*member, actions[env]) for member in party]
    for env, problem in enumerate(core.problems):
        given = {seat.name: max(k + problem.first_free_group, 1) for seat, _, k in earlier[env]}
        last = {seat.name: 1 for party in waiting[env] for seat, _ in party}
        assert core.pattern(env) == given | last


@pytest.mark.parametrize("observation", OBSERVERS)
@pytest.mark.parametrize("seed", range(4))
def test_no_observation_holds_anything_about_later_check_ins(observation, seed):
    """The two flights differ in the number, seats, parties, bags and tiers of the later ones."""
    core = CheckInCore(2, aircraft=SMALL, groups=4, profile=TIERED, observation=observation)
    core.seed([seed, seed])
    observations = core.reset()
    flight = core.flights[0]
    cut = np.searchsorted(flight.passengers["party"], 10)
    other = flight.passengers[:-3].copy()
    other["seat"][cut:] = np.setdiff1d(range(len(SMALL.seats)), other["seat"][:cut])[
        cut - len(other) :
    ]
    other["party"][cut:] = 10
    other["bags"][cut:] = 3
    other["tier"][cut:] = BASIC
    core.open(1, Flight(flight.setting, other, key=7))
    core.observe(np.arange(2), observations)
    early = plain.parties_of(SMALL, other[:cut])
    for step in range(sum(not any(seat.boards_first for seat, _ in party) for party in early)):
        np.testing.assert_equal(row_of(observations, 0), row_of(observations, 1))
        observations = core.step(np.full(2, step % 3))
    assert not data_equivalence(row_of(observations, 0), row_of(observations, 1))


def test_each_environment_pays_the_time_of_its_own_scenario():
    core = CheckInCore(6, generator=SHORT, runs=3, passenger_weight=0.5)
    paid = returns(core)
    assert len(set(core.problems)) == 6 and (np.count_nonzero(paid, axis=0) == 1).all()
    for env, problem in enumerate(core.problems):
        simulator = Simulator(problem.aircraft, core.profile_of(env))
        flight = core.flights[env]
        groups = core.groups[env, : len(problem.aircraft.seats)].reshape(1, 1, -1)
        assert set(groups.nonzero()[2]) == set(simulator.passengers(flight.key)["seat"])
        time, each, *_ = simulator.board(groups, flight.key, 3, 1, flight.passengers)[0].mean(1)
        assert -paid[:, env].sum() == pytest.approx(time + 0.5 * each)
        assert core.objectives[env] == pytest.approx(time + 0.5 * each)


def test_a_shaped_reward_is_the_change_in_time_with_the_prior_standing_in():
    problem = Problem(SMALL, 4)
    simulator = Simulator(SMALL, TIERED)
    prior = strategy(problem, "reverse-pyramid") | {"1A": 3}
    options = {"problem": Scenario(problem, TIERED), "prior": prior, "runs": 2}
    core = CheckInCore(reward="centred", **options)
    times = []

    def time():
        groups = np.where(core.groups, core.groups, simulator.encode(prior))
        flight = core.flights[0]
        return simulator.board(groups[None], flight.key, 2, 1, flight.passengers)[0, 0].mean()

    times = [time() for _ in play(core)] + [time()]
    np.testing.assert_allclose(returns(core)[:, 0], -np.diff(times), atol=1e-9)
    dense = returns(CheckInCore(reward="dense", **options))[:, 0]
    np.testing.assert_allclose(dense, -np.diff([0, *times[1:]]), atol=1e-9)


def test_a_dense_reward_is_paid_on_a_first_step_that_agrees_with_the_prior():
    prior = dict.fromkeys(SMALL.index, 2) | {"1A": 1, "1C": 1}
    core = CheckInCore(aircraft=SMALL, groups=4, reward="dense", prior=prior)
    core.reset()
    core.step(np.zeros(1, int))
    assert core.rewards[0] < -60


def test_a_generator_takes_a_prior_for_each_scenario():
    def prior(scenario):
        return strategy(scenario.problem, "reverse-pyramid")

    dense = returns(CheckInCore(3, generator=SHORT, reward="dense", prior=prior, runs=2))
    sparse = returns(CheckInCore(3, generator=SHORT, runs=2))
    np.testing.assert_allclose(dense.sum(0), sparse.sum(0))
    assert (np.count_nonzero(dense, axis=0) > 5).all()


def test_padding_is_masked_and_goes_to_the_last_group():
    core = CheckInCore(generator=SHORT, observation="traffic")
    core.assign(0, Problem(SMALL, 4))
    features = named(core, core.reset()[0])
    assert core.masks[0].tolist() == features["open"].tolist() == [1] * 3 + [0] * 5
    core.step(np.array([7]))
    assert core.redirected[0] and core.groups.max() == 4
    with pytest.raises(InputError, match="outside"):
        core.step(np.array([8]))


def test_an_assigned_scenario_is_played_once_even_if_its_cabin_is_larger():
    env = gymnasium.make("boarding_env:CheckIn-v0", aircraft=SMALL, groups=5).unwrapped
    scenario = Scenario(Problem("777", 3), TIERED)
    for case, problem, profile in (
        (scenario, *scenario),
        (None, Problem(SMALL, 5), load_profile("mixed")),
    ):
        env.reset(seed=0, options={"problem": case})
        assert (env.problem, env.core.profile_of(0)) == (problem, profile)
        while not (step := env.step(1))[2]:
            pass
        assert (
            len(step[4]["pattern"])
            == len(env.core.passengers(0))
            == env.core.groups.astype(bool).sum()
        )


@pytest.mark.parametrize(
    ("options", "case", "message"),
    [
        ({}, Problem(SMALL, 5), "4 free groups"),
        ({}, Problem(SMALL, 4, pins={"2A": 2}), "pins"),
        ({}, "737", "Problem or a Scenario"),
        ({"observation": "raw"}, Problem("737", 4), "does not fit"),
        ({"manifest": [Passenger("2A", "", 1)]}, Problem("737", 4), "another aircraft"),
    ],
)
def test_what_cannot_be_played_is_refused(options, case, message):
    with pytest.raises(InputError, match=message):
        CheckInCore(aircraft=SMALL, groups=4, **options).assign(0, case)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"aircraft": "737"}, "one"),
        ({"profile": "field"}, "its own profile"),
        ({"manifest": [Passenger("2A", "", 1)]}, "one aircraft"),
        ({"reward": "dense", "prior": {"2A": 1}}, "function"),
    ],
)
def test_an_option_that_a_generator_would_override_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        CheckInCore(generator=SHORT, **options).reset()


def test_sizes_are_ignored_with_a_warning():
    with pytest.warns(InputWarning, match="sizes"):
        CheckInCore(problem=Problem(SMALL, 3, sizes=[8, 40]))


def test_traffic_counts_from_the_party_s_own_door_and_knows_its_tier():
    profile = replace(TIERED, doors=2)
    manifest = [Passenger(seat, "", 2) for seat in ("9C", "9A", "8F", "2A", "9B")]
    core = CheckInCore(
        aircraft=SMALL, groups=4, profile=profile, manifest=manifest, observation="traffic"
    )
    observations = core.reset()
    flight = core.flights[0]
    flight.passengers["tier"][:2] = PRIORITY, BASIC
    core.open(0, flight)
    core.observe(np.arange(1), observations)
    seen = [named(core, observations[0])]
    seen += [named(core, core.step(np.ones(1, int))[0]) for _ in range(4)]
    assert [(s["priority"], s["basic"]) for s in seen] == [(1, 0), (0, 1), (0, 0), (0, 0), (0, 0)]
    assert [(s["distance"], s["rear_door"]) for s in seen[1:4]] == [(-2, 1), (-1, 1), (-1, 0)]
    # Whatever its group, 9B finds 9C seated and is in the way of 9A. Only 8F shares its lane.
    last = seen[-1]
    assert last["blocked_by"].tolist() == last["blocks"].tolist() == [1, 1, 1]
    assert last["bags_just_beyond"].nonzero()[0].tolist() == [1] and last["load"].argmax() == 1
    assert not any(
        last[f"bags_{band}"].any() for band in ("in_row", "just_before", "before", "beyond")
    )


@pytest.mark.parametrize("observation", ["traffic", "raw"])
@pytest.mark.parametrize(
    "change",
    [
        {"doors": 2},
        {"load_factor": 0.7},
        {"interval": 5},
        {"compliance": 0.8},
        {"stow_scale": 9},
        {"priority": 0.3},
        {"basic": 0.3},
        {"bags": (1,)},
        {"party_sizes": (1,)},
        {"late": 0.1},
    ],
)
def test_the_new_observations_show_the_traffic(observation, change):
    options = {"aircraft": SMALL, "manifest": [Passenger("2A", "", 0)], "observation": observation}
    one, other = (CheckInCore(profile=load_profile("mixed", **c), **options) for c in ({}, change))
    assert (one.reset() != other.reset()).any()


def test_raw_shows_the_cabin_and_the_check_ins_so_far():
    manifest = [Passenger("1C", "", 1), Passenger("2A", "", 2), Passenger("9D", "", 3)]
    core = CheckInCore(aircraft=SMALL, groups=3, manifest=manifest, observation="raw")
    core.reset()
    start = 4 + len(FEATURES["CheckIn-v0", "raw"][1])
    seat, group, bags, _ = core.step(np.ones(1, int))[0, start:].reshape(4, 9, 6)
    assert seat[0].tolist() == [-1, 0, 0, -1, 0, 0] and seat[1:].all()
    places = [0, 1, 8], [3, 2, 3]
    assert group[places].tolist() == [0.5, 1.5, -1] and bags[places].tolist() == [1, 2, 3]
    assert np.count_nonzero(group) == np.count_nonzero(bags) == 3


@pytest.mark.parametrize("generator", [None, SHORT])
def test_check_in_plays_the_flights_that_the_simulator_runs(generator, monkeypatch):
    monkeypatch.setattr("boarding_env.envs.playing.FLIGHTS_AT_ONCE", 4)
    problem = Problem(SMALL, 4)
    simulator = Simulator(SMALL, TIERED)
    shared = FEATURES["CheckIn-v0", "traffic"][1]

    def by_bags(observations, masks):
        assert masks.shape[1] == (8 if generator else 3)
        return np.where(observations[:, shared.index("carriers") - len(shared)] < 0, 2, 0)

    options = {"observation": "traffic", "generator": generator}
    groups = check_in_flights(by_bags, problem, simulator, 6, 3, **options).groups
    for given, key in zip(groups, simulator.flight_keys(3, range(6)), strict=True):
        expected = dict.fromkeys(SMALL.index, 0)
        for party in plain.parties_of(SMALL, simulator.passengers(key)):
            group = (
                1 if any(s.boards_first for s, _ in party) else 2 if any(b for _, b in party) else 4
            )
            expected |= {seat.name: group for seat, _ in party}
        assert given.tolist() == list(expected.values())


def test_a_flight_of_first_class_alone_has_no_step():
    manifest = [Passenger("1A", "x", 1), Passenger("2A", "x", 1)]
    simulator = Simulator(SMALL, "field", manifest)
    groups = check_in_flights(lambda *_: None, Problem(SMALL, 4), simulator, 5, 0).groups
    assert groups.nonzero()[1].tolist() == [0, 2] and groups.max() == 1
    with pytest.raises(InputError, match="boards first"):
        CheckInCore(aircraft=SMALL, manifest=manifest).reset()


def test_a_policy_of_a_track_that_fixes_its_runs_can_play_a_simulator_s_flights():
    def last_action(observations, masks):
        return np.full(len(masks), masks.shape[1] - 1)

    simulator = Simulator(SMALL, TIERED)
    played = check_in_flights(last_action, Problem(SMALL, 4), simulator, 2, 0, track="check-in-v2")
    assert set(played.groups.flat) == {0, 1, 4} and played.masked_actions > 20


@pytest.mark.parametrize("prior", ["outside-in", lambda scenario: None])
def test_a_prior_that_is_no_pattern_is_refused(prior):
    with pytest.raises(InputError, match="prior must be a pattern"):
        CheckInCore(aircraft=SMALL, reward="dense", prior=prior).reset()


@pytest.mark.parametrize("reward", ["sparse", "dense", "centred"])
def test_the_boardings_beyond_those_of_each_episode_are_counted(reward, monkeypatch):
    boardings = []
    cost = Flight.cost

    def counted_cost(flight, plan, runs, passenger_weight):
        boardings.append(runs)
        return cost(flight, plan, runs, passenger_weight)

    monkeypatch.setattr(Flight, "cost", counted_cost)
    prior = None if reward == "sparse" else strategy(Problem(SMALL), "outside-in")
    options = {"aircraft": SMALL, "runs": 3, "reward": reward, "prior": prior}
    envs = gymnasium.make_vec("boarding_env:CheckIn-v0", 2, **options)
    envs.reset(seed=0)
    episodes = sum(envs.step([0, 1])[2].sum() for _ in range(100))
    assert episodes > 0
    assert envs.extra_boardings == sum(boardings) - 3 * episodes
    assert (envs.extra_boardings > 0) == (reward != "sparse")
