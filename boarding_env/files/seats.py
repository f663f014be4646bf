"""Seats as tables name them: one by one, or as rows and letters."""

import re
from collections.abc import Mapping
from functools import lru_cache
from string import ascii_uppercase

from boarding_env.aircraft import Aircraft, Seat, seat_name
from boarding_env.errors import InputError, listing
from boarding_env.files.cells import plain_number, quoted, refusal
from boarding_env.files.headers import NUMBER

WHOSE = "(assigned|allocated|pax|passenger)?"
HEADINGS = {
    "seat": f"{WHOSE}seat({NUMBER}|assignment|assigned|allocation|label|name|ref)",
    "row": f"(seat)?rows?({NUMBER}s?|ranges?)",
    "letter": "(seat)?(letters?|columns?|cols?)",
}
KINDS = {"WINDOW": "w", "MIDDLE": "m", "CENTRE": "m", "CENTER": "m", "AISLE": "a"}
DASH = r"\s*(?:[-\u2010-\u2015\u2212]|\.\.+|TO|THRU|THROUGH)\s*"
AND = r"\s*(?:[,;/&+]|\bAND\b|\s)\s*"
EVERY = re.compile(r"(ALL|ANY|EVERY|\*)( (THE )?(SEATS?|ROWS?|LETTERS))?")
SPAN = re.compile(r"(\d{1,5})(?:-(\d{1,5})|(\+))?")

Spans = list[tuple[int, int | None]]  # of row numbers; without an end, to the last row


def named_seat(record: Mapping[str, str]) -> str:
    """The seat of a line as it is written, in one column or in two."""
    seat, row, letter = (plain_number(record[name]) for name in ("seat", "row", "letter"))
    if not seat:
        return row + letter if row and letter else ""
    if len(seat) == 1 and seat.isalpha():
        return row + seat
    return seat + letter if seat.isdigit() else seat


def check_seats(lines: list[tuple[int, str]], aircraft: Aircraft) -> None:
    """Refuse the seats, as written on these lines, that are unknown or repeated."""
    first: dict[str, int] = {}
    faults = []
    for line, written in lines:
        if (name := seat_name(written[:40])) not in aircraft.index:
            faults.append(f"line {line}: unknown seat {quoted(written)}")
        elif name in first:
            faults.append(f"line {line}: seat {name} is repeated from line {first[name]}")
        first.setdefault(name, line)
    if faults:
        raise InputError(f"{listing(faults)}. List seats of {aircraft.name}, each once.")


@lru_cache(maxsize=4096)
def row_spans(cell: str) -> Spans | None:
    """From `3`, `Row 3`, `1-4, 8`, `30 to 20`, `20+` or `all`. None for anything else."""
    text = plain_number(cell.upper().removeprefix("'"))
    if EVERY.fullmatch(text):
        return [(0, None)]
    text = re.sub(DASH, "-", re.sub(r"^R(?=\d)|ROWS?", "", text[:2000]).strip())
    text = re.sub(r"(?<=\d)(-(THE )?(END|LAST)| (AND )?(UP|ABOVE|HIGHER|ONWARDS?))\b", "+", text)
    parts = [SPAN.fullmatch(part) for part in re.split(r"(?:[,;/&\s]|AND)+", text)]
    ends = [(int(m[1]), None if m[3] else int(m[2] or m[1])) for m in parts if m]
    if len(ends) < len(parts):
        return None
    return [(a, b) if b is None or a <= b else (b, a) for a, b in ends]


@lru_cache(maxsize=4096)
def letters(cell: str) -> str | None:
    """`ACF` from `A, C/F`, `ABC` from `A-C`, and the lower-case initials of `window and aisle`."""
    text = cell.upper()[:200]
    if EVERY.fullmatch(text):
        return "wma"
    text, found = re.sub(r"\bSEATS?\b|\bONLY\b|[()]", " ", text).strip(), ""
    for part in re.split(f"(?:{AND})+", re.sub(rf"(?<=\b[A-Z])\b{DASH}\b(?=[A-Z]\b)", "-", text)):
        if kind := KINDS.get(part.removesuffix("S")):
            found += kind
        elif re.fullmatch("[A-Z]-[A-Z]", part):
            first, last = sorted(map(ascii_uppercase.index, part[::2]))
            found += ascii_uppercase[first : last + 1]
        elif re.fullmatch("[A-Z](-?[A-Z])*", part):
            found += part.replace("-", "")
        else:
            return None
    return found


