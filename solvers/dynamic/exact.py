"""The dynamic program over rows. Its state is the running count of every group.

A pass keeps the `width` most promising states of each row. Whatever it drops has a bound, so every
pass ends with a valid bound, and the passes widen until that meets the incumbent.
"""

from collections.abc import Iterator
from functools import partial
from math import prod

import numpy as np

from boarding_env.jit import kernel
from boarding_env.problem import Problem
from solvers.dynamic.relaxation import Relaxation
from solvers.incumbent import Incumbent
from solvers.layers import Model, build_layers, measure_rows, move_cost
from solvers.sizes import Sizes, TooLarge, check_size_count, prove_all_sizes

MAX_SIZE_VECTORS = 5_000
MAX_STATES = 2**62  # a state is one integer
MAX_FREE_GROUPS = 8
FIRST_WIDTH, WIDENING = 256, 6
STAGES, SWEEPS = 8, 8
CANDIDATES_PER_STATE = 4
STATES_PER_CALL = 20_000  # between looks at the clock
CANDIDATE = np.dtype(
    [("state", "i8"), ("cost", "f8"), ("bound", "f8"), ("parent", "i4"), ("composition", "i4")]
)


def table_bytes(problem: Problem) -> int:
    """An estimate of the memory that the rows and their relaxation take."""
    widest, splits, compositions = measure_rows(problem)
    groups, rows = problem.free_groups, len(problem.free_rows)
    chains = 8 * rows * groups * ((widest + 1) ** 2 + 2 * max(problem.upper))
    candidates = compositions * (3 * groups + widest + 64) + 3 * splits * CANDIDATE.itemsize
    return chains + splits * (5 * groups + 40) + candidates


def _state_bytes(problem: Problem) -> int:
    """For each unit of width: the way back through every row, and the candidates being sorted."""
    return 8 * len(problem.free_rows) + 3 * CANDIDATES_PER_STATE * CANDIDATE.itemsize


def check(problem: Problem, memory: float) -> None:
    check_size_count(problem, "exact", MAX_SIZE_VECTORS)
    needed = table_bytes(problem) + FIRST_WIDTH * _state_bytes(problem)
    states = prod(most + 1 for most in problem.upper)
    if needed > memory:
        raise TooLarge(
            f"exact would need about {needed / 1e9:.2g} GB here, over the cap of "
            f"{memory / 1e9:.2g} GB. Raise max-memory, or use the method anneal or auto."
        )
    if states > MAX_STATES or (problem.free_groups > MAX_FREE_GROUPS and states > 1e9):
        raise TooLarge(
            f"{problem.free_groups} free groups give exact about {states:.0e} states, too many to "
            "search. Use fewer groups, or the method anneal or auto."
        )


def exact(incumbent: Incumbent, memory: float) -> None:
    problem = incumbent.problem
    widest = int((memory - table_bytes(problem)) / _state_bytes(problem))
    prove_all_sizes(incumbent, partial(_prove, widest=widest))


def bound_only(incumbent: Incumbent) -> None:
    """The relaxation's bound, for a problem with too many states to search."""
    prove_all_sizes(incumbent, partial(_prove, widest=0))


