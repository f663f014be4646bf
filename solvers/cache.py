"""Proven optima, kept in the user's cache folder under a digest of the whole problem.

The cache only saves time. So an entry that cannot be read or written is passed over in silence.
"""

import json
import os
from contextlib import suppress
from pathlib import Path

from platformdirs import user_cache_path

from boarding_env.errors import InputError
from boarding_env.files.writing import write_atomically
from boarding_env.problem import Problem
from solvers.solution import Solution

# Rename it whenever earlier proofs are no longer to be trusted. Those of `optima-2` had a tolerance
# that did not scale with the weights.
FOLDER = "optima-3"


def recall(problem: Problem, method: str) -> Solution | None:
    """The stored proof, if its pattern still fits the problem and still meets its bound."""
    try:
        entry = json.loads(_path(problem, method).read_bytes())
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


def remember(problem: Problem, solution: Solution) -> None:
    """Store a solution if it is proven."""
    if solution.status == "optimal":
        entry = {"pattern": solution.pattern, "bound": solution.bound}
        with suppress(OSError, InputError):
            write_atomically(_path(problem, solution.method), json.dumps(entry))


def _path(problem: Problem, method: str) -> Path:
    root = os.environ.get("BOARDING_CACHE") or user_cache_path("airplane-boarding")
    return Path(root, FOLDER, f"{problem.key}-{method}.json")
