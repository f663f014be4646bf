"""What rows, flights and counts of interferences are called in a sentence or a table."""

from __future__ import annotations

from typing import TYPE_CHECKING

from evaluation.assumptions import basic_fares_move, is_ideal
from evaluation.comparison.players import Player
from evaluation.numbering import without_gaps
from evaluation.render.words import quoted, strategy_phrase
from solvers import Solution, in_words

if TYPE_CHECKING:
    from evaluation.comparison.results import Comparison, ComparisonRow

SEARCH_PHRASES = {
    "search": "the pattern found by search",
    "rule": "the new rule for the gate",
}
METHODS = {
    "random": "One call for everyone outside first class, who then board in any order.",
    "back-to-front": "Blocks of whole rows, called from the back.",
    "outside-in": "Windows, then middles, then aisles.",
    "reverse-pyramid": "Diagonal bands, from the rear windows to the front aisle seats.",
    "greedy": "Each seat in turn takes the group where it adds fewest interferences.",
    "steffen": "One seat at a time: every other row from the back, windows first.",
    "half-row": "Back to front down the left of the aisle, and then down the right.",
    "rotating-block": "Blocks of rows, from the back and the front in turn.",
    "search": "The fastest pattern that a search found, on other simulated flights than these.",
    "rule": "The fastest pattern found that a gate can announce, searched for on other flights.",
}
PROVERS = {"milp": "the MILP", "textbook": "the textbook MILP", "exact": "the exact solver"}


def phrase(comparison: Comparison, row: ComparisonRow) -> str:
    """A row as the subject of a sentence, such as "the reverse pyramid" or "your pattern"."""
    entry = row.entry
    if entry.kind == "strategy":
        return strategy_phrase(entry.name)
    if entry.kind == "reference":
        return "the pattern with the fewest interferences"
    if entry.kind == "solution":
        if row.label == entry.method and entry.method in SEARCH_PHRASES:
            return SEARCH_PHRASES[entry.method]
        return f"the solution {quoted(row.label)}"
    if entry.kind == "agent":
        if row.label == "agent":
            return "the trained agent's pattern" if entry.seats else "the check-in agent"
        kind = "pattern of" if entry.seats else "check-in policy"
        return f"the {kind} {quoted(row.label)}"
    patterns = [each for each in comparison if each.entry.kind == "pattern"]
    return "your pattern" if len(patterns) == 1 else f"your pattern {quoted(row.label)}"


def explain(comparison: Comparison, row: ComparisonRow) -> str:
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


def table_name(row: ComparisonRow) -> str:
    """A row's label. `greedy` is also the name of an agent's decoding, so it says which it is."""
    return "greedy strategy" if row.entry.kind == "strategy" and row.name == "greedy" else row.label


def shared_label(comparison: Comparison, row: ComparisonRow) -> str:
    """The labels of all the rows that have this row's pattern."""
    first = comparison.shown_as(row)
    return " = ".join(table_name(each) for each in (first, *comparison.distinct[first]))


def rule_as_called(comparison: Comparison, row: ComparisonRow) -> list[str] | None:
    """A row's rule, with the group numbers of the user's pattern."""
    if row.rule is None:
        return None
    called = comparison.as_called(row)
    if without_gaps(called) != without_gaps(row.pattern):  # a manifest's tiers overrule the seats
        return None
    return in_words(comparison.problem.aircraft, called, short=False)


def basic_fares_under(comparison: Comparison, row: ComparisonRow) -> list[str]:
    """A sentence if a row's groups take the number that the user's plan has for basic fares."""
    own = comparison.own
    if own is None or comparison.simulator.manifest:  # a manifest's tiers get numbers of their own
        return []
    new = max(comparison.as_called(row).values())
    return basic_fares_move(own.entry.tier_groups or {}, max(own.pattern.values()), new)


def compared_kind(comparison: Comparison) -> str:
    """One word for the flights that were compared."""
    if comparison.compared_realistic:
        return "realistic"
    return "ideal" if is_ideal(comparison.simulator.profile) else "assumed"


def on_compared_flights(comparison: Comparison) -> str:
    """The opening of a sentence about the flights compared, where they are not realistic."""
    if compared_kind(comparison) == "assumed":
        return "With the assumptions that you chose,"
    if comparison.simulator.manifest:
        return "On an ideal flight, with everyone in order,"
    return "On an ideal flight, full and with everyone in order,"


def prover(reference: Solution) -> str:
    """What proved the optimum."""
    return PROVERS.get(reference.method, f"the bound of {quoted(reference.method)}")


def count_text(comparison: Comparison, count: float) -> str:
    """Interferences to three decimals, or to three digits where the weights make all tiny."""
    totals = [row.interferences.total for row in comparison if row.interferences]
    if 0 < max(totals, default=0) < 1:
        return f"{count:z.3g}"
    return f"{count:z.3f}"
