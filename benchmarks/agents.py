"""Agents' gaps: `python -m benchmarks.agents [tail | SWEEP_FOLDER]`.

By default the general agent on the test set. `tail` counts its rare failures on many more problems.
A folder gives that sweep's specialists.
"""

import sys
import time
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from boarding_env import Problem, ProblemGenerator, cli
from evaluation.instances import held_out_keys, load_instances
from solvers import solve, strategy
from solvers.agents.agent import Agent
from solvers.solution import PROOF_TOLERANCE
from training.run import Run

DECODINGS = ("greedy", "best-of-256", "beam-256")


def summary(gaps: list[float], middle: Callable[[list[float]], float]) -> list[str]:
    optimal = sum(gap <= PROOF_TOLERANCE for gap in gaps)
    return [f"{middle(gaps):z.4f}", f"{max(gaps):z.4f}", f"{optimal} of {len(gaps)}"]


def general() -> None:
    agent = Agent.load("general")
    methods: dict[str, Callable[[Problem], dict[str, int]]] = {
        f"general agent, {how}": partial(agent.pattern, decoding=how) for how in DECODINGS
    }
    for name in ("greedy", "reverse-pyramid", "outside-in", "back-to-front"):
        methods[name] = partial(strategy, name=name)
    methods["anneal"] = lambda problem: solve(problem, "anneal", cache=False).pattern
    twins = [(problem, solve(problem).objective) for problem in (Problem("787"), Problem("777"))]
    table = cli.table(
        "Test set", "Mean gap", "Worst", "Optimal", "Mean ms", "Most ms", "787", "777"
    )
    for name, method in methods.items():
        twin_gaps = [
            f"{problem.score(method(problem)) - optimum:z.4f}" for problem, optimum in twins
        ]
        gaps, ms = [], []
        for problem, optimum in load_instances("test"):
            start = time.perf_counter()
            pattern = method(problem)
            ms.append(1e3 * (time.perf_counter() - start))
            gaps.append(problem.score(pattern) - optimum)
        table.add_row(
            name, *summary(gaps, np.mean), f"{np.mean(ms):.0f}", f"{max(ms):.0f}", *twin_gaps
        )
    cli.console().print(table)


def tail() -> None:
    agent, rng = Agent.load("general"), np.random.default_rng(803)
    generator, gaps = ProblemGenerator(exclude=held_out_keys()), []
    for problem in (generator(rng) for _ in range(1000)):
        best = solve(problem, "anneal", time_limit=0.12, cache=False).objective
        gaps.append(problem.score(agent.pattern(problem)) - best)
    over = sum(gap > 0.2 for gap in gaps)
    print(f"Above anneal: mean {np.mean(gaps):.3f}, worst {max(gaps):.3f}, {over} over 0.2")


def specialists(sweep: Path) -> None:
    gaps: dict[tuple[str, str], list[float]] = defaultdict(list)
    for record in sorted(sweep.glob("*/run.json")):
        run, agent = Run.open(record.parent), Agent.load(record.parent)
        problem = run.task.problem
        assert problem and run.reference
        patterns = {f"{run.settings.algo}, {how}": agent.pattern(problem, how) for how in DECODINGS}
        for name, pattern in patterns.items():
            gaps[problem.aircraft.name, name].append(problem.score(pattern) - run.reference)
        gaps[problem.aircraft.name, "myopic greedy"] = [
            problem.score(strategy(problem, "greedy")) - run.reference
        ]
    table = cli.table("Aircraft", "Method", "Median gap", "Worst", "Optimal")
    for names, values in sorted(gaps.items()):
        table.add_row(*names, *summary(values, np.median))
    cli.console().print(table)


if __name__ == "__main__":
    match sys.argv[1:]:
        case []:
            general()
        case ["tail"]:
            tail()
        case [folder]:
            specialists(Path(folder))
