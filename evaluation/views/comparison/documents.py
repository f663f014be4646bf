"""A comparison for other programs: as JSON, and as a spreadsheet. Every row is there."""

from pathlib import Path
from typing import Any

from boarding_env.files.writing import write_csv
from evaluation.comparison.results import ComparisonData, ComparisonRow
from evaluation.views.comparison.summary import summary
from evaluation.views.comparison.verdict import verdict

REFERENCE_KEYS = ("method", "status", "objective", "bound")


def document(comparison: ComparisonData) -> dict[str, Any]:
    """The JSON of `evaluation.evaluate`."""
    reference = None
    if comparison.reference:
        reference = {key: getattr(comparison.reference, key) for key in REFERENCE_KEYS}
    return {
        "aircraft": comparison.problem.aircraft.name,
        "groups": comparison.problem.groups,
        "profile": comparison.simulator.profile.to_dict(),
        "runs": comparison.runs,
        "seed": comparison.seed,
        "reference": reference,
        "baseline": comparison.baseline,
        "results": [_row_document(comparison, row) for row in comparison],
        "verdict": verdict(comparison),
        "notes": comparison.notes,
        "summary": summary(comparison),
        "advised": comparison.advised.name,
    }


def write_results(path: Path, comparison: ComparisonData) -> None:
    """Write the document's `results`, with a column for each value."""
    rows = [_flattened(_row_document(comparison, row)) for row in comparison]
    header = list(rows[-1])  # a strategy's row has every column
    write_csv(path, header, [[row.get(key) for key in header] for row in rows])


def _row_document(comparison: ComparisonData, row: ComparisonRow) -> dict[str, Any]:
    realistic = comparison.realistic(row)
    return row.to_dict() | {"realistic_time": realistic.time._asdict() | {"p95": realistic.p95}}


def _flattened(row: dict[str, Any]) -> dict[str, Any]:
    """With keys such as `saving_mean` in place of dictionaries, and the rule as one text."""
    flat: dict[str, Any] = {}
    for key, value in row.items():
        if isinstance(value, dict):
            flat |= {f"{key}_{part}": each for part, each in value.items()}
        else:
            flat[key] = value
    flat["rule"] = ". ".join(row["rule"] or ())
    return flat
