"""Patterns: a boarding group for every seat."""

from collections.abc import Collection, Mapping
from functools import partial
from pathlib import Path

import numpy as np

from boarding_env._runtime.limits import MAX_SEATS
from boarding_env.aircraft import Aircraft, load_aircraft
from boarding_env.errors import InputError, blaming, check_whole, listing
from boarding_env.files.patterns import FORM
from boarding_env.files.patterns.grids import grid_is_filled
from boarding_env.files.patterns.reading import PatternFile, pattern_in
from boarding_env.files.patterns.writing import grid_rows, plan_rows
from boarding_env.files.tables import Table, interpret
from boarding_env.files.tiers import Vocabulary
from boarding_env.files.writing import WORKBOOK, write_atomically, write_csv, write_table

Pattern = Mapping[str, int]  # a group, from 1, by the name of each seat


def check_pattern(aircraft: Aircraft, pattern: Pattern, needed: Collection[str] = ()) -> None:
    """Refuse a pattern unless every seat has a group, or at least every `needed` one."""
    if strangers := [name for name in pattern if name not in aircraft.index]:
        raise InputError(f"{aircraft.name} has no seat {listing(strangers)}. Check the aircraft.")
    if missing := [name for name in needed or aircraft.index if name not in pattern]:
        raise InputError(f"seats without a group: {listing(missing)}. Give each one a group.")
    for name, group in pattern.items():
        if type(group) is not int or not 1 <= group <= MAX_SEATS:  # the full check is slower
            check_whole(f"the group of {name}", group, 1, MAX_SEATS)


def to_array(aircraft: Aircraft, pattern: Pattern, needed: Collection[str] = ()) -> np.ndarray:
    """The groups in the order of `aircraft.seats`. A seat that is not needed may get group 1."""
    check_pattern(aircraft, pattern, needed)
    return np.array([pattern.get(name, 1) for name in aircraft.index], np.int16)


def from_array(aircraft: Aircraft, groups: np.ndarray) -> dict[str, int]:
    """The inverse of `to_array`. Seats with group 0, which have none yet, are left out."""
    pairs = zip(aircraft.index, groups.tolist(), strict=False)
    return {name: group for name, group in pairs if group}


def read_pattern(
    path: str | Path,
    aircraft: str | Path | Aircraft,
    needed: Collection[str] = (),
    *,
    sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
    tiers: Mapping[str, str] | None = None,
) -> PatternFile:
    """Read a boarding pattern from a list of seats, ranges of rows, kinds of seat, or a grid.

    Lines without seats for preboarders, priority and basic fares are understood. A plan by rows
    or by kind of seat that names no first class leaves that in group 1. What was assumed is logged
    at INFO, and what may be misread gives an `InputWarning`.

    Args:
        path: A CSV or xlsx file.
        aircraft: The cabin that it is for: an `Aircraft`, a preset's name or a TOML file.
        needed: The seats that must have a group, such as those of a manifest. By default, all.
        sheet: Which sheet of a workbook. By default, the one that holds a pattern.
        columns: The file's own headings where they are not usual ones, as {"group": "Call"}.
        tiers: The airline's own words on lines without seats, each with its tier: "preboard",
            "priority", "standard" or "basic". For example, {"Club": "priority"}.

    Returns:
        A dictionary of each seat's group, in the order of the aircraft's seats. Its attribute
        `tier_groups` has the file's own label for each tier that has a line.

    Raises:
        InputError: If the file cannot be read, names a seat that the aircraft lacks, gives a seat
            two groups, or leaves a needed seat without one.

    Example:
        >>> from pathlib import Path
        >>> _ = Path("plan.csv").write_text("seats,group\\nwindow,2\\nmiddle,3\\naisle,4\\n")
        >>> pattern = read_pattern("plan.csv", "737")
        >>> pattern["1A"], pattern["12A"], pattern["12C"]
        (1, 2, 4)
    """
    cabin = load_aircraft(aircraft)
    vocabulary = Vocabulary(tiers)

    def checked_pattern(table: Table) -> PatternFile:
        pattern = pattern_in(table, cabin, vocabulary, allow_blanks=bool(needed))
        check_pattern(cabin, pattern, needed)
        return pattern

    with blaming(path):
        drawn = partial(grid_is_filled, cabin)
        return interpret(path, FORM, checked_pattern, sheet=sheet, columns=columns, drawn=drawn)


def write_pattern(path: str | Path, pattern: Pattern) -> None:
    """Write a pattern as a list with the columns `seat` and `group`.

    Args:
        path: A workbook if the name ends in .xlsx, and else CSV. An old file is replaced whole.
        pattern: Each seat's group.

    Raises:
        InputError: If the name ends as another format's, such as .pdf, or cannot be written.
    """
    write_csv(path, ["seat", "group"], pattern.items())


def write_plan(
    path: str | Path,
    aircraft: str | Path | Aircraft,
    pattern: Pattern,
    today: Pattern | None = None,
) -> None:
    """Write a pattern as an airline's plan, with a line for each call. `read_pattern` reads it.

    Args:
        path: A workbook if the name ends in .xlsx, and else CSV. An old file is replaced whole.
        aircraft: The cabin: an `Aircraft`, a preset's name or a TOML file.
        pattern: Each seat's group, in the airline's own numbers.
        today: The plan that it replaces, from `read_pattern`. Its lines for tiers are copied with
            their words and numbers, but basic fares move behind the new last group.

    Raises:
        InputError: If a seat has no group, or the name ends as another format's or cannot be
            written.
    """
    aircraft = load_aircraft(aircraft)
    check_pattern(aircraft, pattern)
    tier_lines = today.tier_lines if isinstance(today, PatternFile) else []
    seatless = [each for each in tier_lines if not each.has_seats]
    write_table(path, plan_rows(aircraft, pattern, seatless))


def write_grid(
    path: str | Path, aircraft: str | Path | Aircraft, pattern: Pattern | None = None
) -> None:
    """Write a pattern as a seat map, with a line for each row and a column for each letter.

    Args:
        path: A workbook if the name ends in .xlsx, and else CSV. An old file is replaced whole.
        aircraft: The cabin: an `Aircraft`, a preset's name or a TOML file.
        pattern: The groups of some or all seats. The others are left empty, to be filled in and
            read with `read_pattern`.

    Raises:
        InputError: If the pattern names a seat that the aircraft lacks, or the name ends as
            another format's or cannot be written.
    """
    aircraft = load_aircraft(aircraft)
    if pattern:
        check_pattern(aircraft, pattern, needed=pattern)
    rows = grid_rows(aircraft, pattern or {})
    if Path(path).suffix.lower() == WORKBOOK:
        from boarding_env.files.workbooks import grid_workbook, packed  # openpyxl loads slowly

        title = f"{aircraft.name}: each seat's boarding group. Group 1 boards first."
        write_atomically(path, packed(grid_workbook(title, rows)))
    else:
        write_table(path, rows)
