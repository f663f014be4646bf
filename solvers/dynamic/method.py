"""The methods `exact` and `auto`, and the multipliers that the relaxation suggests to the MILP."""

import math
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from itertools import count

import numpy as np

from boarding_env._runtime.stopping import Stop
from solvers.anneal import anneal
from solvers.dynamic.branch_and_bound import BranchAndBound
from solvers.dynamic.budget import share_memory
from solvers.dynamic.chains import Tuning
from solvers.dynamic.domain import SizeDomain
from solvers.dynamic.passes import run_pass
from solvers.dynamic.relaxation import Relaxation, cooler, stalled
from solvers.incumbent import Incumbent
from solvers.optimiser import optimise
from solvers.sizes import TooLarge
from solvers.solution import Request, Solution

AUTO_SECONDS = 55.0  # where no time limit is given
HEAD_START = 1.0  # seconds on one thread. Most proofs end sooner, and then a seed gives one result.
MAX_THREADS = 8
FIRST_EFFORT = 0.05  # of annealing. A rough pattern will do: the passes find better ones.
FREE_SIZES_EFFORT = 0.2  # short, so that an idle thread soon comes back for a subproblem

# For the MILP's multipliers
STAGES = 8  # temperatures, at most
SWEEPS = 6  # at each
WIDTH = 256  # of the passes that look for a better pattern on the way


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
    budget = share_memory(request.problem, request.memory, request.threads)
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


def suggest_multipliers(incumbent: Incumbent, vectors: np.ndarray, paired: bool) -> np.ndarray:
    """Multipliers `[row, group, a, b]` for these vectors of sizes. It may also offer a pattern.

    Only a move that it takes to be impossible has an infinite one, not a move that is too dear.
    """
    domain = SizeDomain.around(vectors)
    relaxation = _tuned(incumbent, domain, None, coupled=False)
    if paired and relaxation.bound < incumbent.cutoff:
        relaxation = _tuned(incumbent, domain, relaxation.tuning, coupled=True)
    return relaxation.tuning.multipliers.reshape(relaxation.layers.move_shape)


def _tuned(
    incumbent: Incumbent, domain: SizeDomain, tuning: Tuning | None, coupled: bool
) -> Relaxation:
    relaxation = Relaxation(incumbent.problem, domain, incumbent.deadline.check, tuning, coupled)
    bound = relaxation.prune(math.inf)
    temperature = math.inf
    for _ in range(STAGES):
        if bound >= incumbent.cutoff or stalled(temperature, incumbent.objective - bound):
            break
        temperature = cooler(temperature, incumbent.objective - bound)
        relaxation.improve(temperature, SWEEPS)
        bound = relaxation.prune(math.inf)
        if domain.single:
            choices = run_pass(relaxation, WIDTH, incumbent.cutoff).choices
            if choices is not None:
                incumbent.offer(choices)
        elif stalled(temperature, incumbent.objective - bound):
            # A better pattern may be all that is missing, most likely where the bound is least.
            weakest = SizeDomain.of(relaxation.best_sizes)
            _tuned(incumbent, weakest, relaxation.tuning, coupled=False)
    return relaxation
