"""The advice as tables with their notes, for a terminal, a notebook or the page."""

from collections.abc import Callable, Sequence
from html import escape
from typing import NamedTuple

from evaluation.advice.changes import BEST_RULE
from evaluation.advice.ranking import AdviceData
from evaluation.advice.savings import RankedChange
from evaluation.render.words import duration, joined, signed_duration
from evaluation.views.advice import phrases
from evaluation.views.advice.announcements import announcements
from evaluation.views.advice.summary import basis, summary
from evaluation.views.table import TextTable, tags


class AdviceColumn(NamedTuple):
    """A column: its heading, its text for a change, and whether only the page has room for it."""

    heading: str
    cell: Callable[[RankedChange], str]
    detail: bool = False


def _columns(advice: AdviceData) -> list[AdviceColumn]:
    """Those that have something to say about this advice."""

    def p95(change: RankedChange) -> str:
        return "-" if change.within_noise else signed_duration(change.p95_saving)

    def bags(change: RankedChange) -> str:
        if not (change.before.profile.finite_bins or change.after.profile.finite_bins):
            return "-"
        return f"{change.gate_checked_before:.1f} → {change.gate_checked_bags:.1f}"

    def money(change: RankedChange) -> str:
        return "-" if change.within_noise else phrases.money_text(advice, change.saving)

    columns = [AdviceColumn("Saving", phrases.saving_text)]
    if advice.has_range:
        columns.append(AdviceColumn("Range", phrases.range_text))
    columns.append(AdviceColumn("Saving on slow flights", p95, detail=True))
    if any(change.after.profile.finite_bins for change in advice):
        columns.append(AdviceColumn("Bags checked at the gate", bags, detail=True))
    columns.append(AdviceColumn("Trial flights", phrases.trial_text))
    if advice.cost:
        columns.append(AdviceColumn("Worth a year", money))
    return columns


def title(advice: AdviceData) -> str:
    """The question that the advice answers."""
    names = phrases.aircraft_names(advice)
    if len(names) > 3:
        return f"How to board your {len(names)} aircraft faster"
    return f"How to board the {joined(names)} faster"


def changes_table(advice: AdviceData, details: bool = False) -> TextTable:
    """The single changes, and below them those made together."""
    columns = [column for column in _columns(advice) if details or not column.detail]
    changes = [*phrases.distinct_changes(advice), *advice.pairs]
    rows = [
        [phrases.label(advice, change), *(column.cell(change) for column in columns)]
        for change in changes
    ]
    best = changes.index(advice.best) if advice.best in changes else None
    return TextTable(["Change", *(column.heading for column in columns)], rows, best)


def aircraft_table(advice: AdviceData) -> TextTable:
    """Today's time and each single change's saving, aircraft by aircraft."""
    rows = [["Today's boarding time", *(duration(each.time.mean) for each in advice.today.each)]]
    for change in phrases.distinct_changes(advice):
        rows.append([phrases.label(advice, change), *map(signed_duration, change.by_aircraft)])
    return TextTable(["Change", *phrases.aircraft_names(advice)], rows)


def footnotes(advice: AdviceData) -> list[str]:
    """What a reader of the table of changes must be told."""
    notes = [
        "Savings are for one flight, and a minus sign marks a loss. A trial needs the given number "
        "of flights with the change, and as many without."
    ]
    for change in advice:
        if change.before.profile != advice.profile:
            notes.append(
                f"{phrases.label(advice, change)} are measured from flights whose bins fill up, "
                "which today's simulated bins never do. The bags checked at the gate then go from "
                f"{change.gate_checked_before:.1f} to {change.gate_checked_bags:.1f} a flight."
            )
    if not advice.has_range:
        notes.append(
            "The savings have no ranges, since this profile has no plausible alternatives. "
            "evaluation.calibrate fits one that has."
        )
    if phrases.rule_is_outside_in(advice):
        notes.append("No rule for the gate was found that clearly beats outside-in boarding.")
    if advice[BEST_RULE].after.calls.same_order_as(advice.fleet.today):
        notes.append("No rule for the gate was found that clearly beats the one that you have.")
    return [*notes, *left_out(advice)]


def left_out(advice: AdviceData) -> list[str]:
    """A sentence on the changes that are today's practice, if there are any."""
    if not advice.left_out:
        return []
    changes = joined([change.phrase for change in advice.left_out])
    return [f"Nothing would differ from today with {changes}, so the ranking leaves that out."]


def gate_lines(advice: AdviceData) -> list[str]:
    """What to announce, as plain lines."""
    lines = []
    for announcement in announcements(advice):
        lines.append(f"{announcement.heading}. {' '.join(announcement.sentences)}")
        lines += [f"  {call}" for call in announcement.calls]
    return lines


def as_text(advice: AdviceData) -> str:
    """What `print` shows."""
    paragraphs: Sequence[Sequence[str]] = [
        [title(advice), *basis(advice)],
        [changes_table(advice, details=True).as_text()],
        footnotes(advice),
        gate_lines(advice),
        summary(advice),
    ]
    return "\n\n".join("\n".join(lines) for lines in paragraphs)


def as_html(advice: AdviceData) -> str:
    """What a notebook shows."""
    gate = escape("\n".join(gate_lines(advice)))
    return (
        f"<div><p><b>{escape(title(advice))}</b>. {escape(' '.join(basis(advice)))}</p>"
        f"{changes_table(advice, details=True).as_html()}"
        f"<p><small>{escape(' '.join(footnotes(advice)))}</small></p>"
        f'<p style="white-space: pre-wrap">{gate}</p>{tags("p", summary(advice))}</div>'
    )
