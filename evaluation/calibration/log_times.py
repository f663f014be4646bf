"""How long each flight of a log took to board: from a duration, or from a start and an end.

No boarding lasts a day, so two times of day alone say how long it took, also across midnight. That
is why it never matters whether 01/05 is in January or in May.
"""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from statistics import median
from typing import NamedTuple

from boarding_env.errors import InputError
from boarding_env.files.cells import EMPTY, decimal_number, quoted, refusal, without_zeros
from boarding_env.files.forms import squeezed
from boarding_env.files.tables import Table, TableRow
from evaluation.calibration.log_columns import DURATIONS

Timer = Callable[[TableRow], float]  # gives a row's seconds, or raises `InputError`

HOUR = 3600
DAY = 24 * HOUR
START_AND_END = ("start", "end")
MAY_BE_TIME_OF_DAY = re.compile("(actual)?(boarding(time)?|time)(hh?mm(ss)?)?")  # as a heading
STOPWATCH = re.compile(
    r"(?:(?P<days>[12]) days?, )?(?:(?P<hours>[0-9]{1,2}):)?"
    r"(?P<minutes>[0-9]{1,3}):(?P<seconds>[0-5][0-9](?:\.[0-9]{1,6})?)"
)
WORDED = re.compile(
    r"(?:(?P<minutes>[\d.,]+) ?(?:m|mins?|minutes?)\.? ?)?"
    r"(?:(?P<seconds>[\d.,]+) ?(?:s|secs?|seconds?)\.?)?"
)
UNDER_A_MINUTE = re.compile("[0-5]?[0-9]([.,][0-9]+)?")
BARE_NUMBER = re.compile("[0-9]+([.,][0-9]+)?")
THREE_DECIMALS = re.compile("[.,][0-9]{3}$")
ROUNDING = 90  # seconds by which a duration may differ from times of day in whole minutes
LONGEST_WAIT = 2 * HOUR  # from boarding to another time of the same flight, such as its departure
HOW_TO_TIME = (
    'Name the column of durations, as --column minutes="its name", or the times between which '
    'they boarded, as --column start="its name" --column end="its name".'
)
HOW_TO_WRITE = "Write a time of day, such as 06:18, 0618 or 6:18 AM, with or without its date."

# The spellings of a time of day, in lower case. Whatever stands before the time is its date.
HALF_OF_DAY = r" ?(?:(?P<half>[ap])(?:\.? ?m\.?)?)?"
ZONE = r" ?(?:z|l|lt|loc|local|h|hrs?|uhr|utc|gmt|[a-z]{1,3}[sd]t|[cew]et)?"
NEXT_DAY_OR_OFFSET = r" ?(?:\(?\+1d?\)?|(?P<offset>[+-]\d\d(?::?\d\d)?))?"
AFTER_THE_TIME = HALF_OF_DAY + ZONE + NEXT_DAY_OR_OFFSET
WITH_COLONS = re.compile(  # 6:18, 06h18, 2026-05-01t06:18:30, 01may26:06:18:30
    r"(?:(?P<date>.*?)[ t,_/@-]|(?P<day>\d\d[a-z]{3}\d{2,4}):)??"
    r"(?P<hours>\d{1,2}) ?[:h] ?(?P<minutes>\d\d)(?::(?P<seconds>\d\d(?:[.,]\d{1,9})?))?"
    + AFTER_THE_TIME
)
WITH_DOTS = re.compile(  # 6.18, 1.5.2026 6.18.30
    r"(?:(?P<date>.*\d.*) )?(?P<hours>\d{1,2})\.(?P<minutes>\d\d)(?:\.(?P<seconds>\d\d))?"
    + AFTER_THE_TIME
)
RUN_TOGETHER = re.compile(  # 0618z, 01may26 0618, 01/0618, 202605010618
    r"(?:(?P<date>.*\d.*(?:\d\d|[a-z]))[ t]|(?P<day>\d\d/|\d{8}))?"
    r"(?P<hours>\d{1,2}?)(?P<minutes>\d\d)(?P<seconds>\d\d)??" + AFTER_THE_TIME
)
DATE_ALONE = re.compile(r"\d{1,2}\.\d{1,2}\.\d{4}|(\d{1,2} [a-z]+|[a-z]+ \d{1,2}),? (19|20)\d\d")
YEAR_LAST = re.compile(r"(?P<rest>.*:\d\d( [a-z]+)?) (19|20)\d\d")  # fri may 1 06:18:30 utc 2026
ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
NUMBER = re.compile(r"\d{1,14}([.,]\d{1,20})?")
SERIAL_DAYS = (20_000, 80_000)  # as spreadsheets count dates, from 1954 to 2119
UNIX_SECONDS = (10**9, 4 * 10**9)


