"""One way in to every method. Each is imported when it is asked for, so that `--help` is quick."""

import math
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from boarding_env.errors import InputError, check_choice, check_number, check_whole
from boarding_env.limits import MAX_SEED
from boarding_env.problem import Problem
from boarding_env.stopping import Clock
from solvers import cache as optima
from solvers.incumbent import Incumbent
from solvers.sizes import floor_bound
from solvers.solution import Progress, Solution
from solvers.strategies import STRATEGIES, reverse_pyramid, strategy

if TYPE_CHECKING:
    from boarding_env import Simulator

OPTIMISERS = ("auto", "exact", "milp", "textbook", "anneal")
METHODS = (*OPTIMISERS, "agent", "search", *STRATEGIES)
AUTO_SECONDS = 55.0  # where no time limit is given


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
) -> Solution:
    """Find a pattern. At the time limit or on Ctrl-C, the best so far is returned.

    The objective is interferences. With a `simulator` it is mean seconds, which only `search`
    minimises. `max_memory` (GB) is for `exact`, `backend` for `milp` and `textbook`, `agent` and
    `decoding` for `agent`, and `simple` for `search`.
    """
    check_choice("method", method, METHODS)
    check_whole("seed", seed, 0, MAX_SEED)
    if time_limit is not None:
        check_number("time-limit", time_limit, 1e-9)
    if simple and method != "search":
        raise InputError("simple is an option of the method search. Choose that method.")
    if simulator and simulator.aircraft != problem.aircraft:
        raise InputError("the simulator is for another aircraft than the problem.")
    if simulator and method in OPTIMISERS:
        raise InputError(f"{method} minimises interferences. For time, use the method search.")
    clock = Clock(AUTO_SECONDS if method == "auto" and time_limit is None else time_limit)

    if method in OPTIMISERS:
        from solvers.heuristics.anneal import load_kernel
        from solvers.methods import Options, prepare

        memory = check_number("max-memory", max_memory, 1e-6) * 1e9
        name, run = prepare(problem, method, Options(seed, memory, backend, clock.limit < math.inf))
        if cache and (known := optima.recall(problem, name)):
            return replace(known, seconds=clock.elapsed)
        incumbent = Incumbent(problem, clock, progress)
        incumbent.offer(reverse_pyramid(problem))
        incumbent.raise_bound(floor_bound(problem))
        with clock.running():
            load_kernel()
            clock.restart()
            run(incumbent)
        pattern = problem.pattern(incumbent.choices)
        solution = Solution(name, pattern, incumbent.objective, incumbent.bound, clock.elapsed)
        if cache:
            optima.remember(problem, solution)
        return replace(solution, interrupted=clock.interrupted)

    if method == "search":
        from boarding_env import Simulator
        from solvers.heuristics.search import search

        simulator = simulator or Simulator(problem.aircraft)
        pattern = search(problem, simulator, clock, seed, simple, progress)
    elif method == "agent":
        from solvers.agents.agent import Agent

        method = f"agent ({decoding})"
        pattern = Agent.load(agent).answer(problem, simulator, decoding, seed)
    else:
        pattern = strategy(problem, method)
    if simulator:
        pattern = simulator.as_boarded(pattern)
    objective = simulator.run(pattern, seed=seed).time.mean if simulator else problem.score(pattern)
    return Solution(method, pattern, objective, None, clock.elapsed, interrupted=clock.interrupted)
