"""One way in to every method."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from boarding_env.errors import InputError, check_choice, check_number, check_whole
from boarding_env.limits import MAX_SEED
from boarding_env.problem import Problem
from solvers.methods import METHODS, load_method
from solvers.request import Request
from solvers.solution import Progress, Solution

if TYPE_CHECKING:
    from boarding_env import Simulator

# More than any machine has, and than anyone waits. Larger values would overflow on the way down.
MAX_GIGABYTES, MAX_SECONDS = 1e6, 1e9


def solve(
    problem: Problem,
    method: str = "auto",
    *,
    time_limit: float | None = None,
    seed: int = 0,
    cache: bool = True,
    progress: Progress | None = None,
    max_memory: float = 2.0,
    backend: str = "HiGHS",
    agent: str | Path = "general",
    decoding: str = "greedy",
    simulator: "Simulator | None" = None,
    simple: bool = False,
    generations: int | None = None,
    threads: int | None = None,
) -> Solution:
    """Find a pattern. At the time limit or on Ctrl-C, the best so far is returned.

    The objective is interferences. With a `simulator` it is mean seconds, which only `search`
    minimises. `max_memory` (GB) is for `exact`, `backend` for `milp` and `textbook`, `agent` and
    `decoding` for `agent`, and `simple` and `generations` (a fixed effort) for `search`. `threads`
    is by default one for each core.
    """
    check_choice("method", method, METHODS)
    if time_limit is not None:
        time_limit = min(check_number("time-limit", time_limit, 1e-9), MAX_SECONDS)
    if method != "search" and (simple or generations is not None):
        option = "simple" if simple else "generations"
        raise InputError(f"{option} is an option of the method search. Choose that method.")
    if simulator and simulator.aircraft != problem.aircraft:
        raise InputError("the simulator is for another aircraft than the problem.")
    request = Request(
        problem=problem,
        method=method,
        time_limit=time_limit,
        seed=check_whole("seed", seed, 0, MAX_SEED),
        cache=cache,
        progress=progress,
        memory=min(check_number("max-memory", max_memory, 1e-6), MAX_GIGABYTES) * 1e9,
        threads=_cores() if threads is None else min(check_whole("threads", threads, 1), _cores()),
        backend=backend,
        agent=agent,
        decoding=decoding,
        simulator=simulator,
        simple=simple,
        generations=None if generations is None else check_whole("generations", generations, 1),
    )
    return load_method(method)(request)


def _cores() -> int:
    """Those that this process may use, which under a batch scheduler are not all."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
