"""The methods `exact` and `auto`."""

from dataclasses import replace

from solvers.dynamic import exact as program
from solvers.heuristics.anneal import ROUNDS, anneal
from solvers.incumbent import Incumbent
from solvers.optimiser import optimise
from solvers.request import Request
from solvers.sizes import TooLarge, count_sizes
from solvers.solution import Solution

AUTO_SECONDS = 55.0  # where no time limit is given


def exact(request: Request) -> Solution:
    def prove(incumbent: Incumbent) -> None:
        anneal(incumbent, request.seed, 2)
        program.exact(incumbent, request.memory)

    program.check(request.problem, request.memory)
    return optimise(request, prove)


def auto(request: Request) -> Solution:
    def approach(incumbent: Incumbent) -> None:
        anneal(incumbent, request.seed, 2)
        problem = request.problem
        if count_sizes(problem) == 1 and program.table_bytes(problem) < request.memory:
            program.bound_only(incumbent)
        anneal(incumbent, request.seed + 1, ROUNDS)

    request = replace(request, time_limit=request.time_limit or AUTO_SECONDS)
    try:
        return exact(replace(request, method="exact"))
    except TooLarge:
        return optimise(replace(request, method="anneal"), approach)
