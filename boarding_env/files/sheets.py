"""Sheets: the lines of cells that every table comes down to, and how CSV is split into them.

CSV here is any text with commas, semicolons, tabs, bars or spaces between its cells.
"""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import NamedTuple

from boarding_env._runtime.limits import MAX_LINES
from boarding_env._runtime.text_files import check_count, check_size, decode
from boarding_env.errors import InputError, listing
from boarding_env.files.cells import clean, is_key
from boarding_env.files.notes import Notes, counted

TITLE_LINES = 100  # a header is looked for in this many lines
SAMPLE_LINES = 20  # and is judged by at least this many below it
HEAD_CELLS = 30_000  # very wide lines cut that search short
MAX_COLUMNS = 1280  # enough for a grid of the longest cabin, drawn across
LINE_COST = 20  # what copying a line costs beyond its cells, counted in characters

DELIMITERS = ",;\t| "


class Line(NamedTuple):
    """A line of a sheet that holds anything."""

    number: int  # from 1, as an editor or a spreadsheet shows it
    values: Sequence[object]  # as the file has them
    cells: list[str]  # the same as clean text
    hidden: bool = False
    long_text: str = ""  # the line as written, where quotes make it run over several

    def cell(self, column: int) -> str:
        """The text in a column, which is empty past the end of the line."""
        return self.cells[column] if column < len(self.cells) else ""


class Area(NamedTuple):
    """Merged cells, by columns from 0 and line numbers, ends included."""

    left: int
    top: int
    right: int
    bottom: int


@dataclass
class Sheet:
    """A workbook's sheet, or a text file as one delimiter splits it. It is read on demand.

    Attributes:
        name: Empty for a text file.
        read: Gives the lines, and meanwhile fills in `merged`, `stale` and `open_quote`.
        delimiter: Empty for a workbook.
        start: How a text file begins.
        is_guessed: Whether a text file's code page was guessed, so its letters may be wrong.
        hidden: Whether the workbook hides the sheet.
        size: Its bytes, once unpacked.
        fault: The error that cut `head` short.
        merged: Its merged cells.
        stale: The line and column of each formula whose 0 may never have been calculated.
        open_quote: The last line's number, if it ends in a quote that swallows nothing.
    """

    name: str
    read: Callable[["Sheet"], Iterator[Line]]
    delimiter: str = ""
    start: str = ""
    is_guessed: bool = False
    hidden: bool = False
    size: int = 0
    fault: InputError | None = None
    merged: list[Area] = field(default_factory=list)
    stale: set[tuple[int, int]] = field(default_factory=set)
    open_quote: int = 0
    _all_in_head: bool = False

    @cached_property
    def head(self) -> list[Line]:
        """The first lines: enough to tell what the sheet holds, however large it is."""
        head: list[Line] = []
        cells = 0
        try:
            for line in self.read(self):
                head.append(line)
                cells += len(line.cells)
                if len(head) == TITLE_LINES + SAMPLE_LINES or cells > HEAD_CELLS:
                    return head
            self._all_in_head = True
        except InputError as error:
            if not self.delimiter:
                raise
            self.fault = error  # the text may be sound under another delimiter
        return head

    @cached_property
    def lines(self) -> list[Line]:
        """All the lines."""
        check_size(self.size, f" once unpacked, in the sheet {self.name!r}")
        return self.head if self._all_in_head else list(self.read(self))

    def unmerged_lines(self, across: bool) -> list[Line]:
        """The lines, with a merged cell repeated down its lines and, if asked, across too."""
        lines = list(self.lines)
        position_of = {line.number: position for position, line in enumerate(lines)}
        copied = 0
        for area in self.merged:
            start = position_of.get(area.top)
            spreads = across or area.top < area.bottom
            if start is None or not spreads or not lines[start].cell(area.left):
                continue
            text = lines[start].cell(area.left)
            end = min(area.right + 1, MAX_COLUMNS) if across else area.left + 1
            for position in range(start, len(lines)):
                line = lines[position]
                if line.number > area.bottom:
                    break
                cells = line.cells + [""] * (end - len(line.cells))
                cells[area.left : end] = [text] * (end - area.left)
                lines[position] = line._replace(cells=cells)
                copied += LINE_COST + len(cells) + len(text) * (end - area.left)
                check_size(copied, " with its merged cells filled in")
        return lines


