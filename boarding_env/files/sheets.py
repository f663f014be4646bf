"""From a file to lines of cells, CSV or xlsx."""

import csv
import io
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import NamedTuple

from boarding_env.errors import InputError
from boarding_env.files.cells import clean
from boarding_env.limits import MAX_LINES
from boarding_env.text_files import ZIP, check_size, decode, read_bytes

DELIMITERS = ",;\t| "
TITLE_LINES, SAMPLE_LINES = 100, 20  # a header is looked for in the first, and judged by the rest
HEAD_CELLS = 30_000
MAX_COLUMNS = 1280  # enough for a grid of the longest cabin, drawn across
OLD_EXCEL = b"\xd0\xcf\x11\xe0"


class Line(NamedTuple):
    number: int
    values: Sequence[object]  # as the file has them
    cells: list[str]  # cleaned
    hidden: bool = False
    spans: str = ""  # the text, where quotes make it run over several lines

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


class Area(NamedTuple):
    """Merged cells, by columns from 0 and line numbers, ends included."""

    left: int
    top: int
    right: int
    bottom: int


@dataclass
class Sheet:
    """A workbook's sheet, or a text file as one delimiter splits it. It is read on demand."""

    name: str
    read: Callable[["Sheet"], Iterator[Line]]  # the lines that hold anything; fills in the lists
    delimiter: str = ""  # none in a workbook
    hidden: bool = False
    size: int = 0  # unpacked
    fault: InputError | None = None  # what cut `head` short
    merged: list[Area] = field(default_factory=list)
    stale: set[tuple[int, int]] = field(default_factory=set)  # line and column of unchecked zeros
    open_quote: int = 0  # the last line's number, if it ends in a quote that swallows nothing
    _all_in_head: bool = False

    @cached_property
    def head(self) -> list[Line]:
        """Enough to tell what it holds, however large it is."""
        head: list[Line] = []
        cells = 0
        try:
            for line in self.read(self):
                head.append(line)
                cells += len(line.cells)
                if len(head) == TITLE_LINES + SAMPLE_LINES or cells > HEAD_CELLS:
                    break
            else:
                self._all_in_head = True
        except InputError as error:
            if not self.delimiter:
                raise
            self.fault = error  # perhaps only under this delimiter
        return head

    @cached_property
    def lines(self) -> list[Line]:
        check_size(self.size, f" once unpacked, in the sheet {self.name!r}")
        return self.head if self._all_in_head else list(self.read(self))

    def unmerged(self, lines: list[Line], across: bool) -> list[Line]:
        """A merged cell holds for each of its lines and, with `across`, each of its columns."""
        if not self.merged:
            return lines
        lines, filled = list(lines), 0
        position = {line.number: i for i, line in enumerate(lines)}
        for left, top, right, bottom in self.merged:
            if top not in position or not (cell := lines[position[top]].cell(left)):
                continue
            width = min(right + 1, MAX_COLUMNS) - left if across else 1
            for i in range(position[top], len(lines)):
                if lines[i].number > bottom:
                    break
                cells = lines[i].cells + [""] * (left + width - len(lines[i].cells))
                cells[left : left + width] = [cell] * width
                lines[i], filled = lines[i]._replace(cells=cells), filled + len(cells) + 50
                check_size(filled // 10, " with its merged cells filled in")
        return lines


def read_sheets(path: str | Path) -> list[Sheet]:
    data = read_bytes(path, workbook=True)
    if data.startswith(OLD_EXCEL):
        raise InputError("is an .xls or password-protected workbook. Save it as .xlsx or CSV.")
    if data.startswith(ZIP):
        from boarding_env.files.workbooks import Workbook

        return Workbook(data).sheets
    text = decode(data, guess=True)
    end = text.find("\n", len(text.rstrip(DELIMITERS + "\n")))  # a spreadsheet's empty rows follow
    text = text if end < 0 else text[: end + 1]
    if text.count("\n") > MAX_LINES:
        raise InputError(f"is over the limit of {MAX_LINES:,} lines. Remove what is not needed.")
    read = partial(_split, text)
    return [Sheet("", read, mark) for mark in DELIMITERS if mark == "," or mark in text]


def _split(text: str, sheet: Sheet) -> Iterator[Line]:
    taken: list[str] = []  # the lines of text in the record being read, and "" at the end

    def feed() -> Iterator[str]:
        for line in io.StringIO(text):
            taken.append(line)
            yield line
        taken.append("")

    number = 1
    try:
        for values in csv.reader(feed(), delimiter=sheet.delimiter, skipinitialspace=True):
            if not taken[-1]:
                if any(line.strip(f"{sheet.delimiter} \n") for line in taken[1:]):
                    raise unclosed_quote(number)
                sheet.open_quote = number
            if any(values) and any(cells := [clean(value) for value in values[:MAX_COLUMNS]]):
                yield Line(number, values, cells, spans="".join(taken) if len(taken) > 1 else "")
            number += len(taken)
            taken.clear()
    except csv.Error as error:
        raise InputError(f"line {number} is not CSV ({error}). Check its quotes.") from None


def unclosed_quote(number: int) -> InputError:
    return InputError(
        f"line {number} opens a quote and does not close it, which would swallow the lines after "
        "it. Close or remove the quote."
    )
