"""The tracks, and their frozen instances. `python -m evaluation.instances` makes those again."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from boarding_env.errors import InputError, check_choice
from boarding_env.instances import generators, traffic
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
    name: str
    environment: str
    observation: str  # its featured one
    training: Any  # a generator
    held_out: Any  # the generator that its sets were drawn from
    timed: bool = False  # gaps are seconds, and not interferences

    def generator(self) -> Any:
        """Draws training problems: never a validation or test instance, nor a twin of one."""
        return replace(self.training, exclude=held_out_keys(self.name))

    def environment_options(self, environment: str, options: Mapping[str, Any]) -> dict[str, Any]:
        if environment != self.environment:
            raise InputError(f"the track {self.name} is on {self.environment}, not {environment}.")
        if taken := [name for name in SET_BY_TRACK if name in options]:
            raise InputError(f"a track sets {taken[0]} itself. Give the track or {taken[0]}.")
        own = {"generator": self.generator(), "observation": self.observation}
        if self.timed and not self.checks_in:
            own["objective"] = "time"
        return {**own, **options}

    @property
    def checks_in(self) -> bool:
        return self.environment == "CheckIn-v0"

    def file_name(self, split: str) -> str:
        return f"{split}.jsonl" if self.name == "standard" else f"{self.name}-{split}.jsonl"


TRACKS = {
    track.name: track
    for track in (
        Track("standard", "Boarding-v0", "full", generators.STANDARD, generators.STANDARD),
        Track("rules", "Boarding-v0", "rules", generators.RULES, generators.RULES),
        Track("transfer", "Boarding-v0", "full", generators.TRANSFER, generators.TRANSFER_TEST),
        Track("time", "Boarding-v0", "time", traffic.TIME, traffic.TIME, True),
        Track("check-in", "CheckIn-v0", "traffic", traffic.CHECK_IN, traffic.CHECK_IN, True),
    )
}


@dataclass(frozen=True)
class Instance:
    """A problem, its traffic if it is timed, and the best pattern known."""

    problem: Problem
    profile: Profile | None
    actions: tuple[int, ...]  # the steps of `Boarding-v0` that build the best pattern
    optimum: float | None  # its interferences, where it is proven to have the fewest

    @property
    def case(self) -> Problem | Scenario:
        """What `reset` takes as its option `problem`."""
        return Scenario(self.problem, self.profile) if self.profile else self.problem

    @property
    def pattern(self) -> dict[str, int]:
        return self.problem.pattern(np.array(self.actions))

    @property
    def proven(self) -> bool:
        return self.optimum is not None

    def to_dict(self) -> dict[str, Any]:
        case = self.case.to_dict() if self.profile else {"problem": self.problem.to_dict()}
        proof = {"optimum": self.optimum} if self.proven else {}
        return case | proof | {"actions": "".join(f"{action:x}" for action in self.actions)}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Instance":
        profile = Profile(**data["profile"]) if "profile" in data else None
        actions = tuple(int(digit, 16) for digit in data["actions"])
        return cls(Problem.from_dict(data["problem"]), profile, actions, data.get("optimum"))


def find_track(name: str) -> Track:
    check_choice("track", name, TRACKS)
    return TRACKS[name]


def instances(track: str, split: str = "test") -> tuple[Instance, ...]:
    """A track's `validation` set, for choosing among agents, or its `test` set, for reporting."""
    check_choice("split", split, SPLITS)
    return _read(FOLDER / find_track(track).file_name(split))


@cache
def held_out_keys(*tracks: str) -> frozenset[str]:
    """A generator's `exclude` for the instances of these tracks, or of all, and for their twins."""
    from boarding_env.instances.equivalence import keys_of  # it loads numba

    sets = (instances(track, split) for track in tracks or TRACKS for split in SPLITS)
    return keys_of([instance.case for each in sets for instance in each])


@cache
def _read(path: Path) -> tuple[Instance, ...]:
    lines = path.read_text("utf-8").splitlines()
    return tuple(Instance.from_dict(json.loads(line)) for line in lines)
