"""The tracks, and their frozen instances. `python -m evaluation.instances` makes those again."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np

from boarding_env.errors import InputError, check_choice
from boarding_env.instances.generators import RULES, STANDARD, TRANSFER, TRANSFER_TEST
from boarding_env.instances.traffic import CHECK_IN, CHECK_IN_V2, TIME, TIME_V2
from boarding_env.problem import Problem
from boarding_env.scenario import Scenario
from boarding_env.simulator.profile import Profile

FOLDER = Path(__file__).parent / "data"
SPLITS = ("validation", "test")
# The options of an environment that say what is played, which is for a track to say.
SET_BY_TRACK = (
    *("problem", "generator", "objective", "profile", "manifest", "passenger_weight"),
    *("aircraft", "groups", "sizes", "min_size", "max_size", "weights", "pins"),
)


@dataclass(frozen=True)
class Track:
    """One task of the benchmark. `TRACKS` holds each by its name.

    Attributes:
        name: What `track=` and `--track` take.
        environment: The id of the environment that it is played on.
        observation: The observation that it shows unless another is asked for.
        training: The generator of its problems, with nothing left out. Train on `generator()`.
        held_out: The generator that its test set was drawn from.
        timed: Whether its gaps are seconds, and not interferences.
        runs: How many simulated boardings stand behind each reward, where the track fixes that.
        successor: The track that replaces it in new work, if there is one.
    """

    name: str
    environment: str
    observation: str
    training: Any
    held_out: Any
    timed: bool = False
    runs: int | None = None
    successor: str | None = None

    @property
    def checks_in(self) -> bool:
        """Whether groups are given to parties as they check in, and not to seats."""
        return self.environment == "CheckIn-v0"

    def generator(self) -> Any:
        """Make the generator to train on.

        Returns:
            A function from a numpy `Generator` to a problem or a scenario. It never draws one of
            this track's validation or test instances, nor one that is equivalent.
        """
        return replace(self.training, exclude=held_out_keys(self.name))

    def environment_options(self, environment: str, options: Mapping[str, Any]) -> dict[str, Any]:
        """Add what the track sets to a user's options for an environment.

        Args:
            environment: The id of the environment that is being made.
            options: The user's options.

        Returns:
            All the options, without `track`.

        Raises:
            InputError: If the track is on another environment, or sets one of the options itself.
        """
        if environment != self.environment:
            raise InputError(f"the track {self.name} is on {self.environment}, not {environment}.")
        if taken := [name for name in SET_BY_TRACK if name in options]:
            raise InputError(f"a track sets {taken[0]} itself. Give the track or {taken[0]}.")
        own = {"generator": self.generator(), "observation": self.observation}
        if self.timed and not self.checks_in:
            own["objective"] = "time"
        if self.runs is not None:
            if options.get("runs", self.runs) != self.runs:
                raise InputError(
                    f"the track {self.name} fixes runs at {self.runs}, so that every method's "
                    "rewards are equally exact. Leave runs out."
                )
            own["runs"] = self.runs
        return {**own, **options}

    def file_name(self, split: str) -> str:
        """Name the file of one of its sets.

        Args:
            split: `validation` or `test`.

        Returns:
            The name, without a folder.
        """
        return f"{split}.jsonl" if self.name == "standard" else f"{self.name}-{split}.jsonl"


_CURRENT = (
    Track("standard", "Boarding-v0", "full", STANDARD, STANDARD),
    Track("rules-v2", "Boarding-v0", "rules", RULES, RULES),
    Track("transfer-v2", "Boarding-v0", "full", TRANSFER, TRANSFER_TEST),
    Track("time-v2", "Boarding-v0", "time", TIME_V2, TIME_V2, timed=True, runs=32),
    Track("check-in-v2", "CheckIn-v0", "traffic", CHECK_IN_V2, CHECK_IN_V2, timed=True, runs=8),
)
_SUPERSEDED = (
    Track("rules", "Boarding-v0", "rules", RULES, RULES, successor="rules-v2"),
    Track("transfer", "Boarding-v0", "full", TRANSFER, TRANSFER_TEST, successor="transfer-v2"),
    Track("time", "Boarding-v0", "time", TIME, TIME, timed=True, successor="time-v2"),
    Track(
        "check-in", "CheckIn-v0", "traffic", CHECK_IN, CHECK_IN, timed=True, successor="check-in-v2"
    ),
)
TRACKS = {track.name: track for track in (_CURRENT[0], *_SUPERSEDED, *_CURRENT[1:])}
CURRENT_TRACKS = tuple(track.name for track in _CURRENT)


@dataclass(frozen=True)
class Instance:
    """A held-out problem, its traffic if it is timed, and the best pattern known.

    Attributes:
        problem: The cabin and the rules.
        profile: The traffic, on a timed track. Otherwise it is None.
        actions: The steps of `Boarding-v0` that build the best pattern.
        optimum: That pattern's interferences, where it is proven to have the fewest.
        random_objective: The mean interferences or seconds of random play. A gap is divided by
            this to make it independent of the instance's scale.
    """

    problem: Problem
    profile: Profile | None
    actions: tuple[int, ...]
    optimum: float | None
    random_objective: float

    @cached_property
    def case(self) -> Problem | Scenario:
        """What `reset` takes as its option `problem`."""
        return Scenario(self.problem, self.profile) if self.profile else self.problem

    @property
    def pattern(self) -> dict[str, int]:
        """The best pattern known, as each seat's group."""
        return self.problem.pattern(np.array(self.actions))

    @property
    def proven(self) -> bool:
        """Whether that pattern is proven to be optimal."""
        return self.optimum is not None

    def to_dict(self) -> dict[str, Any]:
        """Turn it into plain data.

        Returns:
            A line of a set's file, ready for JSON.
        """
        data: dict[str, Any] = {"problem": self.problem.to_dict()}
        if self.profile:
            data["profile"] = self.profile.to_dict()
        if self.proven:
            data["optimum"] = self.optimum
        data["actions"] = "".join(f"{action:x}" for action in self.actions)
        data["random_objective"] = self.random_objective
        return data

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Instance":
        """Read an instance back.

        Args:
            data: What `to_dict` gave.

        Returns:
            The instance. Its `random_objective` is NaN if the data has none.
        """
        return cls(
            problem=Problem.from_dict(data["problem"]),
            profile=Profile(**data["profile"]) if "profile" in data else None,
            actions=tuple(int(digit, 16) for digit in data["actions"]),
            optimum=data.get("optimum"),
            random_objective=data.get("random_objective", np.nan),
        )


