"""What groups at check-in save: `python -m benchmarks.check_in PART [AGENT]`.

The parts are track, foresight, presets and fresh.
"""

import sys
import time
from dataclasses import replace
from itertools import permutations

import numpy as np

from boarding_env import Problem, Simulator, cli, load_profile, score
from boarding_env.instances.traffic import CHECK_IN
from boarding_env.scenario import Scenario
from boarding_env.simulator.manifest import Passenger
from boarding_env.simulator.results import Boardings
from boarding_env.tracks import held_out_keys, instances, score_patterns
from solvers import load_agent, solve, strategy
from solvers.agents.agent import Agent
from solvers.strategies import deal

SEED, FLIGHTS, FRESH_SCENARIOS, FRESH_FLIGHTS = 20261218, 1000, 120, 64
KNOWN_FLIGHTS = 3
PRESETS = (
    ("737", 6, "mixed", 1),
    ("737", 6, "mixed", 2),
    ("777", 6, "mixed", 1),
    ("e175", 4, "mixed", 1),
    ("737", 6, "field", 1),
    ("737", 6, "airline", 1),
)


def kinds(scenarios: list[Scenario]) -> dict[str, np.ndarray]:
    """Which scenarios are of each kind."""
    doors = np.array([profile.doors for _, profile in scenarios])
    aisles = np.array([problem.aircraft.aisles for problem, _ in scenarios])
    tiers = np.array([profile.priority > 0 for _, profile in scenarios])
    alone = np.array([len(profile.party_sizes) == 1 for _, profile in scenarios])
    parties = ~tiers & ~alone
    cabins = {
        "one door, one aisle": (doors == 1) & (aisles == 1),
        "two doors": doors == 2,
        "two aisles": aisles == 2,
    }
    return {
        "all": doors > 0,
        **cabins,
        "field": alone,
        "airline": tiers,
        "parties and mixed bags": parties,
        **{f"  {name}": cabin & parties for name, cabin in cabins.items()},
    }


def print_by_kind(scenarios: list[Scenario], savings: dict[str, np.ndarray]) -> None:
    table = cli.table("Time saved", "Scenarios", *(h for n in savings for h in (n, "Least")))
    for name, chosen in kinds(scenarios).items():
        if chosen.any():
            shares = (f(each[chosen]) for each in savings.values() for f in (np.mean, np.min))
            table.add_row(name, str(chosen.sum()), *(f"{share:.2%}" for share in shares))
    cli.console().print(table)


def track(agent: Agent, split: str = "test") -> None:
    ours = score(agent, "check-in", split)
    pyramid = score_patterns(lambda i: strategy(i.problem, "reverse-pyramid"), "check-in", split)
    savings = {
        "On static search": -ours.relative_gaps,
        "On reverse pyramid": 1 - ours.objectives / pyramid.objectives,
    }
    print(ours)
    cases = instances("check-in", split)
    print_by_kind([Scenario(i.problem, i.profile) for i in cases if i.profile], savings)


def foresight(agent: Agent) -> None:
    """What is left to gain: search that sees each whole flight, against the agent."""
    scenarios = [Scenario(i.problem, i.profile) for i in instances("check-in") if i.profile]
    savings = []
    for problem, profile in scenarios:
        random, seats, seconds = Simulator(problem.aircraft, profile), problem.aircraft.seats, []
        for key in random.flight_keys(SEED, range(KNOWN_FLIGHTS)):
            records = random.passengers(key).tolist()
            manifest = [Passenger(seats[s].name, str(party), bags) for s, party, bags, _ in records]
            known = Simulator(problem.aircraft, profile, manifest)
            found = solve(problem, "search", simulator=known, generations=300, threads=1)
            ours = known.run(agent.answer(problem, known, "greedy", 0), threads=1)
            seconds.append((found.objective, ours.time.mean))
        savings.append(1 - np.divide(*np.sum(seconds, axis=0)))
    print_by_kind(scenarios, {"By foresight, on the agent": np.array(savings)})


def boarded(agent: Agent, problem: Problem, simulator: Simulator, flights: int) -> Boardings:
    return simulator.run_arrays(agent.check_in(problem, simulator, flights, SEED), flights, SEED, 1)


def fresh(agent: Agent) -> None:
    """More scenarios than the test set has, against the one baseline that costs nothing."""
    generator, rng = replace(CHECK_IN, exclude=held_out_keys()), np.random.default_rng(SEED)
    scenarios, savings, slower = [generator(rng) for _ in range(FRESH_SCENARIOS)], [], 0
    for problem, profile in scenarios:
        simulator = Simulator(problem.aircraft, profile)
        theirs = simulator.run(strategy(problem, "reverse-pyramid"), FRESH_FLIGHTS, SEED, 1)
        saving = boarded(agent, problem, simulator, FRESH_FLIGHTS).saving(theirs)
        savings.append(saving.mean / theirs.time.mean)
        slower += saving.mean + (saving.ci95 or 0) < 0
    print_by_kind(scenarios, {"On reverse pyramid": np.array(savings)})
    print(f"Slower in {np.sum(np.array(savings) < 0)}, and beyond the 95% interval in {slower}.")


def tuned_back_to_front(problem: Problem, simulator: Simulator) -> dict[str, int]:
    """Move rows from block to block, many and then few, while that helps. None is left empty."""
    from_back = -problem.free_seats
    width = len(problem.free_seats) // len(problem.free_rows)

    def pattern(rows: np.ndarray) -> dict[str, int]:
        return problem.pattern(deal(problem, from_back, rows * width))

    def seconds(rows: np.ndarray) -> float:
        return simulator.run(pattern(rows), 500, seed=1, threads=1).time.mean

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
    return pattern(best)


def saved(ours: Boardings, theirs: Boardings) -> str:
    saving = ours.saving(theirs)
    return f"{saving:.0f} s ({saving.mean / theirs.time.mean:.1%})"


def presets(agent: Agent) -> None:
    headings = "Time (s)", "On static search", "On reverse pyramid", "On tuned back-to-front"
    table = cli.table(f"{FLIGHTS:,} flights", *headings)
    for aircraft, groups, traffic, doors in PRESETS:
        problem = Problem(aircraft, groups, min_size=1)
        simulator = Simulator(aircraft, load_profile(traffic, doors=doors))
        patterns = [
            solve(problem, "search", simulator=simulator, threads=1).pattern,
            strategy(problem, "reverse-pyramid"),
            *([tuned_back_to_front(problem, simulator)] if doors == 1 else []),
        ]
        ours = boarded(agent, problem, simulator, FLIGHTS)
        savings = (saved(ours, simulator.run(each, FLIGHTS, SEED, 1)) for each in patterns)
        name = f"{aircraft}, {groups} groups, {traffic}" + ", two doors" * (doors == 2)
        table.add_row(name, f"{ours.time.mean:.0f}", *savings)
    cli.console().print(table)

    problem, simulator = Problem("737"), Simulator("737", "mixed", "examples/flight.csv")
    start = time.process_time()
    groups_given = agent.check_in(problem, simulator, 1, SEED)
    seconds = time.process_time() - start
    print(f"A manifest of {np.count_nonzero(groups_given)} takes {1000 * seconds:.0f} ms.")


if __name__ == "__main__":
    benchmark = {part.__name__: part for part in (track, foresight, presets, fresh)}[sys.argv[1]]
    benchmark(load_agent(sys.argv[2] if sys.argv[2:] else "check-in"))
