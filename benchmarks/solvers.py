"""Optima and the time to prove them: `python -m benchmarks.solvers [PART]...`.

The parts are `optima`, `methods`, `groups` and `hard`. Everything runs on one thread.
"""

import math
import sys

from boarding_env import Problem, cli, load_aircraft
from boarding_env._runtime.text_files import preset_names
from boarding_env.aircraft import PRESETS
from solvers import Solution, solve, strategy
from solvers.strategies import STRATEGIES

GROUPS = range(3, 7)
HARD_SECONDS = 8


def solved(problem: Problem, method: str = "exact", time_limit: float | None = None) -> Solution:
    """A fresh solution, on one thread."""
    return solve(problem, method, time_limit=time_limit, cache=False, threads=1)


def proof(problem: Problem, method: str = "exact") -> Solution:
    """A solution that must be optimal."""
    found = solved(problem, method)
    assert found.status == "optimal"
    return found


def optima() -> None:
    """Every preset's optimum with equal groups."""
    table = cli.table("Aircraft", *(f"{groups} groups" for groups in GROUPS), "Slowest proof (s)")
    for name in preset_names(PRESETS):
        proofs = [proof(Problem(name, groups)) for groups in GROUPS]
        slowest = max(found.seconds for found in proofs)
        table.add_row(name, *(f"{found.objective:.6f}" for found in proofs), f"{slowest:.2f}")
    cli.console().print(table)


def methods() -> None:
    """The other methods, and the best named strategy, against `exact`."""
    table = cli.table(
        "6 groups", "exact (s)", "milp (s)", "anneal (s)", "anneal's gap", "Best strategy's gap"
    )
    for name in ("e175", "a320", "737", "777"):
        problem = Problem(name)
        exact = proof(problem)
        milp = proof(problem, "milp")
        assert abs(milp.objective - exact.objective) <= problem.tolerance
        annealed = solved(problem, "anneal")
        patterns = [strategy(problem, named) for named in STRATEGIES if named != "steffen"]
        table.add_row(
            name,
            *(f"{found.seconds:.2f}" for found in (exact, milp, annealed)),
            f"{annealed.objective - exact.objective:z.4f}",
            f"{min(map(problem.score, patterns)) - exact.objective:.2f}",
        )
    cli.console().print(table)


def groups() -> None:
    """What one more group buys on the 737."""
    counts = range(3, 11)
    table = cli.table("Groups", *map(str, counts))
    table.add_row("737", *(f"{proof(Problem('737', count)).objective:.2f}" for count in counts))
    cli.console().print(table)


def hard() -> None:
    """Ranges of sizes and many groups: the seconds of a proof, or the gap that is left."""
    table = cli.table("Aircraft", "6, within a quarter", "6, any sizes", "9 groups", "12 groups")
    for name in ("e175", "a320", "737", "a321"):
        aircraft = load_aircraft(name)
        mean = sum(Problem(aircraft).lower) / Problem(aircraft).free_groups
        problems = [
            Problem(aircraft, min_size=math.ceil(0.75 * mean), max_size=math.floor(1.25 * mean)),
            Problem(aircraft, min_size=1),
            Problem(aircraft, 9),
            Problem(aircraft, 12),
        ]
        table.add_row(name, *(_outcome(solved(each, "auto", HARD_SECONDS)) for each in problems))
    cli.console().print(table)


def _outcome(found: Solution) -> str:
    return f"{found.seconds:.1f} s" if found.status == "optimal" else f"gap {found.gap:.2f}"


if __name__ == "__main__":
    # Load the kernels.
    solved(Problem("e175", 9))
    solved(Problem("e175", 3, min_size=25), "milp")
    parts = {part.__name__: part for part in (optima, methods, groups, hard)}
    for wanted in sys.argv[1:] or parts:
        parts[wanted]()
