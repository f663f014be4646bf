"""Draws the problems and scenarios of each track's validation and test sets."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from boarding_env.instances.arrays import Case
from boarding_env.instances.equivalence import equivalence_key
from boarding_env.problem import Problem
from boarding_env.scenario import Scenario
from boarding_env.tracks import SPLITS, TRACKS, Track, held_out_keys


class SetPlan(NamedTuple):
    """The seed of a track's sets, and how many instances each has."""

    seed: int
    validation: int
    test: int


PLANS = {
    "standard": SetPlan(2005, 48, 128),
    "rules": SetPlan(2006, 32, 100),
    "transfer": SetPlan(2007, 24, 64),
    "time": SetPlan(2008, 12, 24),
    "check-in": SetPlan(2009, 12, 24),
    "rules-v2": SetPlan(2010, 64, 200),
    "transfer-v2": SetPlan(2011, 64, 200),
    "check-in-v2": SetPlan(2012, 64, 200),
}
FIRST_TRACKS = ("standard", "rules", "transfer", "time", "check-in")
# The first timed sets are small, so they take their aisles and doors in turn.
AISLES_AND_DOORS = ((1, 1), (1, 2), (2, 1), (1, 1), (2, 2), (1, 1))
EQUAL_GROUPS_EVERY = 4  # instances of `time-v2`


def draw_sets(track: Track) -> dict[str, list[Case]]:
    """The problems or scenarios of each split. No two are equivalent, or on `standard` equal."""
    if track.name == "time-v2":
        sets = draw_sets(TRACKS["check-in-v2"])
        return {split: _some_with_equal_groups(cases) for split, cases in sets.items()}

    plan = PLANS[track.name]
    rng = np.random.default_rng(plan.seed)
    is_first = track.name in FIRST_TRACKS
    # Methods have been tuned on the first tracks' sets, so a later track takes none of those.
    taken = set() if is_first else set(held_out_keys(*FIRST_TRACKS))
    sets = {split: [] for split in SPLITS}
    for split, cases in sets.items():
        like_training = split == "validation" and not is_first
        generator = replace(track.training if like_training else track.held_out, exclude=taken)
        while len(cases) < getattr(plan, split):
            case = generator(rng)
            if is_first and track.timed and not _has_its_turn(case, len(cases)):
                continue
            taken.add(case.key if track.name == "standard" else equivalence_key(case))
            cases.append(case)
    return sets


def _has_its_turn(scenario: Scenario, index: int) -> bool:
    wanted = AISLES_AND_DOORS[index % len(AISLES_AND_DOORS)]
    return (scenario.problem.aircraft.aisles, scenario.profile.doors) == wanted


def _some_with_equal_groups(cases: list[Case]) -> list[Case]:
    """`time-v2` has the scenarios of `check-in-v2`, so that the two share most references."""
    cases = cases.copy()
    for index in range(0, len(cases), EQUAL_GROUPS_EVERY):
        scenario = cases[index]
        assert isinstance(scenario, Scenario)
        equal_groups = Problem(scenario.problem.aircraft, scenario.problem.groups)
        cases[index] = Scenario(equal_groups, scenario.profile)
    return cases
