import numpy as np
import pytest

from boarding_env.sb3 import make_vec_env
from training.algorithms.counterfactual import CounterfactualEpisodes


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
