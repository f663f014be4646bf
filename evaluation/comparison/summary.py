"""The answer in plain sentences, which end the terminal's output and open the report."""

from __future__ import annotations

from typing import TYPE_CHECKING

from evaluation.comparison.phrases import PROVERS, count_text, on_compared_flights, phrase, prover
from evaluation.noise import is_clear
from evaluation.render.words import capitalised, duration, joined

if TYPE_CHECKING:
    from evaluation.comparison.results import Comparison, ComparisonRow

INTERFERENCE = "An interference is one passenger holding up another, in the aisle or at a seat."
USUAL = ("back-to-front", "outside-in")
WORTH_CHANGING = 10  # seconds a flight


def summary(comparison: Comparison) -> list[str]:
    """Three paragraphs, of which the first is what the reader came for.

    For an agent or a solution that is its gap to the optimum, or its time if it has no gap.
    Otherwise it is the saving.
    """
    row = subject(comparison)
    gap = f"{_gap(comparison, row)} {INTERFERENCE}"
    time = _time(comparison, row)
    realistic = _advice(comparison, comparison.own) if comparison.own else _best_saving(comparison)
    ideal = _saving_on_compared_flights(comparison)
    if row.entry.kind in ("agent", "solution"):
        saving = f"{realistic} {ideal}".strip()
        return [gap, time, saving] if row.interferences else [time, saving, gap]
    # The first paragraph is set in bold, so it has only the figure that can be expected.
    return [realistic, f"{ideal} {time}".strip(), gap]


def subject(comparison: Comparison) -> ComparisonRow:
    """The user's pattern, or else their agent, or else the first row."""
    agents = [row for row in comparison if row.entry.kind == "agent"]
    row = comparison.own or (agents or comparison.results)[0]
    return comparison["reverse-pyramid"] if row.entry.kind == "strategy" else row


def _gap(comparison: Comparison, row: ComparisonRow) -> str:
    name = capitalised(phrase(comparison, row))
    reference = comparison.reference
    if row.interferences is None:
        return f"{name} has groups for passengers, not seats, so it has no count of interferences."
    total = count_text(comparison, row.interferences.total)
    if reference is None or row.gap is None:
        return f"{name} has {total} interferences. No optimum was sought."

    least = count_text(comparison, reference.objective)
    if reference.status == "optimal":
        best = f"the optimum of {least}"
        proof = f"proven by {prover(reference)}"
    else:
        best = f"the best found, with {least}"
        proof = "which is not proven optimal"
    if row.entry.kind == "reference":
        return f"The best pattern for these groups has {least} interferences, {proof}."
    if comparison.matches_reference(row):
        return f"{name} matches {best} interferences, {proof}."

    size = count_text(comparison, abs(row.gap))
    if float(size) == 0:
        size = f"{abs(row.gap):.1g}"
    if row.gap > 0:
        return f"{name} has {size} more interferences than {best}, {proof}."
    if not row.same_sizes:
        name += ", with other group sizes or pins,"
    return f"{name} has {size} fewer interferences than {best}, {proof}."


def _time(comparison: Comparison, row: ComparisonRow) -> str:
    seconds = comparison.realistic(row).times.mean()
    contrasts = []
    for name in USUAL:
        other = comparison[name]
        saved = comparison.realistic(other).times.mean() - seconds
        if comparison.shown_as(other) is comparison.shown_as(row) or not round(saved):
            contrasts.append(f"the same as {phrase(comparison, other)}")
        else:
            direction = "less" if saved > 0 else "more"
            contrasts.append(f"{duration(saved)} {direction} than {phrase(comparison, other)}")
    name = phrase(comparison, row)
    return f"On realistic flights {name} takes {duration(seconds)}, which is {joined(contrasts)}."


def _advice(comparison: Comparison, own: ComparisonRow) -> str:
    best = comparison.advised
    yours = phrase(comparison, own)
    if best is own:
        return f"Keep {yours}. On realistic flights, no other pattern here is clearly faster."
    saved = comparison.realistic(best).saving(comparison.realistic(own)).mean
    if saved < WORTH_CHANGING:
        return (
            "Another pattern would gain little. The fastest on realistic flights, "
            f"{phrase(comparison, best)}, saves only {duration(saved)} a flight over {yours}."
        )
    return (
        f"Change to {phrase(comparison, best)}. On realistic flights it saves about "
        f"{duration(saved)} a flight over {yours}."
    )


def _best_saving(comparison: Comparison) -> str:
    best = comparison.advised
    baseline = phrase(comparison, comparison.against)
    saving = comparison.realistic(best).saving(comparison.realistic(comparison.against))
    if not is_clear(saving):
        return f"On realistic flights, no pattern here is clearly faster than {baseline}."
    return (
        f"The fastest on realistic flights is {phrase(comparison, best)}, which saves about "
        f"{duration(saving.mean)} a flight over {baseline}."
    )


def _saving_on_compared_flights(comparison: Comparison) -> str:
    """The saving that follows the realistic one, if the flights compared were others."""
    if comparison.compared_realistic:
        return ""
    opening = on_compared_flights(comparison)
    against = comparison.own or comparison.against
    best = comparison.advised
    if is_clear(comparison.realistic(best).saving(comparison.realistic(against))):
        saved = against.seconds - best.seconds
        return f"{opening} it would {'save' if round(saved) >= 0 else 'lose'} {duration(saved)}."

    winner = comparison.shown_as(comparison.fastest()[0])
    saving = winner.boardings.saving(against.boardings)
    if not is_clear(saving):
        return ""
    return f"{opening} {phrase(comparison, winner)} would save {duration(saving.mean)}."


def verdict(comparison: Comparison) -> list[str]:
    """The gap, the time, and what the fastest pattern on the flights compared would save.

    Programs may read these lines of the JSON, so their wording is fixed. People get `summary`.
    """
    row = subject(comparison)
    others = " and ".join(f"{comparison[name].seconds:.0f} s for {name}" for name in USUAL)
    time = f"It boards in {row.seconds:.0f} s, against {others}."
    return [_terse_gap(comparison, row), time, _terse_saving(comparison)]


def _terse_gap(comparison: Comparison, row: ComparisonRow) -> str:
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


def _terse_saving(comparison: Comparison) -> str:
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
