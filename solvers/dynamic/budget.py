"""What fits in memory: estimates made before anything is built."""

import math
from dataclasses import dataclass

import numpy as np

from boarding_env.problem import Problem
from solvers.dynamic.box import Box
from solvers.dynamic.passes import bytes_per_width
from solvers.dynamic.relaxation import NODES
from solvers.layers import measure_rows
from solvers.sizes import TooLarge

MAX_SPLITS = 20_000_000  # of one row between its two sides, which take about a second to try
MAX_JOIN = 500_000_000  # pairs of sizes times seats, likewise
MAX_CELLS = 4_000_000  # states times rows. Past this, a finer relaxation tunes too slowly to pay.
LEAST_WIDTH = 64


@dataclass(frozen=True)
class Budget:
    """For one thread."""

    states: int  # of a relaxation's chains
    width: int  # of a pass
    threads: int
    tunings: int  # how many the queue may hold

    def can_pair(self, box: Box) -> bool:
        """With two groups, one's count gives the other's, so pairing adds nothing."""
        counts = np.add(box.upper, 1)
        return len(counts) > 2 and counts @ [*counts[1:], 1] <= self.states

    def nodes(self, box: Box) -> int:
        return max(min(math.isqrt(self.states // (sum(box.upper) + len(box.upper))), NODES), 2)


def plan(problem: Problem, memory: float, threads: int = 1) -> Budget:
    widest, splits, compositions = measure_rows(problem)
    groups, rows, moves = problem.free_groups, len(problem.free_rows), (widest + 1) ** 2
    if splits > MAX_SPLITS:
        raise TooLarge(
            f"a row of {widest} seats can be split among {groups} free groups in {splits:.0e} "
            "ways, too many to search. Use fewer groups, or the method anneal or auto."
        )
    seats, sizes = len(problem.free_seats), max(problem.upper) + 1 - min(problem.lower)
    pairs = groups * (sizes if groups < 3 else min(sizes**2, seats**2 // 2))
    if pairs * seats > MAX_JOIN:
        raise TooLarge(
            f"{sizes:,} sizes for each of {groups} free groups are too many to search. "
            "Narrow min-size and max-size, or use the method anneal or auto."
        )
    tuning = 8 * rows * groups * (moves + 2 + NODES * (widest + 1)) + 4 * pairs
    kinds = min(rows, len(problem.aircraft.cabins) + 2 * len(problem.pins) + 3)
    tables = 3 * tuning + compositions * (16 + (6 * groups + widest + 32) * kinds // rows)
    tables += 250 * pairs + 16 * groups * sizes * seats
    per_state, per_width = 8 * (3 * rows + moves + 24), bytes_per_width(rows, groups)
    least_states = (sum(problem.upper) + groups) * (1 if problem.fixed_sizes else 4)
    needed = tables + least_states * per_state + LEAST_WIDTH * per_width
    if needed > memory:
        raise TooLarge(
            f"exact would need about {needed / 1e9:.2g} GB here, over the cap of "
            f"{memory / 1e9:.2g} GB. Raise max-memory, or use the method anneal or auto."
        )
    # Fixed sizes are one part, which one thread works on. Free ones need room for a queue.
    threads = 1 if problem.fixed_sizes else max(min(threads, int(memory / needed) // 2), 1)
    spare = (memory / threads - needed) * (1 if problem.fixed_sizes else 0.75)
    states = max(least_states, min(MAX_CELLS // rows, int(spare / 2 / per_state)))
    spare -= (states - least_states) * per_state
    width = min(LEAST_WIDTH + int(spare / per_width), 2**28)  # a state's index has 32 bits
    return Budget(states, width, threads, int((memory - threads * needed) / 4 / tuning))
