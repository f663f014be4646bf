"""Measured flights: how many boarded, and how long it took."""

import re
from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path
from statistics import median
from typing import NamedTuple

from boarding_env.aircraft import Aircraft
from boarding_env.errors import InputError, blaming, check_number
from boarding_env.files.cells import (
    EMPTY,
    decimal_number,
    quoted,
    refusal,
    whole_number,
    without_zeros,
)
from boarding_env.files.headers import squeezed
from boarding_env.files.notes import counted, on_lines
from boarding_env.files.tables import Form, Record, Table, interpret

FEWEST_FLIGHTS = 20
# Seconds in all, and for each passenger. Measured boardings take 3 to 12 s for each.
QUICKEST, SLOWEST = (10, 1), (1800, 30)

_WHAT = "(total|actual)?(boarding)?(time|duration)?(toboard)?(in)?"
_PEOPLE = "(pax|passengers?)"
FORM = Form(
    {
        "passengers": f"(no|nr|num|number)?(of)?(total|actual|boarded)?{_PEOPLE}"
        "(count|no|number|total|actual|boarded|onboard)?",
        "minutes": f"{_WHAT}min(ute)?s?(toboard)?",
        "seconds": f"{_WHAT}(s|sec(ond)?s?)(toboard)?",
        "duration": "(total|actual)?(boarding(time)?|(boarding)?duration|time|timetoboard|elapsed)"
        "(h{0,2}mmss|hh?mm)?",
    },
    needs=[("passengers", unit) for unit in ("minutes", "seconds", "duration")],
    example=("passengers,minutes", "150,14.5"),
    vague={"passengers": "boarded|onboard|pob", "duration": "time"},
)
TIME_OF_DAY = re.compile("(actual)?(boarding(time)?|time)")  # as these headings may also mean
THREE_PLACES = re.compile("[.,][0-9]{3}$")
SECONDS = re.compile("[0-5]?[0-9]|")
CLOCK = re.compile(
    r"(?:([12]) days?, )?(?:([0-9]{1,2}):)?([0-9]{1,3}):([0-5][0-9](?:\.[0-9]{1,6})?)"
)
WORDED = re.compile(
    r"(?:([\d.,]+) ?(?:m|mins?|minutes?)\.? ?)?(?:([\d.,]+) ?(?:s|secs?|seconds?)\.?)?"
)
SUMMARY = re.compile(
    "(overall|grand)?(total|sum|count|average|avg|mean|median|min(imum)?|max(imum)?"
    "|sd|stdev|std(dev)?|standarddeviation|p[0-9]{2}|[0-9]{2}(th)?percentile)"
)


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

    with blaming(path):
        return interpret(path, FORM, partial(_flights, aircraft), sheet=sheet, columns=columns)


def _flights(aircraft: Aircraft, table: Table) -> list[Flight]:
    asked = [unit for _, unit in FORM.needs if table.header and unit in table.header.asked]
    filled = [unit for _, unit in FORM.needs if any(record[unit] for _, record in table)]
    unit = next(iter(asked + filled), "minutes")
    records = _measured(table, unit)
    # The columns 12 minutes and 30 seconds are one time, where 12.5 and 750 give it twice.
    split = unit == "minutes" and all(
        without_zeros(record["minutes"]).isdigit()
        and SECONDS.fullmatch(without_zeros(record["seconds"]))
        for _, record in records
    )
    counts, times = [], []
    for line, record in records:
        with blaming(f"line {line}"):
            counts.append(whole_number("passengers", record["passengers"], 1, 99_999))
            more = int(without_zeros(record["seconds"]) or 0) if split else 0
            times.append(_seconds(unit, record[unit]) + more)
    scale = _scale(table, unit, [record[unit] for _, record in records], counts, times)
    flights = []
    for (line, _), passengers, seconds in zip(records, counts, times, strict=True):
        with blaming(f"line {line}"):
            flights.append(_flight(aircraft, passengers, round(seconds * scale, 6)))
    try:
        return _enough(flights)
    except InputError as error:
        raise InputError(" ".join([str(error), *table.notes.doubts])) from None


