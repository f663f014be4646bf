"""Aircraft as data: cabins, and the seats they hold."""

import re
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, fields, replace
from functools import cached_property, lru_cache
from operator import attrgetter
from pathlib import Path
from typing import Any, NamedTuple

from boarding_env.blocks import complete
from boarding_env.errors import InputError, InputWarning, blaming, check_keys, listing, printable
from boarding_env.limits import MAX_ROW_NUMBER, MAX_SEATS
from boarding_env.text_files import locate, read_toml

PRESETS = Path(__file__).parent / "presets"
# Signs of a second deck: its name, or one aisle among two for many rows or after a leap in numbers.
UPPER_DECK = re.compile(
    r"upper(?![\s_-]*class)|upstairs|(top|second|2nd)[\s_-]*deck|\bU/?D\b", re.I
)
DECK_ROWS, DECK_GAP = 5, 10


class Seat(NamedTuple):
    name: str
    number: int  # the row's number, as printed
    row: int  # rows from the front, from 0
    aisle: int  # 0, or 1 for the right-hand aisle of two
    side: int  # 0 left of its aisle, 1 right
    depth: int  # places between it and the aisle
    window: bool
    column: int  # places from the left wall, aisles included
    columns: int  # places from wall to wall
    boards_first: bool


# Seats as indices into `Aircraft.seats`.
HalfRow = tuple[int, ...]  # farthest from the aisle first
Row = tuple[HalfRow, ...]  # the one or two half-rows reached from one place in one aisle


def seat_name(text: object) -> str:
    """12A from `12a`, `12 A`, `012-A`, `12/A`, `A12` or `Row 12, seat A`."""
    name = re.sub(r"[\s-]", "", str(text)).upper().lstrip("'0")
    if match := re.fullmatch(r"(?:SEAT|ROW)?0*(\d+)[/.,_]?(?:SEAT)?([A-Z])", name):
        return match[1] + match[2]
    if match := re.fullmatch(r"(?:SEAT)?([A-Z])[/._]?0*(\d+)", name):
        return match[2] + match[1]
    return name


@dataclass(frozen=True)
class Cabin:
    rows: str
    seats: str
    name: str = ""
    boards_first: bool = False
    missing: tuple[str, ...] = ()

    def row_numbers(self) -> list[int]:
        numbers: list[int] = []
        for part in self.rows.strip(", ").split(","):
            match = re.fullmatch(r"\s*(\d{1,30})\s*(?:[-\u2013]\s*(\d{1,30})\s*)?", part)
            if not match:
                raise InputError(f'rows has {part.strip()!r}. Write ranges like "8-12, 14-34".')
            first, last = int(match[1]), int(match[2] or match[1])
            if not 1 <= first <= last:
                raise InputError(f"rows {part.strip()} must count upwards from 1 or more.")
            if len(numbers) + last - first >= MAX_SEATS or last > MAX_ROW_NUMBER:
                raise InputError(
                    f"rows {part.strip()} is over the limit of {MAX_SEATS:,} seats "
                    f"or row number {MAX_ROW_NUMBER:,}. Shorten the range."
                )
            if numbers and first <= numbers[-1]:
                raise InputError(
                    f"row {first} comes after row {numbers[-1]}. List each row once, front to back."
                )
            numbers += range(first, last + 1)
        return numbers

    def blocks(self) -> list[str]:
        """The letters between the walls and the aisles."""
        blocks = self.seats.upper().split()
        letters = "".join(blocks)
        if not re.fullmatch("[A-Z]+", letters) or len(set(letters)) < len(letters):
            raise InputError(f'seats is {self.seats!r}. Use each letter once, as in "ABC DEF".')
        if len(blocks) > 3:
            raise _bad_aisles(self.seats)
        return blocks

    def lay_out(self, rows: Mapping[int, int]) -> list[Seat]:
        """Its seats, given how far from the front each row number is."""
        places = _places(" ".join(self.blocks()), self.boards_first)
        seats = [
            Seat._make((f"{number}{letter}", number, rows[number], *place))
            for number in self.row_numbers()
            for letter, place in places
        ]
        if not self.missing:
            return seats
        missing = {seat_name(name) for name in self.missing}
        if strangers := missing - {seat.name for seat in seats}:
            raise InputError(f"missing lists {listing(sorted(strangers))}, not in this cabin.")
        return [seat for seat in seats if seat.name not in missing]