def time_columns(table: Table) -> tuple[str, ...]:
    """The names that give the time: one of the durations, or the start and the end."""
    if "start" not in table.columns and "end" in table.columns and _may_be_time_of_day(table):
        _take_for_start(table)
    options: list[tuple[str, ...]] = [(name,) for name in DURATIONS]
    lacks_unit = any(BARE_NUMBER.fullmatch(row.cells["duration"]) for row in table)
    options.insert(2 if lacks_unit or _may_be_time_of_day(table) else 3, START_AND_END)
    options = [names for names in options if set(names) <= table.columns.keys()]
    asked = [names for names in options if any(map(table.was_asked, names))]
    filled = [names for names in options if any(row.cells[names[0]] for row in table)]
    return next(iter(asked + filled + options), ("minutes",))


def timer(
    table: Table, rows: list[TableRow], names: tuple[str, ...], passengers: Mapping[int, int]
) -> Timer:
    """A reader of the rows' times. `passengers`, by line, tell which unit is possible."""
    if names == START_AND_END:
        start, end = (quoted(table.heading(name)) for name in START_AND_END)
        table.notes.remark(f"timed each flight from {start} to {end}.")
        return _span_reader(rows)
    (unit,) = names
    is_split = unit == "minutes" and _is_split(rows)

    def as_written(row: TableRow) -> float:
        if not is_split or EMPTY.fullmatch(row.cells["seconds"]):
            return _seconds(unit, row.cells[unit])
        more = decimal_number("seconds", row.cells["seconds"], 0, 60)
        return _seconds(unit, row.cells[unit]) + more

    written = {}
    for row in rows:
        with suppress(InputError):
            written[row.line] = as_written(row)
    cells = [row.cells[unit] for row in rows if row.line in written]
    scale = _scale(table, unit, cells, written, passengers)
    if unit == "duration" and scale == 1 and _may_be_time_of_day(table):
        _check_time_of_day(table, rows)
    if unit == "minutes" and not all(map(STOPWATCH.fullmatch, cells)):
        _check_decimal_minutes(table, list(written.values()))
    if not table.was_asked(unit):
        _check_other_span(table, rows, unit, {line: written[line] * scale for line in written})
    return lambda row: round(as_written(row) * scale, 6)


def possible_seconds(passengers: int) -> tuple[int, int]:
    """The least and the most. Measured boardings take 3 to 12 s for each passenger."""
    return 10 + passengers, 1800 + 30 * passengers


def _is_split(rows: list[TableRow]) -> bool:
    """The columns 12 minutes and 30 seconds are one time, where 12.5 and 750 give it twice."""
    in_two_parts = [
        without_zeros(row.cells["minutes"]).isdigit()
        and bool(UNDER_A_MINUTE.fullmatch(without_zeros(row.cells["seconds"])))
        for row in rows
        if not EMPTY.fullmatch(row.cells["seconds"])
    ]
    return sum(in_two_parts) > len(in_two_parts) / 2


