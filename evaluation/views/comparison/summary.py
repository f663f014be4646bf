"""The answer in plain sentences, which end the terminal's output and open the report."""

from evaluation.comparison.results import ComparisonData, ComparisonRow
from evaluation.noise import is_clear
from evaluation.render.words import capitalised, duration, joined
from evaluation.views.comparison.phrases import count_text, on_compared_flights, phrase, prover

INTERFERENCE = "An interference is one passenger holding up another, in the aisle or at a seat."
USUAL = ("back-to-front", "outside-in")
WORTH_CHANGING = 10  # seconds a flight


def summary(comparison: ComparisonData) -> list[str]:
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


def subject(comparison: ComparisonData) -> ComparisonRow:
    """The user's pattern, or else their agent, or else the first row."""
    agents = [row for row in comparison if row.entry.kind == "agent"]
    row = comparison.own or (agents or comparison.results)[0]
    return comparison["reverse-pyramid"] if row.entry.kind == "strategy" else row


def _gap(comparison: ComparisonData, row: ComparisonRow) -> str:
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


def _time(comparison: ComparisonData, row: ComparisonRow) -> str:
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


def _advice(comparison: ComparisonData, own: ComparisonRow) -> str:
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


def _best_saving(comparison: ComparisonData) -> str:
    best = comparison.advised
    baseline = phrase(comparison, comparison.against)
    saving = comparison.realistic(best).saving(comparison.realistic(comparison.against))
    if not is_clear(saving):
        return f"On realistic flights, no pattern here is clearly faster than {baseline}."
    return (
        f"The fastest on realistic flights is {phrase(comparison, best)}, which saves about "
        f"{duration(saving.mean)} a flight over {baseline}."
    )


def _saving_on_compared_flights(comparison: ComparisonData) -> str:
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
