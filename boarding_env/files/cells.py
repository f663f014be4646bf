"""What a cell says: clean text, and numbers however they are spelt."""

import math
import re
import unicodedata
from datetime import datetime, time

from boarding_env.errors import InputError

UNCALCULATED = "#UNCALCULATED!"  # stands for a formula whose workbook holds no result for it
# As Excel, in several languages, and LibreOffice show a formula that failed.
FAULT = re.compile(r"#(?:[^\W\d][\w/ ]*[!?]|[¡¿]\S+|N/[AD]|NV|#{2,})|Err:\d{3}", re.I)
EMPTY = re.compile(r"'?(?:[-\u2013\u2014_.?]*|n[/.]?a\.?|nan|null|<na>|\\n|\(?blank\)?)", re.I)
YES = re.compile(r"y|yes|true|x|[\u2713\u2714]", re.I)
NO = re.compile(r"n|no|none|nil|false", re.I)


def clean(value: object) -> str:
    """As text, without odd spaces, and without what cannot be seen."""
    if isinstance(value, str) and value.isascii() and value.isalnum():
        return value
    if isinstance(value, datetime) and value.time() == time():
        value = value.date()
    cell = "" if value is None else str(value)
    cell = " ".join((cell if cell.isascii() else unicodedata.normalize("NFKC", cell)).split())
    if cell.startswith('="') and cell.endswith('"'):  # how exports keep 007 from becoming 7
        cell = cell[2:-1].strip()
    return cell if cell.isprintable() else "".join(filter(str.isprintable, cell)).strip()


def quoted(cell: str) -> str:
    return repr(cell[:40])


def without_zeros(cell: str) -> str:
    """7 from a spreadsheet's `7.0` or `7,00`. Anything else stays as it is."""
    return re.sub(r"^(\d+)[.,]00?$", r"\1", cell) if cell.endswith("0") else cell


def plainly(cell: str) -> str:
    """The same for a row's number, which may also be `1.2E+01`."""
    if "+" in cell and re.fullmatch(r"[1-9](\.[0-9]{1,15})?[eE]\+0[0-3]", cell):
        return f"{float(cell):g}"
    return without_zeros(cell)


def refusal(name: str, cell: str, cure: str) -> InputError:
    if cell == UNCALCULATED:
        return InputError(
            f"{name} is a formula that was never calculated. Open and save the workbook first."
        )
    return InputError(f"{name} is {quoted(cell) if cell else 'empty'}. {cure}")


def whole_number(name: str, cell: str, low: int, high: int) -> int:
    """3 from `3`, `3.0`, `3,0` or `3E+00`."""
    match = re.fullmatch(r"'?(\+?[0-9]{1,9}([.,][0-9]{0,20})?([eE][+-]?[0-9]{1,2})?)", cell)
    number = float(match[1].replace(",", ".")) if match else math.nan
    if not (match and number.is_integer() and low <= number <= high):
        raise refusal(name, cell, f"Write a whole number from {low} to {high}.")
    if match[2] in (".000", ",000") and not match[3] and 0 < number * 1000 <= high:
        raise InputError(f"{name} {cell!r} could be {number:g} or {number:g}000. Write it plainly.")
    return int(number)


def decimal_number(name: str, cell: str, low: float, high: float) -> float:
    """12.5 from `12.5` or `12,5`, and 1234.5 from `1,234.5`, `1.234,5` or `1 234,5`."""
    text, readings = cell.removeprefix("'"), set()
    if re.fullmatch(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]{1,2})?", text[:60]):
        readings.add(float(text.replace(",", ".")) if len(text) <= 60 else math.nan)
    grouped = r"([+-]?[1-9][0-9]{0,2}([.,' ])[0-9]{3}(?:\2[0-9]{3})*)(?:(?!\2)[.,]([0-9]+))?"
    if match := re.fullmatch(grouped, text):
        readings.add(float(f"{match[1].replace(match[2], '')}.{match[3] or 0}"))
    numbers = sorted(number for number in readings if low <= number <= high)
    if not numbers:
        raise refusal(name, cell, f"Write a number from {low:g} to {high:g}.")
    if len(numbers) > 1:
        raise InputError(
            f"{name} {cell!r} could be {numbers[0]:g} or {numbers[1]:g}. Write it plainly."
        )
    return numbers[0]
