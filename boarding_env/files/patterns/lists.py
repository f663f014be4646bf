"""Patterns below a header: a list of seats, or ranges of rows and places."""

import re

from boarding_env.aircraft import seat_name
from boarding_env.errors import InputError, blaming
from boarding_env.files.cells import plain_number, quoted
from boarding_env.files.notes import Notes
from boarding_env.files.patterns.assignments import Assignment, note_absent_kind
from boarding_env.files.seats import SeatMap, check_seats, names_kinds
from boarding_env.files.tables import Table, TableRow
from boarding_env.limits import MAX_SEATS


def lists_seats(table: Table, rows: list[TableRow]) -> bool:
    """Whether the column of seats names them whole, and not by their letters or their number."""
    if "seat" not in table.columns:
        return False
    cells = [row.cells["seat"] for row in rows]
    with_digits = [cell for cell in cells if re.search(r"\d", cell)]
    if table.columns.keys() & {"row", "letter", "first"}:
        return any(re.search("[A-Za-z]", cell) for cell in with_digits)
    return bool(with_digits)


def list_assignments(rows: list[TableRow], seat_map: SeatMap) -> list[Assignment]:
    """From lines that each name a seat, or several in one cell."""
    assignments = []
    written: list[tuple[int, str]] = []
    for line, cells in rows:
        cell = cells["seat"][:2000]
        if not cell and not cells["group"]:
            continue
        seats = [seat_name(cell[:40])]
        if seats[0] not in seat_map.aircraft.index:
            with blaming(f"line {line}"):
                seats = seat_map.listed(cell) or [cell]
        assignments.append(Assignment(line, seats, cells["group"]))
        written += ((line, seat) for seat in seats)
        check_count(len(written), 10 * MAX_SEATS)
    check_seats(written, seat_map.aircraft)
    return assignments


def range_assignments(rows: list[TableRow], seat_map: SeatMap, notes: Notes) -> list[Assignment]:
    """From lines that each name rows, places, or both."""
    assignments = []
    for row in rows:
        cabin_rows, places = _rows_and_places(row.cells)
        with blaming(f"line {row.line}"):
            if not cabin_rows and not places:
                raise InputError("names no seats. Give its rows, or write all.")
            seats = seat_map.pick(cabin_rows, places)
            if not seats and not names_kinds(places):
                raise InputError(f"unknown seat {quoted(cabin_rows + places)}. Check the aircraft.")
        if seats:
            assignments.append(Assignment(row.line, seats, row.cells["group"], cabin_rows, places))
        else:
            note_absent_kind(row.line, places, seat_map, notes)
    return assignments


def check_count(count: int, most: int) -> None:
    """Refuse a table that is far longer than any cabin needs, before work is spent on it."""
    if count > most:
        raise InputError(f"gives groups to more than the limit of {MAX_SEATS:,} seats.")


def _rows_and_places(cells: dict[str, str]) -> tuple[str, str]:
    ends = [plain_number(cells[name]) for name in ("first", "last") if cells[name]]
    rows = cells["row"] or "-".join(ends)
    seat = plain_number(cells["seat"])
    if not re.search(r"\d", seat):
        return rows, seat or cells["letter"]
    # A number under Seat is the row where only a letter stands beside it, and else a count.
    if cells["letter"] and not rows:
        return seat, cells["letter"]
    return rows, cells["letter"]
