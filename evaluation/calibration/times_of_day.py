"""Times of day in the usual spellings, and the seconds from one to another.

No boarding lasts a day, so the times alone say how long it took, also across midnight. That is why
it never matters whether 01/05 is in January or in May.
"""

import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

from boarding_env.errors import InputError
from boarding_env.files.cells import quoted, refusal, without_zeros

HOUR = 3600
DAY = 24 * HOUR
REMEDY = "Write a time of day, such as 06:18, 0618 or 6:18 AM, with or without its date."

# The spellings of a time, in lower case. Whatever stands before the time is its date.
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


class Moment(NamedTuple):
    """A time of day."""

    seconds: float  # since midnight
    date: str = ""  # as it is written, if it is
    has_half: bool = False  # whether it says AM or PM
    offset: int | None = None  # from UTC, in seconds


MomentReader = Callable[[str, str], Moment]  # from a column's name and a cell


def moment_reader(cells: Iterable[str]) -> MomentReader:
    """A reader for the cells of one log, which all together tell how bare numbers are meant."""
    read_number = _number_reader([cell for cell in cells if NUMBER.fullmatch(cell)])

    def read(name: str, cell: str) -> Moment:
        text = cell[:80].lower().removeprefix("'")
        moment = read_number(text) if NUMBER.fullmatch(text) else written_moment(text)
        if moment is None:
            raise refusal(name, cell, REMEDY)
        return moment

    return read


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
