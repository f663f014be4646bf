"""The three lines of the JSON key `verdict`. Programs may read them, so their wording is fixed.

People are shown `summary` instead.
"""

from evaluation.comparison.results import ComparisonData, ComparisonRow
from evaluation.noise import is_clear
from evaluation.views.comparison.phrases import PROVERS
from evaluation.views.comparison.summary import USUAL, subject


def verdict(comparison: ComparisonData) -> list[str]:
    """The gap, the time, and what the fastest pattern on the flights compared would save."""
    row = subject(comparison)
    others = " and ".join(f"{comparison[name].seconds:.0f} s for {name}" for name in USUAL)
    time = f"It boards in {row.seconds:.0f} s, against {others}."
    return [_gap(comparison, row), time, _fastest(comparison)]


def _gap(comparison: ComparisonData, row: ComparisonRow) -> str:
    reference = comparison.reference
    name = {"agent": "The agent", "search": "Search"}.get(row.label, row.label)
    if row.interferences is None:
        return f"{name} gives groups to passengers, not seats, so it has no gap to the optimum."
    if reference is None or row.gap is None:
        return f"{name} has {row.interferences.total:.3f} interferences. No optimum was sought."
    best = "the best found"
    proof = "not proven optimal"
    if reference.status == "optimal":
        best = "the optimum"
        proof = f"proven by {PROVERS.get(reference.method, f'the bound of {reference.method}')}"
    if row.entry.kind == "reference":
        return f"{best.capitalize()} has {reference.objective:.3f} interferences, {proof}."
    if comparison.matches_reference(row):
        return f"{name} matches {best}, {reference.objective:.3f} interferences, {proof}."
    size = f"{abs(row.gap):.3f}" if abs(row.gap) >= 0.001 else f"{abs(row.gap):.6f}"
    if float(size) == 0:
        size = f"{abs(row.gap):.3g}"
    if row.gap < 0 and not row.same_sizes:
        name += ", with other sizes or pins,"
    return f"{name} is {size} interferences {'above' if row.gap > 0 else 'below'} {best}, {proof}."


def _fastest(comparison: ComparisonData) -> str:
    best = comparison.fastest()[0]
    own = comparison.own
    against = own or comparison[comparison.baseline]
    if own and not is_clear(best.boardings.saving(own.boardings)):
        return f"Nothing here is clearly faster than {own.label}: changing it would gain nothing."
    if best is against:
        return f"Nothing here boards faster than {best.label}, at {best.seconds:.0f} s."
    saved = against.seconds - best.seconds
    amount = f"{_verb(saved)} {abs(saved):.0f} s"
    if own:
        sentence = f"Changing to the fastest, {best.label}, {amount} a flight"
    else:
        sentence = f"The fastest, {best.label}, {amount} on {against.label}"
    if airline := comparison.saving_under_airline(best, against):
        turn = "and" if _verb(airline.mean) == _verb(saved) else f"but {_verb(airline.mean)}"
        sentence += f", {turn} {abs(airline.mean):.0f} s under airline"
    return f"{sentence}."


def _verb(saving: float) -> str:
    return "saves" if round(saving) >= 0 else "loses"
