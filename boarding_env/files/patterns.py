"""Pattern files: a list of seats, ranges of rows, or a grid."""

import re
from collections.abc import Mapping
from contextlib import suppress
from operator import itemgetter
from string import ascii_uppercase

from boarding_env.aircraft import Aircraft, seat_name
from boarding_env.errors import InputError, blaming, listing
from boarding_env.files.cells import EMPTY, plain_number, quoted, refusal, whole_number
from boarding_env.files.grids import Entry, read_grid
from boarding_env.files.headers import NUMBER, Form
from boarding_env.files.notes import Notes
from boarding_env.files.seats import HEADINGS, SeatMap, check_seats, letters
from boarding_env.files.sheets import Line
from boarding_env.files.tables import Table, note_stale
from boarding_env.limits import MAX_SEATS

FORM = Form(
    HEADINGS
    | {
        "group": f"(boarding|board|brd|bdg|assigned)?(group|zone|grp){{1,2}}{NUMBER}",
        "first": "(from|first|start)row|row(from|start)",
        "last": "(to|last|end)row|row(to|end)",
    },
    needs=[("seat", "group"), ("row", "group"), ("first", "last", "group"), ("letter", "group")],
    example=("seat,group", "12A,3"),
    vague={
        "seat": "seats|seatranges?",
        "letter": "(seat)?(positions?|type)",
        "group": "(boarding)?(order|sequence|wave|priority)|boarding|groups|zones",
        "first": "from|start",
        "last": "to|end",
    },
)
LABEL = re.compile(
    r"(?:(?:boarding ?)?(?:group|zone|grp|wave)[ #:._-]*|(?:gr?|z)\.? ?(?=\d))?"
    r"(?:('?\+?\d[\d.,e+-]*)(?:st|nd|rd|th)?|([a-z]|[ivx]{2,4}))(?: (?:group|zone))?"
    r"(?: \(\D+\))?",
    re.I,
)
ROMAN = "I II III IV V VI VII VIII IX X XI XII XIII XIV XV XVI".split()  # noqa: SIM905

Given = list[tuple[int, list[str], str]]  # a line, its seats, and their group as written


def drawn(aircraft: Aircraft, lines: list[Line]) -> bool | None:
    """Whether a grid is filled in, or None if there is none. A few letters alone are no grid."""
    known = {name[-1] for name in aircraft.index}
    try:
        entries = read_grid(lines, known)
    except InputError:
        return True  # if it is the best there is, reading it says why
    found = set("".join(letters(place) or "" for place in {entry.places for entry in entries}))
    if 2 * len(found & known) <= len(known) and found.isdisjoint("wma"):
        return None
    # A seat map that shows each seat's letter has no groups in it yet.
    return any(_is_group(entry.group) and entry.group != entry.places for entry in entries)


def groups_in(table: Table, aircraft: Aircraft, blanks: bool) -> dict[str, int]:
    """Of the seats that have one. With `blanks`, a list's line may leave its group empty."""
    seats = SeatMap(aircraft)
    if table.header is None:
        given = _from_grid(table, seats)
    else:
        given = _from_records(table, seats, blanks)
    numbers = _numbered({label: line for line, _, label in reversed(given)}, table.notes)
    _doubt_order(table, {line: numbers[label] for line, _, label in given})
    groups: dict[str, tuple[int, int]] = {}
    for line, names, label in given:
        for name in names:
            group, first = groups.setdefault(name, (numbers[label], line))
            if group != numbers[label]:
                raise InputError(
                    f"line {line} puts seat {name} in group {numbers[label]}, and line {first} in "
                    f"group {group}. Give each seat one group."
                )
    return {name: groups[name][0] for name in aircraft.index if name in groups}


def _doubt_order(table: Table, groups: Mapping[int, int]) -> None:
    """Zones may be places in the cabin, which another column puts in order."""
    if not (header := table.header) or "group" in header.asked:
        return
    for column in header.vague.get("group", ()):
        heading = header.line.cell(column)
        turns = sorted(
            (int(turn), groups[line.number])
            for line in table.lines
            if line.number in groups and re.fullmatch("[0-9]{1,4}", turn := line.cell(column))
        )
        if re.search("order|sequence", heading, re.I) and turns != sorted(turns, key=itemgetter(1)):
            table.notes.doubts.append(
                f"took the column {quoted(table.headings['group'])} for group, though "
                f'{quoted(heading)} has another order. For that, add --column group="{heading}".'
            )


