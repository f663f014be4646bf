"""What the methods that minimise interferences share: the cache, start, deadline and tidying."""

import functools
import warnings
from collections.abc import Callable
from dataclasses import replace

from boarding_env._runtime.stopping import Deadline, Stop
from boarding_env.errors import InputError, InputWarning
from boarding_env.problem import Problem
from solvers import cache
from solvers.heuristics.anneal import ROUNDS, anneal, load_kernel
from solvers.incumbent import Incumbent
from solvers.request import Request
from solvers.sizes import floor_bound
from solvers.solution import Solution
from solvers.strategies import reverse_pyramid
from solvers.tidy import tidy


class GaveUp(Exception):
    """An optimiser cannot go on, though what it has found still holds. The message says why."""


def optimise(request: Request, improve: Callable[[Incumbent], None]) -> Solution:
    """Let `improve` work on an incumbent until it returns, the deadline stops it, or it gives up."""
    problem = request.problem
    deadline = Deadline(request.time_limit)
    if request.simulator:
        raise InputError(
            f"{request.method} minimises interferences. For time, use the method search."
        )
    known = cache.recall(problem, request.method) if request.cache else None
    if known:
        return replace(known, seconds=deadline.elapsed)

    incumbent = Incumbent(problem, deadline, request.progress)
    incumbent.offer(reverse_pyramid(problem))
    incumbent.raise_bound(floor_bound(problem))
    with deadline.running():
        _load_kernels()
        deadline.restart()
        _run(improve, incumbent, request.method)
        pattern = problem.pattern(tidy(problem, incumbent.choices))

    objective = problem.score(pattern)
    solution = Solution(
        method=request.method,
        pattern=pattern,
        objective=objective,
        bound=_sound_bound(problem, objective, incumbent.bound),
        seconds=deadline.elapsed,
        interrupted=deadline.interrupted,
        tolerance=problem.tolerance,
    )
    if request.cache:
        cache.remember(problem, solution)
    return solution


def annealing(request: Request) -> Solution:
    """The method `anneal`. It uses all of a time limit."""
    rounds = ROUNDS if request.time_limit is None else None
    return optimise(request, lambda incumbent: anneal(incumbent, request.seed, rounds))


def _run(improve: Callable[[Incumbent], None], incumbent: Incumbent, method: str) -> None:
    """However `improve` ends, short of a bug, the incumbent is worth returning."""
    try:
        improve(incumbent)
    except Stop:
        pass
    except GaveUp as reason:
        _warn(f"{reason} This is the best pattern so far.")
    except MemoryError:
        _warn(
            f"{method} ran out of memory, so this is the best pattern so far. "
            "Lower max-memory, or use fewer groups."
        )


def _sound_bound(problem: Problem, objective: float, bound: float) -> float:
    """The bound, less what rounding may have added if that is more than the tolerance."""
    bound = min(bound, objective)
    if problem.rounding_error <= problem.tolerance or objective <= problem.tolerance:
        return bound
    weights = problem.weights
    _warn(
        f"the weights {weights.lightest:g} and {weights.heaviest:g} are so far apart that rounding "
        "hides the lighter kind, so no pattern can be proven optimal. Bring them within a factor "
        "of a million, or set the lighter to 0."
    )
    return max(bound - problem.rounding_error, 0.0)


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)


@functools.cache
def _load_kernels() -> None:
    """Compile them, or read them from the cache, on a small cabin with nothing to decide."""
    problem = Problem("e175", 2)
    load_kernel()
    tidy(problem, reverse_pyramid(problem))