def _check_other_span(
    table: Table, rows: list[TableRow], unit: str, durations: Mapping[int, float]
) -> None:
    """A duration that is far from the start to the end may be the flight's, or the turn's."""
    if not set(START_AND_END) <= table.columns.keys():
        return
    span_of = _span_reader(rows)
    differences = []
    for row in rows:
        if row.line in durations:
            with suppress(InputError):
                if span := span_of(row):  # bare dates give none
                    differences.append(abs(span - durations[row.line]))
    if not differences or median(differences) <= ROUNDING:
        return
    start, end = (table.heading(name) for name in START_AND_END)
    table.notes.warn(
        f"timed each flight by {quoted(table.heading(unit))}, though that differs by about "
        f"{median(differences) / 60:.0f} minutes from the time between {quoted(start)} and "
        f'{quoted(end)}. To use those, add --column start="{start[:40]}".'
    )


def _span_reader(rows: list[TableRow]) -> Timer:
    """From a row's start to its end. All the cells together tell how bare numbers are meant."""
    cells = [row.cells[name] for row in rows for name in START_AND_END]
    read_number = _number_reader([cell for cell in cells if NUMBER.fullmatch(cell)])

    def moment_in(row: TableRow, name: str) -> Moment:
        text = row.cells[name][:80].lower().removeprefix("'")
        moment = read_number(text) if NUMBER.fullmatch(text) else written_moment(text)
        if moment is None:
            raise refusal(name, row.cells[name], HOW_TO_WRITE)
        return moment

    return lambda row: round(seconds_between(moment_in(row, "start"), moment_in(row, "end")), 2)


def _may_be_time_of_day(table: Table) -> bool:
    heading = squeezed(table.heading("duration"))
    return not table.was_asked("duration") and bool(MAY_BE_TIME_OF_DAY.fullmatch(heading))


def _take_for_start(table: Table) -> None:
    """Boarding time is the start, if the end of boarding follows soon after it."""
    if _follows_soon(table, table.rows, table.columns["end"][0]):
        table.columns["start"] = table.columns.pop("duration")
        for row in table:
            row.cells["start"] = row.cells["duration"]


def _follows_soon(table: Table, rows: list[TableRow], column: int) -> bool:
    """Whether a column and the supposed duration, both as times of day, move together."""
    starts = []
    waits = []
    for row in rows:
        start = written_moment(row.cells["duration"][:80])
        later = written_moment(table.line_of(row).cell(column)[:80])
        if start and later:
            starts.append(start.seconds)
            waits.append((later.seconds - start.seconds) % DAY)
    soon = sum(0 < wait <= LONGEST_WAIT for wait in waits)
    return soon > 0.8 * len(rows) and max(starts) - min(starts) > LONGEST_WAIT


def _check_time_of_day(table: Table, rows: list[TableRow]) -> None:
    """Refuse times of day where that is plain, and warn where they could be either."""
    cells = [row.cells["duration"] for row in rows]
    heading = quoted(table.heading("duration"))
    moments = [moment for cell in cells if (moment := written_moment(cell[:80]))]
    if len(moments) <= 0.9 * len(cells) or median(each.seconds for each in moments) < 2 * HOUR:
        return
    others = [
        column for column in range(len(table.headings)) if column != table.columns["duration"][0]
    ]
    later = [column for column in others if _follows_soon(table, rows, column)]
    if later:
        raise InputError(
            f"{heading} holds times of day, such as {cells[0][:40]}, and not how long boarding "
            f"took: {quoted(table.headings[later[0]])} follows it on each line. {HOW_TO_TIME}"
        )
    like_durations = sum(cell.count(":") == 1 and bool(STOPWATCH.fullmatch(cell)) for cell in cells)
    if like_durations <= len(cells) / 2:
        raise InputError(
            f"{heading} seems to hold times of day: {cells[0][:40]} is an impossible time for "
            f"boarding to take. {HOW_TO_TIME}"
        )
    if all(written_moment(cell) for cell in cells if STOPWATCH.fullmatch(cell)):  # 27:30 is none
        table.notes.warn(
            f"took {heading} for minutes and seconds, but it may be the time of day. If it is, "
            f"the fit means nothing. {HOW_TO_TIME}"
        )


