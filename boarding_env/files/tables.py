"""The one reader for tables, CSV or xlsx."""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path

from boarding_env.errors import InputError, listing
from boarding_env.files.text import check_size, decode, read_bytes

Line = tuple[int, list[str]]  # its number in the file, and its cells
Record = tuple[int, dict[str, str]]

DELIMITERS = ",;\t| "
MAX_TITLE_LINES = 100
MAX_SHEET_ROWS, MAX_SHEET_COLUMNS = 2**20, 256
OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def read_table(path: str | Path, columns: Sequence[str]) -> list[Record]:
    """The named columns of each non-empty line below the header, with the line's number."""
    data = read_bytes(path)
    if data.startswith(OLD_EXCEL):
        raise InputError("is an .xls or password-protected workbook. Save it as .xlsx or CSV.")
    if data.startswith(b"PK\x03\x04"):
        sheets = {name: _records(iter(rows), columns) for name, rows in _sheets(data).items()}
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
    """3 from `3`, `3.0` or `3,0`."""
    match = re.fullmatch(r"'?\+?([0-9]{1,9})(?:[.,](0*))?", cell)
    if not match or not low <= int(match[1]) <= high:
        found = f"is {cell[:40]!r}" if cell else "is empty"
        raise InputError(f"{name} {found}. Write a whole number from {low} to {high}.")
    number = int(match[1])
    if match[2] == "000" and 0 < number * 1000 <= high:
        raise InputError(f"{name} {cell!r} could be {number} or {number * 1000}. Write it plainly.")
    return number


def _lines(text: str, delimiter: str) -> Iterator[Line]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    start = 1
    try:
        for cells in reader:
            yield start, cells
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {start} is not CSV ({error}). Check its quotes.") from None


def _sheets(data: bytes) -> dict[str, list[Line]]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_size(sum(part.file_size for part in archive.infolist()), " once unpacked")
        with warnings.catch_warnings(action="ignore"):  # about styles, which we do not read
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = {}
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some programs store a wrong extent
                rows = enumerate(islice(sheet.iter_rows(values_only=True), MAX_SHEET_ROWS), 1)
                sheets[sheet.title] = [(number, _cells(row)) for number, row in rows if row]
        return sheets
    except InputError:
        raise
    except Exception as error:  # openpyxl raises many kinds for a damaged file
        raise InputError(f"is not a readable workbook ({error}). Save it as .xlsx again.") from None


def _cells(row: Sequence[object]) -> list[str]:
    """Every row at full width: a note beside a sheet's table is no stray delimiter."""
    cells = ["" if value is None else str(value) for value in row[:MAX_SHEET_COLUMNS]]
    return cells + [""] * (MAX_SHEET_COLUMNS - len(cells))


def _clean(cell: str) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell)
        cell = "".join(c for c in cell if unicodedata.category(c) != "Cf")
    return " ".join(cell.split())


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
