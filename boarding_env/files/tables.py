"""The one reader for tables, CSV or xlsx."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path

from boarding_env.errors import InputError, listing
from boarding_env.files.text import decode, read_bytes

Line = tuple[int, list[str]]  # its number in the file, and its cells
Record = tuple[int, dict[str, str]]

DELIMITERS = ",;\t| "
MAX_TITLE_LINES = 100
OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def read_table(path: str | Path, columns: Sequence[str]) -> list[Record]:
    """The named columns of each non-empty line below the header, with the line's number."""
    data = read_bytes(path)
    if data.startswith(OLD_EXCEL):
        raise InputError("is an .xls or password-protected workbook. Save it as .xlsx or CSV.")
    if data.startswith(b"PK\x03\x04"):
        from boarding_env.files.workbooks import read_sheets

        sheets = {name: _records(iter(rows), columns) for name, rows in read_sheets(data).items()}
        found = {name: records for name, records in sheets.items() if records is not None}
        if len(found) > 1:
            raise InputError(f"the sheets {listing(found)} each hold a table. Keep one.")
        tables: Iterable[list[Record] | None] = found.values()
    else:
        text = decode(data, guess=True)
        tables = (_records(_lines(text, delimiter), columns) for delimiter in DELIMITERS)
    for table in tables:
        if table is not None:
            return table
    raise InputError(f"no line names the columns {', '.join(columns)}. Add them as a header.")


def whole_number(name: str, cell: str, low: int, high: int) -> int:
    """3 from `3`, `3.0`, `3,0` or `3E+00`."""
    match = re.fullmatch(r"'?(\+?[0-9]{1,9}([.,][0-9]{0,20})?([eE][+-]?[0-9]{1,2})?)", cell)
    number = float(match[1].replace(",", ".")) if match else math.nan
    if not (match and number.is_integer() and low <= number <= high):
        found = f"is {cell[:40]!r}" if cell else "is empty"
        raise InputError(f"{name} {found}. Write a whole number from {low} to {high}.")
    if match[2] in (".000", ",000") and not match[3] and 0 < number * 1000 <= high:
        raise InputError(f"{name} {cell!r} could be {number:g} or {number:g}000. Write it plainly.")
    return int(number)


def _lines(text: str, delimiter: str) -> Iterator[Line]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    start = 1
    try:
        for cells in reader:
            yield start, cells
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {start} is not CSV ({error}). Check its quotes.") from None


def _clean(cell: str) -> str:
    """Without odd spaces, and without what cannot be seen."""
    cell = " ".join(unicodedata.normalize("NFKC", cell).split())
    return cell if cell.isprintable() else "".join(filter(str.isprintable, cell)).strip()


def _names(cells: list[str]) -> list[str]:
    return [_clean(cell).casefold().strip("#*:'\" ") for cell in cells]


def _records(lines: Iterator[Line], columns: Sequence[str]) -> list[Record] | None:
    """None where these lines have no such header."""
    for number, cells in islice(lines, MAX_TITLE_LINES):
        header = _names(cells)
        if set(columns) <= set(header):
            if twice := [name for name in columns if header.count(name) > 1]:
                raise InputError(f"line {number} has two columns named {twice[0]}. Remove one.")
            break
    else:
        return None
    records = []
    for number, cells in lines:
        cells = [_clean(cell) for cell in cells] + [""] * (len(header) - len(cells))
        record = {name: cells[header.index(name)] for name in columns}
        if not any(record.values()) or _names(list(record.values())) == list(columns):
            continue
        # A stray 0 is the end of an unquoted "3,0". Anything else may have shifted the columns.
        if any(cell.strip("0") for cell in cells[len(header) :]):
            raise InputError(
                f"line {number} has more cells than the header. "
                "Name every column, and quote values that hold the separator."
            )
        records.append((number, record))
    return records
