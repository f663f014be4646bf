"""What groups at check-in save: `python -m benchmarks.check_in track|presets [AGENT]`."""

import sys

import numpy as np

from boarding_env import Problem, Simulator, cli, score
from boarding_env.simulator.results import Boardings
from boarding_env.tracks import instances, score_patterns
from solvers import load_agent, solve, strategy
from solvers.agents.agent import Agent

TRACK = "check-in-v2"
SEED = 20261218
FLIGHTS = 1000
PRESETS = (("737", 6, "mixed"), ("e175", 4, "mixed"), ("737", 6, "airline"), ("737", 6, "field"))


def kinds_of_instance() -> dict[str, np.ndarray]:
    """Which of the test instances are of each kind."""
    profiles = [instance.profile for instance in instances(TRACK) if instance.profile]
    doors = np.array([profile.doors for profile in profiles])
    aisles = np.array([instance.problem.aircraft.aisles for instance in instances(TRACK)])
    alike = np.array([len(profile.party_sizes) == 1 for profile in profiles])
    return {
        "All": doors > 0,
        "One door, one aisle": (doors == 1) & (aisles == 1),
        "Two doors": doors == 2,
        "Two aisles": aisles == 2,
        "Parties and mixed bags": ~alike,
        "Passengers alike": alike,
    }


def track(agent: Agent) -> None:
    """The share of the time saved on the test set: the mean, and the least in brackets."""
    ours = score(agent, TRACK)
    pyramid = score_patterns(lambda each: strategy(each.problem, "reverse-pyramid"), TRACK)
    savings = {
        "On static search": -ours.relative_gaps,
        "On reverse pyramid": 1 - ours.objectives / pyramid.objectives,
    }
    print(ours)
    table = cli.table("Time saved", "Instances", *savings)
    for kind, chosen in kinds_of_instance().items():
        cells = [
            f"{each[chosen].mean():.1%} ({each[chosen].min():.1%})" for each in savings.values()
        ]
        table.add_row(kind, str(chosen.sum()), *cells)
    cli.console().print(table)


def saved(ours: Boardings, theirs: Boardings) -> str:
    """The seconds saved, and their share."""
    saving = ours.saving(theirs)
    return f"{saving:.0f} s ({saving.mean / theirs.time.mean:.1%})"


def presets(agent: Agent) -> None:
    """The same on some presets, against a static pattern that is searched for each."""
    table = cli.table(f"{FLIGHTS:,} flights", "Time (s)", "On static search", "On reverse pyramid")
    for aircraft, groups, profile in PRESETS:
        problem = Problem(aircraft, groups, min_size=1)
        simulator = Simulator(aircraft, profile)
        given = agent.check_in(problem, simulator, FLIGHTS, SEED)
        ours = simulator.run_arrays(given, FLIGHTS, SEED, threads=1)
        patterns = [
            solve(problem, "search", simulator=simulator, threads=1).pattern,
            strategy(problem, "reverse-pyramid"),
        ]
        savings = [saved(ours, simulator.run(each, FLIGHTS, SEED, threads=1)) for each in patterns]
        table.add_row(f"{aircraft}, {groups} groups, {profile}", f"{ours.time.mean:.0f}", *savings)
    cli.console().print(table)


if __name__ == "__main__":
    part = {"track": track, "presets": presets}[sys.argv[1]]
    part(load_agent(sys.argv[2] if sys.argv[2:] else "check-in"))
