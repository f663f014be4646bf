"""The methods `milp` and `textbook`: a model for each vector of sizes that could be best."""

import math
from collections.abc import Callable, Iterator
from contextlib import closing
from functools import partial
from pathlib import Path

import numpy as np

from boarding_env._runtime.processes import ChildProcess
from boarding_env.errors import InputError
from boarding_env.problem import Problem
from solvers.anneal import anneal
from solvers.incumbent import Incumbent
from solvers.layers import build_layers, measure_rows
from solvers.milp import backends, textbook
from solvers.milp.linear import BackendRequest, Formulation
from solvers.milp.pricing import price_out, reduced_model
from solvers.optimiser import optimise
from solvers.sizes import TooLarge, all_sizes, check_size_count
from solvers.solution import Request, Solution

MAX_VARIABLES = 1_000_000
MAX_VECTORS = {"milp": 1_000_000, "textbook": 1_000}
MAX_NODES = 10_000_000  # of all networks, in one pricing
FIRST_EFFORT = 0.25  # of annealing, for the warm start
# In resolutions. Pricing's bound stops this far short, so that it proves nothing alone.
HELD_BACK = 10

# Given the vectors of sizes and their bounds, it yields the place of a vector with its model. It
# may raise any of the bounds.
Models = Callable[[Incumbent, np.ndarray, np.ndarray], Iterator[tuple[int, Formulation]]]
# Suggests multipliers for some vectors, given whether paths will be paired. Any will do.
Guide = Callable[[Incumbent, np.ndarray, bool], np.ndarray]


def solve_flows(request: Request, guide: Guide) -> Solution:
    """The method `milp`, with multipliers from `guide`."""
    _check_flows(request.problem)
    return _solve(request, partial(_flow_models, guide))


def solve_textbook(request: Request) -> Solution:
    """The method `textbook`."""
    textbook.check(request.problem)
    return _solve(request, _textbook_models)


def export_model(problem: Problem, method: str, path: Path) -> None:
    """Write the whole model of `milp` or `textbook`, with nothing priced out."""
    if not problem.fixed_sizes:
        raise InputError(
            "each set of group sizes has a model of its own. Give sizes to export one."
        )
    if method == "textbook":
        textbook.check(problem)
        textbook.TextbookModel(problem, problem.lower).build().export(path)
        return
    _check_flows(problem)
    layers = build_layers(problem, problem.lower, problem.upper)
    vectors = np.array([problem.lower])
    multipliers = np.zeros(layers.move_shape)
    priced = price_out(layers, vectors, multipliers, math.inf, paired=False, check=lambda: None)
    reduced_model(layers, vectors[0], priced).build().export(path)


def _check_flows(problem: Problem) -> None:
    widest, splits, compositions = measure_rows(problem)
    moves = (widest + 1) * (widest + 2) // 2
    arcs = len(problem.free_rows) * len(problem.free_seats) * moves
    variables = max(compositions + arcs, splits // 4)
    if variables > MAX_VARIABLES:
        raise TooLarge(
            f"the MILP would have about {variables:,} variables, over the limit of "
            f"{MAX_VARIABLES:,}. Use fewer groups, or the method anneal or auto."
        )


def _solve(request: Request, models: Models) -> Solution:
    check_size_count(request.problem, request.method, MAX_VECTORS[request.method])
    backend = backends.check_backend(request.backend)

    def improve(incumbent: Incumbent) -> None:
        anneal(incumbent, request.seed, 1, FIRST_EFFORT)
        _solve_models(incumbent, models, backend)

    return optimise(request, improve)


def _solve_models(incumbent: Incumbent, models: Models, backend: str) -> None:
    """Give each model to the back end. The problem's bound is the least of all vectors' bounds."""
    vectors = all_sizes(incumbent.problem)
    bounds = np.full(len(vectors), incumbent.bound)
    with ChildProcess() as child:
        for place, model in models(incumbent, vectors, bounds):
            holds_incumbent = tuple(vectors[place]) == incumbent.sizes
            request = BackendRequest(
                model=model,
                start=incumbent.choices if holds_incumbent else None,
                backend=backend,
                seconds=incumbent.deadline.remaining,
                resolution=incumbent.resolution,
            )
            with closing(backends.run_stoppably(request, child)) as reports:
                for report in reports:
                    if isinstance(report, np.ndarray):
                        incumbent.offer(report)
                    else:
                        bounds[place] = max(bounds[place], report)
                        incumbent.raise_bound(bounds.min())
                    incumbent.deadline.check()
    incumbent.raise_bound(bounds.min())


def _textbook_models(
    incumbent: Incumbent, vectors: np.ndarray, bounds: np.ndarray
) -> Iterator[tuple[int, Formulation]]:
    """Every vector's model, those nearest to the incumbent's sizes first."""
    distances = abs(vectors - incumbent.sizes).sum(1)
    for place in distances.argsort().tolist():
        incumbent.check()
        yield place, textbook.TextbookModel(incumbent.problem, tuple(vectors[place].tolist()))


def _flow_models(
    guide: Guide, incumbent: Incumbent, vectors: np.ndarray, bounds: np.ndarray
) -> Iterator[tuple[int, Formulation]]:
    """Price whole sets of vectors, and halve what is left of each, the more promising half first.

    The incumbent is never priced out, so the last word on the optimum is the back end's.
    """
    problem = incumbent.problem
    check = incumbent.deadline.check
    held_back = HELD_BACK * incumbent.resolution

    def cutoff() -> float:
        return incumbent.objective + incumbent.resolution / 100 + problem.rounding_error

    pending = [np.arange(len(vectors))]
    while pending:
        check()
        places = pending.pop()
        places = places[bounds[places] < cutoff()]
        if not len(places):
            continue
        these = vectors[places]
        single = len(places) == 1
        if single or _nodes(problem, these) < MAX_NODES:
            paired = single and _can_pair(problem, these[0])
            lower = tuple(these.min(0).tolist())
            upper = tuple(these.max(0).tolist())
            layers = build_layers(problem, lower, upper, check)
            multipliers = guide(incumbent, these, paired)
            priced = price_out(layers, these, multipliers, cutoff(), paired, check)
            if single and priced.bounds[0] < cutoff():
                bounds[places] = np.maximum(bounds[places], priced.bounds - held_back)
                incumbent.raise_bound(bounds.min())
                yield places[0], reduced_model(layers, these[0], priced)
                continue
            bounds[places] = np.maximum(bounds[places], priced.bounds)

        widest_group = np.ptp(these, axis=0).argmax()
        in_order = places[these[:, widest_group].argsort(kind="stable")]
        still_open = in_order[bounds[in_order] < cutoff()]
        halves = [half for half in np.array_split(still_open, 2) if len(half)]
        pending += sorted(halves, key=lambda half: -bounds[half].min())
        incumbent.raise_bound(min(bounds.min(), incumbent.objective - held_back))


def _nodes(problem: Problem, vectors: np.ndarray) -> int:
    """The most nodes that the networks can have, when these vectors are priced together."""
    counts = vectors.max(0).astype(int) + 1
    sizes = counts - vectors.min(0)
    columns = np.minimum(sizes * np.append(sizes[1:], 1), len(vectors))
    return len(problem.free_rows) * int(counts @ columns)


def _can_pair(problem: Problem, sizes: np.ndarray) -> bool:
    """Whether paired networks fit. With two groups they add nothing: one count gives the other."""
    counts = sizes.astype(int) + 1
    nodes = len(problem.free_rows) * int(counts[:-1] @ counts[1:])
    return len(sizes) > 2 and nodes < MAX_NODES / 4
