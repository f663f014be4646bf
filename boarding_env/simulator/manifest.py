"""Manifests: the passengers of one real flight."""

from collections.abc import Mapping, Sequence
from functools import partial
from itertools import chain, count
from pathlib import Path
from typing import NamedTuple

import numpy as np

from boarding_env.aircraft import Aircraft
from boarding_env.errors import InputError, blaming, check_whole, listing
from boarding_env.files import manifests
from boarding_env.files.cells import clean
from boarding_env.files.headers import spelling
from boarding_env.files.tables import Table, interpret
from boarding_env.files.writing import write_table
from boarding_env.limits import MAX_BAGS
from boarding_env.pattern import Pattern, check_pattern


class Passenger(NamedTuple):
    seat: str
    party: str  # empty for someone travelling alone
    bags: int


Manifest = Sequence[Passenger]


class ManifestFile(list[Passenger]):
    """The passengers of a table, which can be written back with their groups."""

    def __init__(self, table: Table, aircraft: Aircraft, flight: str | None) -> None:
        travellers = manifests.travellers_in(table, aircraft, flight)
        super().__init__(Passenger(each.seat, each.party, each.bags) for each in travellers)
        self._aircraft, self._delimiter = aircraft, table.sheet.delimiter.strip(" ") or ","
        self._rows = {line.number: line.values for line in table.sheet.lines}
        self._header = table.header.line.number if table.header else 0
        self._lines = {each.seat: each.line for each in travellers}

    def write_groups(self, path: str | Path, pattern: Pattern) -> None:
        """The table as it was, with a column for each passenger's group: their party's earliest.

        A workbook if the name ends in .xlsx, and else CSV.
        """
        check_pattern(self._aircraft, pattern, [passenger.seat for passenger in self])
        earliest: dict[str, int] = {}
        for seat, party, _ in sorted(self, key=lambda passenger: pattern[passenger.seat]):
            earliest.setdefault(party, pattern[seat])
        added: dict[int, object] = {
            self._lines[seat]: earliest[party] if party else pattern[seat]
            for seat, party, _ in self
        }
        taken = {spelling(clean(value)) for value in self._rows[self._header]}
        names = chain(["group", "new group"], (f"new group {n}" for n in count(2)))
        added[self._header] = next(name for name in names if name not in taken)
        width = max(len(row) for line, row in self._rows.items() if line >= self._header)
        rows = [
            [*row, *[None] * (width - len(row)), added.get(line)] if line >= self._header else row
            for line, row in self._rows.items()
        ]
        write_table(path, rows, self._delimiter)


def read_manifest(
    path: str | Path,
    aircraft: Aircraft,
    *,
    flight: str | None = None,
    sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
) -> ManifestFile:
    """From a check-in table, CSV or xlsx, in the order of its lines.

    `columns` gives the file's own headings where they are not usual ones, as {"party": "Trip"}.
    What was assumed or left out is logged, and a doubt is an `InputWarning`.
    """
    with blaming(path):
        read = partial(ManifestFile, aircraft=aircraft, flight=flight)
        return interpret(path, manifests.FORM, read, sheet=sheet, columns=columns)


def to_records(aircraft: Aircraft, manifest: Manifest) -> np.ndarray:
    """Party by party, in the order that each first appears, and window first within a party."""
    from boarding_env.simulator.flights import PASSENGER  # reading a file needs no numba
    from boarding_env.simulator.traffic import UNKNOWN

    seats = [passenger.seat for passenger in manifest]
    if strangers := [seat for seat in seats if seat not in aircraft.index]:
        raise InputError(f"{aircraft.name} has no seat {listing(strangers)}. Check the manifest.")
    if not seats or len(set(seats)) < len(seats):
        raise InputError("a manifest needs one or more passengers, each in a seat of their own.")
    numbers: dict[str | int, int] = {}
    records = [
        (
            aircraft.index[seat],
            numbers.setdefault(party or i, len(numbers)),
            check_whole(f"the bags of {seat}", bags, 0, MAX_BAGS),
            UNKNOWN,
        )
        for i, (seat, party, bags) in enumerate(manifest)
    ]
    records.sort(key=lambda record: (record[1], -aircraft.seats[record[0]].depth, record[0]))
    return np.array(records, PASSENGER)
