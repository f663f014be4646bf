"""Manifests: the passengers of one real flight."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from boarding_env.aircraft import Aircraft
from boarding_env.errors import InputError, check_whole, listing
from boarding_env.files.tables import whole_number
from boarding_env.files.text import blaming
from boarding_env.limits import MAX_BAGS
from boarding_env.pattern import read_seat_table
from boarding_env.simulator.flights import PASSENGER
from boarding_env.simulator.traffic import UNKNOWN


class Passenger(NamedTuple):
    seat: str
    party: str  # empty for someone travelling alone
    bags: int


Manifest = Sequence[Passenger]
NO_PARTY = ("-", "\u2013", "\u2014", "n/a", "#n/a", "none", "null", "solo", "alone")


def read_manifest(path: str | Path, aircraft: Aircraft) -> list[Passenger]:
    """A CSV or xlsx file with the columns seat, party and bags, in the order of check-in."""
    manifest = []
    with blaming(path):
        for line, record in read_seat_table(path, aircraft, ["party", "bags"]):
            with blaming(f"line {line}"):
                bags = whole_number("bags", record["bags"], 0, MAX_BAGS)
            manifest.append(Passenger(record["seat"], _party(record["party"]), bags))
        if not manifest:
            raise InputError("lists no passengers. Add a line for each.")
    return manifest


def _party(cell: str) -> str:
    """One spelling for `Lee` and `LEE`, and for `7` and a spreadsheet's `7.0`."""
    if cell.casefold() in NO_PARTY:
        return ""
    whole, _, zeros = cell.replace(",", ".").partition(".")
    return whole if whole.isdigit() and zeros in ("0", "00") else cell.casefold()


def to_records(aircraft: Aircraft, manifest: Manifest) -> np.ndarray:
    """Party by party, in the order that each first appears, and window first within a party."""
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
