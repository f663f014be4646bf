"""What the methods that minimise interferences share: the cache, start, deadline and tidying.

The cache keeps proven optima under a digest of the whole problem. It only saves time, so an entry
that cannot be read or written is passed over in silence.
"""

import functools
import json
import os
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from platformdirs import user_cache_path

from boarding_env._runtime.stopping import Deadline, Stop
from boarding_env.errors import InputError, InputWarning
from boarding_env.files.writing import write_atomically
from boarding_env.problem import Problem
from solvers.anneal import ROUNDS, anneal, load_kernel
from solvers.incumbent import Incumbent
from solvers.sizes import floor_bound
from solvers.solution import Request, Solution
from solvers.strategies import reverse_pyramid
from solvers.tidy import tidy

# Rename it whenever earlier proofs are no longer to be trusted.
CACHE_FOLDER = "optima-3"


class GaveUp(Exception):
    """An optimiser cannot go on, though what it has found still holds. The message says why."""


def optimise(request: Request, improve: Callable[[Incumbent], None]) -> Solution:
    """Let `improve` work on an incumbent until it returns, runs out of time or gives up."""
    problem = request.problem
    deadline = Deadline(request.time_limit)
    if request.simulator:
        raise InputError(
            f"{request.method} minimises interferences. For time, use the method search."
        )
    known = _recall(problem, request.method) if request.cache else None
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
        _remember(problem, solution)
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


def _recall(problem: Problem, method: str) -> Solution | None:
    """The stored proof, if its pattern still fits the problem and still meets its bound."""
    try:
        entry = json.loads(_cache_path(problem, method).read_bytes())
        pattern = {seat: entry["pattern"][seat] for seat in problem.aircraft.index}
        bound = float(entry["bound"])
        objective = problem.score(pattern)
    except (OSError, ValueError, LookupError, TypeError, OverflowError, RecursionError):
        return None
    if not (problem.admits(pattern) and abs(objective - bound) <= problem.tolerance):
        return None
    return Solution(
        method=method,
        pattern=pattern,
        objective=objective,
        bound=min(bound, objective),
        seconds=0.0,
        cached=True,
        tolerance=problem.tolerance,
    )


def _remember(problem: Problem, solution: Solution) -> None:
    """Store a solution if it is proven."""
    if solution.status == "optimal":
        entry = {"pattern": solution.pattern, "bound": solution.bound}
        with suppress(OSError, InputError):
            write_atomically(_cache_path(problem, solution.method), json.dumps(entry))


def _cache_path(problem: Problem, method: str) -> Path:
    root = os.environ.get("BOARDING_CACHE") or user_cache_path("airplane-boarding")
    return Path(root, CACHE_FOLDER, f"{problem.key}-{method}.json")
