"""The methods `exact` and `auto`."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from itertools import count

from boarding_env.stopping import Stop
from solvers.dynamic.budget import plan
from solvers.dynamic.tree import Tree
from solvers.heuristics.anneal import anneal
from solvers.incumbent import Incumbent
from solvers.optimiser import optimise
from solvers.request import Request
from solvers.sizes import TooLarge
from solvers.solution import Solution

AUTO_SECONDS = 55.0  # where no time limit is given
HEAD_START = 1.0  # seconds on one thread. Most proofs end sooner, and then a seed gives one result.
MAX_THREADS = 8
FIRST_EFFORT = 0.05  # a rough pattern will do: the passes find better ones


def exact(request: Request) -> Solution:
    return _prove(request, persist=False)


def auto(request: Request) -> Solution:
    """`exact`, and annealing for all the time that it leaves with a gap open."""
    request = replace(request, time_limit=request.time_limit or AUTO_SECONDS)
    try:
        return _prove(replace(request, method="exact"), persist=True)
    except TooLarge:
        seeds = count(request.seed)

        def work(incumbent: Incumbent) -> None:
            anneal(incumbent, next(seeds))

        return optimise(
            replace(request, method="anneal"), lambda i: _share(i, work, request.threads)
        )


def _prove(request: Request, persist: bool) -> Solution:
    budget, seeds = plan(request.problem, request.memory, request.threads), count(request.seed)

    def improve(incumbent: Incumbent) -> None:
        anneal(incumbent, next(seeds), 1, FIRST_EFFORT)
        tree = Tree(incumbent, budget)

        def work(incumbent: Incumbent) -> None:
            while persist or not tree.finished:
                incumbent.check()
                if not tree.step():
                    anneal(incumbent, next(seeds), 1, 1 if request.problem.fixed_sizes else 0.2)
                    incumbent.raise_bound(0.0)  # to report what the other threads did

        _share(incumbent, work, request.threads)

    return optimise(request, improve)


def _share(incumbent: Incumbent, work: Callable[[Incumbent], None], threads: int) -> None:
    """Run `work` on this thread and on others. When it ends on any, it is stopped on all."""
    ended = threading.Event()

    def take_part(delay: float) -> None:
        try:
            with suppress(Stop):
                if not ended.wait(delay):
                    work(incumbent)
        finally:
            incumbent.stop()
            ended.set()

    with ThreadPoolExecutor(MAX_THREADS) as pool:
        others = [pool.submit(take_part, HEAD_START) for _ in range(1, min(threads, MAX_THREADS))]
        take_part(0)
    for other in others:
        other.result()  # raises what went wrong there
