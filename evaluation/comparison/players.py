"""Anyone's policy, played in the environment that it was made for."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from gymnasium import spaces

from boarding_env.errors import InputError, check_choice
from boarding_env.pattern import from_array
from boarding_env.policy import Policy, as_policy, shapes, stated_options, warn_if_rescaled
from boarding_env.problem import Problem
from boarding_env.scenario import Scenario

if TYPE_CHECKING:
    from boarding_env import Simulator
    from boarding_env.envs.adapter import Adapter

BOARDING, CHECK_IN = "Boarding-v0", "CheckIn-v0"


class Player:
    """A policy, and the environment that it reads: `Player(model, track="rules")`.

    The options are `track`, `observation` and `dict_observation`, as `gymnasium.make` takes them,
    or `generator`. The environment is the track's, or else `Boarding-v0`.
    """

    def __init__(self, policy: Any, environment: str | None = None, **options: Any) -> None:
        from boarding_env.instances.sets import find_track

        as_policy(policy)  # refuses what is none
        for name in options:
            check_choice("option", name, ["track", "observation", "dict_observation", "generator"])
        usual = find_track(options["track"]).environment if "track" in options else BOARDING
        self.environment = (environment or usual).removeprefix("boarding_env:")
        check_choice("environment", self.environment, [BOARDING, CHECK_IN])
        self.policy, self.options = policy, stated_options(policy) | options
        self.masked_actions = 0  # in its latest play; each went to the nearest open group

    @classmethod
    def of(cls, policy: Any, problem: Problem) -> "Player":
        """A model that states its spaces gets the first environment that has them."""
        plain, space = cls(policy), getattr(policy, "observation_space", None)
        if not isinstance(space, spaces.Space) or plain._reads(plain._adapter(problem)):
            return plain
        for player in _candidates(policy, problem):
            if player._reads(player._adapter(problem)):
                logging.getLogger(__name__).info(f"By its spaces, the policy reads {player}.")
                return player
        raise InputError(
            f"no environment for this problem has the policy's observations, {space}. "
            "Give the problem it was trained on, or say what it reads with evaluation.Player."
        )

    def __str__(self) -> str:
        named = [f"{key} {value}" for key, value in self.options.items() if isinstance(value, str)]
        return ", ".join([self.environment, *named])

    @property
    def checks_in(self) -> bool:
        return self.environment == CHECK_IN

    def check_fits(self, problem: Problem) -> None:
        if self.checks_in and problem.pins:
            raise InputError("a check-in policy cannot keep to pins. Leave them out.")
        if not self._reads(adapter := self._adapter(problem)):
            raise InputError(
                f"the policy reads {self.policy.observation_space}, and {self} gives "
                f"{adapter.one_observation_space()}. Give the options it was trained with."
            )
        adapter.core.assign(0, problem)
        warn_if_rescaled(self.policy)

    def pattern(self, problem: Problem, simulator: "Simulator") -> dict[str, int]:
        adapter, act, self.masked_actions = self._adapter(problem), as_policy(self.policy), 0
        core = adapter.core
        core.seed([0])
        observations = adapter.begin({"problem": Scenario(problem, simulator.profile)})
        while not core.ended[0]:
            observations = core.step(act(adapter.shown(observations), core.masks))
            self.masked_actions += int(core.redirected[0])
        return from_array(problem.aircraft, core.groups[0])

    def check_in(
        self, problem: Problem, simulator: "Simulator", runs: int, seed: int
    ) -> np.ndarray:
        """The groups `[flight, seat]` it gives on the flights of `simulator.run`; 0 if empty."""
        from boarding_env.envs.check_in.core import CheckInCore, check_in

        adapter = self._adapter(problem)
        core = adapter.core
        assert isinstance(core, CheckInCore)
        policy, counts = _Keyed(self.policy, adapter.keys) if adapter.keys else self.policy, [0]
        shown = core.observation, core.generator
        groups = check_in(policy, problem, simulator, runs, seed, *shown, counts.append)
        self.masked_actions = sum(counts)
        return groups

    def _adapter(self, problem: Problem) -> "Adapter":
        from boarding_env.envs.adapter import Adapter

        own: dict[str, Any] = (
            {} if self.options.keys() & {"track", "generator"} else {"problem": problem}
        )
        return Adapter(self.environment, 1, runs=1, **own, **self.options)

    def _reads(self, adapter: "Adapter") -> bool:
        theirs = getattr(self.policy, "observation_space", None)
        ours = adapter.one_observation_space()
        return not isinstance(theirs, spaces.Space) or shapes(theirs) == shapes(ours)


@dataclass(frozen=True)
class _Keyed:
    """A policy that takes its observations and masks in a dictionary."""

    policy: Any
    keys: tuple[str, ...]

    def predict(
        self, observations: np.ndarray, action_masks: np.ndarray, state: Policy | None
    ) -> tuple[np.ndarray, Policy]:
        act = state or as_policy(self.policy)  # a recurrent one starts anew with each batch
        shown = dict(zip(self.keys, (observations, action_masks.copy()), strict=True))
        return act(shown, action_masks), act


def _candidates(policy: Any, problem: Problem) -> Iterator[Player]:
    """Those with the model's number of actions: on the problem itself, and then on each track."""
    from boarding_env.envs.features import FEATURES
    from boarding_env.instances.sets import TRACKS

    actions = getattr(getattr(policy, "action_space", None), "n", None)
    for environment, observation in FEATURES:
        if getattr(policy, "observation", observation) != observation:
            continue
        if actions in (None, problem.free_groups):
            yield Player(policy, environment, observation=observation)
        for name, track in TRACKS.items():
            if track.environment == environment and actions in (None, track.training.groups[1]):
                yield Player(policy, track=name, observation=observation)