def sheet_names(sheets: Sequence[Sheet]) -> str:
    """Their names in quotes, for a message."""
    names = (f"{sheet.name!r} (hidden)" if sheet.hidden else repr(sheet.name) for sheet in sheets)
    return listing(names, 20)


def delimited_sheets(data: bytes) -> list[Sheet]:
    """The text as each delimiter would split it. Which is right shows when a header is found."""
    is_guessed = False
    try:
        text = decode(data)
    except InputError:
        text = decode(data, guess=True)
        is_guessed = True
    # A spreadsheet may save a million empty rows after the table.
    end = text.find("\n", len(text.rstrip(DELIMITERS + "\n")))
    if end >= 0:
        text = text[: end + 1]
    check_count(text.count("\n"), MAX_LINES, "lines")
    delimiters = [each for each in DELIMITERS if each == "," or each in text]
    read = partial(_split, text)
    return [Sheet("", read, each, start=text[:2000], is_guessed=is_guessed) for each in delimiters]


def _unclosed_quote(number: int) -> InputError:
    return InputError(
        f"line {number} opens a quote and does not close it, which would swallow the lines after "
        "it. Close or remove the quote."
    )


def _split(text: str, sheet: Sheet) -> Iterator[Line]:
    # `csv` does not say which lines of text went into a row, so they are noted as it takes them.
    taken: list[str] = []

    def feed() -> Iterator[str]:
        for line in io.StringIO(text):
            taken.append(line)
            yield line
        taken.append("")

    number = 1
    try:
        for values in csv.reader(feed(), delimiter=sheet.delimiter, skipinitialspace=True):
            ended_in_quote = not taken[-1]
            if ended_in_quote:
                if any(line.strip(f"{sheet.delimiter} \n") for line in taken[1:]):
                    raise _unclosed_quote(number)
                sheet.open_quote = number
            cells = [clean(value) for value in values[:MAX_COLUMNS]] if any(values) else []
            if any(cells):
                long_text = "".join(taken) if len(taken) > 1 else ""
                yield Line(number, values, cells, long_text=long_text)
            number += len(taken)
            taken.clear()
    except csv.Error as error:
        raise InputError(f"line {number} is not CSV ({error}). Check its quotes.") from None


def check_quotes(line: Line, delimiter: str, key_column: int, width: int, notes: Notes) -> None:
    """Refuse a line in which a stray quote has made one cell of several lines of the table.

    Args:
        line: A line of the table, or its header.
        delimiter: The file's, which is empty for a workbook.
        key_column: Where each line of the table has its seat, row or count.
        width: How many cells the header has.
        notes: Gets a warning if the quotes may be right after all.
    """
    if not delimiter:
        _check_long_cells(line, key_column, width, notes)
        return
    # In CSV a second stray quote closes the first, and takes in the lines between.
    parts = [part.split(delimiter) for part in line.long_text.splitlines() if part.strip()]
    fewest_cells = max(key_column + 1, min(width, 2))
    like_lines = [
        cells for cells in parts if len(cells) >= fewest_cells and is_key(cells[key_column])
    ]
    if len(like_lines) < 2:
        return
    try:
        list(csv.reader(io.StringIO(line.long_text), delimiter=delimiter, strict=True))
    except csv.Error:
        raise _unclosed_quote(line.number) from None
    if len(like_lines) == len(parts) and all(len(cells) == width for cells in parts):
        raise _unclosed_quote(line.number)
    notes.warn(
        f"line {line.number} has a quoted cell that takes in {counted(len(parts) - 1, 'more line')}"
        ", which may be meant as lines of the table. Check its quotes."
    )


def _check_long_cells(line: Line, key_column: int, width: int, notes: Notes) -> None:
    """A spreadsheet that opens CSV with an unclosed quote puts the later lines into one cell."""
    fault = (
        f"line {line.number} has a cell that holds more lines of the table, "
        "as after an unclosed quote."
    )
    for value in line.values:
        if not isinstance(value, str) or width == 1:
            continue
        parts = [re.split("[,;\t|]", part) for part in value.strip().splitlines()[1:]]
        like_lines = [cells for cells in parts if len(cells) == width and is_key(cells[key_column])]
        if len(like_lines) > 1:
            raise InputError(f"{fault} Mend the CSV file, and open it again.")
        if like_lines:
            notes.warn(f"{fault} They were not read.")
