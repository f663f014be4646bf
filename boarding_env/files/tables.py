"""The one reader for tables, CSV or xlsx: it finds the table in a file, and reads its lines."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, TypeVar

from boarding_env.errors import InputError, listing
from boarding_env.files.cells import UNCALCULATED, quoted
from boarding_env.files.delimited import delimited_sheets, unclosed_quote
from boarding_env.files.headers import Form, Header, check_columns, headers, no_header, spelling
from boarding_env.files.notes import Notes, counted, on_lines
from boarding_env.files.sheets import Line, Sheet
from boarding_env.text_files import ZIP, decode, read_bytes

T = TypeVar("T")
Record = tuple[int, dict[str, str]]  # a line's number, and its cell in each column of the form
Drawn = Callable[[list[Line]], bool | None]  # whether a drawing is filled in; None if there is none

TOTAL = re.compile(r"(.* )?(sub-?)?totals?\b.*|(sum|count|average|mean)\b[\W\d]*", re.I)
# What a line starts from: a seat, a row or a count.
KEY = re.compile(r"\W*([A-Z]\W?)?\d[\d.,-]*(\W?[A-Z])?\W*", re.I)
PROSE = re.compile(r"[^\W\d]{3}\W? | [^\W\d]{3}")
SEAT = re.compile(r"^(seat |row )?(\d+ ?[A-Z]|[A-Z]\d+)\b|^(seat|row) \d", re.I)


@dataclass
class Table:
    """Iterate over it for its records."""

    sheet: Sheet
    lines: list[Line]  # all that are read, the title's and the header's too
    header: Header | None  # None for a drawing, which has no records
    notes: Notes = field(default_factory=Notes)
    headings: dict[str, str] = field(default_factory=dict)  # of the columns that were found
    records: list[Record] = field(default_factory=list)

    def __iter__(self) -> Iterator[Record]:
        return iter(self.records)


class _Find(NamedTuple):
    sheet: Sheet
    header: Header | None
    filled: bool

    @property
    def standing(self) -> tuple[bool, ...]:
        """Of two sheets with the same, neither is the better reading."""
        header, visible = self.header, not self.sheet.hidden
        own, bare = (header.own, header.bare) if header else (False, False)
        return self.filled, own or (visible and not bare), visible, own

    @property
    def rank(self) -> tuple[int, ...]:
        """Among the ways to read one sheet. Spaces come last, as any title has them."""
        own, bare = (self.header.own, self.header.bare) if self.header else (False, False)
        marked = self.sheet.delimiter != " "
        known = (len(self.header.asked), own or len(self.header.found)) if self.header else ()
        return self.filled, marked and not bare, own, marked, self.header is None, *known


def read_table(
    path: str | Path,
    form: Form | Sequence[str],
    *,
    sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
) -> Table:
    """The table of this form, or with these columns. `columns` gives the user's names for them."""
    form = form if isinstance(form, Form) else Form.of(form)
    return interpret(path, form, lambda table: table, sheet=sheet, columns=columns)


def interpret(
    path: str | Path,
    form: Form,
    meaning: Callable[[Table], T],
    *,
    sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
    drawn: Drawn = lambda lines: None,
) -> T:
    """The `meaning` of a file's table, or of a sheet on which the same is `drawn`.

    Hidden rows count, unless the table makes sense only without them.
    """
    check_columns(form, columns := columns or {})
    notes = Notes()
    find = _choose(_named(read_sheets(path), sheet), form, columns, drawn, notes)
    _check_asked(find.header, columns, notes)
    lines = find.sheet.unmerged_lines(across=find.header is None)
    start = find.header.line.number if find.header else 0
    hidden = [line.number for line in lines if line.hidden and line.number > start]
    try:
        result = meaning(table := _table(find, lines))
        if hidden:
            notes.doubts.append(
                f"read {counted(len(hidden), 'hidden row')} too ({on_lines(hidden)}). "
                "Delete any that should not count."
            )
    except InputError as error:
        if not hidden:
            raise
        try:
            result = meaning(table := _table(find, [line for line in lines if not line.hidden]))
        except InputError:
            raise error from None
        notes.doubts.append(
            f"left out {counted(len(hidden), 'hidden row')} ({on_lines(hidden)}). "
            f"With them: {error}"
        )
    notes.tell(path)
    table.notes.tell(path)
    return result


