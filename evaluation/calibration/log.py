"""A log of flights: who boarded which aircraft and how, and how long it took."""

import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from boarding_env._runtime.limits import MAX_BAGS
from boarding_env.aircraft import Aircraft
from boarding_env.errors import InputError, blaming, check_number, check_whole, listing
from boarding_env.files.cells import EMPTY, quoted
from boarding_env.files.forms import squeezed
from boarding_env.files.notes import Notes, counted, on_lines
from boarding_env.files.tables import Column, Table, TableRow, interpret
from boarding_env.pattern import Pattern
from evaluation.calibration import log_columns
from evaluation.calibration.log_columns import FORM, MANY
from evaluation.calibration.log_times import possible_seconds, time_columns, timer
from evaluation.calibration.log_words import (
    BoardingMethod,
    Fleet,
    Methods,
    Plan,
    aircraft_of_rows,
    method_of_rows,
)

STATISTIC = re.compile(
    "(overall|grand)?(total|sum|count|average|avg|mean|median|min(imum)?|max(imum)?"
    "|sd|stdev|std(dev)?|standarddeviation|p[0-9]{2}|[0-9]{2}(th)?percentile)"
)
FEWEST_FLIGHTS = 20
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
        agents: The gate agents, 1 or 2, or None if the log does not say.
        word: The log's own word for the method.
        is_known: Whether that word was understood. If not, `method` and `pattern` only stand in.
        is_given: Whether the method is the one that the user gave as today's.
        compared: The heading of a further column to compare, and this flight's value in it.
    """

    passengers: int
    seconds: float
    aircraft: Aircraft
    method: str
    pattern: Pattern
    doors: int | None = None
    bags: int | None = None
    agents: int | None = None
    word: str = ""
    is_known: bool = True
    is_given: bool = False
    compared: tuple[str, str] | None = None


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
    compare: str | None = None,
) -> list[LoggedFlight]:
    """Read an airline's log of boardings.

    It needs the passengers, and a duration or a start and an end. Columns for the aircraft, the
    method, the doors, the gate agents, the cabin bags and the infants are read too. A few
    impossible lines are left out, each with an `InputWarning`.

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
        compare: The heading of a further column, which has two values.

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
        counts: Column[int] = Column(table, "passengers", rows)
        passengers = counts.read(log_columns.passengers_in)
        faults = counts.faults
        rows = [row for row in rows if row.line in passengers]
        seconds_of = timer(table, rows, time_names, passengers)
        seated = log_columns.in_seats(table, rows, passengers)
        cabins = aircraft_of_rows(table, rows, seated, aircraft, fleet, folder)
        usual = BoardingMethod.of_plan(pattern)
        named = method_of_rows(table, rows, usual, methods, folder)
        for method in (usual, *named.values.values()):
            method.tiers = tiers
        # Beside a given plan, or beside a single word, an empty cell is plainly today's method.
        blank = "today" if named.words and (pattern or len(named.counts) == 1) else ""
        unknown = named.words.keys() - named.values.keys()
        if unknown and not named.values:  # then an empty cell is no better known than the words
            unknown.update(named.empty_lines)
        doors = log_columns.one_or_two(table, rows, "doors")
        agents = log_columns.one_or_two(table, rows, "agents")
        bags = log_columns.cabin_bags(table, rows, seated)
        compared = {} if compare is None else log_columns.compared(table, rows, compare)

        flights = []
        for row in rows:
            line = row.line
            if line not in cabins:
                continue
            method = named.values.get(line, usual)
            groups = method.pattern(cabins[line])
            try:
                flight = LoggedFlight(
                    passengers=seated[line],
                    seconds=seconds_of(row),
                    aircraft=cabins[line],
                    method=method.label,
                    pattern=groups,
                    doors=doors.get(line),
                    bags=bags.get(line),
                    agents=agents.get(line),
                    word=named.words.get(line, blank),
                    is_known=line not in unknown,
                    is_given=bool(pattern) and method is usual and line not in unknown,
                    compared=compared.get(line),
                )
                _check_possible(flight)
                flights.append(flight)
            except InputError as error:
                faults[line] = error
        _report_faults(faults, len(counts.words), table.notes)
        try:
            _check_enough(flights)
        except InputError as error:
            reasons = (f"It {warning}" for warning in table.notes.warnings)
            raise InputError(" ".join([str(error), *reasons])) from None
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
                    f"flight {number}: is {quoted(given)}. Give a pair: passengers, seconds."
                ) from None
            flight = LoggedFlight(passengers, seconds, aircraft, method.label, groups)  # type: ignore[arg-type]
        with blaming(f"flight {number}"):
            checked.append(_checked(flight))
    with blaming("flights"):
        _check_enough(checked)
    return checked


