"""What the methods that minimise interferences share: the cache, start, clock and tidying."""

import functools
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from boarding_env.errors import InputError
from boarding_env.problem import Problem
from boarding_env.stopping import Clock, Stop
from solvers import cache
from solvers.heuristics.anneal import ROUNDS, anneal, load_kernel
from solvers.incumbent import Incumbent
from solvers.request import Request
from solvers.sizes import floor_bound
from solvers.solution import Solution
from solvers.strategies import reverse_pyramid
from solvers.tidy import tidy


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
        _load_kernels()
        clock.restart()
        with suppress(Stop):
            improve(incumbent)
        pattern = problem.pattern(tidy(problem, incumbent.choices))
    objective = problem.score(pattern)
    solution = Solution(method, pattern, objective, min(incumbent.bound, objective), clock.elapsed)
    if request.cache:
        cache.remember(problem, solution)
    return replace(solution, interrupted=clock.interrupted)


@functools.cache
def _load_kernels() -> None:
    """Compile them, or read them from the cache, on a small cabin with nothing to decide."""
    problem = Problem("e175", 2)
    load_kernel()
    tidy(problem, reverse_pyramid(problem))


def annealing(request: Request) -> Solution:
    rounds = ROUNDS if request.time_limit is None else None
    return optimise(request, lambda incumbent: anneal(incumbent, request.seed, rounds))
