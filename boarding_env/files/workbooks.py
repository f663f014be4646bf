"""Reading xlsx workbooks, through openpyxl.

`load_workbook` reads every string and measures every sheet first, and tells nothing of hidden rows,
merged cells or uncalculated formulas. So its parts are used here, to read only what is asked for.
"""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import IO, Any

from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.stylesheet import apply_stylesheet
from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser
from openpyxl.xml.constants import SHARED_STRINGS, SHEET_MAIN_NS
from openpyxl.xml.functions import iterparse

from boarding_env._runtime.limits import MAX_FILE_BYTES, MAX_WORKBOOK_BYTES
from boarding_env._runtime.text_files import check_size
from boarding_env._runtime.warning_filters import ignoring
from boarding_env.errors import InputError
from boarding_env.files.cells import UNCALCULATED, clean
from boarding_env.files.sheets import MAX_COLUMNS, Area, Line, Sheet

# Parts that grow with the data, and are read in part or not at all.
BULK = re.compile(r"worksheets/[^/]*$|sharedStrings|calcChain|pivotCache|media/|model/|embeddings/")
STRING_TAG = f"{{{SHEET_MAIN_NS}}}si"
RUN_TAG = f"{{{SHEET_MAIN_NS}}}r"  # a stretch of a string in one style
TEXT_TAG = f"{{{SHEET_MAIN_NS}}}t"
SPARSE_COLUMNS = 256  # a stray cell farther out than this is not part of a table

ParsedCell = dict[str, Any]  # with its "column" from 1, its "value", and whether it is a "formula"


class Workbook:
    """An xlsx file. Its `sheets` are unpacked only when their lines are asked for."""

    def __init__(self, data: bytes) -> None:
        with _refusing_damage():
            reader = ExcelReader(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            self._archive = reader.archive
            always_read = (
                part for part in self._archive.infolist() if not BULK.search(part.filename)
            )
            check_size(sum(part.file_size for part in always_read), " once unpacked")
            reader.read_manifest()
            reader.read_workbook()
            apply_stylesheet(self._archive, reader.wb)  # only styles tell dates from numbers
            self._book = reader.wb

            # Programs that cannot calculate store 0 for a formula, and ask the spreadsheet to.
            settings = self._archive.read(reader.parser.workbook_part_name)
            self._uncalculated = bool(re.search(rb'fullCalcOnLoad="(1|true)"', settings))

            self._allowance = _Allowance(3 * MAX_FILE_BYTES, "in the sheets searched")
            strings = reader.package.find(SHARED_STRINGS)
            self._strings = _Strings(strings and self._archive.open(strings.PartName[1:]))
            self.sheets = [
                Sheet(
                    name=sheet.name,
                    read=partial(self._lines, link.target),
                    hidden=sheet.state != "visible",
                    size=self._archive.getinfo(link.target).file_size,
                )
                for sheet, link in reader.parser.find_sheets()
                if link.target in reader.valid_files and "chartsheet" not in link.Type
            ]

    def _lines(self, part: str, sheet: Sheet) -> Iterator[Line]:
        with _refusing_damage():
            parser = _Parser(
                self._allowance.charge(self._archive.open(part)),
                self._strings,
                data_only=True,
                epoch=self._book.epoch,
                date_formats=self._book._date_formats,
                timedelta_formats=self._book._timedelta_formats,
            )
        rows = parser.parse()
        while True:
            with _refusing_damage():  # but not around the yield, where the caller's code runs
                row = next(rows, None)
            if row is None:
                break
            number, parsed = row
            filled = _filled_cells(parsed)
            values: list[object] = [None] * (max(filled, default=-1) + 1)
            for column, cell in filled.items():
                values[column] = cell["value"]
                if self._uncalculated and cell["formula"] and cell["value"] == 0:
                    sheet.stale.add((number, column))
            cells = [clean(value) for value in values]
            if any(cells):
                hidden = parser.row_dimensions.get(str(number), {}).get("hidden")
                yield Line(number, values, cells, hidden=hidden in ("1", "true"))
        merged = parser.merged_cells.mergeCell if parser.merged_cells else ()
        sheet.merged = [
            Area(
                left=area.min_col - 1, top=area.min_row, right=area.max_col - 1, bottom=area.max_row
            )
            for area in merged
        ]


def _filled_cells(parsed: list[ParsedCell]) -> dict[int, ParsedCell]:
    """A row's cells that hold a value, by their column from 0."""
    width = min(SPARSE_COLUMNS + 2 * len(parsed), MAX_COLUMNS)
    return {
        cell["column"] - 1: cell
        for cell in parsed
        if cell["value"] is not None and cell["column"] <= width
    }


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        with ignoring():  # openpyxl warns of features that we do not read
            yield
    except InputError:
        raise
    except Exception as error:  # openpyxl raises many kinds for a damaged file
        raise InputError(f"is not a readable workbook ({error}). Save it as .xlsx again.") from None


class _Parser(WorkSheetParser):
    """Also tells which cells are formulas, and marks those that have no stored result."""

    def parse_cell(self, element: Any) -> ParsedCell:
        """One cell of the sheet's XML."""
        cell = super().parse_cell(element)
        cell["formula"] = element.find(FORMULA_TAG) is not None
        if cell["formula"] and cell["value"] is None and element.get("t") != "str":
            cell["value"] = UNCALCULATED
        return cell


class _Allowance:
    """How many bytes may be unpacked in all, from the streams that are charged to it."""

    def __init__(self, limit: int, where: str) -> None:
        self.limit = limit
        self.where = where
        self.used = 0

    def charge(self, stream: IO[bytes]) -> IO[bytes]:
        """The same stream, which now refuses to be read past the allowance."""
        read = stream.read

        def counted_read(size: int = -1) -> bytes:
            data = read(size)
            self.used += len(data)
            check_size(self.used, f" once unpacked, {self.where}", self.limit)
            return data

        stream.read = counted_read  # type: ignore[method-assign]
        return stream


class _Strings:
    """The text that all sheets share, read only as far as it is asked for."""

    def __init__(self, stream: IO[bytes] | None) -> None:
        allowance = _Allowance(MAX_WORKBOOK_BYTES, "in its text")
        self._elements = iterparse(allowance.charge(stream)) if stream else iter(())
        self._texts: list[str] = []

    def __getitem__(self, index: int) -> str:
        if index >= len(self._texts):
            self._read_up_to(index)
        return self._texts[index]

    def _read_up_to(self, index: int) -> None:
        for _, element in self._elements:
            if element.tag != STRING_TAG:
                continue
            parts = (element, *element.findall(RUN_TAG))
            text = "".join(part.findtext(TEXT_TAG, "") for part in parts)
            self._texts.append(text.replace("x005F_", ""))  # how xlsx escapes an underscore
            element.clear()
            if index < len(self._texts):
                return
