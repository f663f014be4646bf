"""Measured flights: how many boarded, and how long it took."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

from boarding_env.aircraft import Aircraft
from boarding_env.errors import InputError, check_number
from boarding_env.files.cells import decimal_number, refusal, whole_number
from boarding_env.files.notes import counted
from boarding_env.files.tables import Form, Table, interpret
from boarding_env.files.text import blaming

FEWEST_FLIGHTS = 20
# Seconds in all, and for each passenger. Measured boardings take 3 to 12 s for each.
QUICKEST, SLOWEST = (10, 1), (1800, 30)

_WHAT = "(total|actual)?(boarding)?(time|duration)?(in)?"
FORM = Form(
    {
        "passengers": "(no|nr|num|number)?(of)?(total)?(pax|passengers?)(count|boarded|onboard)?",
        "minutes": f"{_WHAT}min(ute)?s?",
        "seconds": f"{_WHAT}(s|sec(ond)?s?)",
        "duration": "(total|actual)?(boarding(time)?|(boarding)?duration|time)(h{0,2}mmss)?",
    },
    needs=[("passengers", unit) for unit in ("minutes", "seconds", "duration")],
    example=("passengers,minutes", "150,14.5"),
)
THREE_PLACES = re.compile("[.,][0-9]{3}$")
SECONDS = re.compile("[0-5]?[0-9]")
CLOCK = re.compile(r"(?:([0-9]{1,2}):)?([0-9]{1,3}):([0-5][0-9](?:\.[0-9]{1,6})?)")


class Flight(NamedTuple):
    passengers: int
    seconds: float


def read_flights(
    path: str | Path,
    aircraft: Aircraft,
    *,
    sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
) -> list[Flight]:
    """A table with the columns passengers, and minutes, seconds or a duration such as 14:30."""

    def meaning(table: Table) -> list[Flight]:
        asked = [unit for _, unit in FORM.needs if unit in (columns or ())]
        filled = [unit for _, unit in FORM.needs if any(record[unit] for _, record in table)]
        unit, flights = next(iter(asked + filled), "minutes"), []
        # The columns 12 minutes and 30 seconds are one time, where 12.5 and 750 give it twice.
        split = unit == "minutes" and all(
            record["minutes"].isdigit() and SECONDS.fullmatch(record["seconds"])
            for _, record in table
        )
        for line, record in table:
            with blaming(f"line {line}"):
                passengers = whole_number("passengers", record["passengers"], 1, 99_999)
                seconds = _seconds(unit, record[unit]) + (int(record["seconds"]) if split else 0)
                flights.append(_flight(aircraft, passengers, seconds))
        return _enough(flights)

    with blaming(path):
        return interpret(path, FORM, meaning, sheet=sheet, columns=columns)


def check_flights(flights: Iterable[tuple[float, float]], aircraft: Aircraft) -> list[Flight]:
    """From pairs of passengers and seconds."""
    checked = []
    for number, flight in enumerate(flights, 1):
        with blaming(f"flight {number}"):
            try:
                passengers, seconds = flight
            except (TypeError, ValueError):
                raise InputError(f"is {flight!r}. Give a pair: passengers, seconds.") from None
            if check_number("passengers", passengers, 1) % 1:  # an array's 150.0 will do
                raise InputError(f"passengers must be a whole number, not {passengers}.")
            checked.append(_flight(aircraft, int(passengers), check_number("seconds", seconds, 0)))
    with blaming("flights"):
        return _enough(checked)


def _seconds(unit: str, cell: str) -> float:
    if match := CLOCK.fullmatch(cell):
        return 3600 * int(match[1] or 0) + 60 * int(match[2]) + float(match[3])
    if unit == "duration":
        raise refusal("the time", cell, "Write it as 14:30, or name its column minutes or seconds.")
    # Narrow limits leave 12.500 minutes and 1,200 seconds one reading each.
    narrow = (0, 999) if unit == "minutes" else (10, 9999)
    number = decimal_number(unit, cell, *(narrow if THREE_PLACES.search(cell) else (0, 99_999)))
    return 60 * number if unit == "minutes" else number


def _flight(aircraft: Aircraft, passengers: int, seconds: float) -> Flight:
    if passengers > len(aircraft.seats):
        raise InputError(
            f"{passengers} passengers do not fit the {len(aircraft.seats)} seats of "
            f"{aircraft.name}. Name the aircraft that they boarded."
        )
    least, most = (fixed + each * passengers for fixed, each in (QUICKEST, SLOWEST))
    if not least <= seconds <= most:
        took = f"{seconds:g} s" if seconds < least else f"{seconds / 60:g} minutes"
        raise InputError(
            f"{took} is an impossible time to board {counted(passengers, 'passenger')}: "
            f"it must be from {least} s to {most / 60:g} minutes. Check it, and its unit."
        )
    return Flight(passengers, seconds)


def _enough(flights: list[Flight]) -> list[Flight]:
    if len(flights) < FEWEST_FLIGHTS:
        raise InputError(
            f"has {counted(len(flights), 'flight')}, too few to fit a mean and a spread and to "
            f"check them. Measure at least {FEWEST_FLIGHTS}."
        )
    return flights
