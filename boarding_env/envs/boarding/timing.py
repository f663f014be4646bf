"""What finished patterns cost under the objective `time`."""

from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numba
import numpy as np

from boarding_env._runtime.jit import kernel, one_signature
from boarding_env.instances.arrays import Seating
from boarding_env.simulator.boarding import MEASURES, board_runs
from boarding_env.simulator.layout import lay_out_records
from boarding_env.simulator.profile import Profile
from boarding_env.simulator.records import PASSENGER
from boarding_env.simulator.traffic import traffic_of

TIME = 0  # among the simulator's measures
BOARDINGS_PER_THREAD = 64  # about half a millisecond, which pays for starting one


class FinishedPattern(NamedTuple):
    """A pattern and the flights that it is timed on, as the kernel takes them.

    Attributes:
        key: Picks the flights.
        places: The cabin.
        traffics: The profile.
        groups: A group for each seat, and perhaps padding.
    """

    key: int
    places: np.ndarray
    traffics: np.ndarray
    groups: np.ndarray

    @classmethod
    def of(
        cls, key: int, seating: Seating, profile: Profile, groups: np.ndarray
    ) -> "FinishedPattern":
        """Lay out a cabin and a profile for the simulator."""
        return cls(key, lay_out_records(seating.seats, profile), traffic_of(profile), groups)


def mean_seconds(patterns: list[FinishedPattern], runs: int) -> np.ndarray:
    """The mean boarding time of each pattern, over its own `runs` flights.

    Where many episodes end at once they are shared among threads, which changes no result.
    """
    seconds = np.empty(len(patterns))
    waiting = iter(range(len(patterns)))

    def work() -> None:
        for index in waiting:
            seconds[index] = _mean_seconds(patterns[index], runs)

    worthwhile = min(len(patterns), len(patterns) * runs // BOARDINGS_PER_THREAD)
    helpers = min(worthwhile, numba.config.NUMBA_NUM_THREADS) - 1
    if helpers < 1:
        work()
        return seconds
    with ThreadPoolExecutor(helpers) as pool:
        tasks = [pool.submit(work) for _ in range(helpers)]
        work()
    for task in tasks:
        task.result()
    return seconds


@one_signature
@kernel
def _mean_seconds(pattern: FinishedPattern, runs: int) -> float:
    places = pattern.places
    no_manifest = np.empty(0, PASSENGER)
    groups = pattern.groups[: len(places)].reshape(1, 1, -1)
    results = np.empty((1, MEASURES, runs))
    board_runs(pattern.key, (0, runs), places, pattern.traffics, no_manifest, groups, results)
    return results[0, TIME].mean()
