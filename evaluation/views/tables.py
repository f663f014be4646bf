"""A comparison as a table: its columns and notes, as text, for notebooks and for spreadsheets."""

from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

from boarding_env.files.writing import write_csv

if TYPE_CHECKING:
    from evaluation.comparison.results import Comparison, Result

AIRLINE = "parties, priority and basic fares, usual loads, stragglers"


def title(comparison: "Comparison") -> str:
    problem = comparison.problem
    return f"{problem.aircraft.name}, {counted(problem.groups, 'group')}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def conditions(comparison: "Comparison") -> str:
    p, manifest = comparison.simulator.profile, comparison.simulator.manifest
    load = counted(len(manifest), "passenger") if manifest else f"{p.load_factor:.0%} load"
    return (
        f"{counted(comparison.runs, 'flight')} each: {load}, {p.compliance:.0%} compliance, "
        f"{counted(p.doors, 'door')}, a passenger every {p.interval / p.agents:.3g} s."
    )


def reference_note(comparison: "Comparison") -> str:
    reference = comparison.reference
    if reference is None:
        return "There is no reference, so no gap."
    if reference.status == "optimal":
        return f"Gap: interferences above the optimum, proven by {reference.method}."
    bound = "" if reference.bound is None else f"; the bound is {reference.bound:.3f}"
    return (
        f"Gap: interferences above the best that {reference.method} found. "
        f"It is not proven optimal{bound}."
    )


def figures(result: "Result") -> dict[str, str]:
    """The columns of every table."""
    found, boardings = result.interferences, result.boardings
    return {
        "Interferences": f"{found.total:.3f}" if found else "-",
        "Gap": "-" if result.gap is None else f"{result.gap:z.3f}",
        "Time (s)": f"{boardings.time:.0f}",
        "Saved (s)": f"{result.saving:z.0f}",
        "95th pct": f"{boardings.p95:.0f}",
    }


def label(result: "Result") -> str:
    return result.label + ("" if result.same_sizes else " *")


def caveats(comparison: "Comparison") -> list[str]:
    """What a reader of any table must be told."""
    notes = []
    if not all(result.same_sizes for result in comparison):
        notes.append("* Its group sizes or pins differ from the problem's.")
    if len(comparison.fastest()) < len(comparison.results):
        notes.append(f"Patterns with more than {comparison.most_groups} groups are not ranked.")
    notes += [
        f"{result.label} chose {counted(count, 'masked action')}; the nearest open group was taken."
        for result in comparison
        if (count := result.entry.masked_actions)
    ]
    return [*notes, *comparison.notes]


def footnotes(comparison: "Comparison") -> list[str]:
    baseline = comparison[comparison.baseline].label
    notes = [
        reference_note(comparison),
        "Times are simulated. Fewest interferences need not be shortest time.",
        f"Saved: against {baseline}, on the same flights. ± gives a 95% interval.",
    ]
    if comparison.airline:
        notes.append(f"Under airline: with {AIRLINE}.")
    return notes + caveats(comparison)


def as_text(comparison: "Comparison") -> str:
    rows = _cells(comparison)
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    table = ["  ".join([name.ljust(first), *map(str.rjust, rest, widths)]) for name, *rest in rows]
    heading = [title(comparison), conditions(comparison)]
    return "\n".join([*heading, "", *table, "", *footnotes(comparison), "", *comparison.verdict])


def as_html(comparison: "Comparison") -> str:
    def tags(name: str, texts: list[str]) -> str:
        return "".join(f"<{name}>{escape(text)}</{name}>" for text in texts)

    heading, *rows = _cells(comparison)
    body = "".join(f"<tr>{tags('th', row[:1])}{tags('td', row[1:])}</tr>" for row in rows)
    return (
        f"<div><p><b>{escape(title(comparison))}</b>. {escape(conditions(comparison))}</p>"
        f"<table><thead><tr>{tags('th', heading)}</tr></thead><tbody>{body}</tbody></table>"
        f"<p><small>{escape(' '.join(footnotes(comparison)))}</small></p>"
        f"{tags('div', comparison.verdict)}</div>"
    )


def write_results(path: Path, comparison: "Comparison") -> None:
    rows = [_flat(result.to_dict()) for result in comparison]
    header = list(rows[-1])  # a strategy's row has every column
    write_csv(path, header, [[row.get(key) for key in header] for row in rows])


def _cells(comparison: "Comparison") -> list[list[str]]:
    heading = ["Pattern", *figures(comparison.results[0])]
    return [heading, *([label(result), *figures(result).values()] for result in comparison)]


def _flat(result: dict[str, Any]) -> dict[str, Any]:
    row: dict[str, Any] = {}
    for key, value in result.items():
        parts = value if isinstance(value, dict) else {"": value}
        row |= {f"{key}_{part}".rstrip("_"): each for part, each in parts.items()}
    return row | {"rule": ". ".join(result["rule"] or ())}
