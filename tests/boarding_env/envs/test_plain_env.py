"""`examples/plain_env.py` and the compiled `Boarding-v0` hold each other to the same numbers."""

import runpy

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

from boarding_env import InputError, Problem, ProblemGenerator
from boarding_env.aircraft import Aircraft, Cabin
from boarding_env.objective import KINDS
from tests.cases import random_aircraft
from tests.commands import ROOT

EXAMPLE = str(ROOT / "examples" / "plain_env.py")
PlainBoardingEnv = runpy.run_path(EXAMPLE)["PlainBoardingEnv"]


def random_problems():
    rng = np.random.default_rng(0)
    generator = ProblemGenerator(rows=(8, 9), twin_aisle=0.5)
    cabins = [generator(rng).aircraft for _ in range(8)]
    cabins += [random_aircraft(rng, int(rng.integers(8, 30))) for _ in range(24)]
    for cabin in cabins:
        weights = dict(zip(KINDS, rng.choice([0, 0.3, 1, 2.5], len(KINDS)).tolist(), strict=True))
        yield Problem(cabin, int(rng.integers(2, 7)), weights=weights)
    yield Problem(Aircraft("twin", (Cabin("1-3", "AB DEF JK"),)), 3)
    yield Problem("e175", 4, sizes=[1, 40, 23])


PROBLEMS = list(random_problems())


def test_the_problems_are_of_every_kind():
    kinds = {
        (each.aircraft.aisles, each.first_size > 0, len(set(each.lower)) > 1) for each in PROBLEMS
    }
    assert len(kinds) == 8


@pytest.mark.parametrize("problem", PROBLEMS)
def test_the_same_actions_give_the_same_masks_rewards_and_objective(problem):
    plain = PlainBoardingEnv(problem)
    fast = gymnasium.make("boarding_env:Boarding-v0", problem=problem).unwrapped
    assert np.array_equal(plain.reset()[1]["action_mask"], fast.reset()[1]["action_mask"])
    rng = np.random.default_rng(0)
    for action in rng.integers(problem.free_groups, size=len(problem.free_seats)):  # masked too
        _, reward, ended, _, info = plain.step(action)
        _, fast_reward, fast_ended, _, fast_info = fast.step(action)
        assert reward == pytest.approx(fast_reward, abs=1e-9)
        assert (ended, info["invalid_action"]) == (fast_ended, fast_info["invalid_action"])
        assert np.array_equal(plain.action_masks(), fast.action_masks())
    assert info["objective"] == pytest.approx(fast_info["objective"], abs=1e-9)
    assert info["pattern"] == fast_info["pattern"]


@pytest.mark.parametrize("rule", [{"pins": {"10A": 2}}, {"min_size": 5}])
def test_what_it_does_not_cover_is_refused(rule):
    with pytest.raises(InputError, match="Use Boarding-v0"):
        PlainBoardingEnv(Problem("e175", 4, **rule))


def test_it_is_a_gymnasium_environment_and_a_program(capsys):
    check_env(PlainBoardingEnv(Problem("e175", 4)), skip_render_check=True)
    runpy.run_path(EXAMPLE, run_name="__main__")
    assert "interferences" in capsys.readouterr().out
