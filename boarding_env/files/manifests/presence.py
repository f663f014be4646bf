"""Which lines of a manifest take a seat on the flight.

Those of other flights do not, nor do no-shows, lap infants or passengers who have no seat yet.
"""

import re
from collections import Counter
from enum import IntEnum
from functools import lru_cache
from itertools import pairwise

from boarding_env._runtime.limits import MAX_SEATS
from boarding_env.aircraft import Aircraft, seat_name
from boarding_env.errors import InputError, listing, quoted
from boarding_env.files.cells import EMPTY, without_zeros, yes_or_no
from boarding_env.files.forms import squeezed
from boarding_env.files.notes import counted, on_lines, with_counts
from boarding_env.files.seats import check_seats, written_seat
from boarding_env.files.tables import Column, Table, TableRow
from boarding_env.files.tiers import Vocabulary

MANY_REPEATS = 0.2  # with this share of seats taken twice, the table holds more than one flight
NAME_THE_COLUMN = 'If a column names the flight, add --column flight="its name".'

# A passenger's states, as `squeezed` leaves them.
ABSENT = re.compile(
    r"(\w*noshow|offload|cancell?ed|refunded|rebookedto|misconnect|missed|deniedboarding).*"
    r"|ns|nosh|dnb|cxl|xld|cnl|canx|rebooked|(didnot|not)(board(ed)?|fly|flown|show|travell?(ed|ing)?)"
)
UNSURE = re.compile("notcheckedin|standby|sby|waitlist(ed)?|unmarked")
# The state that a yes or a no stands for, by the column that it is in.
TICK_STATES = {
    "no_show": {True: "noshow"},
    "boarded": {True: "boarded", False: "notboarded"},
    "checked_in": {False: "notcheckedin"},
}

PLAINLY_ABSENT = re.compile(r"(no[ _-]?show|offloaded|cancell?ed|did not (board|fly))\b", re.I)
INFANT = re.compile(r"(?<![a-z])(?:lap[ _-]?(?:infant|child|baby)|infant|inft?|lap)(?![a-z])", re.I)
INFANT_AGE = re.compile(
    r"[01]([.,]\d+)?( ?y\w*)?|<[12]|(1?\d|2[0-3]) ?(m|mos?|mths?|months?)", re.I
)
NO_SEAT = re.compile(rf"{EMPTY.pattern}|none|tb[acd]|sby|stby|stand-?by|gate|unassigned", re.I)
# The headings of things that one passenger may have several of, each on a line of its own.
SEVERAL_EACH = re.compile("doc|passport|visa|apis|issu|expir|nationality|ssr|request|tag|remark")


class _Infancy(IntEnum):
    """How much a line looks like an infant's. Of those in one seat, the least has the seat."""

    NONE = 0
    MENTIONED = 1  # it may be the adult's line, as with the airlines' code INFT
    CERTAIN = 2


def passenger_rows(table: Table, aircraft: Aircraft, flight: str | None) -> list[list[TableRow]]:
    """The rows of each passenger who takes a seat. Under "seat" they have that seat's name."""
    rows = _rows_of_flight(table, flight)
    if len(rows) > 2 * MAX_SEATS:
        raise InputError(f"lists more than the limit of {MAX_SEATS:,} seats. Keep one flight.")
    seated = _with_own_seat(table, _flying(table, rows))
    _note_unknown_states(table, seated)
    if not seated:
        fault = "lists no passengers. Add a line for each."
        raise InputError(" ".join([fault, *table.notes.remarks]))
    passengers = _by_passenger(table, seated)
    written = [(first.line, first.cells["seat"]) for first, *_ in passengers]
    for row in seated:
        row.cells["seat"] = seat_name(row.cells["seat"][:40])
    try:
        check_seats(written, aircraft)
    except InputError as error:
        repeats = len(passengers) - len({row.cells["seat"] for row in seated})
        if "flight" in table.columns or repeats <= MANY_REPEATS * len(passengers):
            raise
        raise InputError(f"{error} It may hold several flights. {NAME_THE_COLUMN}") from None
    return passengers


def _rows_of_flight(table: Table, wanted: str | None) -> list[TableRow]:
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
    flight_on = _flights(table.rows, names)
    sizes = Counter(flight_on.values())
    if wanted is not None:
        chosen = _chosen_flight(table, flight_on, names, wanted)
        if len(sizes) > 1:
            others = counted(len(sizes) - 1, "other")
            table.notes.remark(f"read the flight {chosen}, and left out {others}.")
            _fill_in_flights(flight_on, table.rows)
            return [row for row in table if flight_on.get(row.line) == chosen]
    elif len(sizes) > 1:
        choice = f'Choose one with --flight "{next(iter(sizes))}".'
        share_a_seat = len({seat for _, seat in bookings}) < len(bookings)
        if share_a_seat or not table.header.is_example:
            raise InputError(f"holds {len(sizes)} flights: {_listed(sizes)}. {choice}")
        table.notes.warn(f"took {_listed(sizes)} for one flight, as they share no seat. {choice}")
    return table.rows