def _prove(incumbent: Incumbent, sizes: Sizes, widest: int) -> Iterator[float]:
    relaxation = Relaxation(build_layers(incumbent.problem, sizes))
    layers = relaxation.layers
    # From the price of two seats sharing a row down to a fraction of that of one passing another.
    hot = max(layers.within.mean(), max(sizes) * layers.between.max(), 1e-6)
    cold = min(max(0.1 * layers.between[:-1].min(initial=hot), hot / 1e4), hot / 10)
    for temperature in np.geomspace(hot, cold, STAGES):
        for _ in range(SWEEPS // 2):
            relaxation.improve(temperature, 2)
            yield relaxation.bound()
    width = min(FIRST_WIDTH, widest)
    while width:
        yield _search(incumbent, relaxation, width)
        width = min(WIDENING * width, widest) if width < widest else 0


def _search(incumbent: Incumbent, relaxation: Relaxation, width: int) -> float:
    """One pass. Returns a bound on these sizes."""
    layers, starts = relaxation.layers, relaxation.starts
    limit = incumbent.objective - layers.constant  # falls to the least bound of any state dropped
    states = np.array([(0, 0, relaxation.bound() - layers.constant, 0, 0)], CANDIDATE)
    cutoff, way_back = incumbent.cutoff - layers.constant, []
    buffer = np.empty(CANDIDATES_PER_STATE * width + np.diff(starts).max(), CANDIDATE)
    for r, row in enumerate(layers.rows):
        reduced = relaxation.reduced[starts[r] : starts[r + 1]]
        order = np.argsort(reduced)
        counts = relaxation.counts[starts[r] : starts[r + 1]]
        options = order, counts, row.costs, reduced - reduced.min()
        to_come = relaxation.to_come[r + 1], relaxation.rows_to_come[r + 1]
        done = filled = 0
        threshold = cutoff
        while done < len(states):
            incumbent.clock.check()
            done, filled = _expand(
                relaxation.model, r, states, done, options, *to_come, threshold, buffer, filled
            )
            if done == len(states) or filled + len(order) > len(buffer):
                filled, dropped = _prune(buffer, filled, width)
                threshold, limit = min(threshold, dropped), min(limit, dropped)
        states = buffer[:filled].copy()
        way_back.append((states["parent"].copy(), states["composition"].copy()))
    if len(states):  # the one state left has every group full
        chosen, index = [], 0
        for parents, compositions in reversed(way_back):
            chosen.append(compositions[index])
            index = parents[index]
        incumbent.offer(layers.choices(chosen[::-1]))
    return min(limit + layers.constant, incumbent.objective)


def _prune(buffer: np.ndarray, filled: int, width: int) -> tuple[int, float]:
    """Keep the cheapest way to each of the best states. Returns how many, and the best dropped."""
    order = np.argsort(buffer["bound"][:filled], kind="stable")
    _, firsts = np.unique(buffer["state"][order], return_index=True)
    kept = order[np.sort(firsts)]
    dropped = float(buffer["bound"][kept[width]]) if len(kept) > width else np.inf
    kept = kept[:width]
    buffer[: len(kept)] = buffer[kept]
    return len(kept), dropped


@kernel
def _expand(
    model: Model,
    row: int,
    states: np.ndarray,
    start: int,
    options: tuple[np.ndarray, ...],
    chains_to_come: np.ndarray,
    rows_to_come: float,
    threshold: float,
    out: np.ndarray,
    filled: int,
) -> tuple[int, int]:
    """Extend states by a row while `out` has room. Returns how far it got in each."""
    order, counts, costs, excess = options
    sizes = model[0]
    running = np.empty(len(sizes), np.int64)
    end = min(start + STATES_PER_CALL, len(states))
    for parent in range(start, end):
        if filled + len(order) > len(out):
            return parent, filled
        rest = states[parent]["state"]
        for k in range(len(sizes)):
            rest, running[k] = divmod(rest, sizes[k] + 1)
        for n in order:
            if states[parent]["bound"] + excess[n] >= threshold:
                break  # bounds only rise along a path, so the later options fail too
            state, cost, to_come = 0, states[parent]["cost"] + costs[n], rows_to_come
            for k in range(len(sizes) - 1, -1, -1):
                count = running[k] + counts[n, k]
                if count > sizes[k]:
                    to_come = np.inf
                    break
                state = state * (sizes[k] + 1) + count
                cost += move_cost(model, row, k, running[k], counts[n, k], counts[n, k + 1])
                to_come += chains_to_come[k, count]
            if cost + to_come < threshold:
                new = out[filled]
                new["state"], new["cost"], new["bound"] = state, cost, cost + to_come
                new["parent"], new["composition"] = parent, n
                filled += 1
    return end, filled
