"""Aircraft as data: cabins, and the seats they hold.

A *block* is the seats between a wall and an aisle, or between two aisles, such as "ABC".
"""

import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, fields, replace
from functools import cached_property, lru_cache
from itertools import combinations
from operator import attrgetter
from pathlib import Path
from typing import Any, NamedTuple

from boarding_env._runtime.limits import MAX_ROW_NUMBER, MAX_SEATS
from boarding_env._runtime.text_files import locate, read_toml
from boarding_env.errors import (
    InputError,
    InputWarning,
    blaming,
    check_keys,
    listing,
    printable,
    quoted,
    shortened,
)

PRESETS = Path(__file__).parent / "presets"
LONGEST_NAME = 300  # characters
WHAT_TO_GIVE = (
    "A booking system's seat map or a list of seats is not read. Give a preset, or a .toml file "
    'with three lines for each run of rows: [[cabin]], rows = "1-30" and seats = "ABC DEF".'
)
ROW_RANGE = re.compile(r"\s*(?P<first>\d{1,30})\s*(?:[-\u2013]\s*(?P<last>\d{1,30})\s*)?")
ROW_THEN_LETTER = re.compile(r"(?:SEAT|ROW)?0*(?P<row>\d+)[/.,_]?(?:SEAT)?(?P<letter>[A-Z])")
LETTER_THEN_ROW = re.compile(r"(?:SEAT)?(?P<letter>[A-Z])[/._]?0*(?P<row>\d+)")

# Signs of a second deck: its name, or one aisle among two for many rows or after a leap in numbers.
UPPER_DECK = re.compile(
    r"upper(?![\s_-]*class)|upstairs|(top|second|2nd)[\s_-]*deck|\bU/?D\b", re.I
)
DECK_ROWS = 5
DECK_LEAP = 10


class Seat(NamedTuple):
    """One seat, and where it is.

    Attributes:
        name: Its row's number and its letter, such as "12A".
        number: Its row's number, as printed.
        row: How many rows are in front of it.
        aisle: The aisle that it is reached from: 0, or 1 for the right-hand aisle of two.
        side: 0 if it is left of that aisle, and 1 if right.
        depth: How many places lie between it and the aisle.
        window: Whether it is at a wall.
        column: How many places lie between it and the left wall, aisles included.
        columns: How many places there are from wall to wall.
        boards_first: Whether its cabin is always group 1, as first class is.
    """

    name: str
    number: int
    row: int
    aisle: int
    side: int
    depth: int
    window: bool
    column: int
    columns: int
    boards_first: bool


class _Position(NamedTuple):
    """What all of a cabin's seats with one letter share: the fields of `Seat` after `row`."""

    aisle: int
    side: int
    depth: int
    window: bool
    column: int
    columns: int
    boards_first: bool


# Seats as indices into `Aircraft.seats`.
HalfRow = tuple[int, ...]  # farthest from the aisle first
Row = tuple[HalfRow, ...]  # the one or two half-rows reached from one place in one aisle


def seat_name(text: object) -> str:
    """12A from `12a`, `12 A`, `012-A`, `12/A`, `A12` or `Row 12, seat A`."""
    name = re.sub(r"[\s-]", "", str(text)).upper().lstrip("'0")
    match = ROW_THEN_LETTER.fullmatch(name) or LETTER_THEN_ROW.fullmatch(name)
    return match["row"] + match["letter"] if match else name


@dataclass(frozen=True)
class Cabin:
    """Rows that have one layout: a `[[cabin]]` of an aircraft's file.

    Attributes:
        rows: Their numbers, rising, such as "8-12, 14-34".
        seats: The letters from left to right, with a space for each aisle, such as "ABC DEF".
        name: What to call it, such as "economy".
        boards_first: Whether it is always group 1, as first class is.
        missing: The seats that it lacks, such as ("8A", "8F").
    """

    rows: str
    seats: str
    name: str = ""
    boards_first: bool = False
    missing: tuple[str, ...] = ()

    def row_numbers(self) -> list[int]:
        """Read `rows`.

        Returns:
            The number of each row, front to back.

        Raises:
            InputError: If they cannot be read, do not rise, or are over the limits.
        """
        numbers: list[int] = []
        for part in self.rows.strip(", ").split(","):
            match = ROW_RANGE.fullmatch(part)
            if not match:
                raise InputError(
                    f'rows has {quoted(part.strip())}. Write ranges like "8-12, 14-34".'
                )
            first = int(match["first"])
            last = int(match["last"] or first)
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
        """Read `seats`.

        Returns:
            The letters between the walls and the aisles, such as ["ABC", "DEF"].

        Raises:
            InputError: If a letter is repeated, or there are more than two aisles.
        """
        blocks = self.seats.upper().split()
        letters = "".join(blocks)
        if not re.fullmatch("[A-Z]+", letters) or len(set(letters)) < len(letters):
            raise InputError(
                f'seats is {quoted(self.seats)}. Use each letter once, as in "ABC DEF".'
            )
        if len(blocks) > 3:
            raise _bad_aisles(self.seats)
        return blocks


