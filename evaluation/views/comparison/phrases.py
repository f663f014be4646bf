"""What rows, flights and counts of interferences are called in a sentence or a table."""

from evaluation.comparison.results import ComparisonData, ComparisonRow
from evaluation.numbering import without_gaps
from evaluation.realism import is_ideal
from evaluation.render.words import quoted, strategy_phrase
from evaluation.views.assumptions import basic_fares_move
from solvers import Solution, in_words

SEARCH_PHRASES = {
    "search": "the pattern found by search",
    "rule": "the new rule for the gate",
}
PROVERS = {"milp": "the MILP", "textbook": "the textbook MILP", "exact": "the exact solver"}


def phrase(comparison: ComparisonData, row: ComparisonRow) -> str:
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
        return f"the pattern of {quoted(row.label)}" if entry.seats else f"the {_policy(row)}"
    patterns = [each for each in comparison if each.entry.kind == "pattern"]
    return "your pattern" if len(patterns) == 1 else f"your pattern {quoted(row.label)}"


def _policy(row: ComparisonRow) -> str:
    return f"check-in policy {quoted(row.label)}"


def shared_label(comparison: ComparisonData, row: ComparisonRow) -> str:
    """The labels of all the rows that have this row's pattern."""
    first = comparison.shown_as(row)
    return " = ".join(each.label for each in (first, *comparison.distinct[first]))


def rule_as_called(comparison: ComparisonData, row: ComparisonRow) -> list[str] | None:
    """A row's rule, with the group numbers of the user's pattern."""
    if row.rule is None:
        return None
    called = comparison.as_called(row)
    if without_gaps(called) != without_gaps(row.pattern):  # a manifest's tiers overrule the seats
        return None
    return in_words(comparison.problem.aircraft, called, short=False)


def basic_fares_under(comparison: ComparisonData, row: ComparisonRow) -> list[str]:
    """A sentence if a row's groups take the number that the user's plan has for basic fares."""
    own = comparison.own
    if own is None or comparison.simulator.manifest:  # a manifest's tiers get numbers of their own
        return []
    new = max(comparison.as_called(row).values())
    return basic_fares_move(own.entry.tier_groups or {}, max(own.pattern.values()), new)


def compared_kind(comparison: ComparisonData) -> str:
    """One word for the flights that were compared."""
    if comparison.compared_realistic:
        return "realistic"
    return "ideal" if is_ideal(comparison.simulator.profile) else "assumed"


def on_compared_flights(comparison: ComparisonData) -> str:
    """The opening of a sentence about the flights compared, where they are not realistic."""
    if compared_kind(comparison) == "assumed":
        return "With the assumptions that you chose,"
    if comparison.simulator.manifest:
        return "On an ideal flight, with everyone in order,"
    return "On an ideal flight, full and with everyone in order,"


def prover(reference: Solution) -> str:
    """What proved the optimum."""
    return PROVERS.get(reference.method, f"the bound of {quoted(reference.method)}")


def count_text(comparison: ComparisonData, count: float) -> str:
    """Interferences to three decimals, or to three digits where the weights make all tiny."""
    totals = [row.interferences.total for row in comparison if row.interferences]
    if 0 < max(totals, default=0) < 1:
        return f"{count:z.3g}"
    return f"{count:z.3f}"
