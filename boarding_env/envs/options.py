"""The environments' options: their values and their types. Importing this does not load numba.

`BoardingEnv` and `CheckInEnv` say what each option means.
"""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Literal, TypedDict, get_args

from boarding_env.aircraft import Aircraft
from boarding_env.instances.arrays import Case, Generator
from boarding_env.objective import WeightsLike
from boarding_env.pattern import Pattern
from boarding_env.scenario import Scenario
from boarding_env.simulator.manifest import Manifest
from boarding_env.simulator.profile import Profile

ObjectiveName = Literal["interferences", "time"]
RewardName = Literal["dense", "sparse", "centred"]
OnMasked = Literal["nearest", "raise"]
RenderMode = Literal["ansi", "rgb_array"]
Prior = Pattern | Callable[[Scenario], Pattern]

OBJECTIVES: tuple[str, ...] = get_args(ObjectiveName)
REWARDS: tuple[str, ...] = get_args(RewardName)


class SharedOptions(TypedDict, total=False):
    """The options of both environments."""

    track: str | None
    aircraft: str | Path | Aircraft | None
    groups: int | None
    problem: Case | None
    generator: Generator | None
    observation: str | None
    reward: RewardName | None
    profile: str | Path | Profile | None
    runs: int | None
    on_masked: OnMasked
    dict_observation: bool | Sequence[str]
    uniform_info: bool


class BoardingOptions(SharedOptions, total=False):
    """The options of `Boarding-v0`."""

    sizes: Sequence[int] | None
    min_size: int | None
    max_size: int | None
    weights: WeightsLike
    pins: Mapping[str, int] | None
    objective: ObjectiveName | None


class CheckInOptions(SharedOptions, total=False):
    """The options of `CheckIn-v0`."""

    manifest: str | Path | Manifest | None
    passenger_weight: float | None
    prior: Prior | None


class AnyOptions(BoardingOptions, CheckInOptions, total=False):
    """The options of either environment, for a function that is given its id."""
