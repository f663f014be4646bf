from types import SimpleNamespace

import numpy as np
import pytest

from boarding_env.sb3 import make_vec_env
from tests.cases import aircraft, cabin
from training.algorithms.counterfactual import CounterfactualEpisodes, CounterfactualPPO
from training.algorithms.critic_free import Explorer


def test_a_step_earns_what_it_saves_on_the_last_play():
    env = CounterfactualEpisodes(make_vec_env("CheckIn-v0", 2, aircraft="e175", groups=4, runs=4))
    env.seed(0)
    env.reset()
    core = env.core
    checked = 0
    for actions in np.random.default_rng(0).integers(3, size=(300, 2)):
        flight = core.flights[0]
        last_time = core.objectives[0]
        plan = core.patterns[0].copy()
        _, rewards, ended, _ = env.step(actions)
        if flight.prior is None:
            assert rewards[0] == 0
        elif not ended[0]:
            saved = flight.cost(plan, 4, 0) - flight.cost(core.patterns[0], 4, 0)
            assert rewards[0] == pytest.approx(100 * saved / last_time, abs=1e-4)
            checked += saved != 0
    assert checked > 20


def tiny_flights():
    tiny = aircraft(cabin("1-2", "AB CD"))
    env = CounterfactualEpisodes(make_vec_env("CheckIn-v0", 16, aircraft=tiny, groups=2, runs=1))
    env.seed(0)
    return env


def test_a_flight_is_played_sixteen_times_on_average():
    env = tiny_flights()
    env.reset()
    is_new = []
    while len(is_new) < 1600:
        ended = env.step(np.zeros(16))[2]
        is_new += [env.core.flights[index].prior is None for index in ended.nonzero()[0]]
    assert sum(is_new) == pytest.approx(100, rel=0.3)


@pytest.mark.parametrize("steps", [1, 30])
def test_first_plays_teach_nothing_and_the_advantages_have_a_spread_of_one(steps):
    env = tiny_flights()
    model = SimpleNamespace(
        env=env, n_steps=steps, n_envs=16, num_timesteps=0, _last_obs=env.reset()
    )
    explorer = Explorer(lambda *_: np.zeros((16, 2), np.float32), np.random.default_rng(0))
    advantages = CounterfactualPPO.play(model, explorer, SimpleNamespace(on_step=lambda: True))
    kept = len(explorer.samples(advantages).actions)
    assert (kept > 0, advantages.std()) == ((False, 0) if steps == 1 else (True, pytest.approx(1)))
