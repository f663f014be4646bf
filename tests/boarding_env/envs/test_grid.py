"""The observation `grid`, against the aircraft's own seats and against `raw`."""

import gymnasium
import numpy as np
import pytest

from boarding_env import InputError, Problem, load_profile, score
from boarding_env.envs.features import FEATURES
from boarding_env.scenario import Scenario
from boarding_env.simulator.manifest import Passenger
from tests.cases import aircraft, cabin, random_problem

BOARDING = "boarding_env:Boarding-v0"
CHECK_IN = "boarding_env:CheckIn-v0"
SMALL = aircraft(cabin(1, "A D", boards_first=True), cabin("2-3", "AB CD", missing=["3A"]))


def by_seat(observation, key, plane):
    """A plane's value at each seat, found through `columns` alone."""
    columns = [tuple(column) for column in observation["columns"].tolist()]
    places = [
        (seat.row, columns.index((seat.aisle, seat.side, seat.depth))) for seat in plane.seats
    ]
    values = [observation[key][place] for place in places]
    assert np.count_nonzero(observation[key]) == np.count_nonzero(values)
    return values


def test_a_row_runs_from_the_left_wall_as_on_a_seat_map():
    env = gymnasium.make(BOARDING, aircraft=SMALL, groups=3, pins={"3D": 3}, observation="grid")
    env.reset()
    for action in (0, 1):
        observation = env.step(action)[0]
    assert observation["seats"].tolist() == [[0, 2, 2, 0], [1, 1, 1, 1], [0, 1, 1, 1]]
    assert observation["groups"][1].tolist() == [1, 2, 0, 0]
    assert observation["current"][1].tolist() == [0, 0, 0, 1]
    assert observation["pins"][2].tolist() == [0, 0, 0, 2]
    assert observation["sizes"].tolist() == [[4, 4], [3, 3]]


@pytest.mark.parametrize("seed", range(8))
def test_the_grid_holds_the_problem_and_the_groups_so_far(seed):
    problem = random_problem(seed, free_seats=23, most_groups=6)
    plane = problem.aircraft
    case = Scenario(problem, load_profile("mixed", doors=2))
    env = gymnasium.make(BOARDING, problem=case, observation="grid")
    observation, info = env.reset()
    raw = gymnasium.make(BOARDING, problem=case, observation="raw").reset()[0]
    shared = raw[4 * problem.free_groups :][: len(FEATURES["Boarding-v0", "raw"].shared)]
    assert [*observation["weights"], *observation["traffic"]] == shared[4:].tolist()

    rng = np.random.default_rng(seed)
    given = np.zeros(len(plane.seats), int)
    for seat in [*problem.free_seats, None]:
        assert observation in env.observation_space
        assert by_seat(observation, "seats", plane) == [1 + s.boards_first for s in plane.seats]
        assert by_seat(observation, "pins", plane) == list(problem.pinned + 1)
        assert by_seat(observation, "groups", plane) == list(given)
        assert by_seat(observation, "current", plane) == list(np.arange(len(given)) == seat)
        assert observation["sizes"].T.tolist() == [list(problem.lower), list(problem.upper)]
        assert observation["action_mask"].tolist() == info["action_mask"].tolist()
        if seat is not None:
            action = rng.choice(np.flatnonzero(info["action_mask"]))
            given[seat] = action + 1
            observation, _, _, _, info = env.step(action)


def test_a_smaller_problem_leaves_nothing_of_a_larger_one_behind():
    used, fresh = (gymnasium.make(BOARDING, track="rules", observation="grid") for _ in range(2))
    used.reset(options={"problem": Problem("a320", 8, pins={"20": 3})})
    used.step(0)
    small = {"problem": Problem(SMALL, 3)}
    observation = used.reset(options=small)[0]
    np.testing.assert_equal(observation, fresh.reset(options=small)[0])
    assert not observation["sizes"][2:].any()


def test_the_check_in_grid_holds_the_check_ins_so_far():
    manifest = [Passenger("1D", "", 1), Passenger("2A", "", 2), Passenger("3B", "x", 0)]
    manifest += [Passenger("3C", "x", 3), Passenger("2D", "", 1)]
    env = gymnasium.make(CHECK_IN, aircraft=SMALL, groups=4, manifest=manifest, observation="grid")
    env.reset(seed=0)
    observation = env.step(2)[0]
    assert observation["seats"].tolist() == [[0, 2, 2, 0], [1, 1, 1, 1], [0, 1, 1, 1]]
    assert observation["groups"].tolist() == [[0, 0, 0, 0], [3, 0, 0, 0], [0, 0, 0, 0]]
    assert observation["current"].tolist() == [[0, 0, 0, 0], [0, 0, 0, 0], [0, 1, 1, 0]]
    assert observation["bags"].tolist() == [[0, 0, 1, 0], [2, 0, 0, 0], [0, 0, 3, 0]]
    assert observation["tier"].tolist() == [[0, 0, 2, 0], [2, 0, 0, 0], [0, 2, 2, 0]]


@pytest.mark.parametrize("name", [BOARDING, CHECK_IN])
def test_a_cabin_that_is_larger_than_the_grid_is_refused(name):
    env = gymnasium.make(name, aircraft=SMALL, groups=3, observation="grid")
    with pytest.raises(InputError, match="does not fit"):
        env.reset(options={"problem": Problem("737", 3)})


def test_sb3_s_multi_input_policy_learns_on_it_and_is_scored():
    from sb3_contrib import MaskablePPO

    from boarding_env.sb3 import make_vec_env

    envs = make_vec_env(BOARDING, 2, track="transfer", observation="grid")
    model = MaskablePPO("MultiInputPolicy", envs, n_steps=8, batch_size=16, n_epochs=1).learn(16)
    result = score(model, "transfer", "validation")
    assert result.masked_actions == 0 and result.mean_gap > 0


def test_score_hands_a_policy_the_grid_inside_a_dictionary_observation():
    def first_open(observations, masks):
        np.testing.assert_equal(observations["obs"]["action_mask"], observations["mask"])
        return observations["mask"].argmax(1)

    options = {"observation": "grid", "dict_observation": ("obs", "mask")}
    nested = score(first_open, "transfer", "validation", **options)
    flat = score(lambda observations, masks: masks.argmax(1), "transfer", "validation")
    assert nested.patterns == flat.patterns
