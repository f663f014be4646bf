"""The batched core of `Boarding-v0`. `BoardingEnv` describes the environment and its options."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numba
import numpy as np

from boarding_env._runtime.jit import kernel, one_signature
from boarding_env.envs.boarding import kernels
from boarding_env.envs.boarding.observations import OBSERVERS
from boarding_env.envs.boarding.observations.full import FullObserver, advance_and_write
from boarding_env.envs.boarding.state import COUNTS, EPISODE, STEP, BoardingState
from boarding_env.envs.core import OUT_OF_RANGE, Core
from boarding_env.envs.observer import Observations, grown
from boarding_env.envs.options import OBJECTIVES, REWARDS, BoardingOptions
from boarding_env.errors import InputError, check_choice
from boarding_env.instances.arrays import Case, Generator, ProblemArrays, draw_key
from boarding_env.problem import Problem
from boarding_env.simulator.boarding import MEASURES, board_runs
from boarding_env.simulator.layout import lay_out_records
from boarding_env.simulator.profile import Profile, load_profile
from boarding_env.simulator.records import PASSENGER
from boarding_env.simulator.traffic import traffic_of

OWN_PROBLEM = 0  # the index of the core's one problem. Any other in episode i has index i + 1.
TIME = 0  # among the simulator's measures
BOARDINGS_PER_THREAD = 64  # about half a millisecond, which pays for starting one


class BoardingCore(Core):
    """Each step gives the next free seat a group: row by row, each half-row from the window.

    `BoardingState` describes its arrays.
    """

    env_id = "Boarding-v0"
    option_names = BoardingOptions.__optional_keys__
    observers = OBSERVERS
    state_class = BoardingState

    def __init__(
        self,
        num_envs: int = 1,
        *,
        problem: Case | None = None,
        generator: Generator | None = None,
        objective: str = "interferences",
        observation: str = "full",
        reward: str = "dense",
        profile: str | Path | Profile = "field",
        runs: int = 32,
        on_masked: str = "nearest",
        **problem_options: Any,
    ) -> None:
        check_choice("objective", objective, OBJECTIVES)
        check_choice("reward", reward, REWARDS)
        if bool(problem) + bool(generator) + bool(problem_options) > 1:
            raise InputError("give a problem, a generator, or an aircraft and its options: one.")
        source = generator or ProblemArrays.of(problem or Problem(**problem_options))
        super().__init__(num_envs, source, observation, load_profile(profile), runs, on_masked)
        self.timed = objective == "time"
        self._centred = reward == "centred"
        self._pays_at_end = reward == "sparse" or self.timed

        problems = num_envs + 1 if generator else 1
        self.steps = np.zeros((problems, self.groups.shape[1] + 1), STEP)
        self.episodes = np.zeros(num_envs, EPISODE)
        self.counts = np.zeros((num_envs, self.observer.actions + 2), COUNTS)
        self._gather_state()
        self.observer.make_room(*self.steps.shape)
        if self._own:
            self._load(0, OWN_PROBLEM, self._own)
            self._own_start = [array[:1].copy() for array in self._episode_arrays()]

    def restart(self, envs: np.ndarray, observations: Observations) -> None:
        if self._own:
            for array, start in zip(self._episode_arrays(), self._own_start, strict=True):
                array[envs] = start
        if self.generator or self.assigned or self._sources or self._playing:
            for env in envs.tolist():
                self._deal(env)
        self.observe(envs, observations)

    def branch(self, parents: np.ndarray) -> None:
        """Make each episode a copy of its parent, as a beam search needs. One problem only."""
        for array in self._episode_arrays():
            rows = array.reshape(len(array), -1).view(np.uint8)  # records copy slowly, by field
            rows[:] = rows.take(parents, axis=0)

    def added_costs(self) -> np.ndarray:
        """`[env, action]`: the interferences that the next seat would add in each group."""
        free_groups = self.counts[:, 1:-1]
        return free_groups["seat_cost"] + free_groups["aisle_cost"]

    def futures(self) -> np.ndarray:
        """A value for each episode, equal where the same actions would cost the same from now."""
        fields = ["ahead", "ahead_across", "near", "across"]
        if self.episodes["free_sizes"][0]:  # then the final sizes reprice the past too
            fields += ["within", "between"]
        counts = np.concatenate([self.counts[field] for field in fields], axis=1)
        whole_row = np.dtype((np.void, counts.itemsize * counts.shape[1]))
        return counts.view(whole_row)[:, 0]

    def _episode_arrays(self) -> tuple[np.ndarray, ...]:
        """Those that say where each episode stands."""
        return self.episodes, self.counts, self.masks, self.groups

    def _deal(self, env: int) -> None:
        """Give an episode its next problem. The core's own is in place already."""
        arrays = self._next_problem(env)
        if arrays is self._own:
            self._playing.pop(env, None)
            return
        index = env + 1
        seats = len(arrays.seating.seats)
        if index >= len(self.steps) or seats > self.groups.shape[1]:
            self._make_room(seats)
        self._playing[env] = arrays
        self._load(env, index, arrays)

    def _make_room(self, seats: int) -> None:
        """Make room in every episode for a problem of its own, with this many seats."""
        self.steps = grown(self.steps, self.num_envs + 1, seats + 1)
        self.groups = grown(self.groups, self.num_envs, seats)
        self._gather_state()
        self.observer.make_room(*self.steps.shape)
        if self._own:
            *others, groups = self._own_start
            self._own_start = [*others, grown(groups, 1, seats)]

    def _load(self, env: int, index: int, arrays: ProblemArrays) -> None:
        kernels.open_episode(self.state, env, index, arrays, self._centred)
        self.observer.load(self.state, index, arrays, arrays.profile or self.profile)

    def _advance(self, actions: np.ndarray, observations: Observations) -> int:
        if type(self.observer) is FullObserver:
            endings = advance_and_write(self.state, actions, observations)
        else:
            endings = kernels.advance(self.state, actions)
            if endings != OUT_OF_RANGE:
                self.observer.write(self.state, self._everyone, observations)
        if self._pays_at_end:
            self.rewards.fill(0)
        return endings

    def _finish(self, envs: np.ndarray) -> None:
        if self.timed:
            patterns = [self._to_time(env) for env in envs.tolist()]
            self.objectives[envs] = _mean_seconds(patterns, self.runs)
        if self._pays_at_end:
            self.rewards[envs] = -self.objectives[envs]

    def _to_time(self, env: int) -> "_FinishedPattern":
        profile = self.profile_of(env)
        places = lay_out_records(self.arrays(env).seats, profile)
        key = draw_key(self.rngs[env])
        return _FinishedPattern(key, places, traffic_of(profile), self.groups[env])


class _FinishedPattern(NamedTuple):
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


def _mean_seconds(patterns: list[_FinishedPattern], runs: int) -> np.ndarray:
    """The mean boarding time of each pattern, over its own `runs` flights.

    Where many episodes end at once they are shared among threads, which changes no result.
    """
    seconds = np.empty(len(patterns))
    waiting = iter(range(len(patterns)))

    def work() -> None:
        for index in waiting:
            seconds[index] = _time_pattern(patterns[index], runs)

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
def _time_pattern(pattern: _FinishedPattern, runs: int) -> float:
    places = pattern.places
    no_manifest = np.empty(0, PASSENGER)
    groups = pattern.groups[: len(places)].reshape(1, 1, -1)
    results = np.empty((1, MEASURES, runs))
    board_runs(pattern.key, (0, runs), places, pattern.traffics, no_manifest, groups, results)
    return results[0, TIME].mean()