def read_sheets(path: str | Path) -> list[Sheet]:
    data = read_bytes(path, workbook=True)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("is an .xls or password-protected workbook. Save it as .xlsx or CSV.")
    if data.startswith(ZIP):
        from boarding_env.files.workbooks import Workbook

        return Workbook(data).sheets
    return delimited_sheets(decode(data, guess=True))


def _named(sheets: list[Sheet], name: str | None) -> list[Sheet]:
    if name is None:
        return sheets
    if sheets and sheets[0].delimiter:
        raise InputError(f"is not a workbook, so it has no sheet {name!r}. Leave the sheet out.")
    for key in (str, spelling):
        if named := [sheet for sheet in sheets if key(sheet.name) == key(str(name))]:
            return named
    raise InputError(f"has no sheet {name!r}. Choose from {_names(sheets)}.")


def _names(sheets: Sequence[Sheet]) -> str:
    return listing((repr(sheet.name) + " (hidden)" * sheet.hidden for sheet in sheets), 20)


def _choose(
    sheets: list[Sheet],
    form: Form,
    columns: Mapping[str, str],
    drawn: Drawn,
    notes: Notes,
) -> _Find:
    best: dict[str, _Find] = {}  # of each sheet by name, so of a text file under any delimiter
    for sheet in sheets:
        finds = [
            _Find(sheet, h, h.filled) for h in headers(sheet, form, columns) if _fits(h, sheet)
        ]
        if (filled := drawn(sheet.head)) is not None:
            finds.append(_Find(sheet, None, filled))
        for find in finds:
            if sheet.name not in best or find.rank > best[sheet.name].rank:
                best[sheet.name] = find
    if not best:
        raise next(filter(None, (s.fault for s in sheets)), no_header(sheets, form, columns))
    chosen = max(best.values(), key=lambda find: find.standing)
    if len(equals := [f.sheet for f in best.values() if f.standing == chosen.standing]) > 1:
        raise InputError(
            f"the sheets {_names(equals)} each hold a table. Choose one with {form.sheet_flag}."
        )
    if len(sheets) > 1 and chosen.sheet.name:
        others = [f for f in best.values() if f is not chosen and f.filled]
        said = f"read the sheet {_names([chosen.sheet])}"
        if others:
            said += (
                f", and not {_names([f.sheet for f in others])}. To choose, use {form.sheet_flag}"
            )
        in_doubt = any(all(f.standing[1:3]) or chosen.sheet.hidden for f in others)
        (notes.doubts if in_doubt else notes.remarks).append(f"{said}.")
    return chosen


def _fits(header: Header, sheet: Sheet) -> bool:
    """Split at its spaces, any sentence about seats would do, so then seats must follow."""
    if not header.needed or header.own or sheet.delimiter != " ":
        return bool(header.needed)
    key = header.found[header.needed[0]][0]
    return any(KEY.fullmatch(line.cell(key)[:100]) for line in header.sample)


def _check_asked(header: Header | None, columns: Mapping[str, str], notes: Notes) -> None:
    """A heading that is not there may be meant for another file, if this can be read without it."""
    for name, heading in columns.items():
        if header and name not in header.asked:
            found = listing((quoted(cell) for cell in header.line.cells if cell), 20)
            fault = f"has no column {heading!r} for {name}. Line {header.line.number} has {found}."
            if not any(name in names for names in header.form.needs):
                raise InputError(fault)
            notes.doubts.append(f"{fault} It was read by its usual headings.")


def _table(find: _Find, lines: list[Line]) -> Table:
    sheet, header, _ = find
    table = Table(sheet, lines, header)
    if sheet.open_quote:
        table.notes.doubts.append(
            f"line {sheet.open_quote} ends in an open quote. Is it cut short?"
        )
    if header is None:
        return table
    width = len(header.line.cells)
    body = _without_footnotes(_body(lines, header), header, table.notes)
    places = header.settle(body, table.notes)
    table.headings = {name: ", ".join(map(header.line.cell, at)) for name, at in places.items()}
    key = next((places[name][0] for name in header.needed if name in places), 0)
    empty, totals = dict.fromkeys(header.form.names, ""), []
    for line in (header.line, *body):
        if line.long_text:
            _check_quotes(table, line, key, width)
        elif not sheet.delimiter:
            _check_swallowed(table, line, key, width)
    for line in body:
        record = {
            name: line.cell(at[0]) if len(at) == 1 else "\t".join(filter(None, map(line.cell, at)))
            for name, at in places.items()
        }
        if set(record.values()) <= {"", UNCALCULATED} and line.cell(key) != UNCALCULATED:
            continue
        if not any(map(str.isalnum, "".join(line.cells))):  # a rule drawn in dashes
            continue
        if _is_total(line, key):
            totals.append(line.number)
            continue
        # A stray 0 is the end of an unquoted "3,0". Anything else may have shifted the columns.
        if sheet.delimiter and "".join(line.cells[width:]).strip("0"):
            raise InputError(
                f"line {line.number} has more cells than the header. "
                "Name every column, and quote values that hold the separator."
            )
        table.records.append((line.number, empty | record))
    if totals:
        table.notes.remarks.append(f"left out the totals on {on_lines(totals)}.")
    note_stale(table, {i for at in places.values() for i in at})
    return table


