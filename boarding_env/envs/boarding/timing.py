"""What a finished pattern costs under the objective `time`."""

import numpy as np

from boarding_env.instances.arrays import Seating
from boarding_env.jit import kernel, one_signature
from boarding_env.simulator.boarding import MEASURES, board_runs
from boarding_env.simulator.layout import lay_out_records
from boarding_env.simulator.profile import Profile
from boarding_env.simulator.records import PASSENGER
from boarding_env.simulator.traffic import traffic_of

TIME = 0  # among the simulator's measures


def mean_seconds(
    seating: Seating, profile: Profile, groups: np.ndarray, key: int, runs: int
) -> float:
    """The mean boarding time of `runs` random flights, which `key` picks."""
    places = lay_out_records(seating.seats, profile)
    return _mean_seconds(key, runs, places, traffic_of(profile), groups)


@one_signature
@kernel
def _mean_seconds(
    key: int, runs: int, places: np.ndarray, traffics: np.ndarray, groups: np.ndarray
) -> float:
    no_manifest = np.empty(0, PASSENGER)
    patterns = groups[: len(places)].reshape(1, 1, -1)
    results = np.empty((1, MEASURES, runs))
    board_runs(key, (0, runs), places, traffics, no_manifest, patterns, results)
    return results[0, TIME].mean()
