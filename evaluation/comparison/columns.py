"""The columns of a comparison's table.

To add one, write a function from a row to the cell's text in `results_columns`, and list it there.
The terminal, notebooks and the report then show it, and the report explains it among its terms.
Give it `detail=True` unless it must show on a narrow terminal too.

A row has the model's count in `row.interferences`, and two `Boardings`: `row.boardings` for the
flights compared, which are ideal by default, and `realistic(row)` for the realistic ones.

For a new key in JSON and CSV, add a line to `ComparisonRow.to_dict` in `results.py`.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from evaluation.comparison.phrases import compared_kind, count_text, shared_label
from evaluation.render import Column
from evaluation.render.words import minutes_and_seconds

if TYPE_CHECKING:
    from evaluation.comparison.results import Comparison, ComparisonRow

MISSING = "-"


def results_columns(comparison: Comparison) -> list[Column]:
    """The columns, from left to right. A narrow terminal leaves out those that are a `detail`."""
    realistic = comparison.realistic
    against = comparison.shown_as(comparison.against)

    def name(row: ComparisonRow) -> str:
        label = shared_label(comparison, row)
        return label if row.same_sizes else f"{label} *"

    def realistic_saving(row: ComparisonRow) -> str:
        return MISSING if row is against else f"{realistic(row).saving(realistic(against)):z.0f}"

    def compared_saving(row: ComparisonRow) -> str:
        return MISSING if row is against else f"{row.boardings.saving(against.boardings):z.0f}"

    def interferences(row: ComparisonRow) -> str:
        return count_text(comparison, row.interferences.total) if row.interferences else MISSING

    def gap(row: ComparisonRow) -> str:
        if row.gap is None:
            return MISSING
        return count_text(comparison, 0 if comparison.matches_reference(row) else row.gap)

    kind = compared_kind(comparison)
    on_other_flights = [
        Column(
            f"{kind.capitalize()} saving (s)",
            compared_saving,
            f"The seconds saved on the {kind} flights.",
        ),
        Column(
            f"{kind.capitalize()} time",
            lambda row: minutes_and_seconds(row.seconds),
            f"The mean boarding time of the {kind} flights.",
        ),
    ]
    return [
        Column("Pattern", name),
        Column(
            "Realistic saving (s)",
            realistic_saving,
            "The seconds saved on realistic flights. A minus sign marks a slower pattern.",
        ),
        Column(
            "Realistic time",
            lambda row: minutes_and_seconds(realistic(row).times.mean()),
            "The mean minutes and seconds from the first passenger at the gate to the last one "
            "seated.",
        ),
        Column(
            "95th percentile",
            lambda row: minutes_and_seconds(realistic(row).p95),
            "Only one realistic flight in twenty takes longer than this.",
            detail=True,
        ),
        Column(
            "Time per passenger",
            lambda row: minutes_and_seconds(realistic(row).passenger_times.mean()),
            "The mean minutes and seconds from the gate to the seat, on realistic flights.",
            detail=True,
        ),
        *([] if comparison.compared_realistic else on_other_flights),
        Column(
            "Interferences",
            interferences,
            "The number of seat and aisle interferences to expect on a full flight, by the model "
            "of van den Briel et al. (2005). The pattern with the fewest need not be the fastest.",
        ),
        Column(
            "Gap",
            gap,
            "The interferences above the optimum, which has the fewest for these groups and sizes.",
        ),
    ]
