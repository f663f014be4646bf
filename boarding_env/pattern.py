"""Patterns: a boarding group for every seat."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from boarding_env.aircraft import Aircraft, seat_name
from boarding_env.errors import InputError, check_whole, listing
from boarding_env.files.tables import Record, read_table, whole_number
from boarding_env.files.text import blaming
from boarding_env.files.writing import write_csv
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


def read_seat_table(
    path: str | Path, aircraft: Aircraft, columns: Sequence[str]
) -> Iterator[Record]:
    """A table with a line per seat. Unknown and repeated seats are refused with their lines."""
    records = read_table(path, ["seat", *columns])
    lines: dict[str, int] = {}
    faults = []
    for line, record in records:
        written = record["seat"][:40]
        name = record["seat"] = seat_name(written)
        if name not in aircraft.index:
            faults.append(f"line {line}: unknown seat {written!r}")
        elif lines.setdefault(name, line) != line:
            faults.append(f"line {line}: seat {name} is repeated from line {lines[name]}")
    if faults:
        raise InputError(f"{listing(faults)}. List seats of {aircraft.name}, each once.")
    return iter(records)


def read_pattern(
    path: str | Path, aircraft: Aircraft, needed: Collection[str] = ()
) -> dict[str, int]:
    """A CSV or xlsx file with the columns seat and group."""
    pattern = {}
    with blaming(path):
        for line, record in read_seat_table(path, aircraft, ["group"]):
            if needed and record["seat"] not in needed and not record["group"]:
                continue  # an empty seat, left blank
            with blaming(f"line {line}"):
                pattern[record["seat"]] = whole_number("group", record["group"], 1, MAX_SEATS)
        check_pattern(aircraft, pattern, needed)
    return {name: pattern[name] for name in aircraft.index if name in pattern}


def write_pattern(path: str | Path, pattern: Pattern) -> None:
    write_csv(path, ["seat", "group"], pattern.items())
