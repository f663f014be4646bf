"""The shipped seat-map agents: `python -m benchmarks.agents general|tail|time [AGENT]`."""

import sys
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from boarding_env import Problem, Simulator, cli, score
from boarding_env.instances.generators import RULES, STANDARD
from boarding_env.tracks import Instance, Score, held_out_keys, instances, score_patterns
from solvers import load_agent, solve, strategy
from solvers.agents.agent import Agent
from solvers.solution import PROOF_TOLERANCE

FRESH, FRESH_SEED = 1000, 20261219
SEARCH_SECONDS = 30
Method = Callable[[Instance], dict[str, int]]


def timed(method: Method, track: str) -> tuple[Score, list[str]]:
    """Its score on the test set, and the mean and the most milliseconds that a pattern took."""
    method(instances(track, "validation")[0])  # loads the kernels
    ms = []

    def clocked(instance: Instance) -> dict[str, int]:
        start = time.perf_counter()
        pattern = method(instance)
        ms.append(1e3 * (time.perf_counter() - start))
        return pattern

    return score_patterns(clocked, track), [f"{np.mean(ms):.0f}", f"{max(ms):.0f}"]


def pyramid(instance: Instance) -> dict[str, int]:
    return strategy(instance.problem, "reverse-pyramid")


def general(agent: Agent) -> None:
    def decoded(how: str, instance: Instance) -> dict[str, int]:
        return agent.pattern(instance.problem, how)

    methods: dict[str, Method] = {how: partial(decoded, how) for how in ("greedy", "beam-256")}
    methods["exact"] = lambda each: solve(each.problem, "exact", cache=False, threads=1).pattern
    for track in ("standard", "rules"):
        table = cli.table(
            track, "Mean gap", "Worst", "Optimal", "Over pyramid", "Mean ms", "Most ms"
        )
        theirs = score_patterns(pyramid, track)
        for name, method in {**methods, "reverse-pyramid": pyramid}.items():
            found, ms = timed(method, track)
            worse = np.sum(found.gaps > theirs.gaps + PROOF_TOLERANCE)
            gaps = f"{found.mean_gap:.4f}", f"{found.worst_gap:.3f}", f"{found.share_optimal:.0%}"
            table.add_row(name, *gaps, str(worse), *ms)
        cli.console().print(table)


def tail(agent: Agent) -> None:
    """Rare failures, on more problems than a test set has."""
    rng = np.random.default_rng(FRESH_SEED)
    plain, ruled = (replace(each, exclude=held_out_keys()) for each in (STANDARD, RULES))

    def above(problem: Problem, pattern: dict[str, int]) -> float:
        return problem.score(agent.pattern(problem)) - problem.score(pattern)

    def optimum(problem: Problem) -> dict[str, int]:
        found = solve(problem, "exact", cache=False, threads=1)
        assert found.status == "optimal"
        return found.pattern

    gaps = np.array([above(p, optimum(p)) for p in (plain(rng) for _ in range(FRESH))])
    print(f"standard: mean {gaps.mean():.4f}, worst {gaps.max():.3f}, {sum(gaps > 0.2)} over 0.2")
    problems = (ruled(rng) for _ in range(FRESH))
    leads = np.array([above(p, strategy(p, "reverse-pyramid")) for p in problems])
    worse = sum(leads > PROOF_TOLERANCE)
    print(f"rules: above the reverse pyramid on {worse}, by at most {leads.max():.3f}")


def on_the_clock(agent: Agent) -> None:
    def rollout(instance: Instance) -> dict[str, int]:
        return agent.pattern(instance.problem, profile=instance.profile or "field")

    def search(instance: Instance) -> dict[str, int]:
        simulator = Simulator(instance.problem.aircraft, instance.profile or "field")
        return solve(
            instance.problem, "search", simulator=simulator, time_limit=SEARCH_SECONDS
        ).pattern

    ours, ms = timed(rollout, "time")
    print(f"{score(agent, 'time')}\nA cabin takes {ms[0]} ms, and at most {ms[1]}.")
    rivals = {
        "The track's references": ours.references,
        f"{SEARCH_SECONDS} s of search": score_patterns(search, "time").objectives,
        "The reverse pyramid": score_patterns(pyramid, "time").objectives,
    }
    table = cli.table("The agent's time against", "Mean", "Best", "Worst")
    for name, seconds in rivals.items():
        over = ours.objectives / seconds - 1
        table.add_row(name, *(f"{f(over):+.2%}" for f in (np.mean, np.min, np.max)))
    cli.console().print(table)


if __name__ == "__main__":
    part, default = {
        "general": (general, "general"),
        "tail": (tail, "general"),
        "time": (on_the_clock, "time"),
    }[sys.argv[1]]
    part(load_agent(sys.argv[2] if sys.argv[2:] else default))
