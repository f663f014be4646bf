"""A comparison as a table with its notes, for a terminal, a notebook or the report."""

from html import escape

from boarding_env.files.notes import counted
from evaluation.comparison.results import ComparisonData, ComparisonRow
from evaluation.views.comparison import phrases
from evaluation.views.comparison.columns import columns_of
from evaluation.views.comparison.summary import summary
from evaluation.views.table import TextTable, tags

INTERFERENCE_KINDS = {
    "seat": "At a seat",
    "within_same_side": "Same group, same side",
    "within_other_side": "Same group, across",
    "within_rows": "Same group, other row",
    "between_same_side": "Next group, same side",
    "between_other_side": "Next group, across",
    "between_rows": "Next group, other row",
}


def title(comparison: ComparisonData) -> str:
    """The aircraft and its number of groups."""
    problem = comparison.problem
    return f"{problem.aircraft.name}, {counted(problem.groups, 'group')}"


def results_table(comparison: ComparisonData, details: bool = False) -> TextTable:
    """A row for each different pattern. The advised one is highlighted."""
    columns = columns_of(comparison, details)
    rows = [
        [_marked_label(comparison, row), *(column.cell(comparison, row) for column in columns)]
        for row in comparison.distinct
    ]
    headings = ["Pattern", *(column.heading for column in columns)]
    return TextTable(headings, rows, best=list(comparison.distinct).index(comparison.advised))


def interferences_table(comparison: ComparisonData) -> TextTable:
    """Each pattern's interferences, kind by kind."""
    rows = []
    for row in comparison.distinct:
        if row.interferences:
            counts = [row.interferences.kinds[kind] for kind in INTERFERENCE_KINDS]
            counts.append(row.interferences.total)
            cells = [phrases.count_text(comparison, count) for count in counts]
            rows.append([row.label, *cells])
    return TextTable(["Pattern", *INTERFERENCE_KINDS.values(), "Total"], rows)


def _marked_label(comparison: ComparisonData, row: ComparisonRow) -> str:
    label = phrases.shared_label(comparison, row)
    return label if row.same_sizes else f"{label} *"


def conditions(comparison: ComparisonData) -> str:
    """What the flights are: the realistic ones, and any others that were compared."""
    profile = comparison.realistic_profile
    manifest = comparison.simulator.manifest
    load = f"are {profile.load_factor:.0%} full on average"
    if manifest:
        load = f"carry the manifest's {counted(len(manifest), 'passenger')}"
    sentences = [
        f"Every pattern boards the same {counted(comparison.runs, 'simulated flight')}.",
        f"Realistic flights {load}, and some passengers board with their party, with priority or "
        "out of turn.",
    ]
    compared = comparison.simulator.profile
    kind = phrases.compared_kind(comparison)
    if kind == "ideal":
        full = "" if manifest else "are full, and "
        sentences.append(f"Ideal flights {full}have everyone board when called.")
    elif kind == "assumed":
        full = "" if manifest else f"they are {compared.load_factor:.0%} full, and "
        sentences.append(
            f"Assumed flights follow your settings: {full}{compared.compliance:.0%} of parties "
            "board when called."
        )
    if compared.doors > 1:
        sentences.append("They board through two doors.")
    return " ".join(sentences)


def footnotes(comparison: ComparisonData) -> list[str]:
    """What a reader of the results table must be told."""
    against = phrases.phrase(comparison, comparison.against)
    notes = [f"Savings are against {against}, and ± gives a 95% interval. Times are min:s."]
    notes.append(_reference_note(comparison))
    if any(comparison.distinct.values()):
        notes.append("Names that are joined by = are one and the same pattern.")
    if not all(row.same_sizes for row in comparison.distinct):
        notes.append("A pattern marked * has other group sizes or pins than the problem.")
    if len(comparison.fastest()) < len(comparison.results):
        notes.append(f"Patterns with more than {comparison.most_groups} groups are not ranked.")
    for row in comparison:
        if row.entry.masked_actions:
            count = counted(row.entry.masked_actions, "masked action")
            notes.append(f"{row.label} chose {count}; the nearest open group was taken.")
    for sentence in phrases.basic_fares_under(comparison, comparison.advised):
        notes.append(f"The advised pattern has more groups than yours. {sentence}")
    return [*notes, *comparison.notes]


def _reference_note(comparison: ComparisonData) -> str:
    reference = comparison.reference
    if reference is None:
        return "No optimum was sought, so there are no gaps."
    if reference.status == "optimal":
        return (
            f"A gap is the interferences above the optimum, proven by {phrases.prover(reference)}."
        )
    note = "A gap is the interferences above the best pattern found, which is not proven optimal."
    if reference.bound is not None:
        note += f" None has fewer than {phrases.count_text(comparison, reference.bound)}."
    return note


def rules_asked_for(comparison: ComparisonData) -> dict[str, list[str]]:
    """By label, the patterns that have words. A baseline is left out unless it is the advice."""
    rules = {}
    for row, alike in comparison.distinct.items():
        asked_for = any(each.entry.asked_for for each in (row, *alike))
        is_advice = comparison.own and row is comparison.advised
        rule = phrases.rule_as_called(comparison, row)
        if rule and (asked_for or is_advice):
            rules[phrases.shared_label(comparison, row)] = rule
    return rules


def as_text(comparison: ComparisonData) -> str:
    """What `print` shows."""
    paragraphs = [
        f"{title(comparison)}\n{conditions(comparison)}",
        results_table(comparison).as_text(),
        "\n".join(footnotes(comparison)),
        "\n".join(summary(comparison)),
    ]
    return "\n\n".join(paragraphs)


def as_html(comparison: ComparisonData) -> str:
    """What a notebook shows."""
    return (
        f"<div><p><b>{escape(title(comparison))}</b>. {escape(conditions(comparison))}</p>"
        f"{results_table(comparison).as_html()}"
        f"<p><small>{escape(' '.join(footnotes(comparison)))}</small></p>"
        f"{tags('p', summary(comparison))}</div>"
    )
