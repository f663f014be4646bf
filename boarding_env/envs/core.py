"""The batched core of an environment: what the single, vector and SB3 forms all step."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from itertools import compress
from typing import Any, ClassVar, Self

import numpy as np
from gymnasium import spaces

from boarding_env.aircraft import Aircraft
from boarding_env.envs.observer import Observations, Observer, with_own_arrays
from boarding_env.errors import InputError, check_choice, check_whole
from boarding_env.instances.arrays import ProblemArrays
from boarding_env.problem import Problem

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
    generator: Any = None
    groups: np.ndarray

    def __init__(self, num_envs: int, observer: Observer, on_masked: str) -> None:
        check_choice("on_masked", on_masked, ["nearest", "raise"])
        self.num_envs = check_whole("num_envs", num_envs, 1)
        self.observer = observer
        self.observation_space = observer.space()
        self.action_space: spaces.Discrete = spaces.Discrete(observer.actions)
        self.rngs = [np.random.default_rng() for _ in range(num_envs)]
        self.masks = np.ones((num_envs, observer.actions), bool)
        self.rewards = np.zeros(num_envs)
        self.redirected = np.zeros(num_envs, bool)
        self.ended = np.zeros(num_envs, bool)
        self.finished = NOBODY
        self.objectives = np.zeros(num_envs)
        self.extra_boardings = 0
        self.started = False
        self.assigned: dict[int, Any] = {}
        self._everyone = np.arange(num_envs)
        self._refuses_masked = on_masked == "raise"

    @property
    def problems(self) -> Sequence[Problem]:
        """The problem that each episode plays."""
        return PerEpisode(lambda env: self.arrays(env).problem, self.num_envs)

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

    @abstractmethod
    def arrays(self, env: int) -> ProblemArrays:
        """What an episode plays."""

    @abstractmethod
    def restart(self, envs: np.ndarray, observations: Observations) -> None:
        """Begin new episodes, and write their first observations in place."""

    @abstractmethod
    def observe(self, envs: np.ndarray, observations: Observations) -> None:
        """Write these episodes' observations in place."""

    @abstractmethod
    def _check_fits(self, case: Any) -> None:
        """Refuse what these spaces cannot show."""

    @abstractmethod
    def _advance(self, actions: np.ndarray, observations: Observations) -> int:
        """Step and observe every episode. Returns how many ended, or `OUT_OF_RANGE`."""

    @abstractmethod
    def _finish(self, envs: np.ndarray) -> None:
        """Set the `objectives` of episodes that have just ended, and any reward that waits."""

    @abstractmethod
    def _detach(self) -> None:
        """In a new clone: stop sharing with the original, and draw again what is hidden."""


class PerEpisode(Sequence[Any]):
    """A value for each episode, built only when it is asked for."""

    def __init__(self, build: Callable[[int], Any], count: int) -> None:
        self._build = build
        self._envs = range(count)

    def __len__(self) -> int:
        return len(self._envs)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self._build(env) for env in self._envs[index]]
        return self._build(self._envs[index])
