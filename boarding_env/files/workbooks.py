"""Reading and making xlsx workbooks, which are zip archives of XML *parts*.

openpyxl's reader builds an object for everything in a file, so a few kilobytes can cost it minutes
and gigabytes, and it tells nothing of uncalculated formulas. So the few parts that a table needs
are streamed here, within limits. openpyxl says which numbers are dates, and makes new files.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache, partial
from xml.parsers import expat

import openpyxl
from openpyxl.formatting.rule import ColorScaleRule
from openpyxl.styles import Alignment, Border, Font, Side
from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format, is_timedelta_format
from openpyxl.utils import column_index_from_string, range_boundaries
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel, from_ISO8601

from boarding_env._runtime.limits import MAX_FILE_BYTES, MAX_LINES, MAX_WORKBOOK_BYTES
from boarding_env._runtime.text_files import check_count, check_size
from boarding_env.errors import InputError, shortened
from boarding_env.files.cells import UNCALCULATED, clean
from boarding_env.files.sheets import MAX_COLUMNS, Area, Line, Sheet

# Parts that grow with the data, and are read in part or not at all.
BULK = re.compile(r"worksheets/[^/]*$|sharedStrings|calcChain|pivotCache|media/|model/|embeddings/")
USUAL_PARTS = {  # by the end of their content type
    "main+xml": "xl/workbook.xml",
    "styles+xml": "xl/styles.xml",
    "sharedStrings+xml": "xl/sharedStrings.xml",
}
MAX_PARTS = 20_000
MAX_SHEETS = 1_000
MAX_MERGED = 50_000  # ranges in a sheet
MAX_CELL = 2**17  # characters, as in CSV. Excel allows a quarter of it.
MAX_TAG_BYTES = 1_000_000
MAX_DEPTH = 100  # of elements within elements
# Real data packs to no less than 2 bytes an element, or a 30th of its text. A file that unpacks to
# far more repeats one thing, and is refused before that takes long.
FREE_ELEMENTS = 300_000
MAX_ELEMENTS = 3_000_000
TEXT_PACKING = 30
CHUNK_BYTES = 2**14
SPARSE_COLUMNS = 256  # a stray cell farther out than this is not part of a table

Element = tuple[str, str, dict[str, str], str]  # its name, its parent's, its attributes, its text

NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
SEAT_WIDTH = 6  # of a column, in characters
AISLE_WIDTH = 3
HEADER_ROW = 2  # of a seat map, below its title


class _Allowance:
    """How many bytes may be unpacked for one purpose."""

    def __init__(self, limit: int, where: str) -> None:
        self._limit = limit
        self._where = where
        self._used = 0

    def use(self, size: int) -> None:
        self._used += size
        check_size(self._used, f" once unpacked{self._where}", self._limit)


class _Archive:
    """A workbook's parts, each as a stream of XML elements."""

    def __init__(self, data: bytes) -> None:
        check_count(data.count(b"PK\x01\x02"), MAX_PARTS, "parts")  # each one's entry starts so
        self.zip = zipfile.ZipFile(io.BytesIO(data))
        self.parts = set(self.zip.namelist())
        others = (part for part in self.zip.infolist() if not BULK.search(part.filename))
        check_size(sum(part.file_size for part in others), " once unpacked")
        self._elements_left = min(FREE_ELEMENTS + len(data) // 2, MAX_ELEMENTS)

    def elements(self, part: str, allowance: _Allowance) -> Iterator[Element]:
        """Each element as it ends, so after those within it. Names lose their prefixes."""
        if self.zip.getinfo(part).compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError("it is packed in an unusual way")  # which unpacks all at once
        unclosed: list[tuple[str, dict[str, str]]] = [("", {})]
        texts: list[str] = []
        ended: list[Element] = []

        def start(name: str, attributes: dict[str, str]) -> None:
            is_phonetic = unclosed[-1][0] == "rPh"  # a hint on how to say a text
            unclosed.append(("rPh" if is_phonetic else name.rpartition(":")[2], attributes))
            texts.clear()

        def end(_: str) -> None:
            name, attributes = unclosed.pop()
            ended.append((name, unclosed[-1][0], attributes, "".join(texts)))
            texts.clear()

        parser = expat.ParserCreate(intern=None)
        parser.buffer_text = True
        parser.StartElementHandler = start
        parser.EndElementHandler = end
        parser.CharacterDataHandler = texts.append
        parser.StartDoctypeDeclHandler = _refuse_entities
        with self.zip.open(part) as stream:
            is_last = False
            while not is_last:
                chunk = stream.read(CHUNK_BYTES)
                is_last = not chunk
                allowance.use(len(chunk))
                parser.Parse(chunk, is_last)
                unparsed = stream.tell() - parser.CurrentByteIndex
                if len(unclosed) > MAX_DEPTH or unparsed > MAX_TAG_BYTES:
                    raise ValueError("its XML is too deep, or has a tag that is too long")
                self._spend(len(ended) + chunk.count(b"=") // 8)  # attributes cost a little too
                yield from ended
                ended.clear()

    def _spend(self, elements: int) -> None:
        self._elements_left -= elements
        if self._elements_left < 0:
            raise InputError(
                "is over the limit of cells, strings and styles for a workbook of its size. "
                "Copy the table into a new workbook, or save it as CSV."
            )


def _refuse_entities(*_: object) -> None:
    raise ValueError("its XML declares a document type")  # whose entities may expand without end


class Workbook:
    """An xlsx file. Its `sheets` are unpacked only when their lines are asked for."""

    def __init__(self, data: bytes) -> None:
        self.sheets: list[Sheet] = []
        self._epoch = WINDOWS_EPOCH
        self._uncalculated = False
        self._for_parts = _Allowance(3 * MAX_FILE_BYTES, ", in the sheets searched")
        self._for_cells = _Allowance(3 * MAX_FILE_BYTES, ", in the text of its cells")
        text_limit = min(MAX_FILE_BYTES + TEXT_PACKING * len(data), MAX_WORKBOOK_BYTES)
        for_strings = _Allowance(text_limit, ", in its text")
        self._strings: list[str] = []  # the text that all sheets share, as far as it has been read
        with _refusing_damage():
            self._archive = _Archive(data)
            parts = dict(USUAL_PARTS)
            for each in self._settings("[Content_Types].xml", "Override"):
                parts[each["ContentType"].split(".")[-1]] = each["PartName"].lstrip("/")
            self._read_workbook(parts["main+xml"])
            self._formats = self._read_formats(parts["styles+xml"])
        self._more_strings = self._read_strings(parts["sharedStrings+xml"], for_strings)

    def _settings(self, part: str, wanted: str) -> list[dict[str, str]]:
        """The attributes of a small part's elements of one name."""
        elements = self._archive.elements(part, self._for_parts)
        return [attributes for name, _, attributes, _ in elements if name == wanted]

    def _read_workbook(self, part: str) -> None:
        folder, file = posixpath.split(part)
        links = self._settings(posixpath.join(folder, "_rels", f"{file}.rels"), "Relationship")
        sheet_parts = {
            link["Id"]: posixpath.normpath(posixpath.join(folder, link["Target"])).lstrip("/")
            for link in links
            if link["Type"].endswith("/worksheet")
        }
        if not sheet_parts:
            raise ValueError("it has no sheet")
        for name, _, attributes, _ in self._archive.elements(part, self._for_parts):
            if name == "workbookPr" and _is_set(attributes, "date1904"):
                self._epoch = MAC_EPOCH
            elif name == "calcPr":
                # Programs that cannot calculate store 0 for a formula, and ask the spreadsheet to.
                self._uncalculated = _is_set(attributes, "fullCalcOnLoad")
            elif name == "sheet":
                link = next((attributes[key] for key in attributes if key.endswith(":id")), "")
                if sheet_parts.get(link) in self._archive.parts:
                    self._add_sheet(attributes, sheet_parts[link])

    def _add_sheet(self, attributes: dict[str, str], part: str) -> None:
        sheet = Sheet(
            name=shortened(attributes["name"]),
            read=partial(self._lines, part),
            hidden=attributes.get("state", "visible") != "visible",
            size=self._archive.zip.getinfo(part).file_size,
        )
        self.sheets.append(sheet)
        check_count(len(self.sheets), MAX_SHEETS, "sheets")

    def _read_formats(self, part: str) -> dict[int, bool]:
        """The styles that make a number a date, each with whether it is a length of time."""
        if part not in self._archive.parts:
            return {}
        codes = dict(BUILTIN_FORMATS)
        used = []
        for name, parent, attributes, _ in self._archive.elements(part, self._for_parts):
            if (parent, name) == ("numFmts", "numFmt"):
                codes[int(attributes["numFmtId"])] = attributes["formatCode"][:255]
            elif (parent, name) == ("cellXfs", "xf"):
                used.append(int(attributes.get("numFmtId", 0)))
            elif name == "cellXfs":
                break
        dates = {each for each in set(used) if is_date_format(codes.get(each))}
        lengths = {each for each in dates if is_timedelta_format(codes[each])}
        return {style: each in lengths for style, each in enumerate(used) if each in dates}

    def _read_strings(self, part: str, allowance: _Allowance) -> Iterator[str]:
        texts = []
        for name, _, _, text in self._archive.elements(part, allowance):
            if name == "t":
                texts.append(text)
            elif name == "si":
                yield "".join(texts)
                texts.clear()

    def _lines(self, part: str, sheet: Sheet) -> Iterator[Line]:
        # One shared string may fill many cells, so their text is limited as it would be in CSV.
        for_text = _Allowance(MAX_FILE_BYTES, f", in the sheet {sheet.name!r}")
        cleaned = lru_cache(maxsize=256, typed=True)(clean)
        lines = 0
        with _refusing_damage():
            for number, hidden, values in self._rows(part, sheet):
                cells = [""] * (max(values, default=-1) + 1)
                for column, value in values.items():
                    cells[column] = cleaned(value)
                    size = max(len(cells[column]), len(value) if isinstance(value, str) else 0)
                    for_text.use(size)
                    self._for_cells.use(size)
                for_text.use(len(cells))
                if any(cells):
                    lines += 1
                    check_count(lines, MAX_LINES, "lines")
                    yield Line(number, list(map(values.get, range(len(cells)))), cells, hidden)

    def _rows(self, part: str, sheet: Sheet) -> Iterator[tuple[int, bool, dict[int, object]]]:
        """Each row's number, whether it is hidden, and its values by their column from 0."""
        sheet.merged = []
        number = 0
        column = -1
        within: dict[str, str] = {}  # the texts in the cell so far, by their elements' names
        values: dict[int, object] = {}
        zeros = []  # the columns of formulas that give 0
        for name, parent, attributes, text in self._archive.elements(part, self._for_parts):
            if name in ("v", "f", "t"):  # a value, a formula, or a run of a string
                within[name] = within.get(name, "") + text
                check_count(len(within[name]), MAX_CELL, "characters in a cell")
            elif name == "c":
                letters = attributes.get("r", "").rstrip("0123456789")
                column = column_index_from_string(letters) - 1 if letters else column + 1
                if (value := self._value(within, attributes)) is not None:
                    values[column] = value
                if self._uncalculated and "f" in within and value == 0:
                    zeros.append(column)
                within.clear()
            elif (parent, name) == ("sheetData", "row"):
                number = int(float(attributes.get("r", number + 1)))
                if values:
                    sheet.stale.update((number, each) for each in zeros)
                    yield number, _is_set(attributes, "hidden"), _without_strays(values)
                column = -1
                values.clear()
                zeros.clear()
            elif name == "mergeCell":
                left, top, right, bottom = map(int, range_boundaries(attributes["ref"]))
                sheet.merged.append(Area(left - 1, top, right - 1, bottom))
                check_count(len(sheet.merged), MAX_MERGED, "merged ranges")

    def _value(self, within: dict[str, str], attributes: dict[str, str]) -> object:
        kind = attributes.get("t", "n")
        text = within.get("t" if kind == "inlineStr" else "v", "")
        if not text:
            return UNCALCULATED if "f" in within and kind != "str" else None
        if kind == "n":
            return self._number(text, int(attributes.get("s") or 0))
        if kind == "b":
            return bool(int(text))
        if kind == "d":
            return from_ISO8601(text)
        if kind == "s":
            text = self._shared_string(int(text))
            check_count(len(text), MAX_CELL, "characters in a cell")
        return text.replace("_x000D_", "").replace("_x005F_", "_")  # as xlsx escapes these two

    def _number(self, text: str, style: int) -> object:
        number = int(text) if text.strip(" +-").isdigit() and len(text) < 40 else float(text)
        if style not in self._formats:
            return number
        try:
            return from_excel(number, self._epoch, timedelta=self._formats[style])
        except (OverflowError, ValueError):
            return "#VALUE!"

    def _shared_string(self, index: int) -> str:
        while index >= len(self._strings):
            string = next(self._more_strings, None)
            if string is None:
                raise ValueError("a cell's text is missing")
            self._strings.append(string)
        return self._strings[index]


def _without_strays(values: dict[int, object]) -> dict[int, object]:
    width = min(SPARSE_COLUMNS + 2 * len(values), MAX_COLUMNS)
    return {column: value for column, value in values.items() if column < width}


def _is_set(attributes: dict[str, str], name: str) -> bool:
    return attributes.get(name) in ("1", "true")


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # zipfile, expat and a wrong attribute raise many kinds
        cause = shortened(error)
        raise InputError(f"is not a readable workbook ({cause}). Save it as .xlsx again.") from None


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
