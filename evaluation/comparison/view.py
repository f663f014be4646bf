"""A comparison in brief, for the terminal, `print` and notebooks. The report shares its parts."""

from __future__ import annotations

from typing import TYPE_CHECKING

from boarding_env.files.notes import counted
from evaluation.comparison import phrases
from evaluation.comparison.columns import results_columns
from evaluation.render import Answer, Document, Note, Section, Table, Terms

if TYPE_CHECKING:
    from evaluation.comparison.results import Comparison


def document(comparison: Comparison) -> Document:
    """What a command prints: the patterns in words, and then the results."""
    rules = _rules_asked_for(comparison)
    in_words = [Section("Patterns in words", [Terms(rules)])] if rules else []
    return [*in_words, *results(comparison)]


def results(comparison: Comparison) -> Document:
    """The table with its notes, and last, where it stays in sight, the answer."""
    notes = map(Note, footnotes(comparison))
    blocks: Document = [conditions(comparison), results_table(comparison), *notes]
    return [Section(title(comparison), blocks), Answer(comparison.summary)]


def title(comparison: Comparison) -> str:
    """The aircraft and its number of groups."""
    problem = comparison.problem
    return f"{problem.aircraft.name}, {counted(problem.groups, 'group')}"


def results_table(comparison: Comparison) -> Table:
    """A row for each different pattern. The advised one is highlighted."""
    rows = list(comparison.distinct)
    return Table(results_columns(comparison), rows, strong=[comparison.advised])


def conditions(comparison: Comparison) -> str:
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


def footnotes(comparison: Comparison) -> list[str]:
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
    if any("method" in each.kind for each in comparison.simulator.profile.measured):
        notes.append(
            "These savings are simulated. Your profile also holds a trial of a pattern on real "
            "flights, and evaluation.advise goes by that."
        )
    return [*notes, *comparison.notes]


def _reference_note(comparison: Comparison) -> str:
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


def _rules_asked_for(comparison: Comparison) -> dict[str, str]:
    """By label, the patterns that have words. A usual strategy is left out unless it is advised."""
    rules = {}
    for row, alike in comparison.distinct.items():
        asked_for = any(each.entry.asked_for for each in (row, *alike))
        is_advice = comparison.own and row is comparison.advised
        rule = phrases.rule_as_called(comparison, row)
        if rule and (asked_for or is_advice):
            rules[phrases.shared_label(comparison, row)] = "\n".join(rule)
    return rules
