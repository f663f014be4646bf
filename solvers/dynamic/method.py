"""The methods `exact` and `auto`."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from itertools import count

from boarding_env._runtime.stopping import Stop
from solvers.dynamic.branch_and_bound import BranchAndBound
from solvers.dynamic.budget import plan
from solvers.heuristics.anneal import anneal
from solvers.incumbent import Incumbent
from solvers.optimiser import optimise
from solvers.request import Request
from solvers.sizes import TooLarge
from solvers.solution import Solution

AUTO_SECONDS = 55.0  # where no time limit is given
HEAD_START = 1.0  # seconds on one thread. Most proofs end sooner, and then a seed gives one result.
MAX_THREADS = 8
FIRST_EFFORT = 0.05  # of annealing. A rough pattern will do: the passes find better ones.
FREE_SIZES_EFFORT = 0.2  # short, so that an idle thread soon comes back for a subproblem


def exact(request: Request) -> Solution:
    """Branch and bound, until it has a proof or has used all the memory that it may."""
    return _prove(request, persist=False)


def auto(request: Request) -> Solution:
    """`exact`, and annealing for all the time that it leaves with a gap open."""
    request = replace(request, time_limit=request.time_limit or AUTO_SECONDS)
    try:
        return _prove(replace(request, method="exact"), persist=True)
    except TooLarge:
        return _anneal_on_all_threads(replace(request, method="anneal"))


def _prove(request: Request, persist: bool) -> Solution:
    """A thread with no subproblem anneals. To `persist` is to go on so when none is left."""
    budget = plan(request.problem, request.memory, request.threads)
    seeds = count(request.seed)
    idle_effort = 1 if request.problem.fixed_sizes else FREE_SIZES_EFFORT

    def improve(incumbent: Incumbent) -> None:
        anneal(incumbent, next(seeds), 1, FIRST_EFFORT)
        proof = BranchAndBound(incumbent, budget)

        def work() -> None:
            while persist or not proof.finished:
                incumbent.check()
                if not proof.step():
                    anneal(incumbent, next(seeds), 1, idle_effort)
                    incumbent.report()

        _on_threads(incumbent, work, request.threads)

    return optimise(request, improve)


def _anneal_on_all_threads(request: Request) -> Solution:
    seeds = count(request.seed)

    def improve(incumbent: Incumbent) -> None:
        _on_threads(incumbent, lambda: anneal(incumbent, next(seeds)), request.threads)

    return optimise(request, improve)


def _on_threads(incumbent: Incumbent, work: Callable[[], None], threads: int) -> None:
    """Run `work` on this thread and on others. When it ends on any, it is stopped on all."""
    ended = threading.Event()

    def take_part(delay: float) -> None:
        try:
            with suppress(Stop):
                if not ended.wait(delay):
                    work()
        finally:
            incumbent.stop()
            ended.set()

    with ThreadPoolExecutor(MAX_THREADS) as pool:
        others = [pool.submit(take_part, HEAD_START) for _ in range(1, min(threads, MAX_THREADS))]
        take_part(0)
    for other in others:
        other.result()  # raises what went wrong there
