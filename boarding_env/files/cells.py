"""What a cell says: clean text, yes or no, and numbers however they are spelt."""

import math
import re
import unicodedata
from datetime import datetime, time

from boarding_env.errors import InputError, quoted

UNCALCULATED = "#UNCALCULATED!"  # stands for a formula whose workbook holds no result for it
# As Excel, in several languages, and LibreOffice show a formula that failed.
FAULT = re.compile(r"#(?:[^\W\d][\w/ ]*[!?]|[¡¿]\S+|N/[AD]|NV|#{2,})|Err:\d{3}", re.I)
# Nothing, or what people and programs write for nothing.
EMPTY = re.compile(r"'?(?:[-\u2013\u2014_.?]*|n[/.]?a\.?|nan|null|<na>|\\n|\(?blank\)?)", re.I)
COLOUR = re.compile(r"\x1b\[[\d;]*m")  # in text that was copied from a terminal
SMALL_DIGITS = re.compile(r"[\xb9\xb2\xb3\u2070-\u2089]+")  # such as a footnote's mark
YES = re.compile(r"1|y|yes|true|x|[\u2713\u2714]", re.I)
NO = re.compile(r"0|n|no|none|nil|false", re.I)

WHOLE = re.compile(
    r"'?(?P<number>\+?[0-9]{1,9}(?P<decimals>[.,][0-9]{0,20})?(?P<exponent>[eE][+-]?[0-9]{1,2})?)"
)
DECIMAL = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]{1,2})?")
# With one mark between the thousands, and perhaps another before the decimals.
GROUPED = re.compile(
    r"(?P<whole>[+-]?[1-9][0-9]{0,2}(?P<mark>[.,' ])[0-9]{3}(?:(?P=mark)[0-9]{3})*)"
    r"(?:(?!(?P=mark))[.,](?P<decimals>[0-9]+))?"
)
LONGEST_NUMBER = 60  # characters
# What tells one line of a table from another: a seat, a row or a count.
KEY = re.compile(r"\W*([A-Z]\W?)?\d[\d.,-]*(\W?[A-Z])?\W*", re.I)


def clean(value: object) -> str:
    """A cell's value as text, without odd spaces, and without what cannot be seen."""
    if isinstance(value, str) and value.isascii() and value.isalnum():
        return value  # as most cells are
    if isinstance(value, datetime) and value.time() == time():
        value = value.date()
    cell = "" if value is None else str(value)
    if not cell.isascii():
        longest = 2 * len(cell) + LONGEST_NUMBER  # one ligature may spell out to 18 letters
        cell = SMALL_DIGITS.sub(r"^\g<0>", cell)  # or 3 with the footnote 1 would become 31
        cell = unicodedata.normalize("NFKC", cell)[:longest]
    cell = " ".join(cell.split())
    if cell.startswith('="') and cell.endswith('"'):  # how exports keep 007 from becoming 7
        cell = cell[2:-1].strip()
    if not cell.isprintable():
        cell = "".join(filter(str.isprintable, COLOUR.sub("", cell))).strip()
    return cell


def without_zeros(cell: str) -> str:
    """7 from a spreadsheet's `7.0` or `7,00`. Anything else stays as it is."""
    return re.sub(r"^(\d+)[.,]00?$", r"\1", cell) if cell.endswith("0") else cell


def plain_number(cell: str) -> str:
    """Like `without_zeros`, for a row's number, which may also be `1.2E+01`."""
    if "+" in cell and re.fullmatch(r"[1-9](\.[0-9]{1,15})?[eE]\+0[0-3]", cell):
        return f"{float(cell):g}"
    return without_zeros(cell)


def is_key(cell: str) -> bool:
    """Whether a cell looks like a seat, a row or a count."""
    return bool(KEY.fullmatch(cell[:100]))


def yes_or_no(cell: str) -> bool | None:
    """True for a tick, a yes or a 1, False for a no or a 0, and None for anything else."""
    cell = without_zeros(cell)
    if YES.fullmatch(cell):
        return True
    return False if NO.fullmatch(cell) else None


def refusal(name: str, cell: str, remedy: str) -> InputError:
    """The error for a cell that cannot be read as `name`. It ends with the remedy."""
    if cell == UNCALCULATED:
        return InputError(
            f"{name} is a formula that was never calculated. Open and save the workbook first."
        )
    return InputError(f"{name} is {quoted(cell) if cell else 'empty'}. {remedy}")


def whole_number(name: str, cell: str, low: int, high: int) -> int:
    """3 from `3`, `3.0`, `3,0` or `3E+00`, if it lies from `low` to `high`."""
    match = WHOLE.fullmatch(cell)
    number = float(match["number"].replace(",", ".")) if match else math.nan
    if not (match and number.is_integer() and low <= number <= high):
        raise refusal(name, cell, f"Write a whole number from {low} to {high}.")
    may_be_thousands = match["decimals"] in (".000", ",000") and not match["exponent"]
    if may_be_thousands and 0 < number * 1000 <= high:
        raise InputError(
            f"{name} {quoted(cell)} could be {number:g} or {number:g}000. Write it plainly."
        )
    return int(number)


def decimal_number(name: str, cell: str, low: float, high: float) -> float:
    """12.5 from `12.5` or `12,5`, and 1234.5 from `1,234.5`, `1.234,5` or `1 234,5`.

    A cell such as `1,234` is refused if both of its readings lie from `low` to `high`.
    """
    text = cell.removeprefix("'")
    readings = set()
    if len(text) <= LONGEST_NUMBER and DECIMAL.fullmatch(text):
        readings.add(float(text.replace(",", ".")))
    if match := GROUPED.fullmatch(text):
        whole = match["whole"].replace(match["mark"], "")
        readings.add(float(f"{whole}.{match['decimals'] or 0}"))
    numbers = sorted(number for number in readings if low <= number <= high)
    if not numbers:
        raise refusal(name, cell, f"Write a number from {low:g} to {high:g}.")
    if len(numbers) > 1:
        raise InputError(
            f"{name} {quoted(cell)} could be {numbers[0]:g} or {numbers[1]:g}. Write it plainly."
        )
    return numbers[0]
