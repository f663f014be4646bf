"""The cells of an xlsx workbook, as text."""

import io
import re
import warnings
import zipfile
from bisect import bisect_right
from itertools import islice
from typing import Any

import openpyxl
from openpyxl.utils import range_boundaries

from boarding_env.errors import InputError
from boarding_env.files.text import check_size

MAX_ROWS, MAX_COLUMNS = 2**20, 256


def read_sheets(data: bytes) -> dict[str, list[tuple[int, list[str]]]]:
    """Each sheet's rows that hold anything, with their numbers."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_size(sum(part.file_size for part in archive.infolist()), " once unpacked")
            with warnings.catch_warnings(action="ignore"):  # about styles, which we do not read
                book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
                return {sheet.title: _rows(sheet, archive) for sheet in book.worksheets}
    except InputError:
        raise
    except Exception as error:  # openpyxl raises many kinds for a damaged file
        raise InputError(f"is not a readable workbook ({error}). Save it as .xlsx again.") from None


def _rows(sheet: Any, archive: zipfile.ZipFile) -> list[tuple[int, list[str]]]:
    sheet.reset_dimensions()  # some programs store a wrong extent
    rows = {}
    for number, values in enumerate(islice(sheet.iter_rows(values_only=True), MAX_ROWS), 1):
        if any(cells := ["" if value is None else str(value) for value in values[:MAX_COLUMNS]]):
            # At full width, so that a note beside the table is not taken for a stray separator.
            rows[number] = cells + [""] * (MAX_COLUMNS - len(cells))

    # A cell merged down several rows, as a family's name often is, holds for them all. openpyxl
    # lists merges only when it loads every cell that they cover, which has no limit.
    numbers, xml = list(rows), archive.read(sheet._worksheet_path).decode(errors="replace")
    for area in re.findall(r'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"', xml):
        column, top, _, bottom = range_boundaries(area)
        if top in rows and column <= MAX_COLUMNS:
            for number in numbers[bisect_right(numbers, top) : bisect_right(numbers, bottom)]:
                rows[number][column - 1] = rows[top][column - 1]
    return list(rows.items())