def _body(lines: list[Line], header: Header) -> list[Line]:
    """The lines below the header, but for the header again at the top of each page."""
    first, *others = places = [header.found[name][0] for name in header.needed]
    names = {i: spelling(header.line.cell(i)) for i in places}
    read = {spelling(header.line.cell(at[0])): at[0] for at in header.found.values()}
    body = []
    for line in lines:
        if line.number <= header.line.number:
            continue
        if spelling(line.cell(first)) != names[first] or any(
            spelling(line.cell(i)) != names[i] for i in others
        ):
            body.append(line)
            continue
        again = [spelling(cell) for cell in line.cells]
        if any(name in again and spelling(line.cell(i)) != name for name, i in read.items()):
            raise InputError(
                f"line {line.number} has the headings of line {header.line.number} in another "
                "order. Keep the columns in one order."
            )
    return body


def _without_footnotes(body: list[Line], header: Header, notes: Notes) -> list[Line]:
    """They end the table after an empty line, each with a few words in one cell."""
    end = len(body)
    for at in range(len(body) - 1, 0, -1):
        text, *more = filter(None, body[at].cells)
        if more or not PROSE.search(text[:200]) or SEAT.search(text[:12]):
            break
        if body[at].number > body[at - 1].number + 1:
            end = at
    read = [at[0] for at in header.found.values()]
    left = {
        line.number for line in body[end:] if any(map(line.cell, read)) and not _is_total(line, 0)
    }
    if left:
        notes.doubts.append(f"took {on_lines(sorted(left))} for a note below the table.")
    return [line for line in body if line.number not in left]


def _is_total(line: Line, key: int) -> bool:
    labels = line.cell(key), next(filter(None, line.cells))
    if KEY.fullmatch(labels[0][:100]) and (key == 0 or not labels[0].isdigit()):
        return False
    return any(TOTAL.fullmatch(label[:100]) for label in labels)


def note_stale(table: Table, columns: set[int] | None = None) -> None:
    stale = {number for number, i in table.sheet.stale if columns is None or i in columns}
    if stale:
        table.notes.doubts.append(
            f"formulas on {on_lines(sorted(stale))} give 0, and may never have been calculated. "
            "Open and save the workbook first."
        )


def _check_quotes(table: Table, line: Line, key: int, width: int) -> None:
    """A second stray quote closes the first, and makes one cell of the lines between them."""
    mark = table.sheet.delimiter
    parts = [part.split(mark) for part in line.long_text.splitlines() if part.strip()]
    alike = [
        cells
        for cells in parts
        if len(cells) > max(key, 1 - (width == 1)) and KEY.fullmatch(cells[key][:100])
    ]
    if len(alike) < 2:
        return
    try:
        list(csv.reader(io.StringIO(line.long_text), delimiter=mark, strict=True))
    except csv.Error:
        raise unclosed_quote(line.number) from None
    if len(alike) == len(parts) and all(len(cells) == width for cells in parts):
        raise unclosed_quote(line.number)
    table.notes.doubts.append(
        f"line {line.number} has a quoted cell that takes in {counted(len(parts) - 1, 'more line')}"
        ", which may be meant as lines of the table. Check its quotes."
    )


def _check_swallowed(table: Table, line: Line, key: int, width: int) -> None:
    """A spreadsheet that opens CSV with an unclosed quote puts the later lines into one cell."""
    for value in line.values:
        parts = value.strip().splitlines()[1:] if isinstance(value, str) else []
        split = [re.split("[,;\t|]", part) for part in parts]
        alike = [c for c in split if len(c) == width > 1 and KEY.fullmatch(c[key][:100])]
        said = f"line {line.number} has a cell that holds more lines of the table, as after an "
        if len(alike) > 1:
            raise InputError(f"{said}unclosed quote. Mend the CSV file, and open it again.")
        if alike:
            table.notes.doubts.append(f"{said}unclosed quote. They were not read.")
