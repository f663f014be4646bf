"""The dynamic program over rows, for fixed sizes. Its state is the running count of every group.

A state's bound is the relaxation's, plus what each step on the way has added to it. At the last row
that is the pattern's cost. A *pass* is a beam search: it keeps the `width` best states of each row,
and knows the least bound that it dropped. So no pattern beats both that bound and the one found.
"""

from typing import Any, NamedTuple

import numpy as np

from boarding_env._runtime.jit import inline, kernel
from solvers.dynamic.chains import Chains
from solvers.dynamic.kernels import move_excess
from solvers.dynamic.relaxation import WORK_PER_CALL, Relaxation

CANDIDATES = 2  # held for each state that is kept
SLOTS = 2  # of the hash table, for each candidate
EMPTY = -1


class PassResult(NamedTuple):
    """What a pass found below its cutoff."""

    least_dropped: float  # infinity if it dropped nothing
    choices: np.ndarray | None


class _States(NamedTuple):
    counts: np.ndarray  # [state, group], and a zero for the group after the last
    bounds: np.ndarray
    steps: np.ndarray  # [state]: its parent, and the composition that led from there


class _Candidates(NamedTuple):
    """The children so far, with an open-addressing hash table that finds one by its counts."""

    states: _States
    table: np.ndarray


class _RowSteps(NamedTuple):
    """The compositions that one row has left, the cheapest first."""

    compositions: np.ndarray
    excess: np.ndarray  # over the row's cheapest
    moves: np.ndarray  # [composition, group]
    counts: np.ndarray  # [composition, group]
    move_excess: np.ndarray  # [state of a chain, move]


def bytes_per_width(rows: int, groups: int) -> int:
    """The way back through every row, the parents, and the candidates while they are thinned."""
    return 8 * rows + (CANDIDATES + 3) * (2 * groups + 18) + CANDIDATES * (4 * SLOTS + 16)


def run_pass(relaxation: Relaxation, width: int, cutoff: float) -> PassResult:
    """Search the patterns below the cutoff. Call it right after `relaxation.prune`."""
    groups = relaxation.domain.groups
    states = _zeros(1, groups)
    states.bounds[0] = relaxation.bound
    room = _zeros(CANDIDATES * width, groups)
    excess = np.empty((relaxation.paths.so_far.shape[1], relaxation.paths.multipliers.shape[2]))
    least_dropped = np.inf
    way_back = []
    for row in range(len(relaxation.layers.rows)):
        steps = _row_steps(relaxation, row, excess)
        states, dropped = _next_row(relaxation, states, steps, room, cutoff)
        least_dropped = min(least_dropped, dropped)
        if not len(states.bounds):
            return PassResult(least_dropped, None)
        way_back.append(states.steps)

    state = 0  # the one state left has every group full
    compositions = []
    for parents in reversed(way_back):
        state, composition = parents[state]
        compositions.append(composition)
    return PassResult(least_dropped, relaxation.layers.choices(compositions[::-1]))


def _zeros(states: int, groups: int) -> _States:
    return _States(
        counts=np.zeros((states, groups + 1), np.int16),
        bounds=np.zeros(states),
        steps=np.zeros((states, 2), np.int32),
    )


def _row_steps(relaxation: Relaxation, row: int, excess: np.ndarray) -> _RowSteps:
    """`excess` is room for the chains' part, which the next row overwrites."""
    excess.fill(np.inf)
    move_excess(relaxation.chains, relaxation.paths, row, excess)
    options = relaxation.options
    left = slice(options.starts[row], options.ends[row])
    order = np.argsort(options.reduced[left], kind="stable")
    members = options.members[left][order]
    compositions = members - relaxation.first_compositions[row]
    return _RowSteps(
        compositions=compositions,
        excess=options.reduced[left][order] - options.cheapest[row],
        moves=np.ascontiguousarray(options.moves[:, members].T),
        counts=relaxation.layers.rows[row].counts[compositions],
        move_excess=excess,
    )


