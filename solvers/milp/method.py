"""The methods `milp` and `textbook`: a model for each vector of sizes that could be best."""

import math
from collections.abc import Callable, Iterator
from contextlib import closing
from functools import partial
from pathlib import Path

import numpy as np

from boarding_env.errors import InputError
from boarding_env.problem import Problem
from solvers.heuristics.anneal import anneal
from solvers.incumbent import Incumbent
from solvers.layers import build_layers, measure_rows
from solvers.milp import backends, textbook
from solvers.milp.linear import Formulation, Job
from solvers.milp.pricing import price_out, reduced_model
from solvers.milp.worker import Worker
from solvers.optimiser import optimise
from solvers.request import Request
from solvers.sizes import TooLarge, all_sizes, check_size_count
from solvers.solution import Solution

MAX_VARIABLES = 1_000_000
MAX_VECTORS = {"milp": 1_000_000, "textbook": 1_000}
MAX_NODES = 10_000_000  # of all networks, in one pricing
SMALL_MODEL = 2_000  # variables: HiGHS stops at once, so it needs no process of its own
# Yields the places of vectors with their models, and may raise the bounds of any.
Models = Callable[[Incumbent, np.ndarray, np.ndarray], Iterator[tuple[int, Formulation]]]
# Suggests multipliers for some vectors, given whether paths will be paired. Any will do.
Guide = Callable[[Incumbent, np.ndarray, bool], np.ndarray]


def solve_flows(request: Request, guide: Guide) -> Solution:
    _check_flows(request.problem)
    return _solve(request, partial(_flow_models, guide))


def solve_textbook(request: Request) -> Solution:
    textbook.check(request.problem)
    return _solve(request, _textbook_models)


def export_model(problem: Problem, method: str, path: Path) -> None:
    """The whole model, with nothing priced out."""
    if not problem.fixed_sizes:
        raise InputError(
            "each set of group sizes has a model of its own. Give sizes to export one."
        )
    if method == "textbook":
        textbook.check(problem)
        textbook.Model(problem, problem.lower).build().export(path)
        return
    _check_flows(problem)
    layers, sizes = build_layers(problem, problem.lower, problem.upper), np.array([problem.lower])
    prices = np.zeros((*layers.own.shape, len(layers.shared)))
    priced = price_out(layers, sizes, prices, math.inf, False, lambda: None)
    reduced_model(layers, sizes[0], priced).build().export(path)


def _check_flows(problem: Problem) -> None:
    widest, splits, compositions = measure_rows(problem)
    arcs = len(problem.free_rows) * len(problem.free_seats) * (widest + 1) * (widest + 2) // 2
    if (size := max(compositions + arcs, splits // 4)) > MAX_VARIABLES:
        raise TooLarge(
            f"the MILP would have about {size:,} variables, over the limit of {MAX_VARIABLES:,}. "
            "Use fewer groups, or the method anneal or auto."
        )


def _solve(request: Request, models: Models) -> Solution:
    check_size_count(request.problem, request.method, MAX_VECTORS[request.method])
    backend = backends.check_backend(request.backend)

    def improve(incumbent: Incumbent) -> None:
        anneal(incumbent, request.seed, 1, 0.25)
        vectors, clock = all_sizes(request.problem), incumbent.clock
        bounds = np.full(len(vectors), incumbent.bound)
        with closing(Worker()) as worker:
            for n, model in models(incumbent, vectors, bounds):
                warm = tuple(vectors[n]) == incumbent.sizes
                job = Job(model, incumbent.choices if warm else None, backend, clock.remaining)
                here = backend == backends.HIGHS and model.variables < SMALL_MODEL
                with closing(backends.run(job) if here else worker.run(job)) as findings:
                    for finding in findings:
                        if isinstance(finding, np.ndarray):
                            incumbent.offer(finding)
                        else:
                            bounds[n] = max(bounds[n], finding)
                            incumbent.raise_bound(bounds.min())
                        clock.check()
        incumbent.raise_bound(bounds.min())

    return optimise(request, improve)


def _textbook_models(
    incumbent: Incumbent, vectors: np.ndarray, bounds: np.ndarray
) -> Iterator[tuple[int, Formulation]]:
    for n in abs(vectors - incumbent.sizes).sum(1).argsort().tolist():
        incumbent.check()
        yield n, textbook.Model(incumbent.problem, tuple(vectors[n].tolist()))


def _flow_models(
    guide: Guide, incumbent: Incumbent, vectors: np.ndarray, bounds: np.ndarray
) -> Iterator[tuple[int, Formulation]]:
    """Price whole sets of vectors, and halve what is left of each, the more promising half first.

    The incumbent is never priced out, so the last word on the optimum is the back end's.
    """
    problem, check, pending = incumbent.problem, incumbent.clock.check, [np.arange(len(vectors))]

    def cutoff() -> float:
        return incumbent.objective * (1 + 1e-12) + 1e-8

    while pending:
        check()
        places = pending.pop()
        if not len(places := places[bounds[places] < cutoff()]):
            continue
        these = vectors[places]
        lower, upper = these.min(0), these.max(0)
        single, counts = len(places) == 1, upper.astype(int) + 1
        columns = np.minimum((counts - lower) * np.append((counts - lower)[1:], 1), len(places))
        if single or len(problem.free_rows) * counts @ columns < MAX_NODES:
            paired_nodes = len(problem.free_rows) * counts[:-1] @ counts[1:]
            paired = single and len(counts) > 2 and paired_nodes < MAX_NODES / 4
            layers = build_layers(problem, tuple(lower.tolist()), tuple(upper.tolist()), check)
            prices = guide(incumbent, these, paired)
            priced = price_out(layers, these, prices, cutoff(), paired, check)
            if single and priced.bounds[0] < cutoff():
                # Held back a little, so that it cannot close the gap by itself.
                bounds[places] = np.maximum(bounds[places], priced.bounds - 1e-5)
                incumbent.raise_bound(bounds.min())
                yield places[0], reduced_model(layers, these[0], priced)
                continue
            bounds[places] = np.maximum(bounds[places], priced.bounds)
        order = places[vectors[places, (upper - lower).argmax()].argsort(kind="stable")]
        order = order[bounds[order] < cutoff()]
        halves = filter(len, np.array_split(order, 2))
        pending += sorted(halves, key=lambda half: -bounds[half].min())
        incumbent.raise_bound(min(bounds.min(), incumbent.objective - 1e-5))
