"""The baselines that give an instance its whole pattern. None reads the instance's reference."""

from boarding_env import Simulator
from boarding_env._runtime.stopping import Deadline
from boarding_env.tracks import Instance
from solvers import solve
from solvers.anneal import anneal
from solvers.incumbent import Incumbent
from solvers.search.encodings import doors_and_nearness
from solvers.search.evolution import fastest_pattern
from solvers.strategies import deal, from_window, reverse_pyramid

# These three were chosen on the validation sets.
DOOR_SLOPE = 1.5  # in layers of seats, over a door's part of the cabin
ANNEAL_EFFORT = 0.03  # the share of one round of the method `anneal`
EXACT_SECONDS = 2.0

# With seed 0, search would draw from the same stream as the flights that score a test set.
SEARCH_SEED = 1000


def door_pyramid(instance: Instance) -> dict[str, int]:
    """A reverse pyramid for each door: from the windows farthest from it to the nearest aisle."""
    problem = instance.problem
    _, nearness = doors_and_nearness(problem, _simulator(instance))
    return problem.pattern(deal(problem, from_window(problem) + DOOR_SLOPE * nearness))


def exact(instance: Instance) -> dict[str, int]:
    """The optimum, or the best pattern so far if the proof takes too long."""
    solution = solve(instance.problem, "exact", time_limit=EXACT_SECONDS, cache=False, threads=1)
    return solution.pattern


def annealed(instance: Instance) -> dict[str, int]:
    """One short round of simulated annealing, from the reverse pyramid."""
    problem = instance.problem
    incumbent = Incumbent(problem, Deadline())
    incumbent.offer(reverse_pyramid(problem))
    anneal(incumbent, SEARCH_SEED, rounds=1, effort=ANNEAL_EFFORT)
    return problem.pattern(incumbent.choices)


def searched(instance: Instance, generations: int) -> dict[str, int]:
    """The fastest pattern that `search` finds, on flights of its own."""
    return fastest_pattern(instance.problem, _simulator(instance), generations, SEARCH_SEED)


def _simulator(instance: Instance) -> Simulator:
    assert instance.profile
    return Simulator(instance.problem.aircraft, instance.profile)
