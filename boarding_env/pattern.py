"""Patterns: a boarding group for every seat."""

from collections.abc import Collection, Mapping
from functools import partial
from pathlib import Path

import numpy as np

from boarding_env.aircraft import Aircraft
from boarding_env.errors import InputError, blaming, check_whole, listing
from boarding_env.files import grids, patterns
from boarding_env.files.tables import Table, interpret
from boarding_env.files.writing import WORKBOOK, write_atomically, write_csv, write_table
from boarding_env.limits import MAX_SEATS

Pattern = Mapping[str, int]


def check_pattern(aircraft: Aircraft, pattern: Pattern, needed: Collection[str] = ()) -> None:
    """Every seat has a group, or at least every `needed` one."""
    if strangers := [name for name in pattern if name not in aircraft.index]:
        raise InputError(f"{aircraft.name} has no seat {listing(strangers)}. Check the aircraft.")
    if missing := [name for name in needed or aircraft.index if name not in pattern]:
        raise InputError(f"seats without a group: {listing(missing)}. Give each one a group.")
    for name, group in pattern.items():
        if type(group) is not int or not 1 <= group <= MAX_SEATS:
            check_whole(f"the group of {name}", group, 1, MAX_SEATS)


def to_array(aircraft: Aircraft, pattern: Pattern, needed: Collection[str] = ()) -> np.ndarray:
    """The groups in the order of `aircraft.seats`. A seat that is not needed may get group 1."""
    check_pattern(aircraft, pattern, needed)
    return np.array([pattern.get(name, 1) for name in aircraft.index], np.int16)


def from_array(aircraft: Aircraft, groups: np.ndarray) -> dict[str, int]:
    """Seats with group 0, which have none yet, are left out."""
    return {name: g for name, g in zip(aircraft.index, groups.tolist(), strict=False) if g}


def read_pattern(
    path: str | Path,
    aircraft: Aircraft,
    needed: Collection[str] = (),
    *,
    sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
) -> dict[str, int]:
    """From CSV or xlsx: a list of seats, ranges of rows, or a grid.

    `columns` gives the file's own headings where they are not usual ones, as {"group": "Call"}.
    """

    def pattern(table: Table) -> dict[str, int]:
        groups = patterns.groups_in(table, aircraft, blanks=bool(needed))
        check_pattern(aircraft, groups, needed)
        return groups

    with blaming(path):
        drawn = partial(patterns.drawn, aircraft)
        return interpret(path, patterns.FORM, pattern, sheet=sheet, columns=columns, drawn=drawn)


def write_pattern(path: str | Path, pattern: Pattern) -> None:
    """As a list of seats: a workbook if the name ends in .xlsx, and else CSV."""
    write_csv(path, ["seat", "group"], pattern.items())


def write_grid(path: str | Path, aircraft: Aircraft, pattern: Pattern | None = None) -> None:
    """As a seat map, in a workbook or CSV. Seats without a group are left to be filled in."""
    if pattern:
        check_pattern(aircraft, pattern, pattern)
    rows = grids.drawing(aircraft, pattern or {})
    if Path(path).suffix.lower() == WORKBOOK:
        from boarding_env.files.new_workbooks import grid_workbook, packed

        title = f"{aircraft.name}: each seat's boarding group. Group 1 boards first."
        write_atomically(path, packed(grid_workbook(title, rows)))
    else:
        write_table(path, rows)
