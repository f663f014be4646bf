"""A sheet: the lines of cells that a CSV file and a workbook both come down to."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from boarding_env.errors import InputError
from boarding_env.text_files import check_size

TITLE_LINES = 100  # a header is looked for in this many lines
SAMPLE_LINES = 20  # and is judged by at least this many below it
HEAD_CELLS = 30_000  # very wide lines cut that search short
MAX_COLUMNS = 1280  # enough for a grid of the longest cabin, drawn across
LINE_COST = 50  # what copying a line costs beyond its cells, counted in cells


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
            if start is None or not lines[start].cell(area.left):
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
                copied += len(cells) + LINE_COST
                check_size(copied // 10, " with its merged cells filled in")
        return lines