def _seats_of(cabin: Cabin, row_of: Mapping[int, int]) -> list[Seat]:
    """A cabin's seats, given how far from the front each row number is."""
    positions = _positions(" ".join(cabin.blocks()), cabin.boards_first)
    seats = [
        Seat._make((f"{number}{letter}", number, row_of[number], *position))
        for number in cabin.row_numbers()
        for letter, position in positions
    ]
    if not cabin.missing:
        return seats
    missing = {seat_name(name) for name in cabin.missing}
    if strangers := missing - {seat.name for seat in seats}:
        raise InputError(f"missing lists {listing(sorted(strangers))}, not in this cabin.")
    return [seat for seat in seats if seat.name not in missing]


@lru_cache(maxsize=256)
def _positions(layout: str, boards_first: bool) -> list[tuple[str, _Position]]:
    """Each letter of a layout such as "ABC DEF", with its position."""
    half_rows = layout.split()
    if len(half_rows) == 1:
        raise _bad_aisles(layout)
    if len(half_rows) == 3:  # two aisles share the centre, whose odd seat goes to the left one
        left, centre, right = half_rows
        middle = (len(centre) + 1) // 2
        half_rows = [left, centre[:middle], centre[middle:], right]
    positions = []
    for index, letters in enumerate(half_rows):
        aisle, side = divmod(index, 2)
        for from_left, letter in enumerate(letters):
            position = _Position(
                aisle=aisle,
                side=side,
                depth=from_left if side else len(letters) - 1 - from_left,
                window=letter in (layout[0], layout[-1]),
                column=layout.index(letter),
                columns=len(layout),
                boards_first=boards_first,
            )
            positions.append((letter, position))
    return positions


def _bad_aisles(layout: str) -> InputError:
    return InputError(
        f"seats {quoted(layout)} has {len(layout.split()) - 1} aisles. Mark one or two with a "
        'space, as in "ABC DEF", and list the seats that a row lacks under missing.'
    )


