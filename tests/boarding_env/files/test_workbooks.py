import re
import sys
from datetime import date, datetime, time, timedelta
from pathlib import Path

import openpyxl
import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.utils.datetime import MAC_EPOCH

from boarding_env import InputError, read_manifest, read_pattern
from boarding_env.files.workbooks import Workbook
from tests.boarding_env.files.saving import book, heard, rewrite
from tests.cases import aircraft, cabin

PLANE = aircraft(cabin("1-2", "A B"))
PATTERN = {"1A": 1, "1B": 2, "2A": 3, "2B": 3}
GRID = [["Row", "A", "B"], [1, 1, 2], [2, 3, 3]]
OLD = [["seat", "group"], *([name, 9] for name in PATTERN)]
PAX = [["Seat No", "PNR", "Carry-ons"], ["1A", "K9", 1]]


def hide(*names):
    def edit(made):
        for name in names:
            made[name].sheet_state = "hidden"

    return edit


def test_the_one_sheet_that_fits_is_taken():
    blank = [["Seat", "Zone"], ["1A"]]
    path = book(Notes=[["Zone", "Meaning"], [1, "Gold"]], Blank=blank, Plan=GRID, Pax=PAX)
    assert heard(read_pattern, path, PLANE) == (PATTERN, "t.xlsx: read the sheet 'Plan'.\n", "")
    assert read_manifest(book(Old=OLD, Pax=PAX), PLANE) == [("1A", "k9", 1)]


def test_two_that_fit_are_named_and_one_can_be_chosen():
    path = book(Summer=GRID, Winter=[["Rows", "Zone"], ["1-2", 9]])
    with pytest.raises(InputError, match=r"'Summer', 'Winter' each hold a table.*--sheet"):
        read_pattern(path, PLANE)
    assert read_pattern(path, PLANE, sheet="summer") == PATTERN
    with pytest.raises(InputError, match=r"no sheet 'Spring'.*'Summer', 'Winter'"):
        read_pattern(path, PLANE, sheet="Spring")
    assert "and not 'Plan'" in heard(read_pattern, book(Old=OLD, Plan=GRID), PLANE)[2]


def test_a_hidden_sheet_is_read_only_if_asked_for_or_alone():
    path = book(hide("Old"), Plan=GRID, Old=OLD)
    pattern, remarks, _ = heard(read_pattern, path, PLANE)
    assert pattern == PATTERN
    assert "not 'Old' (hidden)" in remarks
    assert set(read_pattern(path, PLANE, sheet="Old").values()) == {9}
    assert read_pattern(book(hide("Plan"), Cover=[["Hello"]], Plan=GRID), PLANE) == PATTERN


def test_hidden_rows_count_unless_the_table_fits_only_without_them():
    def edit(made):
        made.active.row_dimensions[3].hidden = True

    manifest, _, warned = heard(read_manifest, book(edit, Pax=[*PAX, ["2B", "", 0]]), PLANE)
    assert len(manifest) == 2
    assert "read 1 hidden row too (line 3)" in warned
    rows = [*GRID[:2], [2, 7, 7], GRID[2]]
    pattern, _, warned = heard(read_pattern, book(edit, Plan=rows), PLANE)
    assert pattern == PATTERN
    assert "left out 1 hidden row (line 3)" in warned


def grown(part):
    row = b'<row><c t="inlineStr"><is><t>' + b"sale " * 20 + b"</t></is></c></row>"
    path = book(Plan=GRID, Sales=[["Day", "Revenue"]])
    return rewrite(
        path, part, lambda xml: xml.replace(b"</sheetData>", row * 99_000 + b"</sheetData>")
    )


def test_a_large_sheet_is_refused_only_if_it_is_the_table():
    assert read_pattern(grown("xl/worksheets/sheet2.xml"), PLANE) == PATTERN
    with pytest.raises(InputError, match="5 MB once unpacked, in the sheet 'Plan'"):
        read_pattern(grown("xl/worksheets/sheet1.xml"), PLANE)


