"""Anyone's policy, played in the environment that it was made for."""

import logging
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from gymnasium import spaces

from boarding_env.errors import InputError, check_choice
from boarding_env.pattern import from_array
from boarding_env.policy import as_policy, shapes, stated_options, warn_if_rescaled
from boarding_env.problem import Problem
from boarding_env.scenario import Scenario

if TYPE_CHECKING:
    from boarding_env import ProblemGenerator, Simulator
    from boarding_env.envs.adapter import Adapter

BOARDING = "Boarding-v0"
CHECK_IN = "CheckIn-v0"
OPTIONS = ("track", "observation", "dict_observation", "generator")


class Player:
    """A policy, together with the environment whose observations it reads.

    `compare` takes a bare policy too. Wrap it in a `Player` where it reads anything but the default
    observation of `Boarding-v0`, and does not say so by its spaces.

    Args:
        policy: A function `policy(observations, masks)` that returns an action for each row, or a
            model with the `predict` of Stable-Baselines3.
        environment: `Boarding-v0` or `CheckIn-v0`. By default it is the track's, or else the first.
        track: The track that the policy was trained on, whose padding it expects.
        observation: The name of the observation that it reads.
        dict_observation: True if it takes observations and masks in one dictionary, or their keys.
        generator: The `ProblemGenerator` that it was trained on, in place of a track.
        **options: Nothing else is taken. A misspelt name is refused with the nearest right one.

    Attributes:
        policy: The policy, as it was given.
        environment: The environment's id.
        options: The options of `gymnasium.make` that were given, or that the policy states.
        masked_actions: How many masked actions it chose in its latest play. Each of them went to
            the nearest open group.

    Raises:
        InputError: If `policy` is no policy, or an option, track or environment is unknown.

    Example:
        >>> def first_open(observations, masks):
        ...     return masks.argmax(1)
        >>> print(Player(first_open, track="rules"))
        Boarding-v0, track rules
    """

    def __init__(
        self,
        policy: Any,
        environment: str | None = None,
        *,
        track: str | None = None,
        observation: str | None = None,
        dict_observation: bool | Sequence[str] | None = None,
        generator: "ProblemGenerator | None" = None,
        **options: Any,
    ) -> None:
        from boarding_env.instances.sets import find_track

        as_policy(policy)  # refuses what is none
        for name in options:
            check_choice("option", name, OPTIONS)
        if not environment:
            environment = BOARDING if track is None else find_track(track).environment
        self.environment = environment.removeprefix("boarding_env:")
        check_choice("environment", self.environment, [BOARDING, CHECK_IN])

        keywords = {
            "track": track,
            "observation": observation,
            "dict_observation": dict_observation,
            "generator": generator,
        }
        given = {name: value for name, value in keywords.items() if value is not None}
        self.policy = policy
        self.options: dict[str, Any] = stated_options(policy) | given
        self.masked_actions = 0

    @classmethod
    def of(cls, policy: Any, problem: Problem) -> "Player":
        """Find out from a model's spaces which environment it reads.

        Args:
            policy: A model with an `observation_space`. Any other policy gets the defaults.
            problem: The problem that it is to play.

        Returns:
            A player on the first environment, track and observation that has those spaces.

        Raises:
            InputError: If none has them.
        """
        plain = cls(policy)
        space = getattr(policy, "observation_space", None)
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
        """Whether it gives groups to parties as they check in, and not to seats."""
        return self.environment == CHECK_IN

    def check_fits(self, problem: Problem) -> None:
        """Refuse a problem that the policy cannot play.

        Args:
            problem: The problem.

        Raises:
            InputError: If its observations have another shape than the policy's, it is too large
                for the track, or it has pins and the policy checks in.
        """
        if self.checks_in and problem.pins:
            raise InputError("a check-in policy cannot keep to pins. Leave them out.")
        adapter = self._adapter(problem)
        if not self._reads(adapter):
            raise InputError(
                f"the policy reads {self.policy.observation_space}, and {self} gives "
                f"{adapter.observation_space}. Give the options it was trained with."
            )
        adapter.core.assign(0, problem)
        warn_if_rescaled(self.policy)

    def pattern(self, problem: Problem, simulator: "Simulator") -> dict[str, int]:
        """Play one episode of `Boarding-v0`.

        Args:
            problem: The cabin and its rules.
            simulator: Its profile is shown to a policy that observes the traffic.

        Returns:
            The group that the policy gave to each seat.
        """
        from boarding_env.envs.playing import decode  # loads numba

        decoded = decode(self.policy, Scenario(problem, simulator.profile), **self.options)
        self.masked_actions = decoded.masked_actions
        return from_array(problem.aircraft, decoded.groups)

    def check_in(
        self, problem: Problem, simulator: "Simulator", runs: int, seed: int
    ) -> np.ndarray:
        """Play `CheckIn-v0` on the flights that `simulator.run` boards.

        Args:
            problem: The cabin and its number of groups.
            simulator: It draws the flights. With a manifest there is only one.
            runs: The number of flights.
            seed: The seed of the flights.

        Returns:
            The groups, indexed by flight and seat. An empty seat has 0.
        """
        from boarding_env.envs.playing import check_in_flights  # loads numba

        played = check_in_flights(self.policy, problem, simulator, runs, seed, **self.options)
        self.masked_actions = played.masked_actions
        return played.groups

    def _adapter(self, problem: Problem) -> "Adapter":
        from boarding_env.envs.adapter import make_adapter

        options = dict(self.options)
        if "track" not in options:
            options["runs"] = 1  # nobody reads the rewards, but a track may fix how they are paid
        if "track" not in options and "generator" not in options:
            options["problem"] = problem
        return make_adapter(self.environment, 1, **options)

    def _reads(self, adapter: "Adapter") -> bool:
        """Whether the policy takes these observations. One that states no space takes any."""
        space = getattr(self.policy, "observation_space", None)
        if not isinstance(space, spaces.Space):
            return True
        return shapes(space) == shapes(adapter.observation_space)


def _candidates(policy: Any, problem: Problem) -> Iterator[Player]:
    """Those with the model's number of actions: on the problem itself, and then on each track."""
    from boarding_env.envs.adapter import OBSERVATIONS
    from boarding_env.instances.sets import TRACKS

    action_space = getattr(policy, "action_space", None)
    actions = getattr(action_space, "n", None)
    for environment, observations in OBSERVATIONS.items():
        for observation in observations:
            if getattr(policy, "observation", observation) != observation:
                continue
            if actions in (None, problem.free_groups):
                yield Player(policy, environment, observation=observation)
            for name, track in TRACKS.items():
                most_groups = track.training.groups[1]
                if track.environment == environment and actions in (None, most_groups):
                    yield Player(policy, track=name, observation=observation)
