"""The methods `milp` and `textbook`."""

from collections.abc import Iterator
from pathlib import Path
from types import ModuleType

from boarding_env.errors import InputError
from boarding_env.problem import Problem
from boarding_env.stopping import Clock
from solvers.heuristics.anneal import anneal
from solvers.incumbent import Incumbent
from solvers.milp import flows, highs, textbook
from solvers.milp.linear import check_backend, run
from solvers.optimiser import optimise
from solvers.request import Request
from solvers.sizes import Sizes, check_size_count, prove_all_sizes
from solvers.solution import Solution

FORMULATIONS = {"milp": flows, "textbook": textbook}
MAX_MODELS = 1_000  # one for each vector of sizes


def linear(request: Request) -> Solution:
    formulation = _formulation(request.problem, request.method)
    backend = check_backend(request.backend)

    def prove(incumbent: Incumbent, sizes: Sizes) -> Iterator[float]:
        model = formulation.build(request.problem, sizes, incumbent.clock)
        if warm := sizes == incumbent.sizes:
            model.start_from(incumbent.choices)
        incumbent.clock.check()
        if backend == "HiGHS":
            return highs.run(model, incumbent, warm)
        return run(model, incumbent, warm, backend)

    def improve(incumbent: Incumbent) -> None:
        anneal(incumbent, request.seed, 2)
        prove_all_sizes(incumbent, prove)

    return optimise(request, improve)


def export_model(problem: Problem, method: str, path: Path) -> None:
    if not problem.fixed_sizes:
        raise InputError(
            "each set of group sizes has a model of its own. Give sizes to export one."
        )
    _formulation(problem, method).build(problem, problem.lower, Clock()).export(path)


def _formulation(problem: Problem, method: str) -> ModuleType:
    FORMULATIONS[method].check(problem)
    check_size_count(problem, method, MAX_MODELS)
    return FORMULATIONS[method]
