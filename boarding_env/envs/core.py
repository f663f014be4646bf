"""The batched core of an environment: what the single, vector and SB3 forms all step."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from itertools import compress
from typing import Any, ClassVar, Self

import numpy as np
from gymnasium import spaces

from boarding_env.aircraft import Aircraft
from boarding_env.envs.observer import Observations, Observer, with_own_arrays
from boarding_env.errors import InputError, check_choice, check_whole
from boarding_env.instances.arrays import Generator, ProblemArrays, check_generator, draw
from boarding_env.problem import Problem
from boarding_env.scenario import Scenario
from boarding_env.simulator.profile import Profile

INDEX = np.dtype(np.int64)  # of actions and of episodes; quicker to pass than its type
NOBODY = np.empty(0, INDEX)
OUT_OF_RANGE = -1  # from a step kernel that was given no group's action, and so changed nothing
CLONE_STREAM = 0xC10E  # keeps the draws of `clone(seed)` apart from those of `reset(seed)`


class Core(ABC):
    """Many episodes in a few arrays. A finished episode stands still until it is restarted.

    Throughout, `env` is the index of one episode in the batch.

    Attributes:
        env_id: The id that the environment is registered under.
        option_names: The options that it takes.
        observers: The class behind each value of the option `observation`.
        state: The arrays that the kernels take, as a `state_class`. Each is an attribute too.
        generator: What episodes are drawn from, or None if there is one problem.
        rngs: Each episode's source of chance.
        masks: `[env, action]`: the open groups. A finished episode has some open too.
        groups: `[env, seat]`: the group given so far, or 0.
        rewards: What the latest step paid.
        redirected: Whether the latest action was masked, and went to the nearest open group.
        ended: Whether the latest step was the last.
        finished: The indices of `ended`.
        objectives: The cost of each latest finished episode.
        assigned: What `restart` takes next in place of its own choice, by episode.
        extra_boardings: How many boardings a prior's rewards have taken so far, beyond the `runs`
            of each finished episode.
    """

    env_id: ClassVar[str]
    option_names: ClassVar[frozenset[str]]
    observers: ClassVar[Mapping[str, type[Observer]]]
    state_class: ClassVar[Any]

    def __init__(
        self,
        num_envs: int,
        source: Generator | ProblemArrays,
        observation: str,
        profile: Profile,
        runs: int,
        on_masked: str,
    ) -> None:
        check_choice("observation", observation, self.observers)
        check_choice("on_masked", on_masked, ["nearest", "raise"])
        self.num_envs = check_whole("num_envs", num_envs, 1)
        self.runs = check_whole("runs", runs, 1)
        self.observation = observation
        self.profile = profile
        self.generator: Any = None
        self._own: ProblemArrays | None = None  # the one problem, where there is no generator
        if isinstance(source, ProblemArrays):
            self._own = source
            actions = source.free_groups
            seats = len(source.seats)
        else:
            self.generator = source
            actions = source.groups[1]
            seats = source.max_seats

        self.observer = self.observers[observation](actions, source)
        self.observation_space = self.observer.space()
        self.action_space: spaces.Discrete = spaces.Discrete(actions)
        self.rngs = [np.random.default_rng() for _ in range(num_envs)]
        self.masks = np.ones((num_envs, actions), bool)
        self.groups = np.zeros((num_envs, seats), np.int16)
        self.rewards = np.zeros(num_envs)
        self.redirected = np.zeros(num_envs, bool)
        self.ended = np.zeros(num_envs, bool)
        self.finished = NOBODY
        self.objectives = np.zeros(num_envs)
        self.extra_boardings = 0
        self.started = False
        self.assigned: dict[int, Any] = {}
        self._playing: dict[int, ProblemArrays] = {}  # by episode; `_own` may be left out
        self._sources: dict[int, Generator | ProblemArrays] = {}  # from `switch`, by episode
        self._everyone = np.arange(num_envs)
        self._refuses_masked = on_masked == "raise"

    @property
    def problems(self) -> list[Problem]:
        """The problem that each episode plays."""
        return [self.arrays(env).problem for env in range(self.num_envs)]

    def profile_of(self, env: int) -> Profile:
        """The traffic of an episode."""
        return self.arrays(env).profile or self.profile

    def arrays(self, env: int) -> ProblemArrays:
        """What an episode plays."""
        arrays = self._playing.get(env, self._own)
        if arrays is None:
            raise InputError("no problem has been drawn yet. Call reset() first.")
        return arrays

    def generator_of(self, env: int) -> Generator | None:
        """What the next episodes of `env` are drawn from, or None if they play one problem."""
        source = self._sources.get(env, self.generator)
        return None if isinstance(source, ProblemArrays) else source

    def seed(self, seeds: Sequence[int | np.random.SeedSequence | None]) -> None:
        """Give each episode a new source of chance, or with None let it keep its own."""
        if len(seeds) != self.num_envs:
            raise InputError(
                f"{len(seeds)} seeds for {self.num_envs} environments. Give one number, "
                "or a list with one for each."
            )
        for env, seed in enumerate(seeds):
            if seed is None:
                continue
            try:
                self.rngs[env] = np.random.default_rng(seed)
            except (TypeError, ValueError):
                raise InputError(f"a seed must be a whole number from 0, not {seed!r}.") from None

    def assign(self, env: int, case: Any) -> None:
        """Make a problem or a scenario the next episode of `env`."""
        self._check_fits(case)
        self.assigned[env] = case

    def switch(self, sources: Mapping[int, Generator | Problem | Scenario]) -> None:
        """Give some episodes another generator or problem, for all their later restarts."""
        checked: dict[int, Generator | ProblemArrays] = {}
        for env, source in sources.items():
            if isinstance(source, Problem | Scenario):
                self._check_fits(source)
                checked[env] = ProblemArrays.of(source)
            else:
                self._check_generator(source)
                checked[env] = source
        self._sources = self._sources | checked  # a new one, as a clone shares the old

    def reset(self) -> Observations:
        """Restart every episode, and return the first observations."""
        observations = self.observer.allocate(self.num_envs)
        self.restart(self._everyone, observations)
        self.started = True
        self.finished = NOBODY
        return observations

    def step(self, actions: np.ndarray) -> Observations:
        """Take an action in every running episode, and return new observations."""
        if self._refuses_masked:
            self._check_open(actions)
        observations = self.observer.allocate(self.num_envs)
        endings = self._advance(np.ascontiguousarray(actions, INDEX), observations)
        if endings == OUT_OF_RANGE:
            raise InputError(f"an action is outside {self.action_space}.")
        if endings:
            self.finished = self.ended.nonzero()[0]
            self._finish(self.finished)
        else:
            self.finished = NOBODY
        return observations

    def observe(self, envs: np.ndarray, observations: Observations) -> None:
        """Write these episodes' observations in place."""
        self.observer.write(self.state, np.ascontiguousarray(envs, INDEX), observations)

    def clone(self, seed: int | None = None) -> Self:
        """The same episodes so far, with all that is still hidden drawn again from `seed`."""
        if seed is not None:
            seed = check_whole("seed", seed, 0)
        clone = with_own_arrays(self)
        clone.observer = self.observer.copy()
        clone.assigned = {}
        clone.rngs = [
            np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(CLONE_STREAM, env)))
            for env in range(self.num_envs)
        ]
        clone._detach()
        return clone

    def as_actions(self, actions: Any) -> np.ndarray:
        """A user's batch of actions as an array, after checking its shape and type."""
        actions = np.asarray(actions)
        if actions.shape != (self.num_envs,) or actions.dtype.kind not in "iu":
            raise InputError(f"expected {self.num_envs} whole-number actions, one per environment.")
        return np.ascontiguousarray(actions, INDEX)

    def pattern(self, env: int) -> dict[str, int]:
        """The seats that have a group so far."""
        names = self.arrays(env).seating.names
        groups = self.groups[env, : len(names)].tolist()
        seats = zip(names, groups, strict=True)
        return dict(seats if all(groups) else compress(seats, groups))

    def aircraft(self, env: int) -> Aircraft:
        """The aircraft that an episode plays."""
        return self.arrays(env).aircraft

    def _check_open(self, actions: np.ndarray) -> None:
        chosen = actions[:, None] == np.arange(self.masks.shape[1])
        _, masked = np.nonzero(chosen & ~self.masks)
        if len(masked):
            raise InputError(f"action {masked[0]} is masked. See action_masks().")

    def _next_problem(self, env: int) -> ProblemArrays:
        """The problem that was assigned to an episode, or else the next from its source."""
        if env in self.assigned:
            return ProblemArrays.of(self.assigned.pop(env))
        source: Any = self._sources.get(env, self.generator or self._own)
        if isinstance(source, ProblemArrays):
            return source
        arrays = draw(source, self.rngs[env])
        self._check_playable(arrays)
        return arrays

    def _check_playable(self, arrays: ProblemArrays) -> None:
        """Refuse what these spaces cannot show."""
        if arrays.free_groups > self.observer.actions:
            raise InputError(
                f"the problem has {arrays.free_groups} free groups, and this environment's actions "
                f"only {self.observer.actions}. Make the environment with this problem."
            )
        self.observer.check_fits(arrays)

    def _check_fits(self, case: Any) -> None:
        """The same for a problem or a scenario that a user gives."""
        self._check_playable(ProblemArrays.of(case))

    def _check_generator(self, generator: Any) -> None:
        """The same for anything that a generator may draw."""
        check_generator(generator)
        if generator.groups[1] > self.observer.actions:
            raise InputError(
                f"the generator draws up to {generator.groups[1]} groups, and this environment has "
                f"actions for {self.observer.actions}. Make it with the widest generator."
            )
        self.observer.check_generator(generator)

    def _gather_state(self) -> None:
        """Make `state` anew, after any of its arrays has been replaced."""
        self.state = self.state_class(*[getattr(self, name) for name in self.state_class._fields])

    def _detach(self) -> None:
        """In a new clone: stop sharing with the original, and draw again what is hidden."""
        self._playing = self._playing.copy()
        self._gather_state()

    @abstractmethod
    def restart(self, envs: np.ndarray, observations: Observations) -> None:
        """Begin new episodes, and write their first observations in place."""

    @abstractmethod
    def _advance(self, actions: np.ndarray, observations: Observations) -> int:
        """Step and observe every episode. Returns how many ended, or `OUT_OF_RANGE`."""

    @abstractmethod
    def _finish(self, envs: np.ndarray) -> None:
        """Set the `objectives` of episodes that have just ended, and any reward that waits."""
