import numpy as np

from boarding_env.simulator.results import Boardings


def test_one_flight_in_twenty_exceeds_the_95th_percentile():
    times = np.random.default_rng(0).exponential(600, 200)
    assert (times > Boardings(times, times, times, times).p95).sum() == 10
