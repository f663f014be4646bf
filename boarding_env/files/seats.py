"""Seats as tables name them: one by one, or as rows and places.

A *place* is where in a row a seat is. Several are kept as a string, with a capital for each seat
letter, and `w`, `m` and `a` for the kinds window, middle and aisle.
"""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Mapping
from functools import lru_cache
from string import ascii_uppercase
from typing import NamedTuple

from boarding_env.aircraft import Aircraft, Seat, seat_name
from boarding_env.errors import InputError, listing, quoted
from boarding_env.files.cells import plain_number, refusal
from boarding_env.files.forms import NUMBER

WHOSE = "(assigned|allocated|pax|passenger)?"  # as some headings begin
SEAT_HEADINGS = {
    "seat": f"{WHOSE}seat({NUMBER}|assignment|assigned|allocation|label|name|ref)",
    "row": f"(seat)?rows?({NUMBER}s?|ranges?)",
    "letter": "(seat)?(letters?|columns?|cols?)",
}
TYPICAL_SEAT = r"\d{1,4}[ -]?[A-Z]"
KINDS = {"WINDOW": "w", "MIDDLE": "m", "CENTRE": "m", "CENTER": "m", "AISLE": "a"}
ALL_KINDS = "wma"
LONGEST_LIST = 4_000  # characters in a cell of rows or seats

# These are matched against a cell in capitals.
DASH = r"\s*(?:[-\u2010-\u2015\u2212]|\.\.+|TO|THRU|THROUGH)\s*"
AND = r"(?:\s*(?:[,;/&+]|\bAND\b|\s)\s*)+"
EVERY = re.compile(r"(ALL|ANY|EVERY|\*)( (THE )?(SEATS?|ROWS?|LETTERS))?\.?")
TO_THE_END = re.compile(r"(?<=\d)(-(THE )?(END|LAST)| (AND )?(UP|ABOVE|HIGHER|ONWARDS?))\b")
SPAN = re.compile(r"(?P<first>\d{1,5})(?:-(?P<last>\d{1,5})|(?P<open>\+))?")
ROWS_THEN_PLACES = re.compile(rf"(?P<rows>(?:ROWS? ?)?\d+(?:{DASH}\d+)?):? ?(?P<places>\D*)")
# What a spreadsheet makes of 3-4.
DATE = re.compile(r"\d{4}-\d\d-\d\d.*|\d+[-. ]+[^\W\d]{3}\.?|[^\W\d]{3}[- ]\d+")


class RowSpan(NamedTuple):
    """Row numbers from one to another, both included."""

    first: int
    last: int | None  # None for the last row of the aircraft


def written_seat(cells: Mapping[str, str]) -> str:
    """The seat of a table's row as it is written, in one column or in two."""
    seat = plain_number(cells["seat"])
    row = plain_number(cells["row"])
    letter = plain_number(cells["letter"])
    if not seat:
        return row + letter if row and letter else ""
    if len(seat) == 1 and seat.isalpha():
        return row + seat
    return seat + letter if seat.isdigit() else seat


def check_seats(written_on: list[tuple[int, str]], aircraft: Aircraft) -> None:
    """Refuse the seats that are unknown or repeated. Each comes after its line's number."""
    first_line: dict[str, int] = {}
    faults = []
    for line, written in written_on:
        name = seat_name(written[:40])
        if name not in aircraft.index:
            faults.append(f"line {line}: unknown seat {quoted(written)}")
        elif name in first_line:
            faults.append(f"line {line}: seat {name} is repeated from line {first_line[name]}")
        first_line.setdefault(name, line)
    if faults:
        raise InputError(f"{listing(faults)}. List seats of {aircraft.name}, each once.")


def means_all(cell: str) -> bool:
    """Whether a cell says `all`, `any row` or the like."""
    return bool(EVERY.fullmatch(cell.upper()))


@lru_cache(maxsize=4096)
def row_spans(cell: str) -> list[RowSpan] | None:
    """From `3`, `Row 3`, `1-4, 8`, `30 to 20`, `20+` or `all`. None for anything else."""
    text = plain_number(cell.upper().removeprefix("'"))
    if means_all(text):
        return [RowSpan(0, None)]
    if len(text) > LONGEST_LIST:
        return None
    text = re.sub(r"^R(?=\d)|ROWS?", "", text).strip()
    text = TO_THE_END.sub("+", re.sub(DASH, "-", text))
    spans = []
    for part in re.split(r"(?:[,;/&\s]|AND)+", text):
        match = SPAN.fullmatch(part)
        if not match:
            return None
        one = int(match["first"])
        other = int(match["last"] or one)
        spans.append(RowSpan(min(one, other), None if match["open"] else max(one, other)))
    return spans


