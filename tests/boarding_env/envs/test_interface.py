"""What a newcomer relies on: typed options, examples that run, and room for a new observation."""

import doctest
import inspect

import gymnasium
import numpy as np
import pytest

from boarding_env import scenario
from boarding_env.envs import single
from boarding_env.envs.boarding import env as boarding
from boarding_env.envs.boarding.observations import OBSERVERS
from boarding_env.envs.boarding.observations.observer import BoardingObserver
from boarding_env.envs.check_in import env as check_in
from boarding_env.envs.observer import Features
from boarding_env.envs.options import BoardingOptions, CheckInOptions
from boarding_env.instances import generators


@pytest.mark.parametrize(
    ("env_class", "vector_class", "options"),
    [
        (boarding.BoardingEnv, boarding.BoardingVectorEnv, BoardingOptions),
        (check_in.CheckInEnv, check_in.CheckInVectorEnv, CheckInOptions),
    ],
)
def test_every_form_names_the_same_options(env_class, vector_class, options):
    from boarding_env.sb3 import make_vec_env

    keywords = set(inspect.signature(env_class).parameters) - {"render_mode", "unknown"}
    assert keywords == set(options.__annotations__)
    for described in (vector_class, make_vec_env):
        assert [name for name in keywords if f"`{name}`" not in described.__doc__] == []


def test_the_examples_in_the_docstrings_run():
    from boarding_env import sb3

    for module in (boarding, check_in, single, sb3, generators, scenario):
        result = doctest.testmod(module)
        assert result.attempted and not result.failed


def test_a_new_observation_is_one_class_and_one_entry(monkeypatch):
    class SeatsGiven(BoardingObserver):
        features = Features(group=("open", "exists", "given"), shared=())

        def write(self, state, envs, observations):
            tallies = state.tallies[envs, 1:-1]
            columns = [state.masks[envs], tallies["upper"] > 0, tallies["given"] / 100]
            observations[envs] = np.stack(columns, axis=2).reshape(len(envs), -1)

    monkeypatch.setitem(OBSERVERS, "given", SeatsGiven)
    env = gymnasium.make("boarding_env:Boarding-v0", groups=3, observation="given")
    env.reset()
    assert env.step(1)[0].tolist() == pytest.approx([1, 1, 0, 1, 1, 0.01])
