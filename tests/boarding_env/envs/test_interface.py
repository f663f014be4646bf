"""What a newcomer relies on: typed options, examples that run, and room for a new observation."""

import inspect

import gymnasium
import numpy as np
import pytest

from boarding_env.envs import gym
from boarding_env.envs.boarding.observations import OBSERVERS
from boarding_env.envs.observer import Features, Observer
from boarding_env.envs.options import BoardingOptions, CheckInOptions


@pytest.mark.parametrize(
    ("env_class", "vector_class", "options"),
    [
        (gym.BoardingEnv, gym.BoardingVectorEnv, BoardingOptions),
        (gym.CheckInEnv, gym.CheckInVectorEnv, CheckInOptions),
    ],
)
def test_every_form_names_the_same_options(env_class, vector_class, options):
    from boarding_env.sb3 import make_vec_env

    keywords = set(inspect.signature(env_class).parameters) - {"render_mode", "unknown"}
    assert keywords == set(options.__annotations__)
    for described in (vector_class, make_vec_env):
        assert [name for name in keywords if f"`{name}`" not in described.__doc__] == []


def test_a_new_observation_is_one_class_and_one_entry(monkeypatch):
    class SeatsGiven(Observer):
        features = Features(group=("open", "exists", "given"), shared=())

        def write(self, state, envs, observations):
            counts = state.counts[envs, 1:-1]
            columns = [state.masks[envs], counts["upper"] > 0, counts["given"] / 100]
            observations[envs] = np.stack(columns, axis=2).reshape(len(envs), -1)

    monkeypatch.setitem(OBSERVERS, "given", SeatsGiven)
    env = gymnasium.make("boarding_env:Boarding-v0", groups=3, observation="given")
    env.reset()
    assert env.step(1)[0].tolist() == pytest.approx([1, 1, 0, 1, 1, 0.01])
