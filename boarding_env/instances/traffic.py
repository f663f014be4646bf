"""Seeded random scenarios: a cabin, and the traffic that it is timed under."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from boarding_env.errors import check_number
from boarding_env.instances.arrays import ProblemArrays
from boarding_env.instances.frozen_profiles import FROZEN_PROFILES
from boarding_env.instances.generators import CabinGenerator, pick
from boarding_env.problem import size_range
from boarding_env.scenario import Scenario
from boarding_env.simulator.profile import Profile

TRAFFIC = tuple(FROZEN_PROFILES)
LOADS = (0.6, 0.7, 0.8, 0.85, 0.9, 0.95, 1.0, 1.0, 1.0)
COMPLIANCE, GATE, STOWING = (0.8, 0.9, 1, 1, 1), (0.7, 1, 1, 1, 1.3), (0.8, 1, 1, 1.25)  # factors


@dataclass(frozen=True)
class TrafficGenerator(CabinGenerator[Scenario]):
    """Random cabins, each with a kind of traffic, a load, a gate and one or two doors."""

    groups: tuple[int, int] = (3, 8)
    twin_aisle: float = 0.25
    two_doors: float = 1 / 3  # the share of scenarios with two doors
    free_sizes: float = 0.5  # and with groups of any size, not equal ones

    def __post_init__(self) -> None:
        super().__post_init__()
        check_number("two_doors", self.two_doors, 0, 1)
        check_number("free_sizes", self.free_sizes, 0, 1)

    def _propose(self, rng: np.random.Generator) -> ProblemArrays:
        arrays = super()._propose(rng)
        if rng.random() < self.free_sizes:
            seats = len(arrays.seating.free)
            arrays.lower, arrays.upper = size_range(seats, arrays.free_groups, 1, seats)
        doors = 2 if rng.random() < self.two_doors else 1
        choices = (pick(rng, each) for each in (TRAFFIC, LOADS, COMPLIANCE, GATE, STOWING))
        arrays.profile = _profile(doors, *choices)
        return arrays


@cache
def _profile(
    doors: int, traffic: str, load: float, compliance: float, gate: float, stowing: float
) -> Profile:
    usual = FROZEN_PROFILES[traffic]
    return replace(
        usual,
        doors=doors,
        load_factor=load,
        compliance=round(compliance * usual.compliance, 3),
        interval=round(gate * usual.interval, 3),
        stow_scale=round(stowing * usual.stow_scale, 3),
    )


TIME = TrafficGenerator()
CHECK_IN = TrafficGenerator(twin_aisle=1 / 3, free_sizes=1.0)
