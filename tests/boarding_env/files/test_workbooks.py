import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import pytest
from openpyxl.reader.excel import ExcelReader

from boarding_env import InputError, InputWarning, read_manifest, read_pattern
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
    strings = b"<si><t>Seat</t><rPh><t>x</t></rPh></si><si><r><t>1</t></r><r><t>B</t></r></si>"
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


def test_reading_from_several_threads_leaves_warnings_on(monkeypatch):
    """The second thread starts to read inside the first one's reading, and ends after it."""
    path = book(Plan=GRID)
    first_inside = threading.Event()
    second_inside = threading.Event()
    first_done = threading.Event()
    read_workbook = ExcelReader.read_workbook

    def overlapping(reader):
        if first_inside.is_set():
            second_inside.set()
            assert first_done.wait(60)
        else:
            first_inside.set()
            assert second_inside.wait(60)
        read_workbook(reader)

    monkeypatch.setattr(ExcelReader, "read_workbook", overlapping)
    with warnings.catch_warnings(record=True, action="always") as caught:
        with ThreadPoolExecutor(2) as pool:
            first = pool.submit(read_pattern, path, PLANE)
            assert first_inside.wait(60)
            second = pool.submit(read_pattern, path, PLANE)
            assert first.result() == PATTERN
            warnings.warn("during", InputWarning, stacklevel=1)
            first_done.set()
            assert second.result() == PATTERN
        warnings.warn("after", InputWarning, stacklevel=1)
    assert [str(warning.message) for warning in caught] == ["during", "after"]
