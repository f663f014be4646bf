"""Picking one flight's lines from a table that may hold several."""

import re
from functools import lru_cache

from boarding_env.aircraft import seat_name
from boarding_env.errors import InputError, listing
from boarding_env.files.cells import quoted, without_zeros
from boarding_env.files.forms import squeezed
from boarding_env.files.notes import counted, on_lines
from boarding_env.files.seats import written_seat
from boarding_env.files.tables import Table, TableRow

Flights = dict[str, list[TableRow]]  # the rows that name each flight, under its first spelling

MANY_REPEATS = 0.2  # with this share of seats taken twice, the table holds more than one flight
NAME_THE_COLUMN = 'If a column names the flight, add --column flight="its name".'


def rows_of_flight(table: Table, wanted: str | None) -> list[TableRow]:
    """The rows of the flight that is `wanted`, or of the only one."""
    bookings = [
        (_code(row.cells["flight"]), seat)
        for row in table
        if (seat := _seat_of(written_seat(row.cells)[:40]))[:1].isdigit()
    ]
    repeats = len(bookings) - len(set(bookings))
    many_repeats = repeats > MANY_REPEATS * len(table.rows)
    # A date or a leg may be the booking's, so it tells flights apart only where seats repeat.
    names = ["flight", "flight_date", "leg"] if many_repeats else ["flight", "flight_date"]
    flights = _flights(table.rows, names)
    if wanted is not None:
        return _choose(table, flights, names, wanted)
    if len(flights) > 1:
        choice = f'Choose one with --flight "{next(iter(flights))}".'
        share_a_seat = len({seat for _, seat in bookings}) < len(bookings)
        if share_a_seat or not (table.header and table.header.is_example):
            raise InputError(f"holds {len(flights)} flights: {_listed(flights)}. {choice}")
        table.notes.doubts.append(
            f"took {_listed(flights)} for one flight, as they share no seat. {choice}"
        )
    return table.rows


def _choose(table: Table, flights: Flights, names: list[str], wanted: str) -> list[TableRow]:
    if not flights:
        raise InputError(
            f"has no column of flights, so it cannot give {wanted}. {_advice(table, wanted)}"
        )
    code = _code(wanted)
    chosen = [flight for flight in flights if _code(flight) == code]
    if not chosen:  # then by one part of the name, such as the date
        chosen = [flight for flight, rows in flights.items() if code in _codes(rows[0], names)]
    if len(chosen) != 1:
        how_many = "several flights" if chosen else "no flight"
        raise InputError(f"has {how_many} {wanted}. Choose from {_listed(flights)}.")
    if len(flights) == 1:
        return table.rows
    others = counted(len(flights) - 1, "other")
    table.notes.remarks.append(f"read the flight {chosen[0]}, and left out {others}.")
    return _with_unnamed_rows(flights, table.rows)[chosen[0]]


def _advice(table: Table, wanted: str) -> str:
    """Point to the unread column in which the wanted flight stands, if there is one."""
    for column in table.unread_columns():
        heading = table.headings[column]
        if heading and any(
            _code(table.line_of(row).cell(column)) == _code(wanted) for row in table
        ):
            return f'If {quoted(heading)} is that column, add --column flight="{heading[:40]}".'
    return f"{NAME_THE_COLUMN} If the table is one flight, leave out --flight."


def _flights(rows: list[TableRow], names: list[str]) -> Flights:
    """Where any row has a flight's number, a row with only a date names no flight."""
    spellings: dict[str, str] = {}
    flights: Flights = {}
    numbered = any(row.cells["flight"] for row in rows)
    for row in rows:
        parts = " ".join(without_zeros(row.cells[name]) for name in names).split()
        if parts and (row.cells["flight"] or not numbered):
            written = " ".join(parts)
            flight = spellings.setdefault(_code(written), written)
            flights.setdefault(flight, []).append(row)
    return flights


def _with_unnamed_rows(flights: Flights, rows: list[TableRow]) -> Flights:
    """Where each flight is named only on its first line, the lines that follow belong to it."""
    flight_on = {row.line: flight for flight, own in flights.items() for row in own}
    if len(flight_on) == len(flights) and rows[0].line in flight_on:
        whole: Flights = {}
        for row in rows:
            if row.line in flight_on:
                current = whole[flight_on[row.line]] = []
            current.append(row)
        return whole
    unnamed = [row.line for row in rows if row.line not in flight_on and written_seat(row.cells)]
    if unnamed:
        raise InputError(f"the flight is empty on {on_lines(unnamed)}. Fill it in.")
    return flights


def _listed(flights: Flights) -> str:
    return listing((f"{flight} ({len(rows)})" for flight, rows in flights.items()), 12)


def _codes(row: TableRow, names: list[str]) -> set[str]:
    return {_code(cell) for name in names for cell in row.cells[name].split("\t")} - {""}


@lru_cache(maxsize=1024)
def _code(flight: str) -> str:
    """One spelling for `XX 001` and `xx1`."""
    return squeezed(re.sub(r"(?<!\d)0+(?=\d)", "", flight)) if flight else ""


_seat_of = lru_cache(maxsize=4096)(seat_name)
