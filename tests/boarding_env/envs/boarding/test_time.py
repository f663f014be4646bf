import numpy as np
import pytest

from boarding_env import Problem, Simulator, load_profile
from boarding_env.envs.boarding.core import BoardingCore
from boarding_env.envs.features import FEATURES
from tests.cases import random_problem

OWN, SHARED = FEATURES["Boarding-v0", "time"]


def steps(problem, profile):
    """Each step of a random episode: the features by name, and the groups given before it."""
    core = BoardingCore(problem=problem, profile=profile, observation="time")
    seen = core.reset()[0]
    rng = np.random.default_rng(0)
    for _ in problem.free_seats:
        assert core.observation_space.contains(seen)
        own = seen[: -len(SHARED)].reshape(-1, len(OWN)).T
        named = dict(zip(OWN + SHARED, [*own, *seen[-len(SHARED) :]], strict=True))
        yield named, core.groups[0] - problem.first_free_group
        seen = core.step(rng.choice(core.masks[0].nonzero()[0], 1))[0]


@pytest.mark.parametrize(("name", "doors"), [("737", 1), ("737", 2), ("777", 2)])
def test_the_features_say_what_their_names_do(name, doors):
    problem = Problem(name, 5)
    profile = load_profile(doors=doors)
    seats = problem.aircraft.seats
    free = problem.free_seats.tolist()
    places = Simulator(name, profile).places
    groups = np.arange(problem.free_groups)
    layer = {i: -9 if seats[i].window else -seats[i].depth for i in free}
    half = {i: (seats[i].aisle, seats[i].side) for i in free}
    for t, (seen, given) in enumerate(steps(problem, profile)):
        i = free[t]
        before = free[:t]
        to_come = np.array([layer[j] for j in free[t:]])
        cells = [places["cell"][j] for j in free if places["door"][j] == places["door"][i]]
        share = (places["cell"][i] - min(cells)) / np.ptp(cells)
        assert seen["rear_door"] == places["door"][i]
        assert seen["from_door"] == pytest.approx(4 * share - 2, abs=1e-5)

        span = 2 * np.array([np.mean(to_come < layer[i]), np.mean(to_come <= layer[i])]) - 1
        assert [seen["layer_starts"], seen["layer_ends"]] == pytest.approx(span, abs=1e-5)
        left = np.array(problem.lower) - np.bincount(given[before], minlength=len(groups))
        assert seen["ends"] == pytest.approx(2 * left.cumsum() / left.sum() - 1, abs=1e-5)

        beside = [j for j in before if places["half_row"][j] == places["half_row"][i]]
        assert seen["in_the_way"].tolist() == [sum(given[beside] > k) for k in groups]
        ahead = [given[j] for j in before if (half[j], layer[j]) == (half[i], layer[i])]
        assert seen["in_last_row"].nonzero()[0].tolist() == ahead[-1:]


@pytest.mark.parametrize("seed", range(8))
def test_any_problem_stays_in_bounds_and_its_weights_do_not_show(seed):
    problem = random_problem(seed)
    profile = load_profile(doors=1 + seed % 2, interval=100.0)
    plain = Problem.from_dict(problem.to_dict() | {"weights": {}})
    for (seen, _), (same, _) in zip(steps(problem, profile), steps(plain, profile), strict=True):
        np.testing.assert_equal(seen, same)
