"""What a reader who has only the report needs to be told: its rows, terms and assumptions."""

from dataclasses import asdict

from boarding_env import Problem
from boarding_env.errors import listing
from boarding_env.files.notes import counted
from evaluation.comparison.players import Player
from evaluation.comparison.results import ComparisonData, ComparisonRow
from evaluation.render.words import quoted
from evaluation.views import assumptions
from evaluation.views.comparison.columns import columns_of
from evaluation.views.comparison.phrases import compared_kind, prover

METHODS = {
    "random": "One call for everyone outside first class, who then board in any order.",
    "back-to-front": "Blocks of whole rows, called from the back.",
    "outside-in": "Windows, then middles, then aisles.",
    "reverse-pyramid": "Diagonal bands, from the rear windows to the front aisle seats.",
    "greedy": "A baseline: each seat in turn takes the group where it adds fewest interferences.",
    "steffen": "One seat at a time: every other row from the back, windows first.",
    "half-row": "Back to front down the left of the aisle, and then down the right.",
    "rotating-block": "Blocks of rows, from the back and the front in turn.",
    "search": "The fastest pattern that a search found, on other simulated flights than these.",
    "rule": "The fastest pattern found that a gate can announce, searched for on other flights.",
}
TERMS = {
    "Group": "Passengers who are called together. The lowest number boards first.",
    "±": "A 95% interval. It covers chance in the simulation, not how well that fits your flights.",
    "Seat interference": "A seated passenger has to get up to let another in.",
    "Aisle interference": "A passenger has to pass the row of the one right ahead, or stop at it.",
    "MILP": "A mixed-integer linear program. Solving it proves that no pattern has fewer "
    "interferences.",
    "Profile": "The simulator's assumptions on passengers and the gate, which are listed below.",
}


def terms(comparison: ComparisonData) -> dict[str, str]:
    """The meaning of each column, and of the other terms."""
    columns = columns_of(comparison, details=True)
    return {column.heading: column.meaning for column in columns} | TERMS


def explain(comparison: ComparisonData, row: ComparisonRow) -> str:
    """Where a row's pattern comes from, in a line."""
    entry = row.entry
    reference = comparison.reference
    if entry.kind == "pattern":
        return "A pattern that you gave."
    if entry.kind == "reference" and reference:
        if reference.status != "optimal":
            return "The pattern with the fewest interferences found. It is not proven optimal."
        return f"The pattern with the fewest interferences, proven by {prover(reference)}."
    if entry.player is None:
        unlisted = f"The pattern of the method {quoted(entry.method)}."
        return METHODS.get(entry.method or entry.name, unlisted)

    if isinstance(entry.player, Player):
        who = f"A policy on {entry.player}"
    else:
        who = f"The trained agent {quoted(entry.player.folder.resolve().name)}"
    if entry.player.checks_in:
        return f"{who}, which gives each party its group as it checks in."
    how = "" if entry.method in ("", "greedy") else f", with {entry.method} decoding"
    return f"{who}, which gives the seats their groups one by one{how}."


def problem_assumptions(comparison: ComparisonData) -> dict[str, str]:
    """The cabin, its groups, and the flights that were drawn."""
    problem = comparison.problem
    cabin = assumptions.describe_aircraft(problem.aircraft)
    if problem.first_size:
        cabin += f" The {problem.first_size} that board first are the first group."
    described = {"Aircraft": cabin, "Groups": _groups(problem)}
    if comparison.own and comparison.own.entry.tier_groups:
        described["Tiers"] = assumptions.describe_tiers(comparison.own.entry.tier_groups)
    flights = counted(comparison.runs, "simulated flight")
    described["Flights"] = f"Every pattern boards the same {flights}, from seed {comparison.seed}."
    return described


def flight_assumptions(comparison: ComparisonData) -> dict[str, dict[str, str]]:
    """Under its heading, each set of flights: the realistic ones, and any others."""
    profiles = {"Realistic flights": comparison.realistic_profile}
    profiles[f"{compared_kind(comparison).capitalize()} flights"] = comparison.simulator.profile
    return {
        heading: assumptions.describe_profile(profile, comparison.simulator.manifest)
        | {"All parameters": assumptions.all_parameters(profile)}
        for heading, profile in profiles.items()
    }


def _groups(problem: Problem) -> str:
    if problem.fixed_sizes:
        sizes = f"{listing(problem.lower, 16)} seats"
    else:
        sizes = f"{problem.lower[0]} to {problem.upper[0]} seats each"
    text = f"There are {problem.groups}. Those that the optimum fills have {sizes}."
    weights = [f"{kind} {each:g}" for kind, each in asdict(problem.weights).items() if each != 1]
    if weights:
        text += f" Weights other than 1: {', '.join(weights)}."
    if problem.pins:
        text += f" Pinned: {listing((f'{seat} to {group}' for seat, group in problem.pins), 24)}."
    return text
