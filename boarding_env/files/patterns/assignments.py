"""What every layout of a pattern comes down to: lines that give some seats a group."""

from typing import NamedTuple

from boarding_env.files.notes import Notes
from boarding_env.files.seats import SeatMap


class Assignment(NamedTuple):
    """Seats, and the group that a line gives them."""

    line: int
    seats: list[str]
    label: str  # the group as it is written
    rows: str | None = None  # the two cells that named the seats, if they were named so
    places: str = ""


def note_absent_kind(line: int, places: str, seat_map: SeatMap, notes: Notes) -> None:
    """Say that a kind of seat was passed over, so that one plan serves any cabin."""
    notes.remarks.append(
        f"skipped {places.lower()[:40]!r} on line {line}, as {seat_map.aircraft.name} has no such "
        "seats there."
    )
