"""The environment that a run learns in."""

from typing import Any

from boarding_env.instances.sets import TRACKS
from boarding_env.problem import Problem
from boarding_env.sb3 import make_vec_env
from boarding_env.simulator.simulation import Simulator
from solvers import solve, strategy
from training.algorithms.counterfactual import CounterfactualEpisodes
from training.algorithms.episodes import Episodes, TimedEpisodes
from training.recipes import RECIPES
from training.task import Setup

USUAL_SECONDS_ON_A_TRACK = 600.0  # roughly; it only keeps a critic's targets near zero


def make_episodes(setup: Setup) -> Episodes:
    """The task's environment, with the rewards that the algorithms learn from."""
    problem = setup.task.problem
    if problem is None:
        return _on_a_range(setup)
    if setup.task.check_in:
        return _check_in_on_one_aircraft(setup, problem)
    return _on_one_problem(setup, problem)


def _on_a_range(setup: Setup) -> Episodes:
    task = setup.task
    settings = setup.settings
    options: dict[str, Any] = {"observation": setup.observation, "runs": settings.runs}
    if task.track:
        options["track"] = task.track
        options["runs"] = TRACKS[task.track].runs or settings.runs
    else:
        options["generator"] = RECIPES[str(task.recipe)].training_generator()
        if task.check_in:
            options["passenger_weight"] = settings.passenger_weight
        else:
            options["objective"] = task.objective
    if task.check_in:
        return CounterfactualEpisodes(make_vec_env("CheckIn-v0", settings.num_envs, **options))
    options["reward"] = settings.reward
    env = make_vec_env("Boarding-v0", settings.num_envs, **options)
    if setup.observation == "grid" and task.objective == "time":
        return TimedEpisodes(env, USUAL_SECONDS_ON_A_TRACK)
    return Episodes(env)


def _on_one_problem(setup: Setup, problem: Problem) -> Episodes:
    task = setup.task
    settings = setup.settings
    options: dict[str, Any] = {
        "problem": problem,
        "observation": setup.observation,
        "reward": settings.reward,
    }
    if task.objective == "interferences":
        return Episodes(make_vec_env("Boarding-v0", settings.num_envs, **options))
    options |= {"objective": "time", "profile": task.profile, "runs": settings.runs}
    env = make_vec_env("Boarding-v0", settings.num_envs, **options)
    return TimedEpisodes(env, _usual_seconds(setup, problem))


def _check_in_on_one_aircraft(setup: Setup, problem: Problem) -> Episodes:
    settings = setup.settings
    prior = None
    if settings.reward != "sparse":
        any_sizes = Problem(problem.aircraft, problem.groups, min_size=1)
        simulator = Simulator(problem.aircraft, setup.task.profile)
        prior = solve(any_sizes, settings.prior, simulator=simulator, seed=settings.seed).pattern
    options: dict[str, Any] = {
        "aircraft": problem.aircraft,
        "groups": problem.groups,
        "profile": setup.task.profile,
        "observation": settings.observation,
        "reward": settings.reward,
        "prior": prior,
        "runs": settings.runs,
        "passenger_weight": settings.passenger_weight,
    }
    env = make_vec_env("CheckIn-v0", settings.num_envs, **options)
    return TimedEpisodes(env, 0 if settings.reward == "centred" else _usual_seconds(setup, problem))


def _usual_seconds(setup: Setup, problem: Problem) -> float:
    """What an episode of the reverse pyramid would cost."""
    simulator = Simulator(problem.aircraft, setup.task.profile)
    boardings = simulator.run(strategy(problem, "reverse-pyramid"))
    weight = setup.settings.passenger_weight if setup.task.check_in else 0
    return boardings.time.mean + weight * boardings.passenger_times.mean()
