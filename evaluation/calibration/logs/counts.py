"""What a log counts on each flight: passengers in seats, cabin bags and doors."""

import re
from collections.abc import Callable, Mapping
from typing import TypeVar

from boarding_env.errors import InputError
from boarding_env.files.cells import (
    EMPTY,
    decimal_number,
    quoted,
    refusal,
    whole_number,
    without_zeros,
    yes_or_no,
)
from boarding_env.files.forms import squeezed
from boarding_env.files.manifests.bags import SAYS_CABIN
from boarding_env.files.notes import counted, on_lines
from boarding_env.files.tables import UNREAD, Table, TableRow
from evaluation.calibration.logs.limits import MANY

Count = TypeVar("Count", int, float)

MOST_PASSENGERS = 99_999  # too many for the aircraft is said later, and more helpfully
MOST_BAGS_EACH = 3  # on average over a flight
PLUS_INFANTS = re.compile(r"(?P<seated>\d+) ?\+ ?\d{1,2}( ?inf\w*)?", re.I)  # as crews write it
WITHOUT_INFANTS = re.compile("seated|excl?")  # in the heading of the passengers
EACH = re.compile("avg|average|mean|pax|passenger|person")  # and in that of the bags
FRONT_DOOR = r"(front|fwd|forward|main|jet ?(bridge|way)|air ?bridge|bridge|[lr][12]|[12][lr])"
REAR_DOOR = r"(rear|aft|back|[lr][2-5]|[2-5][lr])( (stairs|steps))?"
DOORS = {
    1: re.compile(rf"(1|one|single|{FRONT_DOOR})( door)?( only)?"),
    2: re.compile(
        rf"(2|two|both|dual|double|{FRONT_DOOR}( ?[+&/,;-] ?| and | ){REAR_DOOR})( doors?)?"
    ),
}


def passengers_on(row: TableRow) -> int:
    """The count under passengers. Of `171+3`, it is the 171 who have seats."""
    cell = row.cells["passengers"]
    match = PLUS_INFANTS.fullmatch(cell)
    return whole_number("passengers", match["seated"] if match else cell, 1, MOST_PASSENGERS)


def in_seats(table: Table, rows: list[TableRow], passengers: Mapping[int, int]) -> dict[int, int]:
    """The passengers by line, less the infants on laps where those are counted among them."""
    if WITHOUT_INFANTS.search(squeezed(table.heading("passengers"))):
        return dict(passengers)

    def read(row: TableRow) -> int:
        if (
            PLUS_INFANTS.fullmatch(row.cells["passengers"])
            or yes_or_no(row.cells["infants"]) is False
        ):
            return 0
        return whole_number("infants", row.cells["infants"], 0, passengers[row.line] // 2)

    infants = _read_column(table, rows, "infants", read)
    if total := sum(infants.values()):
        table.notes.remarks.append(
            f"took {counted(total, 'infant')} off {quoted(table.heading('passengers'))}, as they "
            "have no seats. If that column leaves them out already, add --column infants=."
        )
    return {line: count - infants.get(line, 0) for line, count in passengers.items()}


def cabin_bags(table: Table, rows: list[TableRow], passengers: Mapping[int, int]) -> dict[int, int]:
    """Those of the whole flight, by line. The log may give them for each passenger instead."""

    def number(row: TableRow) -> float:
        cell = row.cells["bags"]
        if cell.endswith("%"):
            return decimal_number("bags", cell[:-1].strip(), 0, 100 * MOST_BAGS_EACH) / 100
        return decimal_number("bags", cell, 0, MOST_BAGS_EACH * passengers[row.line])

    numbers = _read_column(table, rows, "bags", number)
    if not numbers:
        return {}
    if "%" in table.heading("bags") and max(numbers.values()) > MOST_BAGS_EACH:
        numbers = {line: percent / 100 for line, percent in numbers.items()}

    are_small = max(numbers.values()) <= MOST_BAGS_EACH
    says_each = "%" in table.heading("bags") or EACH.search(squeezed(table.heading("bags")))
    for_each = are_small and (says_each or any(each % 1 for each in numbers.values()))
    if not for_each and any(each % 1 for each in numbers.values()):
        table.notes.doubts.append(
            f"{UNREAD} {quoted(table.heading('bags'))}. Write the whole number of cabin bags on "
            f"each flight, or on every line their mean for a passenger, up to {MOST_BAGS_EACH}."
        )
        return {}
    whose = "each passenger's mean number of cabin bags" if for_each else "each flight's cabin bags"
    taken = f"took {quoted(table.heading('bags'))} for {whose}"
    if table.was_asked("bags") or SAYS_CABIN.search(squeezed(table.heading("bags"))):
        table.notes.remarks.append(f"{taken}.")
    else:
        table.notes.doubts.append(
            f"{taken}, but they may be hold bags. To leave them unread, add --column bags=."
        )
    return {
        line: round(bags * passengers[line] if for_each else bags) for line, bags in numbers.items()
    }


def doors_used(table: Table, rows: list[TableRow]) -> dict[int, int]:
    """1 or 2, by line: from a number, from the doors' names, or from a tick for the rear door."""

    def from_words(row: TableRow) -> int:
        cell = without_zeros(row.cells["doors"])[:60].lower()
        for count, words in DOORS.items():
            if words.fullmatch(cell):
                return count
        raise refusal("doors", row.cells["doors"], "Write 1, or 2 for the front and the rear.")

    def from_tick(row: TableRow) -> int:
        tick = yes_or_no(row.cells["rear_door"])
        if tick is None:
            raise refusal("the rear door", row.cells["rear_door"], "Write yes or no.")
        return 2 if tick else 1

    ticked = _read_column(table, rows, "rear_door", from_tick)
    if set(ticked.values()) == {2}:  # among ticks alone, a blank is a no
        ticked = {row.line: 1 for row in rows if EMPTY.fullmatch(row.cells["rear_door"])} | ticked
    doors = ticked | _read_column(table, rows, "doors", from_words)
    if doors:
        through_two = counted(sum(count == 2 for count in doors.values()), "flight")
        table.notes.remarks.append(f"{through_two} of {len(doors)} boarded through two doors.")
    return doors


def _read_column(
    table: Table, rows: list[TableRow], name: str, read: Callable[[TableRow], Count]
) -> dict[int, Count]:
    """The values of a column that a flight can do without, by line. What is not read is named."""
    values = {}
    faults = {}
    for row in rows:
        if not EMPTY.fullmatch(row.cells[name]):
            try:
                values[row.line] = read(row)
            except InputError as error:
                faults[row.line] = error
    if not faults:
        return values
    line, first_fault = next(iter(faults.items()))
    heading = quoted(table.heading(name))
    if len(faults) > max(MANY * len(rows), 1):
        table.notes.doubts.append(f"{UNREAD} {heading}. On line {line}, {first_fault}")
        return {}
    table.notes.doubts.append(
        f"took {heading} to be empty on {on_lines(list(faults))}. On line {line}, {first_fault}"
    )
    return values
