"""The batched core of `Boarding-v0`. `BoardingEnv` describes the environment and its options."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from boarding_env.envs.boarding.observations import OBSERVERS
from boarding_env.envs.boarding.observations.observer import BoardingObserver
from boarding_env.envs.boarding.plan import open_episode
from boarding_env.envs.boarding.state import EPISODE, STEP, TALLY, BoardingState
from boarding_env.envs.boarding.timing import FinishedPattern, mean_seconds
from boarding_env.envs.core import INDEX, Core, PerEpisode
from boarding_env.envs.observer import Observations, grown
from boarding_env.envs.options import OBJECTIVES, REWARDS, BoardingOptions
from boarding_env.errors import InputError, check_choice, check_whole
from boarding_env.instances.arrays import Case, Generator, ProblemArrays, draw
from boarding_env.instances.chance import draw_key
from boarding_env.problem import Problem
from boarding_env.simulator.profile import Profile, load_profile

OWN_PLAN = 0  # that of the core's one problem. Any other problem in episode i has plan i + 1.


class BoardingCore(Core):
    """Each step gives the next free seat a group: row by row, each half-row from the window.

    Attributes:
        state: The arrays below and those of `Core`, as the kernels take them.
        plans: `[plan, step]`: what is known of each step in advance.
        episodes: `[env]`: where each episode stands.
        tallies: `[env, slot + 1]`: what each group has so far.
    """

    env_id = "Boarding-v0"
    option_names = BoardingOptions.__optional_keys__
    observer: BoardingObserver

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
        check_choice("observation", observation, OBSERVERS)
        check_choice("reward", reward, REWARDS)
        if bool(problem) + bool(generator) + bool(problem_options) > 1:
            raise InputError("give a problem, a generator, or an aircraft and its options: one.")
        self.generator = generator
        self.observation = observation
        self.profile = load_profile(profile)
        self.runs = check_whole("runs", runs, 1)
        self.timed = objective == "time"
        self._centred = reward == "centred"
        self._pays_at_end = reward == "sparse" or self.timed
        self._playing: dict[int, ProblemArrays] = {}  # by episode, unless it plays `_own`

        if generator:
            observer = OBSERVERS[observation](generator.groups[1], generator)
            seats = generator.max_seats
        else:
            self._own = ProblemArrays.of(problem or Problem(**problem_options))
            observer = OBSERVERS[observation](self._own.free_groups, self._own)
            seats = len(self._own.seats)
        super().__init__(num_envs, observer, on_masked)
        self.plans = np.zeros((num_envs + 1 if generator else 1, seats + 1), STEP)
        self.episodes = np.zeros(num_envs, EPISODE)
        self.tallies = np.zeros((num_envs, observer.actions + 2), TALLY)
        self.groups = np.zeros((num_envs, seats), np.int16)
        self._gather_state()
        observer.make_room(*self.plans.shape)
        if not generator:
            self._load(0, OWN_PLAN, self._own)
            self._own_start = [array[:1].copy() for array in self._episode_arrays()]

    @property
    def profiles(self) -> Sequence[Profile]:
        """The traffic of each episode."""
        return PerEpisode(lambda env: self.arrays(env).profile or self.profile, self.num_envs)

    def arrays(self, env: int) -> ProblemArrays:
        """What an episode plays."""
        if env in self._playing:
            return self._playing[env]
        if self.generator:
            raise InputError("no problem has been drawn yet. Call reset() first.")
        return self._own

    def restart(self, envs: np.ndarray, observations: Observations) -> None:
        """Begin new episodes, and write their first observations in place."""
        if not self.generator:
            for array, start in zip(self._episode_arrays(), self._own_start, strict=True):
                array[envs] = start
        if self.generator or self.assigned or self._playing:
            for env in envs.tolist():
                self._deal(env)
        self.observe(envs, observations)

    def observe(self, envs: np.ndarray, observations: Observations) -> None:
        """Write these episodes' observations in place."""
        self.observer.write(self.state, np.ascontiguousarray(envs, INDEX), observations)

    def branch(self, parents: np.ndarray) -> None:
        """Make each episode a copy of its parent, as a beam search needs. One problem only."""
        for array in self._episode_arrays():
            array[:] = array[parents]

    def added_costs(self) -> np.ndarray:
        """`[env, action]`: the interferences that the next seat would add in each group."""
        free_groups = self.tallies[:, 1:-1]
        return free_groups["seat_cost"] + free_groups["aisle_cost"]

    def futures(self) -> np.ndarray:
        """A value for each episode, equal where the same actions would cost the same from now."""
        fields = ["ahead", "ahead_across", "near", "across"]
        if self.episodes["free_sizes"][0]:  # then the final sizes reprice the past too
            fields += ["within", "between"]
        counts = np.concatenate([self.tallies[field] for field in fields], axis=1)
        whole_row = np.dtype((np.void, counts.itemsize * counts.shape[1]))
        return counts.view(whole_row)[:, 0]

    def _episode_arrays(self) -> tuple[np.ndarray, ...]:
        """Those that say where each episode stands."""
        return self.episodes, self.tallies, self.masks, self.groups

    def _gather_state(self) -> None:
        self.state = BoardingState(*[getattr(self, name) for name in BoardingState._fields])

    def _check_fits(self, case: Case | ProblemArrays) -> None:
        arrays = ProblemArrays.of(case)
        if arrays.free_groups > self.observer.actions:
            raise InputError(
                f"the problem has {arrays.free_groups} free groups, and this environment's actions "
                f"only {self.observer.actions}. Make the environment with this problem."
            )
        self.observer.check_fits(arrays)

    def _deal(self, env: int) -> None:
        """Give an episode the problem that was assigned to it, or else the generator's next."""
        if env in self.assigned:
            arrays = ProblemArrays.of(self.assigned.pop(env))
        elif self.generator:
            arrays = draw(self.generator, self.rngs[env])
            self._check_fits(arrays)
        else:
            self._playing.pop(env, None)
            return
        plan = env + 1
        seats = len(arrays.seating.seats)
        if plan >= len(self.plans) or seats > self.groups.shape[1]:
            self._make_room(seats)
        self._playing[env] = arrays
        self._load(env, plan, arrays)

    def _make_room(self, seats: int) -> None:
        """Give every episode a plan of its own, for a cabin of this many seats."""
        self.plans = grown(self.plans, self.num_envs + 1, seats + 1)
        self.groups = grown(self.groups, self.num_envs, seats)
        self._gather_state()
        self.observer.make_room(*self.plans.shape)
        if not self.generator:
            *others, groups = self._own_start
            self._own_start = [*others, grown(groups, 1, seats)]

    def _load(self, env: int, plan: int, arrays: ProblemArrays) -> None:
        open_episode(self.state, env, plan, arrays, self._centred)
        self.observer.load(self.state, plan, arrays, arrays.profile or self.profile)

    def _advance(self, actions: np.ndarray, observations: Observations) -> int:
        endings = self.observer.step(self.state, actions, self._everyone, observations)
        if self._pays_at_end:
            self.rewards.fill(0)
        return endings

    def _finish(self, envs: np.ndarray) -> None:
        if self.timed:
            patterns = [self._to_time(env) for env in envs.tolist()]
            self.objectives[envs] = mean_seconds(patterns, self.runs)
        if self._pays_at_end:
            self.rewards[envs] = -self.objectives[envs]

    def _to_time(self, env: int) -> FinishedPattern:
        arrays = self.arrays(env)
        key = draw_key(self.rngs[env])
        profile = arrays.profile or self.profile
        return FinishedPattern.of(key, arrays.seating, profile, self.groups[env])

    def _detach(self) -> None:
        """Flights and later problems are drawn only when they are needed, so none is held."""
        self._playing = self._playing.copy()
        self._gather_state()
