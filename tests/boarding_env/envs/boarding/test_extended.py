import gymnasium
import numpy as np
import pytest

from boarding_env.envs.boarding.observations import OBSERVERS
from boarding_env.envs.boarding.observations.extended import ExtendedObserver
from boarding_env.envs.boarding.observations.full import FullObserver
from boarding_env.envs.boarding.state import counts_of


def episode(observation):
    """Each observation of a seeded episode, and the actions between them."""
    env = gymnasium.make("boarding_env:Boarding-v0", track="standard", observation=observation)
    first, info = env.reset(seed=3)
    observations = [first]
    actions = []
    ended = False
    while not ended:
        actions.append(info["action_mask"].argmax())
        latest, _, ended, _, info = env.step(actions[-1])
        observations.append(latest)
    return np.array(observations), actions


@pytest.mark.parametrize("name", ["full", "rules"])
def test_an_extended_observation_is_its_base_and_the_added_features(name, monkeypatch):
    class Given(ExtendedObserver):
        base = OBSERVERS[name]
        added = ("given",)

        def added_values(self, state, env, group):
            return {"given": counts_of(state, env, group)["given"] / 100}

    monkeypatch.setitem(OBSERVERS, "given", Given)
    extended, actions = episode("given")
    added = [len(Given.features.group) * group - 1 for group in range(1, 7)]
    assert np.array_equal(np.delete(extended, added, axis=1), episode(name)[0])
    assert np.allclose(extended[1:, added], np.eye(6)[actions].cumsum(axis=0) / 100)


def test_a_subclass_is_asked_to_write_at_every_step(monkeypatch):
    class Halved(FullObserver):
        def write(self, state, envs, observations):
            super().write(state, envs, observations)
            observations[envs] /= 2

    monkeypatch.setitem(OBSERVERS, "halved", Halved)
    assert np.array_equal(episode("halved")[0], episode("full")[0] / 2)
