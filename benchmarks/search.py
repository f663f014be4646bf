"""Seconds that search saves: `python -m benchmarks.search [PART]...`.

The parts are `rule`, `effort`, `conditions` and `fleet`. Every effort is fixed, so the figures do
not depend on the machine.
"""

import sys

from boarding_env import Problem, Simulator, cli, load_profile
from boarding_env.simulator.results import Boardings
from solvers import in_words, solve, strategy
from solvers.search.fleet import fleet_rule

EFFORTS = (50, 200, 1000)  # generations
RULE_GENERATIONS = 300
FRESH_FLIGHTS = 10_000
FRESH_SEED = 20261218
FLEET = ("737", "a319", "e175", "787")
CONDITIONS = {
    "As searched": load_profile(),
    "85% load": load_profile(load_factor=0.85),
    "85% compliance": load_profile(compliance=0.85),
    "Parties": load_profile(party_sizes=load_profile("mixed").party_sizes),
    "Two doors": load_profile(doors=2),
    "9 s gate": load_profile(interval=9.0),
    "airline": load_profile("airline"),
}


def searched(problem: Problem, simulator: Simulator, generations: int) -> dict[str, int]:
    """The fastest seat map that search finds."""
    return solve(problem, "search", simulator=simulator, generations=generations).pattern


def gate_rule(problem: Problem, simulator: Simulator) -> dict[str, int]:
    """The fastest rule for the gate that search finds."""
    found = solve(problem, "search", simulator=simulator, simple=True, generations=RULE_GENERATIONS)
    return found.pattern


def fresh(simulator: Simulator, pattern: dict[str, int]) -> Boardings:
    """A pattern's results on flights that no search has seen."""
    return simulator.run(pattern, FRESH_FLIGHTS, FRESH_SEED)


def saved(ours: Boardings, theirs: Boardings) -> str:
    """The saving in seconds, with its interval, and as a share."""
    saving = ours.saving(theirs)
    return f"{saving:.1f} ({saving.mean / theirs.time.mean:.1%})"


def rule() -> None:
    """Rules for the gate, by the number of groups allowed."""
    table = cli.table("Groups", "Used", "Clauses", "Time (s)", "On reverse pyramid")
    simulator = Simulator("737-dense")
    for groups in (4, 5, 6):
        problem = Problem("737-dense", groups)
        pattern = gate_rule(problem, simulator)
        words = in_words(problem.aircraft, pattern, short=False) or []
        print(*words, "", sep="\n")
        ours = fresh(simulator, pattern)
        table.add_row(
            str(groups),
            str(len(words)),
            str(" ".join(words).count(" in row")),
            f"{ours.time.mean:.0f}",
            saved(ours, fresh(simulator, strategy(problem, "reverse-pyramid"))),
        )
    cli.console().print(table)


def effort() -> None:
    """Savings by the number of generations, searched under the conditions they are timed in."""
    cases = {
        "737, field": Simulator("737"),
        "737, field, two doors": Simulator("737", load_profile(doors=2)),
        "737, airline": Simulator("737", "airline"),
        "777, field": Simulator("777"),
    }
    table = cli.table("Case", "Pyramid (s)", *map(str, EFFORTS), "A rule")
    for name, simulator in cases.items():
        problem = Problem(simulator.aircraft)
        pyramid = fresh(simulator, strategy(problem, "reverse-pyramid"))
        patterns = [searched(problem, simulator, generations) for generations in EFFORTS]
        patterns.append(gate_rule(problem, simulator))
        savings = [saved(fresh(simulator, pattern), pyramid) for pattern in patterns]
        table.add_row(name, f"{pyramid.time.mean:.0f}", *savings)
    cli.console().print(table)


def conditions() -> None:
    """Patterns searched on ideal flights, and timed on others."""
    problem = Problem("737-dense", 5)
    ideal = Simulator(problem.aircraft)
    seat_map = searched(problem, ideal, EFFORTS[-1])
    announced = gate_rule(problem, ideal)
    optimum = solve(problem, threads=1, cache=False).pattern
    table = cli.table(
        "Flights", "Time (s)", "On reverse pyramid", "On the optimum", "Rule, on reverse pyramid"
    )
    for name, profile in CONDITIONS.items():
        simulator = Simulator(problem.aircraft, profile)
        ours = fresh(simulator, seat_map)
        pyramid = fresh(simulator, strategy(problem, "reverse-pyramid"))
        table.add_row(
            name,
            f"{ours.time.mean:.0f}",
            saved(ours, pyramid),
            saved(ours, fresh(simulator, optimum)),
            saved(fresh(simulator, announced), pyramid),
        )
    cli.console().print(table)


def fleet() -> None:
    """One rule for a fleet, against outside-in and against a rule for each aircraft."""
    simulators = [Simulator(name) for name in FLEET]
    shared = fleet_rule(simulators)
    print(*shared.words, sep="\n")
    table = cli.table("Aircraft", "Time (s)", "On outside-in", "On a rule of its own")
    for name, simulator, pattern in zip(FLEET, simulators, shared.patterns, strict=True):
        problem = Problem(name)
        ours = fresh(simulator, pattern)
        table.add_row(
            name,
            f"{ours.time.mean:.0f}",
            saved(ours, fresh(simulator, strategy(problem, "outside-in"))),
            saved(ours, fresh(simulator, gate_rule(problem, simulator))),
        )
    cli.console().print(table)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (rule, effort, conditions, fleet)}
    for wanted in sys.argv[1:] or parts:
        parts[wanted]()
