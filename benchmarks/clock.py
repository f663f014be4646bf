"""Minutes saved: `python -m benchmarks.clock check-in [RUN_FOLDER]...`."""

import sys
from itertools import permutations

import numpy as np

from boarding_env import Problem, Simulator, cli
from boarding_env.simulator.results import Boardings
from evaluation import compare
from solvers import solve
from solvers.strategies import deal

SEARCH_SECONDS, FRESH_SEED = 60, 20261218


def saved(ours: Boardings, theirs: Boardings) -> str:
    saving = ours.saving(theirs)
    return f"{saving:+.1f} s ({saving.mean / theirs.time.mean:+.1%})"


def tuned_back_to_front(problem: Problem, simulator: Simulator) -> dict[str, int]:
    """Move rows from block to block, many and then few, while that helps. None is left empty."""
    from_back = -problem.free_seats
    width = len(problem.free_seats) // len(problem.free_rows)

    def pattern(rows: np.ndarray) -> dict[str, int]:
        return problem.pattern(deal(problem, from_back, rows * width))

    def seconds(rows: np.ndarray) -> float:
        return simulator.run(pattern(rows), 2000, seed=1).time.mean

    best = np.array(
        [len(block) for block in np.array_split(range(len(problem.free_rows)), problem.free_groups)]
    )
    moves = [a - b for a, b in permutations(np.eye(len(best), dtype=int), 2)]
    for step in (4, 2, 1):
        while True:
            options = [best, *(rows for move in moves if (rows := best + step * move).min() > 0)]
            if (choice := min(options, key=seconds)) is best:
                break
            best = choice
    print("Tuned blocks, in rows from the back:", best)
    return pattern(best)


def check_in(folders: list[str]) -> None:
    problem, simulator = Problem("737", min_size=1), Simulator("737", "mixed")
    static = solve(problem, "search", simulator=simulator, time_limit=SEARCH_SECONDS).pattern
    entries = {
        "back-to-front, tuned": tuned_back_to_front(problem, simulator),
        "static search, any sizes": static,
        **{source: source for source in ("check-in", *folders)},
    }
    rows = compare(problem, entries, profile="mixed", seed=FRESH_SEED, reference=None).results
    runs = [row.boardings for row in rows]
    table = cli.table(
        "1,000 flights",
        "Time (s)",
        "On tuned back-to-front",
        "On static search",
        "Per passenger (s)",
    )
    for entry, ours in zip(rows, runs, strict=True):
        each = f"{ours.passenger_times.mean():.0f}"
        table.add_row(
            entry.name, f"{ours.time:.0f}", saved(ours, runs[0]), saved(ours, runs[1]), each
        )
    cli.console().print(table)


if __name__ == "__main__":
    check_in(sys.argv[2:])
