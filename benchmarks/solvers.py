"""Proof times and annealing gaps: `python -m benchmarks.solvers [exact] [milp] [beyond]`."""

import sys

from boarding_env import Problem, cli, load_aircraft
from boarding_env.aircraft import PRESETS
from boarding_env.text_files import preset_names
from solvers import Solution, solve, strategy
from solvers.strategies import STRATEGIES

GROUPS = range(3, 7)
SINGLE_AISLE = [name for name in preset_names(PRESETS) if load_aircraft(name).aisles == 1]


def timing(found: Solution) -> str:
    return f"{found.seconds:.2f}" + ("" if found.status == "optimal" else " unproven")


def exact() -> None:
    headings = [f"{groups} groups" for groups in GROUPS]
    table = cli.table("exact: optimum (s)", *headings, "Worst gap of anneal in 1 s")
    for name in SINGLE_AISLE:
        problems = [Problem(name, groups) for groups in GROUPS]
        proofs = [solve(problem, "exact", cache=False) for problem in problems]
        annealed = [solve(problem, "anneal", time_limit=1, cache=False) for problem in problems]
        gap = max(a.objective - b.objective for a, b in zip(annealed, proofs, strict=True))
        table.add_row(name, *(f"{p.objective:.6f} ({timing(p)})" for p in proofs), f"{gap:z.6f}")
    cli.console().print(table)


def milp() -> None:
    table = cli.table("milp: optimum (s)", *(f"{groups} groups" for groups in GROUPS))
    for name in ("a320", "737"):
        proofs = [solve(Problem(name, groups), "milp", cache=False) for groups in GROUPS]
        table.add_row(name, *(f"{p.objective:.6f} ({timing(p)})" for p in proofs))
    cli.console().print(table)


def beyond() -> None:
    cases = {
        "a320, 7 groups": (Problem("a320", 7), "exact"),
        "737, 7 groups": (Problem("737", 7), "exact"),
        "a320, 3 groups of 46 to 92": (Problem("a320", 3, min_size=46, max_size=92), "exact"),
        "a320, 5 groups of 31 to 38": (Problem("a320", 5, min_size=31, max_size=38), "exact"),
        "787, 6 groups": (Problem("787"), "auto"),
        "777, 6 groups": (Problem("777"), "auto"),
    }
    table = cli.table("Problem", "Method", "Objective", "Bound", "Seconds", "Best strategy")
    for label, (problem, method) in cases.items():
        found = solve(problem, method, cache=False)
        patterns = [strategy(problem, name) for name in STRATEGIES]
        rival = min(problem.score(p) for p in patterns if max(p.values()) <= problem.groups)
        figures = (f"{value:.6f}" for value in (found.objective, found.bound))
        table.add_row(label, found.method, *figures, timing(found), f"{rival:.3f}")
    cli.console().print(table)


if __name__ == "__main__":
    solve(Problem("a320", 5), "exact", cache=False)  # compile or load the kernels
    for part in (exact, milp, beyond):
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            part()
