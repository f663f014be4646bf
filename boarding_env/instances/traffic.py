"""Seeded random scenarios: a cabin, and the traffic that it is timed under."""

import math
from copy import copy
from dataclasses import dataclass, replace
from functools import cache
from itertools import product

import numpy as np

from boarding_env.errors import check_number
from boarding_env.instances.arrays import ProblemArrays, pick
from boarding_env.instances.generators import CabinGenerator
from boarding_env.problem import size_range
from boarding_env.scenario import Scenario
from boarding_env.simulator.profile import Profile

# The timed tracks have their own copy of their traffic. The profiles that the simulator ships may
# be corrected, but a benchmark must stand still, so no value here may change. A parameter that
# `Profile` gains later must have a default that leaves these flights as they are.

# Schultz's model: everyone travels alone, brings one bag, and boards when called.
_FIELD = Profile(
    interval=3.7,
    agents=1,
    doors=1,
    load_factor=1.0,
    compliance=1.0,
    party_sizes=(1.0,),
    bags=(0.0, 1.0),
    preboarders=0.0,
    late=0.0,
    late_delay=60.0,
    cell=0.4,
    speed=0.8,
    cells_per_row=2,
    slow=0.0,
    slow_speed=0.5,
    fast=0.0,
    fast_speed=1.1,
    stow_shape=1.7,
    stow_scale=16.0,
    extra_bag=0.6,
    bin_bags_per_seat=1.0,
    bin_slowdown=0.0,
    movement=(1.8, 2.4, 3.0),
    past_aisle_seat=4,
    past_inner_seat=5,
    dead_time=0.0,
    interval_spread=0.0,
    stow_spread=0.0,
    load_spread=0.0,
    priority=0.0,
    basic=0.0,
    reaction=(0.0, 0.0, 0.0),
)
_MIXED = replace(_FIELD, party_sizes=(0.55, 0.3, 0.08, 0.07), bags=(0.25, 0.55, 0.2))
_LEISURE = replace(_FIELD, party_sizes=(0.2, 0.45, 0.15, 0.2), bags=(0.15, 0.55, 0.3))
# Fare tiers, stragglers, and flights that differ from one another.
_AIRLINE = replace(
    _FIELD,
    interval=3.5,
    load_factor=0.85,
    compliance=0.85,
    party_sizes=(0.68, 0.22, 0.06, 0.04),
    bags=(0.45, 0.4, 0.15),
    preboarders=0.02,
    late=0.02,
    stow_scale=14.0,
    dead_time=39.0,
    interval_spread=0.37,
    stow_spread=0.39,
    load_spread=0.08,
    priority=0.3,
    basic=0.15,
)

FROZEN_PROFILES = {"field": _FIELD, "mixed": _MIXED, "leisure": _LEISURE, "airline": _AIRLINE}


# Traffic is one choice from each of these. Repeats make a choice more common.
KINDS = tuple(FROZEN_PROFILES)
LOADS = (0.6, 0.7, 0.8, 0.85, 0.9, 0.95, 1.0, 1.0, 1.0)
COMPLIANCE_FACTORS = (0.8, 0.9, 1, 1, 1)
GATE_FACTORS = (0.7, 1, 1, 1, 1.3)
STOWING_FACTORS = (0.8, 1, 1, 1.25)
CHOICES = (KINDS, LOADS, COMPLIANCE_FACTORS, GATE_FACTORS, STOWING_FACTORS)

LEAST_CROWDING = 1.5  # below this, the gate or the fare tiers set the time, whatever the pattern