def _next_row(
    relaxation: Relaxation, parents: _States, steps: _RowSteps, room: _States, cutoff: float
) -> tuple[_States, float]:
    """The best children, in order of their bounds, and the least bound of those left out.

    Whenever the room is full, the worse half is dropped, and no child as bad is made again.
    """
    width = len(room.bounds) // CANDIDATES
    most_children = min(len(room.bounds), len(parents.bounds) * len(steps.compositions) + 1)
    candidates = _Candidates(room, np.full(SLOTS * most_children, EMPTY, np.int32))
    dropped = np.inf
    parents_done = 0
    filled = 0
    while True:
        relaxation.check()
        threshold = min(cutoff, dropped)
        parents_done, filled = _expand(
            relaxation.chains, parents, parents_done, steps, threshold, candidates, filled
        )
        finished = parents_done == len(parents.bounds)
        if not finished and filled < len(room.bounds):
            continue  # it only came back to check the deadline
        order = np.argsort(room.bounds[:filled], kind="stable")
        if filled > width:
            dropped = min(dropped, float(room.bounds[order[width]]))
        best = _States._make(column[order[:width]] for column in room)
        if finished:
            return best, dropped
        for column, kept in zip(room, best, strict=True):
            column[:width] = kept
        filled = width
        _rebuild_table(room.counts, filled, candidates.table)


@inline
def _find_slot(counts: np.ndarray, state: int, table: np.ndarray) -> int:
    """The slot that holds an earlier state with these counts, or else an empty one."""
    key = np.uint64(0)
    for group in range(counts.shape[1]):
        key = (key + np.uint64(counts[state, group])) * np.uint64(0x9E3779B97F4A7C15)
        key ^= key >> np.uint64(29)
    # The key's upper half, as a fraction of the table's length.
    slot: Any = np.int64(((key >> np.uint64(32)) * np.uint64(len(table))) >> np.uint64(32))
    while table[slot] != EMPTY:
        group = counts.shape[1] - 1
        while group >= 0 and counts[table[slot], group] == counts[state, group]:
            group -= 1
        if group < 0:
            break
        slot = slot + 1 if slot + 1 < len(table) else 0
    return slot


@kernel
def _rebuild_table(counts: np.ndarray, filled: int, table: np.ndarray) -> None:
    table[:] = EMPTY
    for state in range(filled):
        table[_find_slot(counts, state, table)] = state


@kernel
def _expand(
    chains: Chains,
    parents: _States,
    first_parent: int,
    steps: _RowSteps,
    threshold: float,
    candidates: _Candidates,
    filled: int,
) -> tuple[int, int]:
    """Extend parents by a row, for a while or until there is no room.

    Two children with the same counts have the same future, so only the cheaper is kept. Returns
    the number of parents that are done, and of candidates.
    """
    children, table = candidates
    groups = len(chains.lanes)
    chain_states = np.empty(groups, np.int64)
    work = 0
    for parent in range(first_parent, len(parents.bounds)):
        if work > WORK_PER_CALL:
            return parent, filled
        for group in range(groups):
            lane = parents.counts[parent, group + 1] * chains.lane_step
            count = parents.counts[parent, group]
            chain_states[group] = chains.starts[group] + count * chains.lanes[group] + lane

        for step in range(len(steps.compositions)):
            work += groups
            bound = parents.bounds[parent] + steps.excess[step]
            if bound >= threshold:
                break  # the later compositions cost more
            for group in range(groups):
                bound += steps.move_excess[chain_states[group], steps.moves[step, group]]
                if bound >= threshold:
                    break
            if bound >= threshold:
                continue
            if filled == len(children.bounds):
                return parent, filled  # it starts this parent again, and meets its children

            for group in range(groups):
                count = parents.counts[parent, group] + steps.counts[step, group]
                children.counts[filled, group] = count
            slot = _find_slot(children.counts, filled, table)
            if table[slot] == EMPTY:
                table[slot] = filled
                filled += 1
            elif children.bounds[table[slot]] <= bound:
                continue
            child = table[slot]
            children.bounds[child] = bound
            children.steps[child, 0] = parent
            children.steps[child, 1] = steps.compositions[step]
    return len(parents.bounds), filled
