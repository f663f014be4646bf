"""Playing a check-in policy on the very flights that a simulator boards."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from boarding_env.envs.adapter import Adapter
from boarding_env.envs.check_in.core import CheckInCore
from boarding_env.envs.check_in.timing import Flight
from boarding_env.envs.rollout import play
from boarding_env.errors import InputError
from boarding_env.policy import as_policy
from boarding_env.problem import Problem
from boarding_env.scenario import Scenario
from boarding_env.simulator.simulation import Simulator

FLIGHTS_AT_ONCE = 1024


class CheckedIn(NamedTuple):
    """What a policy made of some flights.

    Attributes:
        groups: `[flight, seat]`: the group given, or 0 for an empty seat.
        masked_actions: How many actions were masked, and went to the nearest open group.
    """

    groups: np.ndarray
    masked_actions: int


def check_in_flights(
    policy: Any, problem: Problem, simulator: Simulator, runs: int, seed: int, **options: Any
) -> CheckedIn:
    """Let a policy give the groups on the flights of `simulator.run`.

    Args:
        policy: Anything that `as_policy` takes.
        problem: The cabin and its number of groups.
        simulator: It draws the flights. With a manifest there is one, whatever `runs` is.
        runs: The number of flights.
        seed: The seed of the flights.
        **options: What the policy reads: `observation` and `dict_observation`. With a `track` or
            a `generator`, observations and actions are padded as they are in its environment.

    Raises:
        InputError: If the simulator is for another aircraft, or the problem does not fit.
    """
    if simulator.aircraft != problem.aircraft:
        raise InputError("the simulator is for another aircraft than the problem.")
    scenario = Scenario(problem, simulator.profile)
    if not options.get("track"):
        options["runs"] = 1  # the rewards are not used, but a track may fix this
        if not options.get("generator"):
            options["problem"] = scenario
    flights = runs if simulator.manifest is None else 1
    keys = simulator.flight_keys(seed, range(flights))

    batches = []
    for start in range(0, flights, FLIGHTS_AT_ONCE):
        some_keys = keys[start : start + FLIGHTS_AT_ONCE]
        adapter = Adapter(CheckInCore, len(some_keys), **options)
        batches.append(_check_in_batch(policy, adapter, scenario, simulator, some_keys))
    groups = np.concatenate([batch.groups for batch in batches])
    return CheckedIn(groups, sum(batch.masked_actions for batch in batches))


def _check_in_batch(
    policy: Any, adapter: Adapter, scenario: Scenario, simulator: Simulator, keys: Sequence[int]
) -> CheckedIn:
    core = adapter.core
    assert isinstance(core, CheckInCore)
    setting = core.setting_for(scenario)
    running = np.zeros(len(keys), bool)
    for env, key in enumerate(keys):
        running[env] = core.open(env, Flight(setting, simulator.passengers(key)))
    observations = core.observer.allocate(len(keys))
    core.observe(np.arange(len(keys)), observations)
    masked_actions = play(adapter, as_policy(policy), adapter.shown(observations), running)
    return CheckedIn(core.groups[:, : len(setting.seats)], masked_actions)
