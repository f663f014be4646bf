"""The shipped seat-map agents: `python -m benchmarks.agents general|fresh|time [AGENT]`."""

import sys
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from boarding_env import Problem, Simulator, cli, score
from boarding_env.instances.generators import RULES
from boarding_env.tracks import Instance, held_out_keys, score_patterns
from solvers import load_agent, strategy
from solvers.agents.agent import Agent

FRESH_PROBLEMS = 1000
FRESH_SEED = 20261219
FLIGHTS = 2000
PRESETS = (("737", 6), ("a321", 8), ("e175", 4), ("777", 6))


def decoded(agent: Agent, decoding: str, instance: Instance) -> dict[str, int]:
    """The agent's pattern for an instance of a track."""
    return agent.pattern(instance.problem, decoding)


def pyramid(instance: Instance) -> dict[str, int]:
    """The reverse pyramid for an instance of a track."""
    return strategy(instance.problem, "reverse-pyramid")


def general(agent: Agent) -> None:
    """Gaps and speed on the test sets."""
    table = cli.table("Test set", "Method", "Mean gap", "Worst", "Optimal", "Mean ms")
    methods: dict[str, Callable[[Instance], dict[str, int]]] = {
        "greedy": partial(decoded, agent, "greedy"),
        "beam-16": partial(decoded, agent, "beam-16"),
        "reverse-pyramid": pyramid,
    }
    for track in ("standard", "rules-v2"):
        for name, method in methods.items():
            start = time.process_time()
            found = score_patterns(method, track)
            milliseconds = 1000 * (time.process_time() - start) / len(found.gaps)
            table.add_row(
                track,
                name,
                f"{found.mean_gap:.4f}",
                f"{found.worst_gap:.3f}",
                f"{found.share_optimal:.0%}",
                f"{milliseconds:.0f}",
            )
    cli.console().print(table)


def fresh(agent: Agent) -> None:
    """Rare failures under rules, on more problems than a test set has."""
    rng = np.random.default_rng(FRESH_SEED)
    generator = replace(RULES, exclude=held_out_keys())
    losses = []
    for problem in (generator(rng) for _ in range(FRESH_PROBLEMS)):
        theirs = problem.score(strategy(problem, "reverse-pyramid"))
        excess = problem.score(agent.pattern(problem)) - theirs
        if excess > problem.tolerance:
            losses.append(excess)
            print(f"{excess:.3f} more: {problem.free_groups} free groups, {len(problem.pins)} pins")
    print(f"Worse than the reverse pyramid on {len(losses)} of {FRESH_PROBLEMS}.")


def on_the_clock(agent: Agent) -> None:
    """Boarding time on the test set, and on some presets under the shipped profiles."""
    ours = score(agent, "time-v2")
    print(ours)
    others = {
        "The reverse pyramid": score_patterns(pyramid, "time-v2").objectives,
        "The track's references": ours.references,
    }
    table = cli.table("Its boarding time against", "Mean", "Best", "Worst")
    for name, seconds in others.items():
        change = ours.objectives / seconds - 1
        table.add_row(name, f"{change.mean():+.2%}", f"{change.min():+.2%}", f"{change.max():+.2%}")
    cli.console().print(table)

    profiles = ("field", "airline")
    table = cli.table("Seconds saved on the reverse pyramid", *profiles)
    for aircraft, groups in PRESETS:
        problem = Problem(aircraft, groups)
        savings = []
        for profile in profiles:
            simulator = Simulator(aircraft, profile)
            boardings = simulator.run(agent.pattern(problem, profile=profile), FLIGHTS)
            baseline = simulator.run(strategy(problem, "reverse-pyramid"), FLIGHTS)
            savings.append(f"{boardings.saving(baseline):.0f}")
        table.add_row(f"{aircraft}, {groups} groups", *savings)
    cli.console().print(table)


# Each part, and the agent that it takes by default.
PARTS = {
    "general": (general, "general"),
    "fresh": (fresh, "general"),
    "time": (on_the_clock, "time"),
}

if __name__ == "__main__":
    part, shipped = PARTS[sys.argv[1]]
    part(load_agent(sys.argv[2] if sys.argv[2:] else shipped))
