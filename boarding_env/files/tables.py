"""The one reader for tables, CSV or xlsx. It gives the lines below a header, their cells named."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Generic, NamedTuple, TypeVar

from boarding_env._runtime.text_files import ZIP, read_bytes
from boarding_env.errors import InputError, check_keys, quoted
from boarding_env.files.cells import EMPTY, UNCALCULATED, is_key, without_zeros
from boarding_env.files.forms import Form, spelling, squeezed
from boarding_env.files.headers import Columns, DrawingTest, Header, find_header
from boarding_env.files.notes import Notes, counted, on_lines
from boarding_env.files.sheets import Line, Sheet, check_quotes, delimited_sheets, sheet_names

Meaning = TypeVar("Meaning")

OLD_EXCEL = b"\xd0\xcf\x11\xe0"  # how an .xls file begins
LONGEST_WORD = 200  # characters
TOTAL = re.compile(r"(.* )?(sub-?)?totals?\b.*|(sum|count|average|mean)\b[\W\d]*", re.I)
PROSE = re.compile(r"[^\W\d]{3}\W? | [^\W\d]{3}")  # a word beside a space
STARTS_WITH_SEAT = re.compile(r"(seat |row )?(\d+ ?[A-Z]|[A-Z]\d+)\b|(seat|row) \d", re.I)
UNREAD = "did not read the column"  # how the warning about a notable column begins


class TableRow(NamedTuple):
    """A line below the header."""

    line: int  # its number
    # By the form's names, all of them. The cells of several columns have tabs between them.
    cells: dict[str, str]


class Table:
    """A table as it was found in a file. Iterate over it for its rows.

    Args:
        header: Its header, or what stands for that of a drawing, which has no rows.
        lines: All the lines that are read, the title's and the header's too.

    Attributes:
        sheet: Where it was found.
        headings: The header's cells, as written.
        notes: What its reader has to say.
        columns: Where each name that was found is read from. A reader may add to it or take from
            it, to say which columns it really used.
        rows: The lines below the header, less totals and notes.
    """

    def __init__(self, header: Header, lines: list[Line]) -> None:
        self.header = header
        self.lines = lines
        self.sheet = header.sheet
        self.headings = header.line.cells
        self.notes = Notes()
        self.columns: Columns = {}
        self.rows: list[TableRow] = []
        self._by_number = {line.number: line for line in lines}
        if self.sheet.is_guessed:
            self.notes.remark("guessed its code page. If its words look wrong, save it as UTF-8.")
        if number := self.sheet.open_quote:
            self.notes.warn(f"line {number} ends in an open quote. Is it cut short?")
        if not header.is_drawing:
            body = _without_footnotes(_body(lines, header), header, self.notes)
            self.columns = header.settle(body, self.notes)
            self._add_rows(body)
        self._note_stale()

    def __iter__(self) -> Iterator[TableRow]:
        return iter(self.rows)

    def heading(self, name: str) -> str:
        """What the file calls the column that is read as `name`."""
        return ", ".join(self.headings[column] for column in self.columns.get(name, ()))

    def was_asked(self, name: str) -> bool:
        """Whether the user said which column this is, or that there is none."""
        return name in self.header.asked

    def line_of(self, row: TableRow) -> Line:
        """A row with all of its cells, also those that the form has no name for."""
        return self._by_number[row.line]

    def warn_unread(self, heading: str, why: str) -> None:
        """Warn that a column was not read. `why` follows its heading, so it starts with a mark."""
        self.notes.warn(f"{UNREAD} {quoted(heading)}{why}")

    def unread_columns(self) -> list[int]:
        """Those that are not read, and that the user did not ask to leave out."""
        taken = {column for columns in self.columns.values() for column in columns}
        for name in self.header.asked:
            taken.update(self.header.usual.get(name, ()), self.header.vague.get(name, ()))
        return [column for column in range(len(self.headings)) if column not in taken]

    def _add_rows(self, body: list[Line]) -> None:
        delimiter = self.sheet.delimiter
        width = len(self.headings)
        key_column = (self.header.found | self.columns)[self.header.needed[0]][0]
        for line in (self.header.line, *body):
            check_quotes(line, delimiter, key_column, width, self.notes)

        all_empty = dict.fromkeys(self.header.form.names, "")
        totals = []
        for line in body:
            cells = {name: _joined(line, columns) for name, columns in self.columns.items()}
            is_blank = set(cells.values()) <= {"", UNCALCULATED}
            is_drawn_rule = not any(map(str.isalnum, "".join(line.cells)))
            if is_drawn_rule or (is_blank and line.cell(key_column) != UNCALCULATED):
                continue
            if _is_total(line, key_column):
                totals.append(line.number)
                continue
            # A stray 0 ends an unquoted "3,0". Anything else may have shifted the columns.
            if delimiter and "".join(line.cells[width:]).strip("0"):
                raise InputError(
                    f"line {line.number} has more cells than the header. "
                    "Name every column, and quote values that hold the separator."
                )
            self.rows.append(TableRow(line.number, all_empty | cells))
        if totals:
            self.notes.remark(f"left out the totals on {on_lines(totals)}.")

    def _note_stale(self) -> None:
        """Warn of the formulas that are read, and whose 0 may be a stand-in for a result."""
        read = {column for columns in self.columns.values() for column in columns}
        is_drawing = self.header.is_drawing
        stale = {line for line, column in self.sheet.stale if is_drawing or column in read}
        if stale:
            self.notes.warn(
                f"formulas on {on_lines(sorted(stale))} give 0, and may never have been "
                "calculated. Open and save the workbook first."
            )


class Column(Generic[Meaning]):
    """A column of words or numbers, and what they mean once it has been read.

    Args:
        table: The table that it is in.
        name: The form's name for it. A column that the table lacks has no words.
        rows: The rows to read.
        position: Where it is in a line, for one of several columns or one that the form lacks.

    Attributes:
        heading: What the file calls it.
        words: Its cells by line, without those that say nothing, such as `-` or `n/a`.
        empty_lines: The numbers of the lines with such cells.
        values: By line, the meaning of each word that has one.
        faults: By line, the errors that reading raised.
    """

    def __init__(
        self, table: Table, name: str, rows: Sequence[TableRow], position: int | None = None
    ) -> None:
        self.name = name
        self.heading = table.heading(name) if position is None else table.headings[position]
        self.words: dict[int, str] = {}
        self.empty_lines: list[int] = []
        self.values: dict[int, Meaning] = {}
        self.faults: dict[int, InputError] = {}
        for row in rows:
            cell = row.cells[name] if position is None else table.line_of(row).cell(position)
            if EMPTY.fullmatch(cell):
                self.empty_lines.append(row.line)
            else:
                self.words[row.line] = without_zeros(cell[:LONGEST_WORD])

    @property
    def counts(self) -> Counter[str]:
        """How many lines have each word."""
        return Counter(self.words.values())

    @property
    def meanings(self) -> dict[str, Meaning]:
        """The meaning of each word that has one."""
        return {self.words[line]: value for line, value in self.values.items()}

    @property
    def unknown(self) -> Counter[str]:
        """How many lines have each word that has no meaning."""
        return Counter(word for line, word in self.words.items() if line not in self.values)

    def read(self, meaning_of: Callable[[str], Meaning | None]) -> dict[int, Meaning]:
        """Fill in `values`, and return them.

        For a word that it does not know, `meaning_of` returns None or raises an `InputError`.
        """
        remembered = cache(meaning_of)
        return self.read_lines(lambda line: remembered(self.words[line]))

    def read_lines(self, value_on: Callable[[int], Meaning | None]) -> dict[int, Meaning]:
        """Like `read`, where a word's meaning depends on the rest of its line."""
        for line in self.words:
            try:
                if (value := value_on(line)) is not None:
                    self.values[line] = value
            except InputError as error:
                self.faults[line] = error
        return self.values

    def refuse_faults(self) -> None:
        """Raise the first error that reading met, with its line."""
        for line, fault in self.faults.items():
            raise InputError(f"line {line}: {fault}")