@dataclass(frozen=True)
class Aircraft:
    """One deck of seats, with one aisle or two. It cannot be changed, and can be a key.

    Get one from `load_aircraft`, or build one with `Aircraft.from_dict`.

    Attributes:
        name: What tables and reports call it.
        cabins: Its cabins, each a run of rows with one layout. They may take turns, as staggered
            suites do, but never share a row.

    Raises:
        InputError: If a cabin cannot be read, two share a row, or there are no seats or more than
            2,500.

    Example:
        >>> cabin = {"rows": "1-10", "seats": "AB CD"}
        >>> aircraft = Aircraft.from_dict({"name": "Small", "cabin": [cabin]})
        >>> len(aircraft.seats), aircraft.seats[0].name, aircraft.seats[0].window
        (40, '1A', True)
    """

    name: str
    cabins: tuple[Cabin, ...]

    def __post_init__(self) -> None:
        if not self.seats:
            raise InputError("has no seats. Add a [[cabin]] with rows and seats.")

    @cached_property
    def seats(self) -> tuple[Seat, ...]:
        """Every `Seat`, front to back and left to right in each row."""
        row_of = {number: row for row, number in enumerate(sorted(self._cabin_of_row))}
        seats: list[Seat] = []
        for position, cabin in enumerate(self.full_cabins, 1):
            with blaming(f"cabin {position}"):
                seats += _seats_of(cabin, row_of)
        return tuple(sorted(seats, key=attrgetter("row")))

    @cached_property
    def index(self) -> dict[str, int]:
        """Where each seat is in `seats`, by its name."""
        return {seat.name: index for index, seat in enumerate(self.seats)}

    @cached_property
    def rows(self) -> tuple[Row, ...]:
        """The rows from the front, each as half-rows of indices into `seats`, window first.

        With two aisles each row appears twice, once for each aisle.
        """
        sides_of: dict[tuple[int, int], tuple[list[int], list[int]]] = {}
        for index, seat in enumerate(self.seats):
            sides = sides_of.setdefault((seat.row, seat.aisle), ([], []))
            sides[seat.side].append(index)
        return tuple(
            tuple(tuple(half_row) for half_row in (left, right[::-1]) if half_row)
            for left, right in sides_of.values()
        )

    @cached_property
    def aisles(self) -> int:
        """How many aisles it has: 1 or 2."""
        return 1 + max(seat.aisle for seat in self.seats)

    @cached_property
    def full_cabins(self) -> tuple[Cabin, ...]:
        """The cabins from wall to wall: a block that one lacks is there, but `missing`."""
        block_counts = [len(cabin.seats.split()) for cabin in self.cabins]
        if len(set(block_counts)) < 2:
            return self.cabins
        most = max(block_counts)
        full_rows = {
            number: self.cabins[index]
            for number, index in self._cabin_of_row.items()
            if block_counts[index] == most
        }
        return tuple(
            cabin if count == most else _filled_up(cabin, full_rows)
            for cabin, count in zip(self.cabins, block_counts, strict=True)
        )

    @cached_property
    def _cabin_of_row(self) -> dict[int, int]:
        """An index into `cabins` for each row number. It counts the seats before any is made."""
        cabin_of_row: dict[int, int] = {}
        seats = 0
        for index, cabin in enumerate(self.cabins):
            with blaming(f"cabin {index + 1}"):
                numbers = cabin.row_numbers()
                abreast = sum(map(len, cabin.blocks()))
                seats += len(numbers) * abreast - len(set(map(seat_name, cabin.missing)))
                for number in numbers:
                    if cabin_of_row.setdefault(number, index) != index:
                        raise InputError(
                            f"row {number} is also in cabin {cabin_of_row[number] + 1}. List each "
                            "row once, and each deck in a file of its own."
                        )
            if seats > MAX_SEATS:
                raise InputError(f"has more than the limit of {MAX_SEATS:,} seats. Remove rows.")
        return cabin_of_row

    def to_dict(self) -> dict[str, Any]:
        """Describe the aircraft in plain values.

        Returns:
            The keys of its TOML file, which JSON can hold and `from_dict` reads.
        """
        cabins = [asdict(cabin) | {"missing": list(cabin.missing)} for cabin in self.cabins]
        return {"name": self.name, "cabin": cabins}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any], name: str = "aircraft") -> "Aircraft":
        """Build an aircraft from the keys that its TOML file would have.

        Args:
            data: A `name`, if any, and under `cabin` a list of dictionaries. Each has `rows` and
                `seats`, and may have `missing`, `boards_first` and `name`.
            name: The aircraft's name, if `data` gives none.

        Returns:
            The aircraft.

        Raises:
            InputError: If a key is unknown or missing, or its value cannot be used.
        """
        check_keys("key", data, ["name", "cabin"])
        tables = data.get("cabin", [])
        if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
            raise InputError("each cabin needs the heading [[cabin]], with double brackets.")
        cabins = []
        for position, table in enumerate(tables, 1):
            with blaming(f"cabin {position}"):
                cabins.append(_cabin_from(table))
        return cls(printable(shortened(data.get("name") or name, LONGEST_NAME)), tuple(cabins))


def _filled_up(cabin: Cabin, full_rows: Mapping[int, Cabin]) -> Cabin:
    """A cabin with the blocks that it lacks, after the nearest full row, of its class if it can."""
    numbers = cabin.row_numbers()
    own_blocks = cabin.blocks()

    def remoteness(number: int) -> tuple[bool, int, str]:
        model = full_rows[number]
        is_other_class = model.boards_first != cabin.boards_first
        return is_other_class, abs(number - numbers[0]), model.seats.upper()

    layouts = (full_rows[number].seats.upper() for number in sorted(full_rows, key=remoteness))
    blocks = _completed(own_blocks, [layout.split() for layout in dict.fromkeys(layouts)])
    if blocks is None:
        return cabin
    lacking = "".join(block for block in blocks if block not in own_blocks)
    missing = [f"{number}{letter}" for number in numbers for letter in lacking]
    return replace(cabin, seats=" ".join(blocks), missing=(*cabin.missing, *missing))