def _check_decimal_minutes(table: Table, times: list[float]) -> None:
    decimals = {f"{seconds / 60 % 1:.4f}"[2:] for seconds in times}
    if len(decimals) >= 12 and all(re.fullmatch("[0-5][0-9]00", each) for each in decimals):
        table.notes.warn(
            f"took {quoted(table.heading('minutes'))} for decimal minutes, though none ends above "
            ".59. If 14.30 is 14 minutes and 30 seconds, write 14:30."
        )


def _scale(
    table: Table,
    unit: str,
    cells: list[str],
    written: Mapping[int, float],
    passengers: Mapping[int, int],
) -> float:
    """What to multiply the times by: 0:14 is in hours, and a spreadsheet makes 14:30 14:30:00."""
    if not cells or not all(map(STOPWATCH.fullmatch, cells)):
        return 1
    has_no_seconds = all(cell.count(":") == 2 and cell.endswith(":00") for cell in cells)
    if all(cell.count(":") == 1 for cell in cells):
        scale = 60.0
        reading = "hours and minutes"
    elif has_no_seconds and not (unit == "duration" and _may_be_time_of_day(table)):
        scale = 1 / 60
        reading = "minutes and seconds"
    else:
        return 1

    def possible_flights(scale: float) -> int:
        limits = {
            line: possible_seconds(passengers[line]) for line in written if line in passengers
        }
        return sum(least <= written[line] * scale <= most for line, (least, most) in limits.items())

    is_only_reading = possible_flights(scale) > 10 * possible_flights(1)
    if not is_only_reading or median(written.values()) * scale > HOUR:
        return 1
    table.notes.warn(
        f"took times such as {cells[0]} for {reading}, as no other reading is possible."
    )
    return scale


def _seconds(unit: str, cell: str) -> float:
    """From `14:30`, `0:14:30`, `14m 30s`, or a bare number in the column's unit."""
    if match := STOPWATCH.fullmatch(cell):
        parts = {name: float(part or 0) for name, part in match.groupdict().items()}
        return (
            DAY * parts["days"] + HOUR * parts["hours"] + 60 * parts["minutes"] + parts["seconds"]
        )
    if cell and (match := WORDED.fullmatch(cell[:60].lower())):
        return sum(_seconds(name, part) for name, part in match.groupdict().items() if part)
    if unit == "duration":
        raise refusal("the time", cell, "Write it as 14:30, or name its column minutes or seconds.")
    low, high = _bounds(unit, cell)
    number = decimal_number(unit, cell, low, high)
    return 60 * number if unit == "minutes" else number


def _bounds(unit: str, cell: str) -> tuple[int, int]:
    """Narrow ones leave 12.500 minutes and 1,200 seconds one reading each."""
    if not THREE_DECIMALS.search(cell):
        return 0, 99_999
    return (0, 999) if unit == "minutes" else (10, 9999)


class Moment(NamedTuple):
    """A time of day."""

    seconds: float  # since midnight
    date: str = ""  # as it is written, if it is
    has_half: bool = False  # whether it says AM or PM
    offset: int | None = None  # from UTC, in seconds


def written_moment(text: str) -> Moment | None:
    """From `6:18`, `06h18`, `6.18 pm`, `0618z` and the like, after any date. Else None."""
    text = text.lower()
    if ISO_DATE.fullmatch(text):  # as a workbook's cell shows the stroke of midnight
        return Moment(0, text)
    if DATE_ALONE.fullmatch(text):  # whose year is no time
        return None
    if match := YEAR_LAST.fullmatch(text):
        text = match["rest"]
    for spelling in (WITH_COLONS, WITH_DOTS, RUN_TOGETHER):
        if match := spelling.fullmatch(text):
            return _moment(match.groupdict())
    return None