def read_table(path: str | Path, names: Sequence[str]) -> Table:
    """The table that has these columns, under exactly these headings."""
    form = Form({name: name for name in names}, needs=[names], example=(",".join(names), ""))
    return interpret(path, form, lambda table: table)


def interpret(
    path: str | Path,
    form: Form,
    meaning_of: Callable[[Table], Meaning],
    *,
    sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
    drawn: DrawingTest = lambda lines: None,
) -> Meaning:
    """Find a file's table, have it interpreted, and tell the user what was assumed.

    Hidden rows count, unless the table makes sense only without them.

    Args:
        path: A CSV or xlsx file.
        form: The kind of table to look for.
        meaning_of: Turns the table into the result, or raises `InputError`.
        sheet: The name of the workbook's sheet. By default, the one that holds such a table.
        columns: The user's headings, by the form's names.
        drawn: Recognises a sheet on which the same is drawn, without a header.
    """
    columns = columns or {}
    check_keys("column", columns, form.names)
    notes = Notes()
    header = find_header(_read_sheets(path, sheet), form, columns, drawn, notes)
    lines = header.sheet.unmerged_lines(across=header.is_drawing)
    hidden = [line.number for line in lines if line.hidden and line.number > header.line.number]
    hidden_rows = counted(len(hidden), "hidden row")
    try:
        table = Table(header, lines)
        meaning = meaning_of(table)
        if hidden:
            notes.warn(
                f"read {hidden_rows} too ({on_lines(hidden)}). Delete any that should not count."
            )
    except InputError as error:
        if not hidden:
            raise
        try:
            table = Table(header, [line for line in lines if not line.hidden])
            meaning = meaning_of(table)
        except InputError:
            raise error from None
        notes.warn(f"left out {hidden_rows} ({on_lines(hidden)}). With them: {error}")
    _note_unread(table, form)
    notes.tell(path)
    table.notes.tell(path)
    return meaning


