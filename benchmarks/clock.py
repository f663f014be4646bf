"""Minutes saved: `python -m benchmarks.clock search`, or `... check-in [RUN_FOLDER]...`."""

import sys
from itertools import permutations

import numpy as np

from boarding_env import Problem, Simulator, cli, load_profile
from boarding_env.simulator.results import Boardings
from evaluation import compare
from solvers import solve, strategy
from solvers.strategies import deal

SEARCH_SECONDS, FRESH_SEED = 60, 20261218
CONDITIONS = {
    "As searched": load_profile(),
    "85% load": load_profile(load_factor=0.85),
    "85% compliance": load_profile(compliance=0.85),
    "Parties": load_profile(party_sizes=load_profile("mixed").party_sizes),
    "Two doors": load_profile(doors=2),
    "9 s gate": load_profile(interval=9.0),
}


def saved(ours: Boardings, theirs: Boardings) -> str:
    saving = ours.saving(theirs)
    return f"{saving:+.1f} s ({saving.mean / theirs.time.mean:+.1%})"


def search() -> None:
    problem = Problem("737-dense", 5)
    found = solve(problem, "search", time_limit=SEARCH_SECONDS).pattern
    simple = solve(problem, "search", time_limit=SEARCH_SECONDS / 3, simple=True).pattern
    patterns = found, simple, strategy(problem, "reverse-pyramid"), solve(problem).pattern
    table = cli.table(
        "Condition",
        "Search (s)",
        "On reverse pyramid",
        "On the optimum",
        "Simple, on reverse pyramid",
    )
    for name, profile in CONDITIONS.items():
        simulator = Simulator(problem.aircraft, profile)
        ours, plain, pyramid, optimum = (simulator.run(p, 10_000, FRESH_SEED) for p in patterns)
        table.add_row(
            name,
            f"{ours.time:.0f}",
            saved(ours, pyramid),
            saved(ours, optimum),
            saved(plain, pyramid),
        )
    cli.console().print(table)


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
    check_in(sys.argv[2:]) if sys.argv[1:2] == ["check-in"] else search()