@lru_cache(maxsize=4096)
def places_in(cell: str) -> str | None:
    """`ACF` from `A, C/F`, `ABC` from `A-C`, `wa` from `window and aisle`, or else None."""
    text = cell.upper()[:200]
    if means_all(text):
        return ALL_KINDS
    text = re.sub(r"\bSEATS?\b|\bONLY\b|[()]", " ", text).strip()
    text = re.sub(rf"(?<=\b[A-Z])\b{DASH}\b(?=[A-Z]\b)", "-", text)  # A to C
    places = ""
    for part in re.split(AND, text):
        if kind := KINDS.get(part.removesuffix("S")):
            places += kind
        elif re.fullmatch("[A-Z]-[A-Z]", part):
            first, last = sorted(ascii_uppercase.index(letter) for letter in part.split("-"))
            places += ascii_uppercase[first : last + 1]
        elif re.fullmatch("[A-Z](-?[A-Z])*", part):
            places += part.replace("-", "")
        else:
            return None
    return places


def names_kinds(cell: str) -> bool:
    """Whether a cell names kinds of seat, such as `window`, and no letters."""
    return not means_all(cell) and (places_in(cell) or "").islower()


def kind_of(seat: Seat) -> str:
    """`w`, `m` or `a`. A seat at both the window and the aisle is a window."""
    if seat.window:
        return "w"
    return "m" if seat.depth else "a"


class SeatMap:
    """Picks an aircraft's seats by rows and places."""

    def __init__(self, aircraft: Aircraft) -> None:
        self.aircraft = aircraft
        self.letters = {seat.name[-1] for seat in aircraft.seats}
        self.first_class = {seat.name for seat in aircraft.seats if seat.boards_first}
        self._rows: dict[int, list[Seat]] = {}
        for seat in aircraft.seats:
            self._rows.setdefault(seat.number, []).append(seat)
        self._numbers = list(self._rows)

    def pick(self, rows: str, places: str) -> list[str]:
        """The seats that two cells name. An empty cell means all."""
        spans = _checked_spans(rows)
        wanted = self._checked_places(places)
        numbers = [number for span in dict.fromkeys(spans) for number in self._rows_in(span)]
        return [
            seat.name
            for number in dict.fromkeys(numbers)
            for seat in self._rows[number]
            if seat.name[-1] in wanted or kind_of(seat) in wanted
        ]

    def listed(self, cell: str) -> list[str] | None:
        """From `12A, 12B`, `12 ABC`, `1-4 A/F`, `1A-4F` or `20-33`. None for anything else."""
        if len(cell) > LONGEST_LIST:
            return None
        text = cell.upper()
        names = [seat_name(part) for part in re.split(AND, text)]
        if all(name in self.aircraft.index for name in names):
            return names
        ends = [seat_name(part) for part in re.split(DASH, text)]
        if len(ends) == 2 and all(end in self.aircraft.index for end in ends):
            return self._run(cell, *ends)
        match = ROWS_THEN_PLACES.fullmatch(text)
        if not match:
            return None
        is_one_unknown_seat = match["rows"].isdigit() and len(match["places"]) < 2
        if is_one_unknown_seat:
            return None
        return self.pick(match["rows"], match["places"]) or None

    def _checked_places(self, cell: str) -> str:
        """Outside a range such as A-K, a letter that no seat has is a mistake."""
        places = places_in(cell or "all")
        written = set(re.sub(r"\bTO\b|\bTHR\w+|\bAND\b", "", cell.upper()))
        if places is None or (set(places) & written) - self.letters:
            letters = " ".join(sorted(self.letters))
            remedy = f"Write letters of {self.aircraft.name} ({letters}), or window or aisle."
            raise refusal("seats", cell, remedy)
        return places

    def _rows_in(self, span: RowSpan) -> list[int]:
        """A span may pass over numbers that the aircraft skips, but not past its last row."""
        last_row = self._numbers[-1]
        last = last_row if span.last is None else span.last
        start = bisect_left(self._numbers, span.first)
        numbers = self._numbers[start : bisect_right(self._numbers, last)]
        if not numbers or last > last_row:
            raise InputError(
                f"{self.aircraft.name} has no row {span.last or span.first}. Check the aircraft."
            )
        return numbers

    def _run(self, cell: str, one: str, other: str) -> list[str]:
        """The seats counted from one to the other, if that is also the block between them."""
        first, last = sorted(self.aircraft.index[name] for name in (one, other))
        run = [seat.name for seat in self.aircraft.seats[first : last + 1]]
        block = self.pick(rows=f"{one[:-1]}-{other[:-1]}", places=f"{one[-1]}-{other[-1]}")
        if run != block:
            raise InputError(
                f"{quoted(cell)} could be every seat from {one} to {other}, or only the letters "
                f"{one[-1]} to {other[-1]}. Write the rows and the letters in two columns."
            )
        return run


def _checked_spans(cell: str) -> list[RowSpan]:
    spans = row_spans(cell or "all")
    if spans is not None:
        return spans
    if DATE.fullmatch(cell):
        raise refusal("rows", cell, "A spreadsheet made a date of a range: write 3 to 4.")
    raise refusal("rows", cell, "Write a row, or ranges such as 8-12, 14.")