def find_track(name: str) -> Track:
    """The track of this name, or an `InputError` that suggests one."""
    check_choice("track", name, TRACKS)
    return TRACKS[name]


def instances(track: str, split: str = "test") -> tuple[Instance, ...]:
    """Load one of a track's frozen sets.

    Args:
        track: The track's name.
        split: `validation`, for choosing among agents, or `test`, for reporting.

    Returns:
        The instances, always in the same order.

    Raises:
        InputError: If there is no such track or split.
    """
    return _read(_path(track, split))


def fingerprint(track: str, split: str) -> str:
    """A digest of a set with its references, by which a result file names what it was scored on."""
    return _digest(_path(track, split))


@cache
def held_out_keys(*tracks: str) -> frozenset[str]:
    """List what a generator must not draw.

    Args:
        *tracks: The names of the tracks whose sets to keep out. With none, those of every track.

    Returns:
        A generator's `exclude`, for their validation and test instances and all equivalent ones.

    Raises:
        InputError: If there is no such track.
    """
    from boarding_env.instances.equivalence import keys_of  # it loads numba

    sets = [instances(track, split) for track in tracks or TRACKS for split in SPLITS]
    return keys_of([instance.case for each in sets for instance in each])


def _path(track: str, split: str) -> Path:
    check_choice("split", split, SPLITS)
    return FOLDER / find_track(track).file_name(split)


@cache
def _read(path: Path) -> tuple[Instance, ...]:
    lines = path.read_text("utf-8").splitlines()
    return tuple(Instance.from_dict(json.loads(line)) for line in lines)


@cache
def _digest(path: Path) -> str:
    text = path.read_text("utf-8")  # as text, so that line endings do not count
    return hashlib.sha256(text.encode()).hexdigest()[:16]
