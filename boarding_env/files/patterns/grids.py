"""Patterns drawn as a seat map, with the rows down or across."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice

from boarding_env._runtime.limits import MAX_SEATS
from boarding_env.aircraft import Aircraft
from boarding_env.errors import InputError, listing
from boarding_env.files.cells import EMPTY, plain_number
from boarding_env.files.forms import squeezed
from boarding_env.files.patterns import Assignment, is_group
from boarding_env.files.seats import (
    ALL_KINDS,
    SEAT_HEADINGS,
    SeatMap,
    names_kinds,
    places_in,
    row_spans,
)
from boarding_env.files.sheets import Line
from boarding_env.files.tables import Table

MAX_CELLS = 8 * MAX_SEATS  # with room for a grid's gaps
ROW_HEADING = re.compile(SEAT_HEADINGS["row"])
LEGEND = re.compile("(boarding)?(group|zone)s?|legend|key")


def grid_is_filled(aircraft: Aircraft, lines: list[Line]) -> bool | None:
    """Whether a grid has any groups in it, or None if there is no grid. A few letters are none."""
    letters = {name[-1] for name in aircraft.index}
    try:
        cells = _grid_cells(lines, letters)
    except InputError:
        return True  # if it is the best there is, reading it says why
    headings = {cell.places for cell in cells}
    places = set("".join(places_in(heading) or "" for heading in headings))
    has_most_letters = 2 * len(places & letters) > len(letters)
    if not has_most_letters and places.isdisjoint(ALL_KINDS):
        return None
    # A seat map that shows each seat's letter has no groups in it yet.
    return any(is_group(cell.label) and cell.label != cell.places for cell in cells)


def grid_assignments(table: Table, seat_map: SeatMap) -> list[Assignment]:
    """One for each cell that gives a group to seats of the aircraft."""
    cells = _grid_cells(table.lines, seat_map.letters)
    assignments = []
    absent = []
    for cell in (each.picked(seat_map, table.notes) for each in cells if is_group(each.label)):
        if cell.seats:
            assignments.append(cell)
        elif not names_kinds(cell.places):
            absent.append(f"{plain_number(cell.rows or '')}{cell.places}")
    if absent:
        table.notes.warn(
            f"left out the groups of {listing(absent)}, as {seat_map.aircraft.name} has no such "
            "seats."
        )

    # Other words mark galleys and exits. On a seat that has no group they are kept, to be refused.
    grouped = {seat for assignment in assignments for seat in assignment.seats}
    for cell in cells:
        if is_group(cell.label) or EMPTY.fullmatch(cell.label):
            continue
        with suppress(InputError):
            seats = seat_map.pick(cell.rows or "", cell.places)
            if ungrouped := [seat for seat in seats if seat not in grouped]:
                assignments.append(Assignment(cell.line, cell.label, seats=ungrouped))
    return assignments


def _grid_cells(lines: Sequence[Line], letters: set[str]) -> list[Assignment]:
    """Each cell that is headed by a row and by places. `letters` are the aircraft's."""
    cells = list(islice(_rows_down(lines, letters), MAX_CELLS + 1))
    cells = cells or list(islice(_rows_across(lines, letters), MAX_CELLS + 1))
    if len(cells) > MAX_CELLS:
        raise InputError(f"has a grid of more than the limit of {MAX_SEATS:,} seats.")
    return cells


def _rows_down(lines: Sequence[Line], letters: set[str]) -> Iterator[Assignment]:
    """Letters head the columns, anew for each cabin if need be. Row numbers may be in the aisle."""
    places: dict[int, str] = {}  # by column
    row_columns: list[int] = []  # those that may hold the row's number
    for position, line in enumerate(lines):
        rows = sorted({line.cell(column) for column in row_columns if row_spans(line.cell(column))})
        if len(rows) > 1:
            raise InputError(
                f"line {line.number} could be row {rows[0]} or {rows[1]}. Head the column of "
                "row numbers with Row, and keep each group under its letter."
            )
        if rows:
            for column, place in places.items():
                yield Assignment(line.number, line.cell(column), rows[0], place)
        elif headings := _place_headings(line, letters):
            places, row_columns = _columns_below(line, headings, lines[position + 1 : position + 2])
        elif row_columns and LEGEND.fullmatch(squeezed(line.cell(row_columns[0]))):
            row_columns = []  # the numbers below are groups, not rows


def _place_headings(line: Line, letters: set[str]) -> dict[int, str]:
    """The places in a line that has several, and no row number before the last of them."""
    places = _places(line.cells, letters)
    if len(places) < 2 or any(row_spans(cell) for cell in line.cells[: max(places)]):
        return {}
    return places


def _columns_below(
    line: Line, places: dict[int, str], following: Sequence[Line]
) -> tuple[dict[int, str], list[int]]:
    """Where the lines below a line of places have those places, and where their row's number."""
    headed = [
        column for column, cell in enumerate(line.cells) if ROW_HEADING.fullmatch(squeezed(cell))
    ]
    if headed:
        return places, headed
    lacks_corner = 0 in places and any(_width(each) == _width(line) + 1 for each in following)
    if lacks_corner:  # there is no cell over the row numbers
        places = {column + 1: place for column, place in places.items()}
    return places, [column for column in range(max(places)) if column not in places]


def _rows_across(lines: Sequence[Line], letters: set[str]) -> Iterator[Assignment]:
    """Row numbers head the columns, or run along the aisle. A long cabin may carry on below."""
    headers = {line.number: rows for line in lines if (rows := _row_headings(line, letters))}
    if not headers:
        return
    rows = next(iter(headers.values()))
    for line in lines:
        if line.number in headers:
            rows = headers[line.number]
            continue
        shift = 0 if min(rows) else 1  # where there is no cell over the letters
        if places := _places(line.cells[: min(rows) + shift], letters):
            place = places[max(places)]
            for column, row in rows.items():
                yield Assignment(line.number, line.cell(column + shift), row, place)


def _row_headings(line: Line, letters: set[str]) -> dict[int, str]:
    """The row numbers of a line that has no letter, and has them in rising or falling order."""
    spans = {column: found for column, cell in enumerate(line.cells) if (found := row_spans(cell))}
    if len(spans) < 2 or _places(line.cells[: min(spans)], letters):
        return {}
    numbers = [each[0].first for each in spans.values()]
    rising = sorted(set(numbers))
    if numbers not in (rising, rising[::-1]):
        return {}
    return {column: line.cells[column] for column in spans}


def _places(cells: Sequence[str], letters: set[str]) -> dict[int, str]:
    """The cells that name letters or, for want of any, kinds of seat. `Aisle` may be the gap."""
    lettered = {}
    kinds = {}
    for column, cell in enumerate(cells):
        places = places_in(cell) if cell else None
        if not places:
            continue
        # Any word is a string of letters. Those of seats are in order, and are the aircraft's.
        is_run = {places[0], places[-1]} <= letters and list(places) == sorted(places)
        if places.islower():
            kinds[column] = cell
        elif len(places) == 1 or is_run:
            lettered[column] = cell
    return lettered or kinds


def _width(line: Line) -> int:
    return max(column for column, cell in enumerate(line.cells) if cell) + 1