def _chosen_flight(table: Table, flight_on: dict[int, str], names: list[str], wanted: str) -> str:
    sizes = Counter(flight_on.values())
    if not sizes:
        raise InputError(
            f"has no column of flights, so it cannot give {wanted}. {_advice(table, wanted)}"
        )
    code = _code(wanted)
    chosen = {flight for flight in sizes if _code(flight) == code}
    if not chosen:  # then by one part of the name, such as the date
        named = (row for row in table if row.line in flight_on)
        chosen = {flight_on[row.line] for row in named if code in _codes(row, names)}
    if len(chosen) != 1:
        how_many = "several flights" if chosen else "no flight"
        raise InputError(f"has {how_many} {wanted}. Choose from {_listed(sizes)}.")
    return chosen.pop()


def _advice(table: Table, wanted: str) -> str:
    """Point to the unread column in which the wanted flight stands, if there is one."""
    for column in table.unread_columns():
        heading = table.headings[column]
        words = Column(table, "flight", table.rows, column).counts
        if heading and _code(wanted) in map(_code, words):
            return f'If {quoted(heading)} is that column, add --column flight="{heading[:40]}".'
    return f"{NAME_THE_COLUMN} If the table is one flight, leave out --flight."


def _flights(rows: list[TableRow], names: list[str]) -> dict[int, str]:
    """The flight that each line names, in its first spelling.

    Where any row has a flight's number, a row with only a date names no flight.
    """
    spellings: dict[str, str] = {}
    flight_on = {}
    numbered = any(row.cells["flight"] for row in rows)
    for row in rows:
        parts = " ".join(without_zeros(row.cells[name]) for name in names).split()
        if parts and (row.cells["flight"] or not numbered):
            written = " ".join(parts)
            flight_on[row.line] = spellings.setdefault(_code(written), written)
    return flight_on


def _fill_in_flights(flight_on: dict[int, str], rows: list[TableRow]) -> None:
    """Where each flight is named only on its first line, the lines that follow belong to it."""
    if len(flight_on) == len(set(flight_on.values())) and rows[0].line in flight_on:
        for above, row in pairwise(rows):
            flight_on.setdefault(row.line, flight_on[above.line])
    unnamed = [row.line for row in rows if row.line not in flight_on and written_seat(row.cells)]
    if unnamed:
        raise InputError(f"the flight is empty on {on_lines(unnamed)}. Fill it in.")


def _listed(sizes: Counter[str]) -> str:
    return listing((f"{flight} ({size})" for flight, size in sizes.items()), 12)


def _codes(row: TableRow, names: list[str]) -> set[str]:
    return {_code(cell) for name in names for cell in row.cells[name].split("\t")} - {""}


@lru_cache(maxsize=1024)
def _code(flight: str) -> str:
    """One spelling for `XX 001` and `xx1`."""
    return squeezed(re.sub(r"(?<!\d)0+(?=\d)", "", flight)) if flight else ""


_seat_of = lru_cache(maxsize=4096)(seat_name)


def _by_passenger(table: Table, seated: list[TableRow]) -> list[list[TableRow]]:
    """Each passenger's rows. An export may have a line for each of their documents or requests.

    Lines are one passenger's if they have the same name, seat, party and count of bags. An export
    without names must have a party, and a column of such things.
    """
    has_several = any(SEVERAL_EACH.search(squeezed(heading)) for heading in table.headings)
    telling = "party" if has_several and "name" not in table.columns else "name"
    rows_of: dict[object, list[TableRow]] = {}
    for row in seated:
        seat = seat_name(row.cells["seat"][:40])
        person = (seat, *(squeezed(row.cells[name]) for name in ("name", "party", "bags")))
        is_known = not EMPTY.fullmatch(row.cells[telling])
        rows_of.setdefault(person if is_known else row.line, []).append(row)
    passengers = list(rows_of.values())
    repeats = [row.line for rows in passengers for row in rows[1:]]
    if not repeats:
        return passengers

    def cells_in(column: int, rows: list[TableRow]) -> set[str]:
        return {squeezed(table.line_of(row).cell(column)) for row in rows}

    unexpected = [
        heading
        for column, heading in enumerate(table.headings)
        if not SEVERAL_EACH.search(squeezed(heading))
        and any(len(cells_in(column, rows)) > 1 for rows in passengers)
    ]
    said = f"took {on_lines(sorted(repeats))} to repeat a passenger, by the same {telling} and seat"
    if unexpected:
        table.notes.warn(f"{said}, though they differ in {listing(map(quoted, unexpected))}.")
    else:
        table.notes.remark(f"{said}.")
    return passengers


