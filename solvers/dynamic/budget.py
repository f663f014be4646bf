"""What fits in memory: estimates made before anything is built."""

import math
import os
from dataclasses import dataclass

import numpy as np

from boarding_env.problem import Problem
from solvers.dynamic.domain import SizeDomain
from solvers.dynamic.passes import bytes_per_width
from solvers.dynamic.relaxation import NODES
from solvers.layers import RowMeasures, measure_rows
from solvers.sizes import TooLarge

MAX_SPLITS = 20_000_000  # of one row between its two sides, which take about a second to try
MAX_JOIN = 500_000_000  # pairs of sizes times seats, likewise
MAX_CELLS = 4_000_000  # states times rows. Past this, a finer relaxation tunes too slowly to pay.
LEAST_WIDTH = 64
MAX_WIDTH = 2**28  # a state's index has 32 bits
QUEUE_SHARE = 0.25  # of the spare memory, for the tunings of domains that wait


@dataclass(frozen=True)
class MemoryBudget:
    """How large each part of a proof may grow."""

    states: int  # of one relaxation's chains
    width: int  # of one pass
    threads: int  # each with a relaxation and a pass of its own
    tunings: int  # how many the queue may hold

    def can_pair(self, domain: SizeDomain) -> bool:
        """Whether paired chains fit, and add anything. Of two counts, one gives the other."""
        counts = np.add(domain.upper, 1)
        return domain.groups > 2 and counts @ [*counts[1:], 1] <= self.states

    def nodes(self, domain: SizeDomain) -> int:
        """How many of each group's sizes the chains can be walked at."""
        states_per_lane = sum(domain.upper) + domain.groups
        return max(min(math.isqrt(self.states // states_per_lane), NODES), 2)


def share_memory(problem: Problem, memory: float, threads: int = 1) -> MemoryBudget:
    """Share out `memory` bytes, or raise `TooLarge` if even the least effort would not fit."""
    measures = measure_rows(problem)
    _check_work(problem, measures)
    rows = len(problem.free_rows)
    moves = (measures.widest + 1) ** 2
    per_state = 8 * (3 * rows + moves + 24)
    per_width = bytes_per_width(rows, problem.free_groups)
    least_lanes = 1 if problem.fixed_sizes else 4
    least_states = (sum(problem.upper) + problem.free_groups) * least_lanes
    needed = _table_bytes(problem, measures) + least_states * per_state + LEAST_WIDTH * per_width
    if needed > memory:
        raise TooLarge(
            f"exact would need about {needed / 1e9:.2g} GB here, over the cap of "
            f"{memory / 1e9:.2g} GB. Raise max-memory, or use the method anneal or auto."
        )
    # A cap beyond the machine's memory would let the system kill the process, pattern and all.
    memory = max(min(memory, _machine_memory() / 2), needed)

    if problem.fixed_sizes:  # one subproblem, which one thread works on
        threads = 1
        spare = memory - needed
    else:
        threads = max(min(threads, int(memory / needed) // 2), 1)
        spare = (memory / threads - needed) * (1 - QUEUE_SHARE)
    states = max(least_states, min(MAX_CELLS // rows, int(spare / 2 / per_state)))
    spare -= (states - least_states) * per_state
    return MemoryBudget(
        states=states,
        width=min(LEAST_WIDTH + int(spare / per_width), MAX_WIDTH),
        threads=threads,
        tunings=int((memory - threads * needed) * QUEUE_SHARE / _tuning_bytes(problem, measures)),
    )


def _check_work(problem: Problem, measures: RowMeasures) -> None:
    groups = problem.free_groups
    if measures.splits > MAX_SPLITS:
        raise TooLarge(
            f"a row of {measures.widest} seats can be split among {groups} free groups in "
            f"{measures.splits:.0e} ways, too many to search. Use fewer groups, or the method "
            "anneal or auto."
        )
    if _pair_count(problem) * len(problem.free_seats) > MAX_JOIN:
        raise TooLarge(
            f"{_size_count(problem):,} sizes for each of {groups} free groups are too many to "
            "search. Narrow min-size and max-size, or use the method anneal or auto."
        )


def _size_count(problem: Problem) -> int:
    return max(problem.upper) + 1 - min(problem.lower)


def _pair_count(problem: Problem) -> int:
    """The most pairs of sizes that a domain can have."""
    sizes = _size_count(problem)
    if problem.free_groups < 3:
        return problem.free_groups * sizes
    return problem.free_groups * min(sizes**2, len(problem.free_seats) ** 2 // 2)


def _tuning_bytes(problem: Problem, measures: RowMeasures) -> int:
    """One subproblem in the queue: its multipliers, windows, links and domain."""
    counts = measures.widest + 1
    numbers = len(problem.free_rows) * problem.free_groups * (counts**2 + 2 + NODES * counts)
    return 8 * numbers + 4 * _pair_count(problem)


def _table_bytes(problem: Problem, measures: RowMeasures) -> int:
    """All that a thread needs beside its chains' states and its pass."""
    rows = len(problem.free_rows)
    groups = problem.free_groups
    distinct_rows = min(rows, len(problem.aircraft.cabins) + 2 * len(problem.pins) + 3)
    per_composition = 16 + (6 * groups + measures.widest + 32) * distinct_rows // rows
    joining = 250 * _pair_count(problem)
    joining += 16 * groups * _size_count(problem) * len(problem.free_seats)
    return 3 * _tuning_bytes(problem, measures) + measures.compositions * per_composition + joining


def _machine_memory() -> float:
    """In bytes, or infinity where the system does not say."""
    try:
        return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError, OSError):
        return math.inf
