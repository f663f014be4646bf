"""What the methods that minimise interferences share: the cache, the start, and the clock."""

from collections.abc import Callable
from dataclasses import replace

from boarding_env.errors import InputError
from boarding_env.stopping import Clock
from solvers import cache
from solvers.heuristics.anneal import ROUNDS, anneal, load_kernel
from solvers.incumbent import Incumbent
from solvers.request import Request
from solvers.sizes import floor_bound
from solvers.solution import Solution
from solvers.strategies import reverse_pyramid


def optimise(request: Request, improve: Callable[[Incumbent], None]) -> Solution:
    """Let `improve` work on an incumbent until it returns, or the clock stops it."""
    problem, method, clock = request.problem, request.method, Clock(request.time_limit)
    if request.simulator:
        raise InputError(f"{method} minimises interferences. For time, use the method search.")
    if request.cache and (known := cache.recall(problem, method)):
        return replace(known, seconds=clock.elapsed)
    incumbent = Incumbent(problem, clock, request.progress)
    incumbent.offer(reverse_pyramid(problem))
    incumbent.raise_bound(floor_bound(problem))
    with clock.running():
        load_kernel()
        clock.restart()
        improve(incumbent)
    pattern = problem.pattern(incumbent.choices)
    solution = Solution(method, pattern, incumbent.objective, incumbent.bound, clock.elapsed)
    if request.cache:
        cache.remember(problem, solution)
    return replace(solution, interrupted=clock.interrupted)


def annealing(request: Request) -> Solution:
    rounds = ROUNDS if request.time_limit is None else None
    return optimise(request, lambda incumbent: anneal(incumbent, request.seed, rounds))
