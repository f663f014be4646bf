"""The dynamic program over rows, for fixed sizes. Its state is the running count of every group.

A state's bound is the relaxation's, plus what each step on the way has added to it. At the last row
that is the pattern's cost. A pass keeps the `width` best states of each row, and knows the least
bound that it dropped.
"""

from typing import Any, NamedTuple

import numpy as np

from boarding_env.jit import inline, kernel
from solvers.dynamic.kernels import Chains, move_excess
from solvers.dynamic.relaxation import WORK_PER_CALL, Relaxation

SPARE = 2  # candidates held for each state that is kept
SLOTS = 2  # of the hash table, for each candidate


class States(NamedTuple):
    counts: np.ndarray  # [state, group], and a zero for the group after the last
    bounds: np.ndarray
    steps: np.ndarray  # [state]: its parent, and the composition that led from there


def bytes_per_width(rows: int, groups: int) -> int:
    """The way back through every row, the parents, and the candidates while they are thinned."""
    return 8 * rows + (SPARE + 3) * (2 * groups + 18) + SPARE * (4 * SLOTS + 16)


def search(relaxation: Relaxation, width: int, cutoff: float) -> tuple[float, np.ndarray | None]:
    """One pass, right after `prune`: the least bound dropped, and the best choices if any."""
    layers, rows, groups = relaxation.layers, relaxation.rows, len(relaxation.box.lower)
    states, spare = _empty(1, groups), _empty(SPARE * width, groups)
    states.bounds[0] = relaxation.bound
    excess = np.empty((relaxation.so_far.shape[1], relaxation.prices.shape[2]))
    least_dropped, way_back = np.inf, []
    for r, row in enumerate(layers.rows):
        excess.fill(np.inf)
        move_excess(relaxation.chains, r, relaxation.prices, relaxation.to_come, excess)
        left = slice(rows.starts[r], rows.ends[r])
        order = np.argsort(rows.reduced[left], kind="stable")
        members = rows.members[left][order]
        compositions = members - relaxation.first_members[r].astype(np.uint32)
        options = (
            compositions,
            rows.reduced[left][order] - relaxation.cheapest[r],
            np.ascontiguousarray(rows.moves[:, members].T),
            row.counts[compositions],
        )
        states, dropped = _next_row(relaxation, states, options, excess, spare, cutoff)
        least_dropped = min(least_dropped, dropped)
        if not len(states.bounds):
            return least_dropped, None
        way_back.append(states.steps)
    chosen, index = [], 0  # the one state left has every group full
    for steps in reversed(way_back):
        index, composition = steps[index]
        chosen.append(composition)
    return least_dropped, layers.choices(chosen[::-1])


def _empty(states: int, groups: int) -> States:
    return States(
        np.zeros((states, groups + 1), np.int16), np.zeros(states), np.zeros((states, 2), np.int32)
    )


def _next_row(
    relaxation: Relaxation,
    parents: States,
    options: tuple[np.ndarray, ...],
    excess: np.ndarray,
    spare: States,
    cutoff: float,
) -> tuple[States, float]:
    """The best children, in order of their bounds, and the least bound of those left out."""
    width, dropped = len(spare.bounds) // SPARE, np.inf
    room = min(len(spare.bounds), len(parents.bounds) * len(options[0]) + 1)
    table = np.full(SLOTS * room, -1, np.int32)
    done = filled = 0
    while True:
        relaxation.check()
        threshold = min(cutoff, dropped)
        done, filled = _expand(
            relaxation.chains, parents, done, options, excess, threshold, spare, table, filled
        )
        finished = done == len(parents.bounds)
        if not finished and filled < len(spare.bounds):
            continue
        order = np.argsort(spare.bounds[:filled], kind="stable")
        if filled > width:
            dropped = min(dropped, float(spare.bounds[order[width]]))
        best = States(*(column[order[:width]] for column in spare))
        if finished:
            return best, dropped
        for column, kept in zip(spare, best, strict=True):
            column[:width] = kept
        filled = width
        _index(spare.counts, filled, table)


@inline
def _find(counts: np.ndarray, state: int, table: np.ndarray) -> int:
    """The slot that holds an earlier state with these counts, or else a free one."""
    key = np.uint64(0)
    for k in range(counts.shape[1]):
        key = (key + np.uint64(counts[state, k])) * np.uint64(0x9E3779B97F4A7C15)
        key ^= key >> np.uint64(29)
    slot: Any = np.int64(((key >> np.uint64(32)) * np.uint64(len(table))) >> np.uint64(32))
    while table[slot] >= 0:
        k = counts.shape[1] - 1
        while k >= 0 and counts[table[slot], k] == counts[state, k]:
            k -= 1
        if k < 0:
            break
        slot = slot + 1 if slot + 1 < len(table) else 0
    return slot


@kernel
def _index(counts: np.ndarray, filled: int, table: np.ndarray) -> None:
    table[:] = -1
    for state in range(filled):
        table[_find(counts, state, table)] = state


@kernel
def _expand(
    chains: Chains,
    parents: States,
    start: int,
    options: tuple[np.ndarray, ...],
    excess: np.ndarray,
    threshold: float,
    children: States,
    table: np.ndarray,
    filled: int,
) -> tuple[int, int]:
    """Extend parents by a row for a while, or until there is no room. Returns how far it got."""
    compositions, row_excess, moves, counts = options
    groups, work = len(chains.lanes), 0
    at = np.empty(groups, np.int64)  # the parent's state in each chain
    for parent in range(start, len(parents.bounds)):
        if work > WORK_PER_CALL:
            return parent, filled
        for k in range(groups):
            at[k] = chains.starts[k] + parents.counts[parent, k] * chains.lanes[k]
            at[k] += parents.counts[parent, k + 1] * chains.step
        for n in range(len(compositions)):
            work += groups
            bound = parents.bounds[parent] + row_excess[n]
            if bound >= threshold:
                break  # the later options cost more
            for k in range(groups):
                bound += excess[at[k], moves[n, k]]
                if bound >= threshold:
                    break
            if bound >= threshold:
                continue
            if filled == len(children.bounds):
                return parent, filled  # it starts this parent again, and meets its children
            for k in range(groups):
                children.counts[filled, k] = parents.counts[parent, k] + counts[n, k]
            slot = _find(children.counts, filled, table)
            if table[slot] < 0:
                table[slot] = filled
                filled += 1
            elif children.bounds[table[slot]] <= bound:
                continue
            child = table[slot]
            children.bounds[child] = bound
            children.steps[child, 0], children.steps[child, 1] = parent, compositions[n]
    return len(parents.bounds), filled
