"""Trained agents: loading them without pickles, and asking them for actions and patterns."""

import warnings
from collections.abc import Callable, Mapping
from copy import deepcopy
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, cast

import numpy as np
import torch
from torch import nn
from torch.nn.parameter import is_lazy

from boarding_env.envs.features import FEATURES
from boarding_env.envs.options import OBJECTIVES
from boarding_env.envs.playing import check_in_flights, decode
from boarding_env.errors import (
    InputError,
    InputWarning,
    blaming,
    check_choice,
    check_whole,
    listing,
)
from boarding_env.pattern import from_array
from boarding_env.policy import Policy, check_decoding
from boarding_env.problem import Problem
from boarding_env.scenario import Scenario
from boarding_env.simulator.profile import Profile, load_profile
from boarding_env.simulator.simulation import Simulator
from boarding_env.tracks import TRACKS
from solvers.agents import experience
from solvers.agents.compiled import CompiledScorer
from solvers.agents.folder import RECORD, WEIGHTS, RunFolder
from solvers.agents.formats import Arrays, RunRecord
from solvers.agents.grid_network import GridScorer
from solvers.agents.network import MASKED, NetworkSource, Scorer, logits_of, own_copy

LARGEST_LAYER = 1024  # so that a damaged record cannot ask for all the memory


def make_scorer(record: RunRecord, network: NetworkSource | None = None) -> nn.Module:
    """A run's network before any training: a copy of the user's, or the one its record describes.

    Raises:
        InputError: If the run needs the user's network and none is given, or the other way round.
    """
    own = record["network"].get("own")  # only ever shown, and never imported
    if own and network is None:
        raise InputError(
            f"this run trained a network of your own, {str(own)[:80]!r}, and its folder "
            "holds only the weights. Give it again, as network= or --network MODULE:NAME."
        )
    if network is not None:
        if not own:
            raise InputError("this run trained one of our networks. Leave the network out.")
        return own_copy(network)
    hidden = check_whole("hidden", record["network"]["hidden"], 1, LARGEST_LAYER)
    if record["observation"] == "grid":
        return GridScorer(hidden)
    groups = record["network"]["groups"]
    if groups is not None:
        check_whole("groups", groups, 1, LARGEST_LAYER)
    group_features, shared_features = FEATURES[record["environment"], record["observation"]]
    return Scorer(len(group_features), len(shared_features), hidden, groups)


def check_same_network(network: nn.Module, weights: Arrays) -> None:
    """Refuse a user's network whose names or shapes are not those of a run's weights."""
    theirs = network.state_dict()
    for name in sorted(theirs.keys() | weights.keys()):
        if name not in theirs:
            fault = "is missing from it"
        elif name not in weights:
            fault = "is not in the run"
        elif not is_lazy(theirs[name]) and theirs[name].shape != weights[name].shape:
            fault = (
                f"has shape {tuple(theirs[name].shape)}, and the run's has {weights[name].shape}"
            )
        else:
            continue
        raise InputError(f"the network is not the one that was trained: {name!r} {fault}.")