def kind(seat: Seat) -> str:
    return "w" if seat.window else "m" if seat.depth else "a"


class SeatMap:
    """Picks an aircraft's seats by rows and letters."""

    def __init__(self, aircraft: Aircraft) -> None:
        self.aircraft = aircraft
        self.rows: dict[int, list[Seat]] = {}
        for seat in aircraft.seats:
            self.rows.setdefault(seat.number, []).append(seat)
        self.letters = {seat.name[-1] for seat in aircraft.seats}

    def pick(self, rows: str, places: str) -> list[str]:
        """An empty cell means all. A range may pass over gaps, but not the last row."""
        name = self.aircraft.name
        spans, wanted = row_spans(rows or "all"), letters(places or "all")
        if spans is None:
            if re.fullmatch(r"\d{4}-\d\d-\d\d.*|\d+[-. ]+[^\W\d]{3}\.?|[^\W\d]{3}[- ]\d+", rows):
                raise refusal("rows", rows, "A spreadsheet made a date of a range: write 3 to 4.")
            raise refusal("rows", rows, "Write a row, or ranges such as 8-12, 14.")
        # Outside a range such as A-K, a letter that no seat has is a mistake.
        strange = set(wanted or "").difference("wma", self.letters, _inner(places))
        if wanted is None or strange:
            known = " ".join(sorted(self.letters))
            raise refusal(
                "seats", places, f"Write letters of {name} ({known}), or window or aisle."
            )
        numbers: list[int] = []
        for first, last in spans:
            inside = self._between(first, last)
            if not inside or (last or 0) > next(reversed(self.rows)):
                raise InputError(f"{name} has no row {last or first}. Check the aircraft.")
            numbers += inside
        return [
            seat.name
            for number in dict.fromkeys(numbers)
            for seat in self.rows[number]
            if seat.name[-1] in wanted or kind(seat) in wanted
        ]

    def listed(self, cell: str) -> list[str] | None:
        """From `12A, 12B`, `12 ABC`, `1-4 A/F`, `1A-4F` or `20-33`. None for anything else."""
        text = cell.upper()[:2000]
        names = [seat_name(part) for part in re.split(f"(?:{AND})+", text)]
        if all(name in self.aircraft.index for name in names):
            return names
        ends = [seat_name(part) for part in re.split(DASH, text)]
        if len(ends) == 2 and all(end in self.aircraft.index for end in ends):
            return self._run(cell, *ends)
        match = re.fullmatch(rf"((?:ROWS? ?)?\d+(?:{DASH}\d+)?):? ?(\D*)", text)
        if not match or (match[1].isdigit() and len(match[2]) < 2):
            return None
        return self.pick(match[1], match[2]) or None

    def _between(self, first: int, last: int | None) -> list[int]:
        if first == last:
            return [first] if first in self.rows else []
        return [n for n in self.rows if first <= n and (last is None or n <= last)]

    def _run(self, cell: str, one: str, other: str) -> list[str]:
        """As the seats are counted, which must agree with the block that has these corners."""
        first, last = sorted(self.aircraft.index[name] for name in (one, other))
        run = [seat.name for seat in self.aircraft.seats[first : last + 1]]
        if run != self.pick(f"{one[:-1]}-{other[:-1]}", f"{one[-1]}-{other[-1]}"):
            raise InputError(
                f"{quoted(cell)} could be every seat from {one} to {other}, or only the letters "
                f"{one[-1]} to {other[-1]}. Write the rows and the letters in two columns."
            )
        return run


def _inner(cell: str) -> set[str]:
    """The letters that a cell covers without naming them."""
    return set(letters(cell) or "") - set(re.sub(r"\bTO\b|\bTHR\w+|\bAND\b", "", cell.upper()))
