"""A comparison as a table, for the terminal and for spreadsheets."""

from pathlib import Path
from typing import Any

from rich.console import Console

from boarding_env import cli
from boarding_env.files.writing import write_csv
from evaluation.comparison import Comparison, Result


def conditions(comparison: Comparison) -> str:
    p, manifest = comparison.simulator.profile, comparison.simulator.manifest
    load = f"{len(manifest)} passengers" if manifest else f"{p.load_factor:.0%} load"
    return (
        f"{comparison.runs:,} simulated boarding{'s' * (comparison.runs > 1)} each: {load}, "
        f"{p.compliance:.0%} compliance, {p.doors} door{'s' * (p.doors > 1)}, "
        f"a passenger every {p.interval / p.agents:g} s."
    )


def reference_note(comparison: Comparison) -> str:
    reference = comparison.reference
    if reference is None:
        return "There is no reference, so no gap."
    if reference.status == "optimal":
        return f"Gap: interferences above the optimum, proven by {reference.method}."
    return (
        f"Gap: interferences above the best that {reference.method} found. "
        f"It is not proven optimal; the bound is {reference.bound:.3f}."
    )


def figures(result: Result) -> dict[str, str]:
    """The columns of the terminal's table and the report's."""
    found, boardings = result.interferences, result.boardings
    return {
        "Interferences": f"{found.total:.3f}" if found else "-",
        "Gap": "-" if result.gap is None else f"{result.gap:z.3f}",
        "Time (s)": f"{boardings.time:.0f}",
        "Saved (s)": f"{result.saving:.0f}",
        "95th pct": f"{boardings.p95:.0f}",
    }


def label(result: Result) -> str:
    return result.name + ("" if result.same_sizes else " *")


def footnotes(comparison: Comparison) -> list[str]:
    notes = [
        reference_note(comparison),
        "Fewest interferences need not be shortest time.",
        f"Saved: against {comparison.baseline}, on the same flights. ± gives a 95% interval.",
    ]
    if not all(result.same_sizes for result in comparison.results):
        notes.append("* Its group sizes or pins differ from the problem's.")
    return notes


def print_comparison(console: Console, comparison: Comparison) -> None:
    problem = comparison.problem
    console.print(f"{problem.aircraft.name}, {problem.groups} groups", style="bold")
    console.print(conditions(comparison))
    table = cli.table("Pattern", *figures(comparison.results[0]))
    for result in comparison.results:
        table.add_row(label(result), *figures(result).values())
    console.print(table)
    console.print("\n".join(footnotes(comparison)), style="dim")


def write_results(path: Path, comparison: Comparison) -> None:
    rows = [_flat(result.to_dict()) for result in comparison.results]
    header = list(rows[-1])  # a strategy's row has every column
    write_csv(path, header, [[row.get(key) for key in header] for row in rows])


def _flat(result: dict[str, Any]) -> dict[str, Any]:
    row: dict[str, Any] = {}
    for key, value in result.items():
        parts = value if isinstance(value, dict) else {"": value}
        row |= {f"{key}_{part}".rstrip("_"): each for part, each in parts.items()}
    return row