@dataclass(frozen=True)
class TrafficGenerator(CabinGenerator[Scenario]):
    """Random cabins, each with a kind of traffic, a load, a gate and one or two doors.

    Attributes:
        two_doors: The share of scenarios that board through two doors.
        free_sizes: The share whose groups may have any size. The others have equal groups.
    """

    groups: tuple[int, int] = (3, 8)
    twin_aisle: float = 0.25
    two_doors: float = 1 / 3
    free_sizes: float = 0.5

    def __post_init__(self) -> None:
        super().__post_init__()
        check_number("two_doors", self.two_doors, 0, 1)
        check_number("free_sizes", self.free_sizes, 0, 1)

    def _propose(self, rng: np.random.Generator) -> ProblemArrays:
        arrays = super()._propose(rng)
        if rng.random() < self.free_sizes:
            arrays.lower, arrays.upper = _any_sizes(arrays.seating.free_count, arrays.free_groups)
        doors = 2 if rng.random() < self.two_doors else 1
        arrays.profile = self._traffic(rng, arrays, doors)
        return arrays

    def _traffic(self, rng: np.random.Generator, arrays: ProblemArrays, doors: int) -> Profile:
        return _varied_profile(doors, *[pick(rng, options) for options in CHOICES])


@dataclass(frozen=True)
class CrowdedTrafficGenerator(TrafficGenerator):
    """Only traffic in which the order matters: its `crowding` is at least `LEAST_CROWDING`.

    A cabin with a second door or aisle has a second gate agent to keep it busy.
    """

    rows: tuple[int, int] = (12, 28)

    def _traffic(self, rng: np.random.Generator, arrays: ProblemArrays, doors: int) -> Profile:
        return pick(rng, _crowded_profiles(doors, arrays.seating.aisles))


def crowding(profile: Profile, aisles: int) -> float:
    """How many passengers who obey their call would be stowing or sitting down at once in a lane.

    A lane is the part of an aisle that one door serves. By Little's law, that number is the rate
    at which the gate sends such passengers into the lane, times the time that each stands at
    their row. A pattern can only keep those passengers out of each other's way, so it gains next
    to nothing where they are few.
    """
    bag_efforts = [0, *(1 + profile.extra_bag * extra for extra in range(len(profile.bags) - 1))]
    one_bag = profile.stow_scale * math.gamma(1 + 1 / profile.stow_shape)
    seconds_at_row = one_bag * float(np.dot(bag_efforts, profile.bags)) + sum(profile.movement) / 3

    on_time = 1 - profile.preboarders - profile.late
    without_tier = 1 - profile.priority - profile.basic
    obeying = profile.compliance * on_time * without_tier
    arrivals_per_second = profile.agents / profile.interval / (profile.doors * aisles)
    return obeying * arrivals_per_second * seconds_at_row


@cache
def _any_sizes(seats: int, groups: int) -> tuple[tuple[int, ...], tuple[int, ...]]:
    return size_range(seats, groups, 1, seats)


@cache
def _crowded_profiles(doors: int, aisles: int) -> tuple[Profile, ...]:
    agents = min(doors * aisles, 2)
    profiles = [_varied_profile(doors, *choice, agents) for choice in product(*CHOICES)]
    crowded = {each for each in set(profiles) if crowding(each, aisles) >= LEAST_CROWDING}
    return tuple(each for each in profiles if each in crowded)


@cache
def _varied_profile(
    doors: int,
    kind: str,
    load: float,
    compliance_factor: float,
    gate_factor: float,
    stowing_factor: float,
    agents: int = 1,
) -> Profile:
    usual = FROZEN_PROFILES[kind]
    # These values are valid, and `replace` would take as long to check them as an episode takes.
    varied = copy(usual)
    vars(varied).update(
        doors=doors,
        agents=agents,
        load_factor=load,
        compliance=round(compliance_factor * usual.compliance, 3),
        interval=round(gate_factor * usual.interval, 3),
        stow_scale=round(stowing_factor * usual.stow_scale, 3),
    )
    return varied


TIME = TrafficGenerator()
CHECK_IN = TrafficGenerator(twin_aisle=1 / 3, free_sizes=1.0)
TIME_V2 = CrowdedTrafficGenerator(free_sizes=0.75)
CHECK_IN_V2 = CrowdedTrafficGenerator(free_sizes=1.0)