def test_a_sheet_that_unpacks_without_end_is_refused():
    path = book(Plan=GRID)
    rewrite(
        path,
        "xl/worksheets/sheet1.xml",
        lambda xml: xml.replace(b"<row", b" " * 6_000_000 + b"<row"),
    )
    with pytest.raises(InputError, match="limit of 15 MB"):
        read_pattern(path, PLANE)


def test_text_shared_between_sheets_as_excel_stores_it():
    main = b'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
    strings = b"<si><t>Seat</t><rPh><t>x</t></rPh></si>"
    strings += b"<si><rPh><r><t>x</t></r></rPh><r><t>1</t></r><r><t>B</t></r></si>"
    cells = b'<row><c t="s"><v>0</v></c></row><row><c t="s"><v>1</v></c></row>'
    kind = b"application/vnd.openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"
    entry = b'<Override PartName="/xl/sharedStrings.xml" ContentType="%b"/></Types>' % kind
    path = rewrite(
        book(Pax=[]), "xl/sharedStrings.xml", lambda _: b"<sst %b>%b</sst>" % (main, strings)
    )
    rewrite(path, "[Content_Types].xml", lambda xml: xml.replace(b"</Types>", entry))
    sheet = b"<worksheet %b><sheetData>%b</sheetData></worksheet>" % (main, cells)
    rewrite(path, "xl/worksheets/sheet1.xml", lambda _: sheet)
    assert heard(read_manifest, path, PLANE)[0] == [("1B", "", 1)]


@pytest.mark.parametrize("options", [{}, {"epoch": MAC_EPOCH}, {"iso_dates": True}])
def test_every_kind_of_cell_is_read_as_openpyxl_reads_it(options):
    times = [datetime(2026, 5, 1, 9, 30), date(1999, 1, 2), time(6, 18), timedelta(hours=30)]
    texts = [" a & <b> ", "Åsa 王", "007", "#N/A", CellRichText("a", TextBlock(InlineFont(), "b"))]
    rows = [[1, -2.5, 1e-7, 10**15, True, False], [], [None, *times], texts]

    def edit(made):
        for name, value in options.items():
            setattr(made, name, value)
        made.active["G1"] = 0.25
        made.active["G1"].number_format = '0.0 "days"'
        made.active["H1"] = 0.01
        made.active["H1"].number_format = "mm:ss"

    path = book(edit, Values=rows)
    expected = {
        (cell.row, cell.column): (type(cell.value), cell.value)
        for row in openpyxl.load_workbook(path).active
        for cell in row
        if cell.value is not None
    }
    found = {
        (line.number, column): (type(value), value)
        for line in Workbook(Path(path).read_bytes()).sheets[0].lines
        for column, value in enumerate(line.values, 1)
        if value is not None
    }
    assert found == expected
    assert len(found) == 17


def test_a_workbook_in_the_strict_dialect_with_prefixed_tags():
    def prefixed(xml):
        xml = re.sub(rb"<(/?)(?=\w)", rb"<\1x:", xml)
        return re.sub(rb'xmlns="[^"]*"', b'xmlns:x="http://purl.oclc.org/ooxml/main"', xml)

    path = rewrite(book(Plan=GRID), "xl/worksheets/sheet1.xml", prefixed)
    assert read_pattern(rewrite(path, "xl/workbook.xml", prefixed), PLANE) == PATTERN


def test_a_string_in_its_cell_may_have_a_value_beside_it():
    cell = b'<c r="B2" t="inlineStr"><v>7</v><is><t>1</t></is></c>'
    path = rewrite(
        book(Plan=GRID),
        "xl/worksheets/sheet1.xml",
        lambda xml: re.sub(rb'<c r="B2".*?</c>', cell, xml),
    )
    assert read_pattern(path, PLANE) == PATTERN


def test_nothing_private_of_openpyxl_is_used(monkeypatch):
    monkeypatch.setitem(sys.modules, "openpyxl.worksheet._reader", None)
    monkeypatch.delitem(sys.modules, "boarding_env.files.workbooks", raising=False)
    assert read_pattern(book(Plan=GRID), PLANE) == PATTERN