def _read_sheets(path: str | Path, name: str | None) -> list[Sheet]:
    """A workbook's sheets, or only the one of this name, or a text file under each delimiter."""
    data = read_bytes(path, workbook=True)
    if data.startswith(OLD_EXCEL):
        raise InputError("is an .xls or password-protected workbook. Save it as .xlsx or CSV.")
    if not data.startswith(ZIP):
        if name is not None:
            raise InputError(
                f"is not a workbook, so it has no sheet {name!r}. Leave the sheet out."
            )
        return delimited_sheets(data)

    from boarding_env.files.workbooks import Workbook  # openpyxl loads slowly

    sheets = Workbook(data).sheets
    if name is None:
        return sheets
    for simplify in (str, spelling):
        if named := [sheet for sheet in sheets if simplify(sheet.name) == simplify(str(name))]:
            return named
    raise InputError(f"has no sheet {name!r}. Choose from {sheet_names(sheets)}.")


def _note_unread(table: Table, form: Form) -> None:
    """Name each column that holds something and looks as if it mattered, but was not read."""
    for column in table.unread_columns():
        heading = table.headings[column]
        advice = [text for part, text in form.notable.items() if re.search(part, squeezed(heading))]
        if advice and advice[0] and Column(table, "", table.rows, column).words:
            table.warn_unread(heading, f". {advice[0].format(heading=heading[:40])}")


def _joined(line: Line, columns: list[int]) -> str:
    if len(columns) == 1:
        return line.cell(columns[0])
    return "\t".join(filter(None, map(line.cell, columns)))


def _body(lines: list[Line], header: Header) -> list[Line]:
    """The lines below the header, but for the header again at the top of each page."""
    needed_columns = [header.found[name][0] for name in header.needed]
    needed = {column: spelling(header.line.cell(column)) for column in needed_columns}
    body = []
    for line in lines:
        if line.number <= header.line.number:
            continue
        if all(spelling(line.cell(column)) == heading for column, heading in needed.items()):
            _check_same_order(line, header)
        else:
            body.append(line)
    return body


def _check_same_order(repeat: Line, header: Header) -> None:
    headings = [spelling(cell) for cell in repeat.cells]
    for column, *_ in header.found.values():
        heading = spelling(header.line.cell(column))
        if heading in headings and spelling(repeat.cell(column)) != heading:
            raise InputError(
                f"line {repeat.number} has the headings of line {header.line.number} in another "
                "order. Keep the columns in one order."
            )


def _without_footnotes(body: list[Line], header: Header, notes: Notes) -> list[Line]:
    """Footnotes end the table after an empty line, each with a few words in one cell."""
    first_footnote = len(body)
    for position in range(len(body) - 1, 0, -1):
        line = body[position]
        text, *more = filter(None, line.cells)
        if more or not PROSE.search(text[:200]) or STARTS_WITH_SEAT.match(text[:12]):
            break
        follows_empty_line = line.number > body[position - 1].number + 1
        if follows_empty_line:
            first_footnote = position
    read_columns = [columns[0] for columns in header.found.values()]
    footnotes = {
        line.number
        for line in body[first_footnote:]
        if any(map(line.cell, read_columns)) and not _is_total(line, 0)
    }
    if footnotes:
        notes.warn(f"took {on_lines(sorted(footnotes))} for a note below the table.")
    return [line for line in body if line.number not in footnotes]


def _is_total(line: Line, key_column: int) -> bool:
    key = line.cell(key_column)
    may_be_a_sum = key_column > 0 and key.isdigit()
    if is_key(key) and not may_be_a_sum:
        return False
    first_cell = next(filter(None, line.cells))
    return any(TOTAL.fullmatch(label[:100]) for label in (key, first_cell))