def _completed(blocks: Sequence[str], models: Sequence[Sequence[str]]) -> list[str] | None:
    """`blocks`, filled up with the other blocks of a full row. None if the letters do not tell.

    Of the full rows in `models`, it follows the first that has the most of the letters and leaves
    just one way to place the blocks.
    """
    letters = set("".join(blocks))
    for model in sorted(models, key=lambda model: len(letters - set("".join(model)))):
        allowed = [_possible_places(block, model) for block in blocks]
        ways = [
            places
            for places in combinations(range(len(model)), len(blocks))
            if all(place in options for place, options in zip(places, allowed, strict=True))
        ]
        if len(ways) == 1:
            own_block_at = dict(zip(ways[0], blocks, strict=True))
            return [own_block_at.get(place, block) for place, block in enumerate(model)]
    return None


def _possible_places(block: str, model: Sequence[str]) -> set[int]:
    """The blocks of `model` that it could be. A new letter sits beside an alphabet neighbour."""
    place_of = {letter: place for place, letters in enumerate(model) for letter in letters}
    places = set(place_of.values())
    for letter in block:
        before = max((known for known in place_of if known <= letter), default=min(place_of))
        after = min((known for known in place_of if known >= letter), default=max(place_of))
        places &= {place_of[before], place_of[after]}
    return places


def _cabin_from(table: dict[str, Any]) -> Cabin:
    check_keys("key", table, [field.name for field in fields(Cabin)])
    for key, example in (("rows", "1-30"), ("seats", "ABC DEF")):
        if not isinstance(table.get(key), str | int):
            raise InputError(f'{key} is missing or not text. Write {key} = "{example}".')
    boards_first = table.get("boards_first", False)
    if not isinstance(boards_first, bool):
        raise InputError("boards_first must be true or false, without quotes.")
    missing = table.get("missing", [])
    if not isinstance(missing, list):
        raise InputError('missing must be a list. Write missing = ["8A", "8F"].')
    return Cabin(
        rows=str(table["rows"]),
        seats=str(table["seats"]),
        name=printable(shortened(table.get("name", ""), LONGEST_NAME)),
        boards_first=boards_first,
        missing=tuple(map(str, missing)),
    )


def load_aircraft(source: str | Path | Aircraft) -> Aircraft:
    """Load a preset aircraft, or your own from a TOML file.

    A cabin that looks like a second deck, or whose place across the fuselage is unclear, gives an
    `InputWarning`.

    Args:
        source: A preset's name, such as "737" or "a320", or the path of a file.
            `python -m boarding_env` lists the presets. An `Aircraft` is returned as it is.

    Returns:
        The aircraft.

    Raises:
        InputError: If there is no such preset or file, or the file does not describe an aircraft.

    Example:
        >>> aircraft = load_aircraft("737")
        >>> aircraft.name, len(aircraft.seats)
        ('Boeing 737-800', 172)
    """
    if isinstance(source, Aircraft):
        return source
    path = locate("aircraft", source, PRESETS)
    with blaming(path):
        aircraft = Aircraft.from_dict(read_toml(path, WHAT_TO_GIVE), path.stem)
    for warning in _warnings(aircraft):
        warnings.warn(f"{path}: {warning}", InputWarning, stacklevel=2)
    return aircraft


def _warnings(aircraft: Aircraft) -> Iterator[str]:
    """Cabins that the letters could not place, or that may be on another deck."""
    most_blocks = max(len(cabin.blocks()) for cabin in aircraft.cabins)
    all_upstairs = all(UPPER_DECK.search(cabin.name) for cabin in aircraft.cabins)
    numbers = sorted(aircraft._cabin_of_row)
    for cabin, full_cabin in zip(aircraft.cabins, aircraft.full_cabins, strict=True):
        if len(full_cabin.blocks()) < most_blocks:
            yield (
                f"the letters of rows {cabin.rows} do not say which of three blocks they lack, so "
                "they are taken to lie along the left aisle. Write the full row, with missing."
            )
        is_named_upstairs = UPPER_DECK.search(cabin.name) and not all_upstairs
        lacks_an_aisle = len(cabin.blocks()) == 2 < most_blocks
        if is_named_upstairs or (lacks_an_aisle and _stands_apart(cabin.row_numbers(), numbers)):
            yield (
                f"rows {cabin.rows} look like another deck, but all rows are taken for one deck, "
                "in the order of their numbers. To board a deck, make it an aircraft of its own."
            )


def _stands_apart(own: list[int], numbers: list[int]) -> bool:
    """Whether some of the row numbers form one run, which is long or follows a leap."""
    start = numbers.index(own[0])
    is_one_run = numbers[start : start + len(own)] == own
    follows_a_leap = start > 0 and own[0] - numbers[start - 1] > DECK_LEAP
    return is_one_run and (follows_a_leap or len(own) >= DECK_ROWS)
