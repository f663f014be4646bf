"""The methods that minimise interferences, each a function that improves an incumbent."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

from boarding_env.errors import InputError
from boarding_env.problem import Problem
from boarding_env.stopping import Clock
from solvers.dynamic import exact
from solvers.heuristics.anneal import ROUNDS, anneal
from solvers.incumbent import Incumbent
from solvers.sizes import Sizes, TooLarge, check_size_count, count_sizes, prove_all_sizes

MAX_LINEAR_MODELS = 1_000  # one for each vector of sizes


@dataclass(frozen=True)
class Options:
    seed: int
    memory: float  # bytes
    backend: str
    timed: bool  # the caller gave a time limit


Method = Callable[[Incumbent], None]


def prepare(problem: Problem, name: str, options: Options) -> tuple[str, Method]:
    """Refuse at once what a method cannot do. Returns the method's own name, which `auto` picks."""
    seed, memory = options.seed, options.memory
    if name == "anneal":
        return name, lambda incumbent: anneal(incumbent, seed, None if options.timed else ROUNDS)
    if name in ("milp", "textbook"):
        return name, _linear(problem, name, options)

    def prove(incumbent: Incumbent) -> None:
        anneal(incumbent, seed, 2)
        exact.exact(incumbent, memory)

    def approach(incumbent: Incumbent) -> None:
        anneal(incumbent, seed, 2)
        if count_sizes(problem) == 1 and exact.table_bytes(problem) < memory:
            exact.bound_only(incumbent)
        anneal(incumbent, seed + 1, ROUNDS)

    try:
        exact.check(problem, memory)
    except TooLarge:
        if name == "exact":
            raise
        return "anneal", approach
    return "exact", prove


def _formulation(problem: Problem, name: str) -> Any:
    """The module `milp` or `textbook`. They load PuLP, which the other methods do without."""
    formulation = import_module("solvers.milp." + {"milp": "flows"}.get(name, name))
    formulation.check(problem)
    check_size_count(problem, name, MAX_LINEAR_MODELS)
    return formulation


def _linear(problem: Problem, name: str, options: Options) -> Method:
    from solvers.milp import highs, linear

    formulation, backend = _formulation(problem, name), linear.check_backend(options.backend)

    def prove(incumbent: Incumbent, sizes: Sizes) -> Iterator[float]:
        model = formulation.build(problem, sizes, incumbent.clock)
        if warm := sizes == incumbent.sizes:
            model.start_from(incumbent.choices)
        incumbent.clock.check()
        if backend == "HiGHS":
            return highs.run(model, incumbent, warm)
        return linear.run(model, incumbent, warm, backend)

    def method(incumbent: Incumbent) -> None:
        anneal(incumbent, options.seed, 2)
        prove_all_sizes(incumbent, prove)

    return method


def export_model(problem: Problem, name: str, path: Path) -> None:
    if not problem.fixed_sizes:
        raise InputError(
            "each set of group sizes has a model of its own. Give sizes to export one."
        )
    _formulation(problem, name).build(problem, problem.lower, Clock()).export(path)