def _bad_aisles(seats: str) -> InputError:
    return InputError(
        f"seats {seats!r} has {len(seats.split()) - 1} aisles. Mark one or two with a space, as in "
        '"ABC DEF", and list the seats that a row lacks under missing.'
    )


@lru_cache(maxsize=256)
def _places(plan: str, boards_first: bool) -> list[tuple[str, tuple[int, ...]]]:
    """Each letter, and its seats' fields from `aisle` on. An odd middle seat goes to the left."""
    halves = plan.split()
    if len(halves) == 1:
        raise _bad_aisles(plan)
    if len(halves) == 3:
        middle = (len(halves[1]) + 1) // 2
        halves[1:2] = halves[1][:middle], halves[1][middle:]
    places: list[tuple[str, tuple[int, ...]]] = []
    for half, letters in enumerate(halves):
        aisle, side = divmod(half, 2)
        for i, letter in enumerate(letters):
            depth = i if side else len(letters) - 1 - i
            window, column = letter in (plan[0], plan[-1]), plan.index(letter)
            places.append((letter, (aisle, side, depth, window, column, len(plan), boards_first)))
    return places


@dataclass(frozen=True)
class Aircraft:
    name: str
    cabins: tuple[Cabin, ...]

    def __post_init__(self) -> None:
        if not self.seats:
            raise InputError("has no seats. Add a [[cabin]] with rows and seats.")

    @cached_property
    def seats(self) -> tuple[Seat, ...]:
        """Front to back by row number, and left to right in each row."""
        rows = {number: row for row, number in enumerate(sorted(self._cabin_of_row))}
        seats: list[Seat] = []
        for position, cabin in enumerate(self.full_cabins, 1):
            with blaming(f"cabin {position}"):
                seats += cabin.lay_out(rows)
        return tuple(sorted(seats, key=attrgetter("row")))

    @cached_property
    def full_cabins(self) -> tuple[Cabin, ...]:
        """The cabins from wall to wall: a block that one lacks is there, but `missing`."""
        widths = [len(cabin.seats.split()) for cabin in self.cabins]
        if len(set(widths)) < 2:
            return self.cabins
        widest = max(widths)
        full = [
            (row, self.cabins[i]) for row, i in self._cabin_of_row.items() if widths[i] == widest
        ]
        return tuple(
            cabin if width == widest else _filled(cabin, full)
            for cabin, width in zip(self.cabins, widths, strict=True)
        )

    @cached_property
    def _cabin_of_row(self) -> dict[int, int]:
        """Cabins may take turns, as staggered suites do, but never share a row."""
        cabins: dict[int, int] = {}
        seats = 0
        for i, cabin in enumerate(self.cabins):
            with blaming(f"cabin {i + 1}"):
                numbers, width = cabin.row_numbers(), sum(map(len, cabin.blocks()))
                seats += len(numbers) * width - len(set(map(seat_name, cabin.missing)))
                for number in numbers:
                    if cabins.setdefault(number, i) != i:
                        raise InputError(
                            f"row {number} is also in cabin {cabins[number] + 1}. List each row "
                            "once, and each deck in a file of its own."
                        )
            if seats > MAX_SEATS:
                raise InputError(f"has more than the limit of {MAX_SEATS:,} seats. Remove rows.")
        return cabins

    @cached_property
    def index(self) -> dict[str, int]:
        return {seat.name: i for i, seat in enumerate(self.seats)}

    @cached_property
    def rows(self) -> tuple[Row, ...]:
        """Front to back. With two aisles each row appears once for each aisle."""
        rows: dict[tuple[int, int], tuple[list[int], list[int]]] = {}
        for i, seat in enumerate(self.seats):
            rows.setdefault((seat.row, seat.aisle), ([], []))[seat.side].append(i)
        return tuple(
            tuple(tuple(half) for half in (left, right[::-1]) if half)
            for left, right in rows.values()
        )

    @cached_property
    def aisles(self) -> int:
        return 1 + max(seat.aisle for seat in self.seats)

    def to_dict(self) -> dict[str, Any]:
        cabins = [asdict(cabin) | {"missing": list(cabin.missing)} for cabin in self.cabins]
        return {"name": self.name, "cabin": cabins}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any], name: str = "aircraft") -> "Aircraft":
        check_keys("key", data, ["name", "cabin"])
        tables = data.get("cabin", [])
        if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
            raise InputError("each cabin needs the heading [[cabin]], with double brackets.")
        cabins = []
        for position, table in enumerate(tables, 1):
            with blaming(f"cabin {position}"):
                cabins.append(_cabin(table))
        return cls(printable(data.get("name") or name), tuple(cabins))


