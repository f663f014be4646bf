"""Proven optima, kept in the user's cache folder under a digest of the whole problem."""

import json
import os
from contextlib import suppress
from pathlib import Path

from platformdirs import user_cache_path

from boarding_env.files.writing import write_atomically
from boarding_env.problem import Problem
from solvers.solution import PROOF_TOLERANCE, Solution


def _path(problem: Problem, method: str) -> Path:
    folder = os.environ.get("BOARDING_CACHE") or user_cache_path("airplane-boarding")
    return Path(folder, "optima-2", f"{problem.key}-{method}.json")


def recall(problem: Problem, method: str) -> Solution | None:
    """A damaged entry is a miss."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        entry = json.loads(_path(problem, method).read_bytes())
        pattern, bound = entry["pattern"], entry["bound"]
        objective = problem.score(pattern)
        if problem.admits(pattern) and abs(objective - bound) <= PROOF_TOLERANCE:
            return Solution(method, pattern, objective, min(bound, objective), 0.0, cached=True)
    return None


def remember(problem: Problem, solution: Solution) -> None:
    if solution.status == "optimal":
        entry = {"pattern": solution.pattern, "bound": solution.bound}
        with suppress(OSError):  # a read-only cache costs only time
            write_atomically(_path(problem, solution.method), json.dumps(entry))
