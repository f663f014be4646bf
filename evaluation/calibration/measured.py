"""Measured flights: who boarded which aircraft and how, and how long it took."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from boarding_env.aircraft import Aircraft
from boarding_env.errors import InputError, blaming, check_number, check_whole, listing
from boarding_env.files.cells import EMPTY
from boarding_env.files.forms import squeezed
from boarding_env.files.notes import Notes, counted, on_lines
from boarding_env.files.tables import Table, TableRow, interpret
from boarding_env.limits import MAX_BAGS
from boarding_env.pattern import Pattern
from evaluation.calibration.logs import counts
from evaluation.calibration.logs.fleet import Fleet, aircraft_of_rows
from evaluation.calibration.logs.form import FORM
from evaluation.calibration.logs.limits import MANY, check_enough, check_possible
from evaluation.calibration.logs.methods import BoardingMethod, Methods, Plan, method_of_rows
from evaluation.calibration.logs.timing import time_columns, timer

STATISTIC = re.compile(
    "(overall|grand)?(total|sum|count|average|avg|mean|median|min(imum)?|max(imum)?"
    "|sd|stdev|std(dev)?|standarddeviation|p[0-9]{2}|[0-9]{2}(th)?percentile)"
)
FAULTS_IN_FULL = 5  # of more lines that are left out, only the numbers are given


class LoggedFlight(NamedTuple):
    """One boarding, as it was flown.

    Attributes:
        passengers: Those in seats, so without infants on laps.
        seconds: How long they took to board.
        aircraft: Their cabin.
        method: A name for the way they boarded. Flights with the same aircraft and method have
            the same pattern.
        pattern: Each seat's group.
        doors: 1 or 2, or None if the log does not say.
        bags: The cabin bags of the whole flight, or None if the log does not say.
    """

    passengers: int
    seconds: float
    aircraft: Aircraft
    method: str
    pattern: Pattern
    doors: int | None = None
    bags: int | None = None


def read_log(
    path: str | Path,
    aircraft: Aircraft,
    pattern: Plan | None = None,
    *,
    sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
    fleet: Fleet | None = None,
    methods: Methods | None = None,
    tiers: Mapping[str, str] | None = None,
) -> list[LoggedFlight]:
    """Read an airline's log of boardings.

    It needs the passengers, and a duration or a start and an end. Columns for the aircraft, the
    method, the doors, the cabin bags and the infants are read too. A few impossible lines are left
    out, each with an `InputWarning`.

    Args:
        path: A CSV or xlsx file with a line for each flight.
        aircraft: The cabin of the flights for which the log names none, or names this type.
        pattern: The pattern, or its file, of the flights for which the log names no method. By
            default they boarded at random after first class.
        sheet: Which sheet of a workbook.
        columns: The file's own headings where they are not usual ones, as {"minutes": "Dauer"}.
        fleet: The log's words for aircraft, each with a preset's name, a file or an `Aircraft`.
        methods: Its words for methods, each with a strategy's name, a file or a pattern.
        tiers: The airline's own words for tiers in the files of plans, as `read_pattern` takes.

    Returns:
        The flights, in the order of their lines.

    Raises:
        InputError: If the file cannot be read, many of its lines are impossible, or it has too few
            flights to fit.
    """
    folder = Path(path).parent

    def flights_in(table: Table) -> list[LoggedFlight]:
        time_names = time_columns(table)
        rows = _without_gaps(_without_statistics(table), ("passengers", *time_names), table.notes)
        faults = _Faults(len(rows), table.notes)
        passengers = {}
        for row in rows:
            with faults.of_line(row.line):
                passengers[row.line] = counts.passengers_on(row)
        rows = [row for row in rows if row.line in passengers]
        seconds_of = timer(table, rows, time_names, passengers)
        seated = counts.in_seats(table, rows, passengers)
        cabins = aircraft_of_rows(table, rows, seated, aircraft, fleet, folder)
        ways = method_of_rows(table, rows, pattern, methods, folder)
        for way in ways.values():
            way.tiers = tiers
        doors = counts.doors_used(table, rows)
        bags = counts.cabin_bags(table, rows, seated)

        flights = []
        for row in rows:
            line = row.line
            if line not in cabins or line not in ways:
                continue
            groups = ways[line].pattern(cabins[line])
            with faults.of_line(line):
                seconds = seconds_of(row)
                check_possible(cabins[line], seated[line], seconds)
                flight = LoggedFlight(seated[line], seconds, cabins[line], ways[line].label, groups)
                flights.append(flight._replace(doors=doors.get(line), bags=bags.get(line)))
        faults.settle()
        try:
            check_enough(len(flights))
        except InputError as error:
            raise InputError(
                " ".join([str(error), *map(_as_sentence, table.notes.doubts)])
            ) from None
        return flights

    with blaming(path):
        return interpret(path, FORM, flights_in, sheet=sheet, columns=columns)


def check_log(
    flights: Iterable[LoggedFlight | tuple[float, float]],
    aircraft: Aircraft,
    pattern: Plan | None = None,
) -> list[LoggedFlight]:
    """Check flights from Python. Bare pairs of passengers and seconds get the other arguments."""
    method = BoardingMethod.of_plan(pattern)
    checked = []
    for number, given in enumerate(flights, 1):
        if isinstance(given, LoggedFlight):
            flight = given
        else:
            groups = method.pattern(aircraft)
            try:
                passengers, seconds = given
            except (TypeError, ValueError):
                raise InputError(
                    f"flight {number}: is {given!r}. Give a pair: passengers, seconds."
                ) from None
            flight = LoggedFlight(passengers, seconds, aircraft, method.label, groups)  # type: ignore[arg-type]
        with blaming(f"flight {number}"):
            checked.append(_checked(flight))
    with blaming("flights"):
        check_enough(len(checked))
    return checked


def _checked(flight: LoggedFlight) -> LoggedFlight:
    if check_number("passengers", flight.passengers, 1) % 1:  # an array's 150.0 will do
        raise InputError(f"passengers must be a whole number, not {flight.passengers}.")
    passengers = int(flight.passengers)
    seconds = check_number("seconds", flight.seconds, 0)
    check_possible(flight.aircraft, passengers, seconds)
    if flight.doors is not None:
        check_whole("doors", flight.doors, 1, 2)
    if flight.bags is not None:
        check_whole("bags", flight.bags, 0, MAX_BAGS * passengers)
    return flight._replace(passengers=passengers, seconds=seconds)


class _Faults:
    """Collects the errors of single lines, so that a slip does not refuse a whole log."""

    def __init__(self, lines: int, notes: Notes) -> None:
        self._lines = lines
        self._notes = notes
        self._errors: dict[int, InputError] = {}

    @contextmanager
    def of_line(self, number: int) -> Iterator[None]:
        """Keep an `InputError` that the block raises, and go on after the block."""
        try:
            yield
        except InputError as error:
            self._errors[number] = error

    def settle(self) -> None:
        """Name the lines that were left out, or refuse the log if they are many."""
        lines = sorted(self._errors)
        if len(lines) > max(MANY * self._lines, 1):
            raise InputError(
                f"line {lines[0]}: {self._errors[lines[0]]} In all, {len(lines):,} of its "
                f"{self._lines:,} flights cannot be used."
            )
        for line in lines[:FAULTS_IN_FULL]:
            self._notes.doubts.append(f"left out line {line}: {self._errors[line]}")
        if more := lines[FAULTS_IN_FULL:]:
            self._notes.doubts.append(
                f"left out {counted(len(more), 'more flight')} that cannot be used: "
                f"{'lines' if len(more) > 1 else 'line'} {listing(more, 50)}."
            )


def _as_sentence(doubt: str) -> str:
    return f"It {doubt}"


def _without_statistics(table: Table) -> list[TableRow]:
    """The rows, but for those at the foot that are labelled Mean, Median and the like."""

    def label_columns(row: TableRow) -> set[int]:
        cells = table.line_of(row).cells
        return {column for column, cell in enumerate(cells) if STATISTIC.fullmatch(squeezed(cell))}

    end = len(table.rows)
    while end and label_columns(table.rows[end - 1]):
        end -= 1
    if end in (0, len(table.rows)):
        return table.rows
    # Where flights have such a word in the same column, it is an aircraft or an agent: Max.
    usual = set().union(*map(label_columns, table.rows[:end]))
    statistics = [row.line for row in table.rows[end:] if label_columns(row) - usual]
    if statistics:
        table.notes.doubts.append(f"left out the statistics on {on_lines(statistics)}.")
    left_out = set(statistics)
    return [row for row in table if row.line not in left_out]


def _without_gaps(rows: list[TableRow], needed: tuple[str, ...], notes: Notes) -> list[TableRow]:
    """Without the flights that were not counted or timed."""
    gaps = {row.line for row in rows if any(EMPTY.fullmatch(row.cells[name]) for name in needed)}
    if gaps:
        notes.doubts.append(
            f"left out {counted(len(gaps), 'line')} without passengers or a time "
            f"({on_lines(sorted(gaps))})."
        )
    return [row for row in rows if row.line not in gaps]
