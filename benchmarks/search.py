"""Seconds that search saves: `python -m benchmarks.search [rule|effort|conditions|limits]...`."""

import sys
import time

from boarding_env import Aircraft, Problem, Simulator, cli, load_profile
from boarding_env.simulator.results import Boardings
from solvers import in_words, solve, strategy

RULE_SECONDS, EFFORTS = 20, (50, 200, 1000)
FRESH_FLIGHTS, FRESH_SEED = 10_000, 20261218
CONDITIONS = {
    "As searched": load_profile(),
    "85% load": load_profile(load_factor=0.85),
    "85% compliance": load_profile(compliance=0.85),
    "Parties": load_profile(party_sizes=load_profile("mixed").party_sizes),
    "Two doors": load_profile(doors=2),
    "9 s gate": load_profile(interval=9.0),
    "airline": load_profile("airline"),
}


def fresh(simulator: Simulator, pattern: dict[str, int]) -> Boardings:
    return simulator.run(pattern, FRESH_FLIGHTS, FRESH_SEED)


def saved(ours: Boardings, theirs: Boardings) -> str:
    saving = ours.saving(theirs)
    return f"{saving:.1f} ({saving.mean / theirs.time.mean:.1%})"


def rule() -> None:
    table = cli.table("Groups", "Used", "Clauses", "Time (s)", "On reverse pyramid")
    simulator = Simulator("737-dense")
    for groups in (4, 5, 6):
        problem = Problem("737-dense", groups)
        pattern = solve(problem, "search", simple=True, time_limit=RULE_SECONDS).pattern
        ours, theirs = (
            fresh(simulator, p) for p in (pattern, strategy(problem, "reverse-pyramid"))
        )
        words = in_words(problem.aircraft, pattern, short=False) or []
        print(*words, "", sep="\n")
        counts = groups, len(words), " ".join(words).count(" in row")
        table.add_row(*map(str, counts), f"{ours.time.mean:.0f}", saved(ours, theirs))
    cli.console().print(table)


def effort() -> None:
    """Searched under the conditions that it is timed in."""
    cases = [("737", "field", 1), ("737", "field", 2), ("737", "airline", 1), ("777", "field", 1)]
    table = cli.table("Case", "Pyramid (s)", *map(str, EFFORTS), "Rule, 200", "CPU s")
    for aircraft, profile, doors in cases:
        problem = Problem(aircraft)
        simulator = Simulator(aircraft, load_profile(profile, doors=doors))
        pyramid, cells, seconds = fresh(simulator, strategy(problem, "reverse-pyramid")), [], []
        for generations, simple in (*((n, False) for n in EFFORTS), (200, True)):
            started = time.process_time()
            found = solve(
                problem,
                "search",
                simulator=simulator,
                simple=simple,
                generations=generations,
                threads=1,
            )
            seconds.append(time.process_time() - started)
            cells.append(saved(fresh(simulator, found.pattern), pyramid))
        name = f"{aircraft}, {profile}, {doors} door{'s' * (doors > 1)}"
        table.add_row(name, f"{pyramid.time.mean:.0f}", *cells, f"{seconds[-2]:.1f}")
    cli.console().print(table)


def conditions() -> None:
    """Searched on ideal flights, and timed on others."""
    problem = Problem("737-dense", 5)
    found, simple = (solve(problem, "search", simple=each).pattern for each in (False, True))
    patterns = found, simple, strategy(problem, "reverse-pyramid"), solve(problem).pattern
    headings = "Time (s)", "On reverse pyramid", "On the optimum", "Rule, on reverse pyramid"
    table = cli.table("Flights", *headings)
    for name, profile in CONDITIONS.items():
        simulator = Simulator(problem.aircraft, profile)
        ours, plain, pyramid, optimum = (fresh(simulator, pattern) for pattern in patterns)
        savings = saved(ours, pyramid), saved(ours, optimum), saved(plain, pyramid)
        table.add_row(name, f"{ours.time.mean:.0f}", *savings)
    cli.console().print(table)


def limits() -> None:
    """How long a search of one second takes on nearly the largest cabin."""
    cabin = Aircraft.from_dict({"cabin": [{"rows": "1-415", "seats": "ABC DEF"}]})
    problem = Problem(cabin, 16, min_size=100, max_size=200)
    table = cli.table("Profile", "Search (s)", "Rule (s)")
    for name, profile in {"field": load_profile(), "mixed speeds": load_profile(slow=0.2)}.items():
        simulator, seconds = Simulator(cabin, profile), []
        simulator.run(strategy(problem, "random"), 1)
        for posed, simple in ((problem, False), (Problem(cabin, 16), True)):
            started = time.perf_counter()
            solve(posed, "search", simulator=simulator, simple=simple, time_limit=1)
            seconds.append(f"{time.perf_counter() - started:.1f}")
        table.add_row(name, *seconds)
    cli.console().print(table)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (rule, effort, conditions, limits)}
    for name in sys.argv[1:] or parts:
        parts[name]()