@dataclass(frozen=True, eq=False)
class Agent:
    """A trained policy, as `load_agent` gives it.

    It reads the observation named `observation` of the environment named `environment`.

    Attributes:
        record: What the run's `run.json` holds.
        scorer: The torch network, from observations to a logit for each group.
        folder: The run folder that it came from.

    Example:
        >>> from boarding_env import Problem
        >>> problem = Problem("e175", groups=4)
        >>> problem.admits(Agent.load("general").pattern(problem))
        True
    """

    record: RunRecord = field(repr=False)
    scorer: nn.Module = field(repr=False)
    folder: Path

    @classmethod
    def load(cls, source: str | Path, network: NetworkSource | None = None) -> "Agent":
        """Open an agent.

        Args:
            source: A run folder, or the name of a shipped agent.
            network: As for `load_agent`.

        Returns:
            The agent, on the CPU.

        Raises:
            InputError: If a file is missing or damaged, or comes from a later release, or if the
                network is not that of the run.
        """
        folder = RunFolder.find(source)
        record = folder.read_record()
        with folder.reading(RECORD):
            check_choice("objective", record["task"]["objective"], OBJECTIVES)
            experience.outside(record["trained_on"], {})  # fails if the range is malformed
            is_own = network is not None or "own" in record["network"]
        weights = folder.read_weights()
        # A fault of the user's network is no damage to the folder.
        blame = blaming(folder.path) if is_own else folder.reading(RECORD)
        # Making a layer draws weights, which must not disturb the caller's random numbers.
        with blame, torch.random.fork_rng(devices=[]):
            scorer = make_scorer(record, network).float()
            if is_own:
                check_same_network(scorer, weights)
        with folder.reading(WEIGHTS):
            scorer.load_state_dict({name: torch.tensor(each) for name, each in weights.items()})
        return cls(record, scorer, folder.path)

    @property
    def name(self) -> str:
        """The name of its folder."""
        return self.folder.resolve().name

    @property
    def environment(self) -> str:
        """The id of the environment that it plays."""
        return self.record["environment"]

    @property
    def observation(self) -> str:
        """The `observation` option that it was trained with."""
        return self.record["observation"]

    @property
    def trained_on(self) -> experience.Range:
        """The least and most of each trait of the cabins, rules and traffic in its training."""
        return self.record["trained_on"]

    @property
    def checks_in(self) -> bool:
        """Whether it gives groups to parties as they check in, and not to seats."""
        return self.environment == "CheckIn-v0"

    @property
    def timed(self) -> bool:
        """Whether it learned to minimise boarding time, and not interferences."""
        return self.record["task"]["objective"] == "time"

    @property
    def _is_perceptron(self) -> bool:
        return self.observation != "grid" and not self.record["network"].get("own")

    @property
    def scores(self) -> Callable[[Any], np.ndarray]:
        """From a batch of observations to a logit for each group. Each thread needs its own."""
        if not self._is_perceptron:
            return self._run_network
        scorer = cast(Scorer, self.scorer)
        on_cpu = scorer.layers[0].weight.is_cpu
        return CompiledScorer(scorer if on_cpu else deepcopy(scorer).cpu())

    def predict(
        self,
        observation: Any,
        state: Any = None,
        episode_start: Any = None,
        deterministic: bool = True,
        action_masks: Any = None,
    ) -> tuple[np.ndarray, None]:
        """Choose actions, as MaskablePPO's `predict` does.

        Args:
            observation: One observation, or a batch of them.
            state: Ignored, since the agent has no memory.
            episode_start: Ignored likewise.
            deterministic: Whether to take the likeliest action. Otherwise one is drawn, with
                numpy's global generator.
            action_masks: The actions to choose among. Closed groups are left out in any case.

        Returns:
            The action, or one for each observation, and None for the state.

        Raises:
            InputError: If the observations or masks are not of the kind that the agent reads.
        """
        if isinstance(observation, Mapping):
            observation = observation.get("observation", observation)
        logits = self._logits(observation)
        if not deterministic:
            logits += np.random.gumbel(size=logits.shape)
        if action_masks is not None:
            if np.size(action_masks) != logits.size:
                raise InputError(
                    f"action_masks needs {logits.shape[-1]} entries for each observation."
                )
            logits = np.where(np.reshape(action_masks, logits.shape), logits, -np.inf)
        return np.asarray(logits.argmax(-1)), None

    def pattern(
        self,
        problem: Problem,
        decoding: str = "greedy",
        seed: int = 0,
        profile: str | Path | Profile = "field",
    ) -> dict[str, int]:
        """Make a seat map, from the agent's choices and the environment's rewards alone.

        Args:
            problem: The cabin and its rules. Outside `trained_on`, there is a warning.
            decoding: `greedy`, `best-of-N` or `beam-N`.
            seed: For the draws of `best-of-N`, and the flights that a timed agent picks by.
            profile: The traffic, for an agent that reads it.

        Returns:
            The group of each seat.

        Raises:
            InputError: If this is a check-in agent, or as `check_fits` does.
        """
        if self.checks_in:
            raise InputError("a check-in agent needs a flight. Give --manifest.")
        self.check_fits(problem, decoding)
        traffic = load_profile(profile)
        self._warn_outside_range(problem, traffic)
        options = self._options() | {"objective": self.record["task"]["objective"]}
        decoded = decode(self._policy(), Scenario(problem, traffic), decoding, seed, **options)
        return from_array(problem.aircraft, decoded.groups)

    def check_in(self, problem: Problem, simulator: Simulator, runs: int, seed: int) -> np.ndarray:
        """Give groups at check-in, on the flights that `simulator.run` boards.

        Args:
            problem: The cabin and its number of groups.
            simulator: It draws the flights. With a manifest there is only one.
            runs: The number of flights.
            seed: The seed of the flights.

        Returns:
            The groups by flight and seat, with 0 for an empty seat.

        Raises:
            InputError: If this is not a check-in agent, or as `check_fits` does.
        """
        if not self.checks_in:
            raise InputError(f"the agent {self.name} makes seat maps. Ask for its pattern.")
        self.check_fits(problem)
        self._warn_outside_range(problem, _traffic(simulator))
        played = check_in_flights(self._policy(), problem, simulator, runs, seed, **self._options())
        return played.groups

    def answer(
        self, problem: Problem, simulator: Simulator | None, decoding: str, seed: int
    ) -> dict[str, int]:
        """Make a seat map or, from a check-in agent, the groups of the simulator's manifest.

        Args:
            problem: The cabin and its rules.
            simulator: The traffic and the manifest, if there are any.
            decoding: As for `pattern`.
            seed: As for `pattern` or `check_in`.

        Returns:
            The group of each seat, or of each passenger's seat.

        Raises:
            InputError: As `pattern` or `check_in` does.
        """
        if simulator is None:
            return self.pattern(problem, decoding, seed)
        if self.checks_in and simulator.manifest:
            self.check_fits(problem, decoding)
            (groups,) = self.check_in(problem, simulator, 1, seed)
            return from_array(problem.aircraft, groups)
        return self.pattern(problem, decoding, seed, _traffic(simulator))

    def check_fits(self, problem: Problem, decoding: str = "greedy") -> None:
        """Refuse what the agent cannot do, before any work is spent on it.

        Args:
            problem: What it would be asked to solve.
            decoding: How it would be asked.

        Raises:
            InputError: For pins or a decoding other than greedy at check-in, or another number of
                groups than a flat network was made for.
        """
        if self.checks_in and problem.pins:
            raise InputError("a check-in agent cannot keep to pins. Leave them out.")
        check_decoding(decoding, checks_in=self.checks_in)
        known = self.record["network"]["groups"]
        if known not in (None, problem.free_groups):
            groups = known + problem.first_free_group - 1
            raise InputError(
                f"the agent knows {known} free groups, and this problem has "
                f"{problem.free_groups}. Use --groups {groups}, or --agent general."
            )

    def _warn_outside_range(self, problem: Problem, profile: Profile) -> None:
        found = experience.traits(problem, profile if self.timed else None, self.checks_in)
        misses = experience.outside(self.trained_on, found)
        if misses:
            warnings.warn(
                f"the agent {self.name} is outside the range it was trained on: "
                f"{listing(misses, 3)}. Its answer is valid but may be poor. "
                f"Use the method {'search' if self.timed else 'auto'}.",
                InputWarning,
                stacklevel=3,
            )

    def _policy(self) -> Policy:
        """Its logits, without the checks that `predict` makes at every step."""
        scores = self.scores
        return lambda observations, masks: scores(observations)

    def _options(self) -> dict[str, Any]:
        """Those of its environment. A user's network may rely on the padding of its track."""
        options: dict[str, Any] = {"observation": self.observation}
        track = self.record["task"].get("track")
        if track and self.record["network"].get("own"):
            options["generator"] = TRACKS[track].training
        return options

    def _logits(self, observation: Any) -> np.ndarray:
        """The logits for one observation or a batch, if it is of the agent's kind."""
        if self.observation == "grid":
            own_keys = {"action_mask", "current", "bags" if self.checks_in else "pins"}
            if not isinstance(observation, Mapping) or not observation.keys() >= own_keys:
                raise self._other_kind()
            if np.ndim(observation["action_mask"]) > 1:
                return self.scores(observation)
            return self.scores({name: [array] for name, array in observation.items()})[0]
        if isinstance(observation, Mapping) or np.ndim(observation) not in (1, 2):
            raise self._other_kind()
        batch = np.array(observation, np.float32, ndmin=2)
        if self._is_perceptron and not self._has_own_features(batch):
            raise self._other_kind()
        return self.scores(batch).reshape(*np.shape(observation)[:-1], -1)

    def _has_own_features(self, batch: np.ndarray) -> bool:
        per_group, shared = map(len, FEATURES[self.environment, self.observation])
        groups, left_over = divmod(batch.shape[1] - shared, per_group)
        if groups < 1 or left_over or self.record["network"]["groups"] not in (None, groups):
            return False
        exists = batch[:, 1:-shared:per_group]  # each group's second feature
        return bool(np.isin(exists, (0, 1)).all())

    def _run_network(self, observations: Any) -> np.ndarray:
        """A network need not mask, so closed groups are read from the observations."""
        if isinstance(observations, Mapping):
            copies = {name: np.array(array) for name, array in observations.items()}
            is_open = copies["action_mask"] != 0
            is_running = copies["current"].any(axis=(1, 2))
            logits = logits_of(self.scorer, copies, is_open.shape[1])
            logits[~is_running] = 0  # with no current seat, a network may well divide by zero
        else:
            logits = logits_of(self.scorer, np.array(observations, np.float32))
            per_group = len(FEATURES[self.environment, self.observation].group)
            is_open = observations[:, ::per_group][:, : logits.shape[1]] != 0
        logits[~is_open] = MASKED
        if not np.isfinite(logits).all():
            raise InputError(f"the network of {self.name} gave a logit that is NaN or infinite.")
        return logits

    def _other_kind(self) -> InputError:
        known = self.record["network"]["groups"]
        groups = f" with {known} free groups" if known else ""
        return InputError(
            f"the agent {self.name} reads {self.environment}{groups}, made with "
            f'observation="{self.observation}". These observations are of another kind.'
        )


def _traffic(simulator: Simulator) -> Profile:
    """Its profile, at the load of its manifest if it has one."""
    if simulator.manifest is None:
        return simulator.profile
    load = len(simulator.manifest) / len(simulator.aircraft.seats)
    return replace(simulator.profile, load_factor=max(load, 0.001))