def _filled(cabin: Cabin, full_rows: list[tuple[int, Cabin]]) -> Cabin:
    """After the model of the nearest full row, of its own class if one fits."""
    numbers, own = cabin.row_numbers(), cabin.blocks()
    nearest = sorted(
        (model.boards_first != cabin.boards_first, abs(number - numbers[0]), model.seats.upper())
        for number, model in full_rows
    )
    blocks = complete(own, [plan.split() for plan in dict.fromkeys(plan for *_, plan in nearest)])
    if blocks is None:
        return cabin
    lacking = "".join(block for block in blocks if block not in own)
    missing = (f"{number}{letter}" for number in numbers for letter in lacking)
    return replace(cabin, seats=" ".join(blocks), missing=(*cabin.missing, *missing))


def _cabin(table: dict[str, Any]) -> Cabin:
    check_keys("key", table, [field.name for field in fields(Cabin)])
    for key, example in (("rows", "1-30"), ("seats", "ABC DEF")):
        if not isinstance(table.get(key), str | int):
            raise InputError(f'{key} is missing or not text. Write {key} = "{example}".')
    boards_first, missing = table.get("boards_first", False), table.get("missing", [])
    if not isinstance(boards_first, bool):
        raise InputError("boards_first must be true or false, without quotes.")
    if not isinstance(missing, list):
        raise InputError('missing must be a list. Write missing = ["8A", "8F"].')
    name = printable(table.get("name", ""))
    return Cabin(
        str(table["rows"]), str(table["seats"]), name, boards_first, tuple(map(str, missing))
    )


def load_aircraft(source: str | Path | Aircraft) -> Aircraft:
    """A preset by name, or a TOML file."""
    if isinstance(source, Aircraft):
        return source
    path = locate("aircraft", source, PRESETS)
    with blaming(path):
        aircraft = Aircraft.from_dict(read_toml(path), path.stem)
    for doubt in _doubts(aircraft):
        warnings.warn(f"{path}: {doubt}", InputWarning, stacklevel=2)
    return aircraft


def _doubts(aircraft: Aircraft) -> Iterator[str]:
    """Cabins that may be on another deck, or that the letters could not place."""
    numbers = sorted(aircraft._cabin_of_row)
    widest = max(len(cabin.blocks()) for cabin in aircraft.cabins)
    upstairs = [bool(UPPER_DECK.search(cabin.name)) for cabin in aircraft.cabins]
    for cabin, full, named in zip(aircraft.cabins, aircraft.full_cabins, upstairs, strict=True):
        own, narrow = cabin.row_numbers(), len(cabin.blocks()) == 2 < widest
        start = numbers.index(own[0])
        in_one_run = numbers[start : start + len(own)] == own
        set_apart = start > 0 and own[0] - numbers[start - 1] > DECK_GAP
        unplaced = len(full.blocks()) < widest
        if unplaced:
            yield (
                f"the letters of rows {cabin.rows} do not say which of three blocks they lack, so "
                "they are taken to lie along the left aisle. Write the full row, with missing."
            )
        if (named and not all(upstairs)) or (
            narrow and in_one_run and (set_apart or len(own) >= DECK_ROWS)
        ):
            yield (
                f"rows {cabin.rows} look like another deck, but all rows are taken for one deck, "
                "in the order of their numbers. To board a deck, make it an aircraft of its own."
            )