def _measured(table: Table, unit: str) -> list[Record]:
    """Without the statistics at the foot, and the flights that were not counted or timed."""
    cells = {line.number: line.cells for line in table.lines}
    labels = {
        line: {i for i, cell in enumerate(cells[line]) if SUMMARY.fullmatch(squeezed(cell))}
        for line, _ in table
    }
    records = list(table)
    foot = records[:0]
    while records and labels[records[-1][0]]:
        foot.insert(0, records.pop())
    # Where flights have such a word in the same column, it is an aircraft or an agent: Max.
    usual = set().union(*(labels[line] for line, _ in records))
    summary = [line for line, _ in foot if records and labels[line] - usual]
    if summary:
        table.notes.doubts.append(f"left out the statistics on {on_lines(summary)}.")
    records += [(line, record) for line, record in foot if line not in summary]
    gaps = {
        line
        for line, record in records
        if any(EMPTY.fullmatch(record[name]) for name in ("passengers", unit))
    }
    if gaps:
        table.notes.doubts.append(
            f"left out {counted(len(gaps), 'line')} without passengers or a time "
            f"({on_lines(sorted(gaps))})."
        )
    return [(line, record) for line, record in records if line not in gaps]


def _scale(
    table: Table, unit: str, cells: list[str], counts: list[int], times: list[float]
) -> float:
    """What to multiply the times by: 0:14 is in hours, and a spreadsheet makes 14:30 14:30:00."""
    heading, doubts = table.headings.get(unit, unit), table.notes.doubts
    if not cells or not all(map(CLOCK.fullmatch, cells)):
        places = {f"{time / 60 % 1:.4f}"[2:] for time in times} if unit == "minutes" else set()
        if len(places) >= 12 and all(re.fullmatch("[0-5][0-9]00", each) for each in places):
            doubts.append(
                f"took {quoted(heading)} for decimal minutes, though none ends above .59. "
                "If 14.30 is 14 minutes and 30 seconds, write 14:30."
            )
        return 1
    asked = table.header is not None and unit in table.header.asked
    vague = not asked and TIME_OF_DAY.fullmatch(squeezed(heading))
    if all(cell.count(":") == 1 for cell in cells):
        scale, reading = 60.0, "hours and minutes"
        if vague and 300 <= min(times) <= max(times) < 24 * 60:
            doubts.append(
                f"took {quoted(heading)} for minutes and seconds. If it is the time of day, "
                'name the column of durations, as --column minutes="its name".'
            )
    elif all(cell.count(":") == 2 and cell.endswith(":00") for cell in cells) and not vague:
        scale, reading = 1 / 60, "minutes and seconds"
    else:
        return 1

    def possible(scale: float) -> int:
        return sum(
            _limits(n)[0] <= t * scale <= _limits(n)[1] for n, t in zip(counts, times, strict=True)
        )

    if 10 * possible(1) >= possible(scale) or median(times) * scale > 3600:
        return 1
    doubts.append(f"took times such as {cells[0]} for {reading}, as no other reading is possible.")
    return scale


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
        days, hours, minutes, seconds = (float(part or 0) for part in match.groups())
        return 3600 * (24 * days + hours) + 60 * minutes + seconds
    if cell and (match := WORDED.fullmatch(cell[:60].lower())):
        parts = zip(("minutes", "seconds"), match.groups(), strict=True)
        return sum(_seconds(name, part) for name, part in parts if part)
    if unit == "duration":
        raise refusal("the time", cell, "Write it as 14:30, or name its column minutes or seconds.")
    # Narrow limits leave 12.500 minutes and 1,200 seconds one reading each.
    narrow = (0, 999) if unit == "minutes" else (10, 9999)
    number = decimal_number(unit, cell, *(narrow if THREE_PLACES.search(cell) else (0, 99_999)))
    return 60 * number if unit == "minutes" else number


def _limits(passengers: int) -> list[int]:
    return [fixed + each * passengers for fixed, each in (QUICKEST, SLOWEST)]


def _flight(aircraft: Aircraft, passengers: int, seconds: float) -> Flight:
    if passengers > len(aircraft.seats):
        raise InputError(
            f"{passengers} passengers do not fit the {len(aircraft.seats)} seats of "
            f"{aircraft.name}. Name the aircraft that they boarded."
        )
    least, most = _limits(passengers)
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
