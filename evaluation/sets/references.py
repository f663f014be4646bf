"""Finds what an instance is scored against: its best pattern, and the cost of random play."""

from functools import cache

import gymnasium
import numpy as np

from boarding_env.errors import InputError
from boarding_env.instances.arrays import Case
from boarding_env.problem import Problem
from boarding_env.scenario import Scenario
from boarding_env.simulator.simulation import Simulator
from boarding_env.tracks import Instance, Track
from evaluation.sets.racing import fastest_choices
from solvers import Solution, solve

SEARCH_GENERATIONS = 1000  # behind a reference of `time` and `check-in`
RANDOM_EPISODES = 256
FLIGHTS_PER_EPISODE = 8


def with_reference(case: Case, track: Track) -> Instance:
    """A problem with its proven optimum, or a scenario with the fastest pattern that is found."""
    if isinstance(case, Problem):
        solution = _finished(solve(case, "exact", cache=False))
        if solution.status != "optimal":
            raise InputError(f"no proof was found for {case.aircraft.name}.")
        actions = tuple(case.choices(solution.pattern).tolist())
        return Instance(case, None, actions, solution.objective, random_objective(case))
    actions = _searched(case) if track.successor else _raced(case)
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


@cache  # the two timed tracks share most of their scenarios
def _raced(scenario: Scenario) -> tuple[int, ...]:
    return tuple(fastest_choices(scenario).tolist())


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