def can_be_fitted(log: Sequence[LoggedFlight]) -> list[bool]:
    """Whether each flight's method is known. If none is, all count as boarded in the usual way."""
    known = [flight.is_known for flight in log]
    return known if any(known) else [True] * len(log)


def _checked(flight: LoggedFlight) -> LoggedFlight:
    if check_number("passengers", flight.passengers, 1) % 1:  # an array's 150.0 will do
        raise InputError(f"passengers must be a whole number, not {flight.passengers}.")
    passengers = int(flight.passengers)
    seconds = check_number("seconds", flight.seconds, 0)
    flight = flight._replace(passengers=passengers, seconds=seconds)
    _check_possible(flight)
    for name, count in (("doors", flight.doors), ("agents", flight.agents)):
        if count is not None:
            check_whole(name, count, 1, 2)
    if flight.bags is not None:
        check_whole("bags", flight.bags, 0, MAX_BAGS * passengers)
    return flight


def _check_possible(flight: LoggedFlight) -> None:
    passengers, seconds, aircraft, *_ = flight
    if passengers > len(aircraft.seats):
        raise InputError(
            f"{passengers} passengers do not fit the {len(aircraft.seats)} seats of "
            f"{aircraft.name}. Name the aircraft that they boarded."
        )
    least, most = possible_seconds(passengers)
    if not least <= seconds <= most:
        took = f"{seconds:g} s" if seconds < least else f"{seconds / 60:g} minutes"
        raise InputError(
            f"{took} is an impossible time to board {counted(passengers, 'passenger')}: "
            f"it must be from {least} s to {most / 60:g} minutes. Check it, and its unit."
        )


def _check_enough(log: Sequence[LoggedFlight]) -> None:
    flights = sum(can_be_fitted(log))
    if flights < FEWEST_FLIGHTS:
        raise InputError(
            f"has {counted(flights, 'flight')}, too few to fit a mean and a spread and to "
            f"check them. Measure at least {FEWEST_FLIGHTS}."
        )


def _report_faults(faults: Mapping[int, InputError], flights: int, notes: Notes) -> None:
    """Name the lines that were left out, or refuse the log if they are too many to be slips."""
    lines = sorted(faults)
    if len(lines) > max(MANY * flights, 1):
        raise InputError(
            f"line {lines[0]}: {faults[lines[0]]} In all, {len(lines):,} of its "
            f"{flights:,} flights cannot be used."
        )
    for line in lines[:FAULTS_IN_FULL]:
        notes.warn(f"left out line {line}: {faults[line]}")
    if more := lines[FAULTS_IN_FULL:]:
        notes.warn(
            f"left out {counted(len(more), 'more flight')} that cannot be used: "
            f"{'lines' if len(more) > 1 else 'line'} {listing(more, 50)}."
        )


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
        table.notes.warn(f"left out the statistics on {on_lines(statistics)}.")
    left_out = set(statistics)
    return [row for row in table if row.line not in left_out]


def _without_gaps(rows: list[TableRow], needed: tuple[str, ...], notes: Notes) -> list[TableRow]:
    """Without the flights that were not counted or timed."""
    gaps = {row.line for row in rows if any(EMPTY.fullmatch(row.cells[name]) for name in needed)}
    if gaps:
        notes.warn(
            f"left out {counted(len(gaps), 'line')} without passengers or a time "
            f"({on_lines(sorted(gaps))})."
        )
    return [row for row in rows if row.line not in gaps]
