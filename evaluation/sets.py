"""How the frozen sets are made: their instances, and what each is scored against."""

from dataclasses import replace
from typing import NamedTuple

import gymnasium
import numpy as np

from boarding_env.errors import InputError
from boarding_env.instances.arrays import Case
from boarding_env.instances.equivalence import equivalence_key
from boarding_env.problem import Problem
from boarding_env.scenario import Scenario
from boarding_env.simulator.simulation import Simulator
from boarding_env.tracks import SPLITS, TRACKS, Instance, Track, held_out_keys, instances
from solvers import Solution, solve


class SetSizes(NamedTuple):
    """The seed of a track's sets, and how many instances each has."""

    seed: int
    validation: int
    test: int


SETS = {
    "standard": SetSizes(2005, 48, 128),
    "rules": SetSizes(2006, 32, 100),
    "transfer": SetSizes(2007, 24, 64),
    "time": SetSizes(2008, 12, 24),
    "check-in": SetSizes(2009, 12, 24),
    "rules-v2": SetSizes(2010, 64, 200),
    "transfer-v2": SetSizes(2011, 64, 200),
    "check-in-v2": SetSizes(2012, 64, 200),
}
FIRST_TRACKS = ("standard", "rules", "transfer", "time", "check-in")
# The first timed sets are small, so they take their aisles and doors in turn.
AISLES_AND_DOORS = ((1, 1), (1, 2), (2, 1), (1, 1), (2, 2), (1, 1))
EQUAL_GROUPS_EVERY = 4  # instances of `time-v2`

SEARCH_GENERATIONS = 1000  # behind a reference of `time` and `check-in`
RANDOM_EPISODES = 256
FLIGHTS_PER_EPISODE = 8


def draw_sets(track: Track) -> dict[str, list[Case]]:
    """The problems or scenarios of each split. No two are equivalent, or on `standard` equal."""
    if track.name == "time-v2":
        sets = draw_sets(TRACKS["check-in-v2"])
        return {split: _some_with_equal_groups(cases) for split, cases in sets.items()}

    sizes = SETS[track.name]
    rng = np.random.default_rng(sizes.seed)
    is_first = track.name in FIRST_TRACKS
    # Methods have been tuned on the first tracks' sets, so a later track takes none of those.
    taken = set() if is_first else set(held_out_keys(*FIRST_TRACKS))
    sets = {split: [] for split in SPLITS}
    for split, cases in sets.items():
        like_training = split == "validation" and not is_first
        generator = replace(track.training if like_training else track.held_out, exclude=taken)
        while len(cases) < getattr(sizes, split):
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


def with_reference(case: Case, track: Track) -> Instance:
    """A problem with its proven optimum, or a scenario with the fastest pattern known."""
    if isinstance(case, Problem):
        solution = _finished(solve(case, "exact", cache=False))
        if solution.status != "optimal":
            raise InputError(f"no proof was found for {case.aircraft.name}.")
        actions = tuple(case.choices(solution.pattern).tolist())
        return Instance(case, None, actions, solution.objective, random_objective(case))
    actions = _searched(case) if track.successor else _best_known(case, track)
    return Instance(case.problem, case.profile, actions, None, random_objective(case))


def random_objective(case: Case) -> float:
    """The mean interferences or seconds of giving each seat any open group, each as likely."""
    envs = gymnasium.make_vec(
        "boarding_env:Boarding-v0",
        RANDOM_EPISODES,
        problem=case,
        objective="time" if isinstance(case, Scenario) else "interferences",
        runs=FLIGHTS_PER_EPISODE,
    )
    rng = np.random.default_rng(0)
    _, info = envs.reset(seed=0)
    while "objective" not in info:  # all the episodes end at the same step
        masks = info["action_mask"]
        *_, info = envs.step(np.where(masks, rng.random(masks.shape), -1).argmax(axis=1))
    return round(float(info["objective"].mean()), 2)


def _best_known(scenario: Scenario, track: Track) -> tuple[int, ...]:
    """The reference that the set has. It is a record to beat, which no one search gives again."""
    frozen = (each for split in SPLITS for each in instances(track.name, split))
    return next(each.actions for each in frozen if each.case == scenario)


def _searched(scenario: Scenario) -> tuple[int, ...]:
    problem = scenario.problem
    simulator = Simulator(problem.aircraft, scenario.profile)
    solution = solve(problem, "search", simulator=simulator, generations=SEARCH_GENERATIONS)
    return tuple(problem.choices(_finished(solution).pattern).tolist())


def _finished(solution: Solution) -> Solution:
    """A solver answers Ctrl-C with its best so far, which must not become a reference."""
    if solution.interrupted:
        raise KeyboardInterrupt
    return solution