def _flying(table: Table, rows: list[TableRow]) -> list[TableRow]:
    states = _states(table, rows)
    flying = []
    absent = []
    unsure = []
    for row in rows:
        if any(map(ABSENT.fullmatch, states[row.line])):
            absent.append(row.line)
            continue
        flying.append(row)
        has_seat = not NO_SEAT.fullmatch(written_seat(row.cells))
        if has_seat and any(map(UNSURE.fullmatch, states[row.line])):
            unsure.append(row.line)
    if absent:
        table.notes.remark(f"left out {counted(len(absent), 'no-show')} ({on_lines(absent)}).")
    if unsure:
        table.notes.warn(
            f"counted {len(unsure)} with a seat who are on standby, unmarked or not checked in "
            f"({on_lines(unsure)}). Delete any who do not fly."
        )
    return flying


def _states(table: Table, rows: list[TableRow]) -> dict[int, set[str]]:
    """What each line says of its passenger: in words, by a tick, or by the lack of one."""
    states = {row.line: _written_states(row) for row in rows}
    for name in ("boarded", "checked_in"):
        column = Column[bool](table, name, rows)
        marks = set(map(yes_or_no, column.counts))
        if marks <= {False}:
            continue
        # Among ticks alone, a blank is a no. Among times or other words it may be anything.
        blank = "notboarded" if name == "boarded" and marks == {True} else "unmarked"
        for line in column.empty_lines:
            states[line].add(blank)
    if not any("boarded" in own for own in states.values()):  # boarding has not begun
        states = {line: own - {"notboarded"} for line, own in states.items()}
    return states


def _written_states(row: TableRow) -> set[str]:
    states = {squeezed(cell) for cell in (*row.cells["status"].split("\t"), row.cells["seat"])}
    for name, state_of in TICK_STATES.items():
        for cell in filter(None, row.cells[name].split("\t")):
            tick = yes_or_no(cell)
            if tick is not None and tick in state_of:
                states.add(state_of[tick])
    return states


def _with_own_seat(table: Table, rows: list[TableRow]) -> list[TableRow]:
    """An infant is on a lap unless it has a seat that no likelier adult has."""
    seats = {row.line: INFANT.sub("", written_seat(row.cells)).strip(" +/(),&") for row in rows}
    infancy = {row.line: _infancy(row, table.line_of(row).cells) for row in rows}
    least_in_seat: dict[str, _Infancy] = {}
    for line in sorted(infancy, key=infancy.__getitem__):
        least_in_seat.setdefault(seat_name(seats[line][:40]), infancy[line])

    seated = []
    on_laps = []
    without_seat = []
    for row in rows:
        seat = seats[row.line]
        name = seat_name(seat[:40])
        has_no_seat = NO_SEAT.fullmatch(seat)
        holder = _Infancy.NONE if has_no_seat or name.isdigit() else least_in_seat[name]
        if infancy[row.line] > holder:
            on_laps.append(row.line)
        elif has_no_seat:
            without_seat.append(row.line)
        else:
            seated.append(TableRow(row.line, row.cells | {"seat": seat}))
    if on_laps:
        infants = counted(len(on_laps), "lap infant")
        table.notes.remark(f"left out {infants} ({on_lines(on_laps)}).")
    if without_seat:
        lines = counted(len(without_seat), "line")
        table.notes.warn(f"left out {lines} without a seat ({on_lines(without_seat)}).")
    return seated


def _infancy(row: TableRow, all_cells: list[str]) -> _Infancy:
    own_seat = written_seat(row.cells).partition("+")[0]  # 12A+INF is the adult's
    if (
        INFANT.search(own_seat)
        or INFANT_AGE.fullmatch(row.cells["age"])
        or any(INFANT.fullmatch(cell) and cell.upper() != "INFT" for cell in all_cells)
    ):
        return _Infancy.CERTAIN
    if yes_or_no(row.cells["infant"]) or INFANT.search(" ".join(all_cells)):
        return _Infancy.MENTIONED
    return _Infancy.NONE


def _note_unknown_states(table: Table, seated: list[TableRow]) -> None:
    """Airlines have more words for those who do not fly, and more places, than can be known."""
    states = Counter(row.cells["status"].replace("\t", " ") for row in seated)
    are_tiers = all(Vocabulary().tier_of(state) for state in states if state)  # as Gold is
    if len(states) > 1 and not are_tiers:
        table.notes.remark(f"took those with the status {with_counts(states)} to fly.")
    suspects = [
        row.line for row in seated if any(map(PLAINLY_ABSENT.match, table.line_of(row).cells))
    ]
    if suspects:
        table.notes.warn(
            f"counted {len(suspects)} who may be no-shows ({on_lines(suspects)}). To leave them "
            'out, name the column that says so, as --column status="its name".'
        )
