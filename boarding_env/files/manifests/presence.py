"""Which lines of a manifest take a seat: not no-shows, lap infants or those who have none."""

import re
from collections import Counter
from enum import IntEnum

from boarding_env.aircraft import seat_name
from boarding_env.files.cells import EMPTY, yes_or_no
from boarding_env.files.forms import squeezed
from boarding_env.files.notes import Notes, counted, on_lines, tally
from boarding_env.files.seats import written_seat
from boarding_env.files.tables import Table, TableRow
from boarding_env.files.tiers import Vocabulary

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


class _Infancy(IntEnum):
    """How much a line looks like an infant's. Of those in one seat, the least has the seat."""

    NONE = 0
    MENTIONED = 1  # it may be the adult's line, as with the airlines' code INFT
    CERTAIN = 2


def seated_rows(table: Table, rows: list[TableRow]) -> list[TableRow]:
    """Those of `rows` who fly in a seat of their own, each with the whole seat under "seat"."""
    seated = _with_own_seat(table, _flying(rows, table.notes))
    _note_unknown_states(table, seated)
    return seated


def _flying(rows: list[TableRow], notes: Notes) -> list[TableRow]:
    states = _states(rows)
    absent = [row.line for row in rows if any(map(ABSENT.fullmatch, states[row.line]))]
    if absent:
        notes.remarks.append(f"left out {counted(len(absent), 'no-show')} ({on_lines(absent)}).")
    left_out = set(absent)
    flying = [row for row in rows if row.line not in left_out]
    unsure = [
        row.line
        for row in flying
        if any(map(UNSURE.fullmatch, states[row.line]))
        and not NO_SEAT.fullmatch(written_seat(row.cells))
    ]
    if unsure:
        notes.doubts.append(
            f"counted {len(unsure)} with a seat who are on standby, unmarked or not checked in "
            f"({on_lines(unsure)}). Delete any who do not fly."
        )
    return flying


def _states(rows: list[TableRow]) -> dict[int, set[str]]:
    """What each line says of its passenger: in words, by a tick, or by the lack of one."""
    states = {row.line: _written_states(row) for row in rows}
    for name in ("boarded", "checked_in"):
        marks = {yes_or_no(row.cells[name]) for row in rows if row.cells[name]}
        if marks <= {False}:
            continue
        # Among ticks alone, a blank is a no. Among times or other words it may be anything.
        blank = "notboarded" if name == "boarded" and marks == {True} else "unmarked"
        for row in rows:
            if not row.cells[name]:
                states[row.line].add(blank)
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
        table.notes.remarks.append(f"left out {infants} ({on_lines(on_laps)}).")
    if without_seat:
        lines = counted(len(without_seat), "line")
        table.notes.doubts.append(f"left out {lines} without a seat ({on_lines(without_seat)}).")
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
        table.notes.remarks.append(f"took those with the status {tally(states)} to fly.")
    doubtful = [
        row.line for row in seated if any(map(PLAINLY_ABSENT.match, table.line_of(row).cells))
    ]
    if doubtful:
        table.notes.doubts.append(
            f"counted {len(doubtful)} who may be no-shows ({on_lines(doubtful)}). To leave them "
            'out, name the column that says so, as --column status="its name".'
        )
