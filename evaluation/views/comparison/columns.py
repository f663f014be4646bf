"""The columns of the results table.

To add one, write a function from a comparison and a row to the cell's text, and list it in
`COLUMNS`. It then appears in the report, with its meaning among the terms, and unless it is a
`detail`, in the terminal and in notebooks too. JSON and CSV are `ComparisonRow.to_dict`.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

from evaluation.comparison.results import ComparisonData, ComparisonRow
from evaluation.render.words import clock
from evaluation.views.comparison.phrases import compared_kind, count_text

MISSING = "-"


@dataclass(frozen=True)
class Column:
    """One column.

    Attributes:
        heading: Its heading. `{Compared}` becomes the word for the flights compared, as "Ideal".
        cell: Gives the text for one row.
        meaning: A sentence for the report's list of terms. It may use `{compared}`.
        detail: Whether only the report has it, since a terminal has room for few.
        second_opinion: Whether it repeats a realistic figure for the flights compared. It is left
            out where those are the same flights.
    """

    heading: str
    cell: Callable[[ComparisonData, ComparisonRow], str]
    meaning: str
    detail: bool = False
    second_opinion: bool = False


def _realistic_saving(comparison: ComparisonData, row: ComparisonRow) -> str:
    if comparison.shown_as(comparison.against) is row:
        return MISSING
    return f"{comparison.realistic(row).saving(comparison.realistic(comparison.against)):z.0f}"


def _realistic_time(comparison: ComparisonData, row: ComparisonRow) -> str:
    return clock(comparison.realistic(row).times.mean())


def _realistic_p95(comparison: ComparisonData, row: ComparisonRow) -> str:
    return clock(comparison.realistic(row).p95)


def _passenger_time(comparison: ComparisonData, row: ComparisonRow) -> str:
    return clock(comparison.realistic(row).passenger_times.mean())


def _compared_saving(comparison: ComparisonData, row: ComparisonRow) -> str:
    if comparison.shown_as(comparison.against) is row:
        return MISSING
    return f"{row.boardings.saving(comparison.against.boardings):z.0f}"


def _compared_time(comparison: ComparisonData, row: ComparisonRow) -> str:
    return clock(row.seconds)


def _interferences(comparison: ComparisonData, row: ComparisonRow) -> str:
    return count_text(comparison, row.interferences.total) if row.interferences else MISSING


def _gap(comparison: ComparisonData, row: ComparisonRow) -> str:
    if row.gap is None:
        return MISSING
    return count_text(comparison, 0 if comparison.matches_reference(row) else row.gap)


COLUMNS = [
    Column(
        "Realistic saving (s)",
        _realistic_saving,
        "The seconds saved on realistic flights. A minus sign means that the pattern is slower.",
    ),
    Column(
        "Realistic time",
        _realistic_time,
        "The mean minutes and seconds from the first passenger at the gate to the last one seated.",
    ),
    Column(
        "95th percentile",
        _realistic_p95,
        "Only one realistic flight in twenty takes longer than this.",
        detail=True,
    ),
    Column(
        "Time per passenger",
        _passenger_time,
        "The mean minutes and seconds from the gate to the seat, on realistic flights.",
        detail=True,
    ),
    Column(
        "{Compared} saving (s)",
        _compared_saving,
        "The seconds saved on the {compared} flights.",
        second_opinion=True,
    ),
    Column(
        "{Compared} time",
        _compared_time,
        "The mean boarding time of the {compared} flights.",
        second_opinion=True,
    ),
    Column(
        "Interferences",
        _interferences,
        "The number of seat and aisle interferences to expect on a full flight, by the model of "
        "van den Briel et al. (2005). The pattern with the fewest need not be the fastest.",
    ),
    Column(
        "Gap",
        _gap,
        "The interferences above the optimum, which has the fewest for these groups and sizes.",
    ),
]


def columns_of(comparison: ComparisonData, details: bool) -> list[Column]:
    """The columns that apply to a comparison, with their words filled in."""
    kind = compared_kind(comparison)
    columns = []
    for column in COLUMNS:
        if column.detail and not details:
            continue
        if column.second_opinion and comparison.compared_realistic:
            continue
        heading = column.heading.replace("{Compared}", kind.capitalize())
        meaning = column.meaning.replace("{compared}", kind)
        columns.append(replace(column, heading=heading, meaning=meaning))
    return columns
