"""Making xlsx workbooks, through openpyxl."""

import io
import re
from collections.abc import Iterable, Sequence

import openpyxl
from openpyxl.formatting.rule import ColorScaleRule
from openpyxl.styles import Alignment, Border, Font, Side

NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
SEAT_WIDTH = 6  # of a column, in characters
AISLE_WIDTH = 3
HEADER_ROW = 2  # of a seat map, below its title


def new_workbook(rows: Iterable[Sequence[object]]) -> openpyxl.Workbook:
    """One sheet, in which text is text even if it looks like a formula or a number."""
    book = openpyxl.Workbook()
    sheet = book.active
    for number, row in enumerate(rows, 1):
        for column, value in enumerate(row, 1):
            if value in (None, ""):
                continue
            if isinstance(value, str):
                cell = sheet.cell(number, column, NOT_IN_XML.sub(" ", value))
                cell.data_type = "s"
            else:
                sheet.cell(number, column, value)
    return book


def grid_workbook(title: str, rows: Sequence[Sequence[object]]) -> openpyxl.Workbook:
    """A seat map under a title. Its seats are boxes, which take colour as they are filled in."""
    book = new_workbook([[title], *rows])
    sheet = book.active
    sheet.title = "Pattern"
    sheet.freeze_panes = "B3"
    sheet.sheet_view.showGridLines = False
    edge = Side("thin", color="9AA3AD")
    for number, row in enumerate(rows, HEADER_ROW):
        for column, value in enumerate(row, 1):
            cell = sheet.cell(number, column)
            cell.alignment = Alignment("center")
            if number == HEADER_ROW or column == 1:
                cell.font = Font(bold=True)
                width = SEAT_WIDTH if value else AISLE_WIDTH
                sheet.column_dimensions[cell.column_letter].width = width
            elif value not in (None, "-"):
                cell.border = Border(left=edge, right=edge, top=edge, bottom=edge)
    scale = ColorScaleRule("min", start_color="8FB8E0", end_type="max", end_color="FDF3A0")
    sheet.conditional_formatting.add(f"B3:{cell.coordinate}", scale)
    return book


def packed(book: openpyxl.Workbook) -> bytes:
    """The bytes of a workbook's file."""
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()