def seconds_between(start: Moment, end: Moment) -> float:
    """From a start to the end that follows it."""
    seconds = end.seconds - start.seconds
    if start.offset is not None and end.offset is not None and start.offset != end.offset:
        return (seconds - end.offset + start.offset) % DAY
    if seconds > 0 and _other_day(start.date, end.date):
        raise InputError(
            f"starts on {quoted(start.date)} and ends on {quoted(end.date)}. Check the dates."
        )
    # Where hours count to 12, 1:08 follows 12:55.
    wraps_at_one = start.seconds // HOUR == 12 and end.seconds // HOUR == 1
    on_12_hours = start.has_half != end.has_half or (wraps_at_one and not start.has_half)
    return seconds % (DAY // 2 if on_12_hours else DAY)


def _other_day(one: str, other: str) -> bool:
    """Whether two dates differ, which can be told only if they are spelt alike."""
    spelt_alike = re.sub(r"\d+", "0", one) == re.sub(r"\d+", "0", other)
    return spelt_alike and _numbers(one) != _numbers(other)


def _numbers(text: str) -> list[int]:
    return [int(digits) for digits in re.findall(r"\d+", text)]


def _moment(parts: dict[str, str | None]) -> Moment | None:
    hours = int(parts["hours"] or 0)
    if half := parts["half"]:
        if hours > 12 and half == "a":
            return None
        hours = hours % 12 + (12 if half == "p" else 0)
    seconds = float((parts["seconds"] or "0").replace(",", "."))
    moment = _from_parts(hours, int(parts["minutes"] or 0), seconds)
    if moment is None:
        return None
    date = parts["date"] or parts.get("day") or ""
    return Moment(moment.seconds, date, bool(half), _offset(parts["offset"]))


def _from_parts(hours: int, minutes: int, seconds: float = 0) -> Moment | None:
    """Timetables write the half hour after midnight as 24:30."""
    if hours > 24 or minutes > 59 or seconds >= 60:
        return None
    return Moment((HOUR * hours + 60 * minutes + seconds) % DAY)


def _offset(text: str | None) -> int | None:
    if not text:
        return None
    digits = text[1:].replace(":", "")
    seconds = HOUR * int(digits[:2]) + 60 * int(digits[2:] or 0)
    return -seconds if text[0] == "-" else seconds


def _value(cell: str) -> float:
    return float(cell.replace(",", "."))


def _number_reader(cells: list[str]) -> Callable[[str], Moment | None]:
    """A spreadsheet drops the zeros of 0006 and 6.10, and may show a time as a share of a day."""
    values = sorted(map(_value, cells))
    if not values:
        return lambda cell: None
    typical = values[len(values) // 2]
    fractions = [value % 1 for value in values if value % 1]
    has_fractions = len(fractions) > len(values) / 2
    if UNIX_SECONDS[0] < typical < UNIX_SECONDS[1]:
        return lambda cell: Moment(_value(cell) % DAY)
    if UNIX_SECONDS[0] < typical / 1000 < UNIX_SECONDS[1]:
        return lambda cell: Moment(_value(cell) / 1000 % DAY)
    if typical > UNIX_SECONDS[1]:  # 202605010618
        return written_moment
    if has_fractions and (typical < 1 or SERIAL_DAYS[0] < typical < SERIAL_DAYS[1]):
        return _share_of_a_day
    if has_fractions:
        like_minutes = [each for each in fractions if round(each, 6) == round(each, 2) < 0.6]
        return _hours_dot_minutes if len(like_minutes) > 0.9 * len(fractions) else _decimal_hours
    return _hours_minutes_seconds if typical > 2400 else _hours_minutes


def _share_of_a_day(cell: str) -> Moment:
    days, share = divmod(_value(cell), 1)
    return Moment(round(share * DAY) % DAY, f"day {days:.0f}" if days > 1 else "")


def _hours_dot_minutes(cell: str) -> Moment | None:
    return _from_parts(*divmod(round(100 * _value(cell)), 100))


def _decimal_hours(cell: str) -> Moment | None:
    return Moment(round(_value(cell) * HOUR) % DAY) if _value(cell) < 25 else None


def _hours_minutes(cell: str) -> Moment | None:
    digits = without_zeros(cell)
    return _from_parts(*divmod(int(digits), 100)) if digits.isdigit() else None


def _hours_minutes_seconds(cell: str) -> Moment | None:
    digits = without_zeros(cell)
    if not digits.isdigit():
        return None
    hours_minutes, seconds = divmod(int(digits), 100)
    return _from_parts(*divmod(hours_minutes, 100), seconds)