def _from_records(table: Table, seats: SeatMap, blanks: bool) -> Given:
    records = [(line, record) for line, record in table if record["group"] or not blanks]
    _check_count(len(records), 2 * MAX_SEATS)
    if _lists_seats(table):
        records = [(line, record) for line, record in records if record["seat"] or record["group"]]
        given: Given = []
        written: list[tuple[int, str]] = []
        for line, record in records:
            cell = record["seat"][:2000]
            if (name := seat_name(cell[:40])) in seats.aircraft.index:
                names = [name]
            else:
                with blaming(f"line {line}"):
                    names = seats.listed(cell) or [cell]
            given.append((line, names, record["group"]))
            written += ((line, name) for name in names)
            _check_count(len(written), 10 * MAX_SEATS)
        check_seats(written, seats.aircraft)
        return given
    return [_from_range(seats, line, record) for line, record in records]


def _lists_seats(table: Table) -> bool:
    """Whether its column of seats names them whole, and not by their letters or their number."""
    cells = [record["seat"] for _, record in table]
    if "seat" not in table.headings:
        return False
    if table.headings.keys() & {"row", "letter", "first"}:
        return any(re.search(r"\d", cell) and re.search("[A-Za-z]", cell) for cell in cells)
    return not any(cells) or any(re.search(r"\d", cell) for cell in cells)


def _from_range(seats: SeatMap, line: int, record: Mapping[str, str]) -> tuple[int, list[str], str]:
    first, last, seat = (plain_number(record[name]) for name in ("first", "last", "seat"))
    rows = record["row"] or (f"{first}-{last}" if first and last else first or last)
    counts = bool(re.search(r"\d", seat))  # the number of seats, or with a letter their row
    rows = rows or (seat if counts and record["letter"] else "")
    places = record["letter"] if counts or not seat else seat
    with blaming(f"line {line}"):
        if not rows and not places:
            raise InputError("names no seats. Give its rows, or write all.")
        if not (names := seats.pick(rows, places)):
            raise InputError(f"unknown seat {quoted(rows + places)}. Check the aircraft.")
    return line, names, record["group"]


def _from_grid(table: Table, seats: SeatMap) -> Given:
    entries = [e for e in read_grid(table.lines, seats.letters) if not EMPTY.fullmatch(e.group)]
    given: Given = []
    marks: list[Entry] = []  # for galleys and exits, or a legend's words
    absent = []
    for entry in entries:
        if not _is_group(entry.group):
            marks.append(entry)
            continue
        with blaming(f"line {entry.line}"):
            names = seats.pick(entry.rows, entry.places)
        if names:
            given.append((entry.line, names, entry.group))
        else:
            absent.append(plain_number(entry.rows) + entry.places)
    done = {name for _, names, _ in given for name in names}
    for entry in marks:
        with suppress(InputError):
            if left := [name for name in seats.pick(entry.rows, entry.places) if name not in done]:
                given.append((entry.line, left, entry.group))
    if absent:
        table.notes.doubts.append(
            f"left out the groups of {listing(absent)}, as {seats.aircraft.name} has no such seats."
        )
    note_stale(table)
    return given


def _check_count(count: int, most: int) -> None:
    if count > most:
        raise InputError(f"gives groups to more than the limit of {MAX_SEATS:,} seats.")


def _is_group(cell: str) -> bool:
    return cell.upper() != "X" and bool(LABEL.fullmatch(cell[:60]))


def _numbered(lines: Mapping[str, int], notes: Notes) -> dict[str, int]:
    """The number of each group, from the line on which it is first written. A is 1."""
    numbers: dict[str, int] = {}
    lettered: dict[str, str] = {}
    for label, line in sorted(lines.items(), key=itemgetter(1)):
        with blaming(f"line {line}"):
            if not (match := LABEL.fullmatch(label[:60])):
                raise refusal("group", label, f"Write a number from 1 to {MAX_SEATS}, or a letter.")
            if match[1]:
                numbers[label] = whole_number("group", match[1], 1, MAX_SEATS)
            else:
                lettered[label] = match[2].upper()
    if not lettered:
        return numbers
    used, first = sorted(set(lettered.values())), next(iter(lettered))
    order = ROMAN if max(map(len, used)) > 1 else list(ascii_uppercase)
    with blaming(f"line {lines[first]}"):
        if numbers:
            raise refusal("group", first, "Others are numbers, so its turn is unknown: number it.")
        # W, M and A, or F, J and Y, are names, and are not called in the order of the alphabet.
        if not set(used) <= set(order[: 2 * len(used) + 1]):
            raise InputError(
                f"the groups {listing(used)} do not say in which order they board. "
                "Number them, or letter them from A."
            )
    if set(used) != set(order[: len(used)]):
        notes.doubts.append(
            f"took the groups to board in the order {listing(x for x in order if x in used)}. "
            "If they are names, such as F for first class, number them."
        )
    return {label: order.index(letter) + 1 for label, letter in lettered.items()}
