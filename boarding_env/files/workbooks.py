"""xlsx workbooks, through openpyxl.

`load_workbook` reads every string and measures every sheet first, and tells nothing of hidden rows,
merged cells or uncalculated formulas. So its parts are used here, to read only what is asked for.
"""

import io
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import IO, Any

import openpyxl
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.formatting.rule import ColorScaleRule
from openpyxl.reader.excel import ExcelReader
from openpyxl.styles import Alignment, Border, Font, Side
from openpyxl.styles.stylesheet import apply_stylesheet
from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser
from openpyxl.xml.constants import SHARED_STRINGS, SHEET_MAIN_NS
from openpyxl.xml.functions import iterparse

from boarding_env.errors import InputError
from boarding_env.files.cells import UNCALCULATED, clean
from boarding_env.files.sheets import MAX_COLUMNS, Area, Line, Sheet
from boarding_env.limits import MAX_FILE_BYTES, MAX_WORKBOOK_BYTES
from boarding_env.text_files import check_size
from boarding_env.warning_filters import ignoring

# Parts that grow with the data, and are read in part or not at all.
BULK = re.compile(r"worksheets/[^/]*$|sharedStrings|calcChain|pivotCache|media/|model/|embeddings/")
STRING, RUN, TEXT = (f"{{{SHEET_MAIN_NS}}}{tag}" for tag in ("si", "r", "t"))
SPARSE_COLUMNS = 256  # a stray cell farther out than this is not part of a table


class Workbook:
    def __init__(self, data: bytes) -> None:
        with _damage():
            reader = ExcelReader(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            self._archive, parts = reader.archive, reader.archive.infolist()
            fixed = sum(part.file_size for part in parts if not BULK.search(part.filename))
            check_size(fixed, " once unpacked")
            reader.read_manifest()
            reader.read_workbook()
            apply_stylesheet(reader.archive, reader.wb)  # only styles tell dates from numbers
            self._book = reader.wb
            # Programs that cannot calculate store 0 for a formula, and ask the spreadsheet to.
            settings = reader.archive.read(reader.parser.workbook_part_name)
            self._uncalculated = bool(re.search(rb'fullCalcOnLoad="(1|true)"', settings))
            self._for_sheets = _Allowance(3 * MAX_FILE_BYTES, "in the sheets searched")
            strings = reader.package.find(SHARED_STRINGS)
            self._strings = _Strings(strings and reader.archive.open(strings.PartName[1:]))
            self.sheets = [
                Sheet(
                    sheet.name,
                    partial(self._lines, link.target),
                    hidden=sheet.state != "visible",
                    size=reader.archive.getinfo(link.target).file_size,
                )
                for sheet, link in reader.parser.find_sheets()
                if link.target in reader.valid_files and "chartsheet" not in link.Type
            ]

    def _lines(self, part: str, sheet: Sheet) -> Iterator[Line]:
        with _damage():
            parser = _Parser(
                self._for_sheets.of(self._archive.open(part)),
                self._strings,
                data_only=True,
                epoch=self._book.epoch,
                date_formats=self._book._date_formats,
                timedelta_formats=self._book._timedelta_formats,
            )
        rows = parser.parse()
        while True:
            with _damage():
                if (row := next(rows, None)) is None:
                    break
            number, found = row
            width = min(SPARSE_COLUMNS + 2 * len(found), MAX_COLUMNS)
            held = {c["column"] - 1: c for c in found if c["value"] is not None}
            values: list[object] = [None] * max((i + 1 for i in held if i < width), default=0)
            for column, cell in held.items():
                if column < width:
                    values[column] = cell["value"]
                    if self._uncalculated and cell["formula"] and cell["value"] == 0:
                        sheet.stale.add((number, column))
            if any(cells := [clean(value) for value in values]):
                state = parser.row_dimensions.get(str(number), {}).get("hidden")
                yield Line(number, values, cells, hidden=state in ("1", "true"))
        merged = parser.merged_cells.mergeCell if parser.merged_cells else ()
        sheet.merged = [Area(m.min_col - 1, m.min_row, m.max_col - 1, m.max_row) for m in merged]


@contextmanager
def _damage() -> Iterator[None]:
    try:
        with ignoring():  # about features that we do not read
            yield
    except InputError:
        raise
    except Exception as error:  # openpyxl raises many kinds for a damaged file
        raise InputError(f"is not a readable workbook ({error}). Save it as .xlsx again.") from None


class _Parser(WorkSheetParser):
    def parse_cell(self, element: Any) -> dict[str, Any]:
        cell = super().parse_cell(element)
        cell["formula"] = element.find(FORMULA_TAG) is not None
        if cell["formula"] and cell["value"] is None and element.get("t") != "str":
            cell["value"] = UNCALCULATED
        return cell


class _Allowance:
    """Bytes that may yet be unpacked, shared by the streams it is put on."""

    def __init__(self, limit: int, where: str) -> None:
        self.limit, self.where, self.used = limit, where, 0

    def of(self, stream: IO[bytes]) -> IO[bytes]:
        read = stream.read

        def counted(size: int = -1) -> bytes:
            self.used += len(data := read(size))
            check_size(self.used, f" once unpacked, {self.where}", self.limit)
            return data

        stream.read = counted  # type: ignore[method-assign]
        return stream


class _Strings:
    """The text that all sheets share, read only as far as it is asked for."""

    def __init__(self, stream: IO[bytes] | None) -> None:
        allowance = _Allowance(MAX_WORKBOOK_BYTES, "in its text")
        self._elements = iterparse(allowance.of(stream)) if stream else iter(())
        self._read: list[str] = []

    def __getitem__(self, index: int) -> str:
        if index >= len(self._read):
            for _, element in self._elements:
                if element.tag == STRING:
                    parts = (element, *element.findall(RUN))
                    text = "".join(part.findtext(TEXT, "") for part in parts)
                    self._read.append(text.replace("x005F_", ""))
                    element.clear()
                    if index < len(self._read):
                        break
        return self._read[index]


def new_workbook(rows: Iterable[Sequence[object]]) -> openpyxl.Workbook:
    """One sheet, in which text is text even if it looks like a formula or a number."""
    book = openpyxl.Workbook()
    sheet = book.active
    for number, row in enumerate(rows, 1):
        for column, value in enumerate(row, 1):
            if isinstance(value, str) and value:
                sheet.cell(number, column, ILLEGAL_CHARACTERS_RE.sub(" ", value)).data_type = "s"
            elif value not in (None, ""):
                sheet.cell(number, column, value)
    return book


def grid_workbook(title: str, rows: Sequence[Sequence[object]]) -> openpyxl.Workbook:
    """A seat map under a title. Its seats are boxes, which take colour as they are filled in."""
    book = new_workbook([[title], *rows])
    sheet, edge = book.active, Side("thin", color="9AA3AD")
    sheet.title, sheet.freeze_panes, sheet.sheet_view.showGridLines = "Pattern", "B3", False
    for number, row in enumerate(rows, 2):
        for column, value in enumerate(row, 1):
            cell = sheet.cell(number, column)
            cell.alignment = Alignment("center")
            if number == 2 or column == 1:
                cell.font = Font(bold=True)
                sheet.column_dimensions[cell.column_letter].width = 6 if value else 3
            elif value not in (None, "-"):
                cell.border = Border(edge, edge, edge, edge)
    scale = ColorScaleRule("min", start_color="8FB8E0", end_type="max", end_color="FDF3A0")
    sheet.conditional_formatting.add(f"B3:{cell.coordinate}", scale)
    return book


def packed(book: openpyxl.Workbook) -> bytes:
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()
