"""Aircraft as data: cabins from front to back, and the seats they hold."""

import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from functools import cached_property
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

from boarding_env.errors import InputError, check_keys, listing, printable
from boarding_env.files.text import blaming, locate, read_toml
from boarding_env.limits import MAX_ROW_NUMBER, MAX_SEATS

PRESETS = Path(__file__).parent / "presets"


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
    """12A from `12a`, `12 A`, `012-A`."""
    return re.sub(r"[\s-]", "", str(text)).upper().lstrip("'0")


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
            numbers += range(first, last + 1)
        return numbers

    def half_rows(self) -> list[str]:
        """The letters left and right of each aisle. An odd middle seat goes to the left aisle."""
        blocks = self.seats.upper().split()
        letters = "".join(blocks)
        if not re.fullmatch("[A-Z]+", letters) or len(set(letters)) < len(letters):
            raise InputError(f'seats is {self.seats!r}. Use each letter once, as in "ABC DEF".')
        if len(blocks) not in (2, 3):
            raise InputError(
                f"seats {self.seats!r} has {len(blocks) - 1} aisles. "
                'Mark one or two with a space, as in "ABC DEF".'
            )
        if len(blocks) == 3:
            middle = (len(blocks[1]) + 1) // 2
            blocks[1:2] = blocks[1][:middle], blocks[1][middle:]
        return blocks

    def lay_out(self, first_row: int) -> list[Seat]:
        places = []
        halves, plan = self.half_rows(), " ".join(self.seats.upper().split())
        for half, letters in enumerate(halves):
            aisle, side = divmod(half, 2)
            for i, letter in enumerate(letters):
                depth = i if side else len(letters) - 1 - i
                window = letter in (plan[0], plan[-1])
                places.append((letter, (aisle, side, depth, window, plan.index(letter))))
        seats = [
            Seat(f"{number}{letter}", number, row, *place, len(plan), self.boards_first)
            for row, number in enumerate(self.row_numbers(), first_row)
            for letter, place in places
        ]
        missing = {seat_name(name) for name in self.missing}
        if strangers := missing - {seat.name for seat in seats}:
            raise InputError(f"missing lists {listing(sorted(strangers))}, not in this cabin.")
        return [seat for seat in seats if seat.name not in missing]


@dataclass(frozen=True)
class Aircraft:
    name: str
    cabins: tuple[Cabin, ...]

    def __post_init__(self) -> None:
        if not self.seats:
            raise InputError("has no seats. Add a [[cabin]] with rows and seats.")

    @cached_property
    def seats(self) -> tuple[Seat, ...]:
        """Front to back, and left to right in each row."""
        seats: list[Seat] = []
        numbers: list[int] = []
        for position, cabin in enumerate(self.cabins, 1):
            with blaming(f"cabin {position}"):
                seats += cabin.lay_out(len(numbers))
                for number in cabin.row_numbers():
                    if numbers and number <= numbers[-1]:
                        raise InputError(
                            f"row {number} comes after row {numbers[-1]}. "
                            "List each row once, front to back."
                        )
                    numbers.append(number)
            if len(seats) > MAX_SEATS:
                raise InputError(f"has more than the limit of {MAX_SEATS:,} seats. Remove rows.")
        return tuple(seats)

    @cached_property
    def index(self) -> dict[str, int]:
        return {seat.name: i for i, seat in enumerate(self.seats)}

    @cached_property
    def rows(self) -> tuple[Row, ...]:
        """Front to back. With two aisles each row appears once for each aisle."""
        seats = self.seats
        order = sorted(range(len(seats)), key=lambda i: (*self._half_row(i), -seats[i].depth))
        return tuple(
            tuple(tuple(half) for _, half in groupby(row, self._half_row))
            for _, row in groupby(order, lambda i: self._half_row(i)[:2])
        )

    @cached_property
    def aisles(self) -> int:
        return 1 + max(seat.aisle for seat in self.seats)

    def _half_row(self, i: int) -> tuple[int, int, int]:
        seat = self.seats[i]
        return seat.row, seat.aisle, seat.side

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
        return Aircraft.from_dict(read_toml(path), path.stem)
