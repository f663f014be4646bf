"""The answer in three lines, each short enough for a terminal with the usual names."""

from typing import TYPE_CHECKING

from solvers.solution import PROOF_TOLERANCE

if TYPE_CHECKING:
    from evaluation.comparison.results import Comparison, Result

PROVERS = {"milp": "the MILP", "textbook": "the textbook MILP", "exact": "the exact solver"}
USUAL = ("back-to-front", "outside-in")


def verdict(comparison: "Comparison") -> list[str]:
    """About the user's pattern, or else their agent, or else the first row."""
    agents = [result for result in comparison if result.entry.kind == "agent"]
    subject = comparison.own or (agents or comparison.results)[0]
    if subject.entry.kind == "strategy":
        subject = comparison["reverse-pyramid"]
    return [_gap(comparison, subject), _time(comparison, subject), _fastest(comparison)]


def gain(comparison: "Comparison", result: "Result") -> float | None:
    """The seconds that a row saves on the user's pattern, if that is more than chance."""
    assert comparison.own
    saving = result.boardings.saving(comparison.own.boardings)
    return saving.mean if saving.mean > max(saving.ci95 or 0, 0.5) else None


def _gap(comparison: "Comparison", subject: "Result") -> str:
    reference, gap = comparison.reference, subject.gap
    name = {"agent": "The agent", "search": "Search"}.get(subject.label, subject.label)
    if subject.interferences is None:
        return f"{name} gives groups to passengers, not seats, so it has no gap to the optimum."
    if reference is None or gap is None:
        return f"{name} has {subject.interferences.total:.3f} interferences. No optimum was sought."
    if reference.status == "optimal":
        best = "the optimum"
        proof = f"proven by {PROVERS.get(reference.method, f'the bound of {reference.method}')}"
    else:
        best, proof = "the best found", "not proven optimal"
    if subject.entry.kind == "reference":
        return f"{best.capitalize()} has {reference.objective:.3f} interferences, {proof}."
    if abs(gap) <= PROOF_TOLERANCE:
        return f"{name} matches {best}, {reference.objective:.3f} interferences, {proof}."
    size = f"{abs(gap):.3f}" if abs(gap) >= 0.001 else f"{abs(gap):.6f}"
    if gap < 0 and not subject.same_sizes:
        name += ", with other sizes or pins,"
    return f"{name} is {size} interferences {'above' if gap > 0 else 'below'} {best}, {proof}."


def _time(comparison: "Comparison", subject: "Result") -> str:
    others = " and ".join(f"{comparison[name].seconds:.0f} s for {name}" for name in USUAL)
    return f"It boards in {subject.seconds:.0f} s, against {others}."


def _fastest(comparison: "Comparison") -> str:
    best, own = comparison.fastest()[0], comparison.own
    against = own or comparison[comparison.baseline]
    if own and not gain(comparison, best):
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
