"""A document is a list of blocks, and a plain string among them is a paragraph.

All text is shown as it is, so users' names need no escaping.
"""

import textwrap
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from operator import itemgetter
from typing import Any

# In characters.
HEADING_WIDTH = 9  # a longer heading takes several lines
COLUMN_GAP = 2


@dataclass(frozen=True)
class Answer:
    """What the reader came for. The first paragraph is set in bold."""

    paragraphs: Sequence[str]


@dataclass(frozen=True)
class Note:
    """A paragraph in small print."""

    text: str


@dataclass(frozen=True)
class Caution:
    """A reason to distrust the answer. It is shown after the word "Warning"."""

    text: str


@dataclass(frozen=True)
class Bullets:
    """A list of short lines."""

    lines: Sequence[str]


@dataclass(frozen=True)
class Terms:
    """Terms, each beside its meaning. A meaning may have several lines."""

    meanings: Mapping[str, str]


@dataclass(frozen=True)
class Column:
    """One column of a table.

    Attributes:
        heading: Its heading.
        cell: Gives the text for one row.
        meaning: A sentence that explains it, for a list of terms.
        detail: Whether it is left out where the table would be too wide with it.
    """

    heading: str
    cell: Callable[[Any], str]
    meaning: str = ""
    detail: bool = False

    @property
    def heading_lines(self) -> list[str]:
        """The heading, wrapped so that the column stays narrow."""
        return textwrap.wrap(self.heading, HEADING_WIDTH, break_long_words=False) or [""]


@dataclass(frozen=True)
class Table:
    """A table whose first column has names, and whose others have figures.

    Attributes:
        columns: The columns.
        rows: Any objects, from which the columns make their cells.
        title: A line above it.
        strong: The rows to highlight.
        faint: The rows to play down.

    Example:
        >>> table = Table([Column("Word", str), Column("Capitals", str.upper)], ["aisle"])
        >>> table.cells()
        [['aisle', 'AISLE']]
    """

    columns: Sequence[Column]
    rows: Sequence[Any]
    title: str = ""
    strong: Collection[Any] = ()
    faint: Collection[Any] = ()

    @classmethod
    def of_text(
        cls, headings: Sequence[str], rows: Sequence[Sequence[str]], title: str = ""
    ) -> "Table":
        """A table whose rows are lists of cells that are ready to show."""
        columns = [Column(heading, itemgetter(place)) for place, heading in enumerate(headings)]
        return cls(columns, rows, title)

    def cells(self) -> list[list[str]]:
        """The text of each row."""
        return [[column.cell(row) for column in self.columns] for row in self.rows]

    def terms(self) -> dict[str, str]:
        """By its heading, the meaning of each column that has one."""
        return {column.heading: column.meaning for column in self.columns if column.meaning}

    def widths(self) -> list[int]:
        """The characters that each column needs."""
        return [
            max(map(len, [*column.heading_lines, *map(column.cell, self.rows)]))
            for column in self.columns
        ]

    def fitted_to(self, width: int) -> "Table":
        """The table itself if it fits in so many characters, and else without its details."""
        if sum(self.widths()) + COLUMN_GAP * len(self.columns) <= width:
            return self
        return replace(self, columns=[column for column in self.columns if not column.detail])


@dataclass(frozen=True)
class Drawing:
    """What only a page shows: a template of `templates/`, and the values that it reads."""

    template: str
    inputs: Mapping[str, Any]


@dataclass(frozen=True)
class Section:
    """Blocks under a heading. On a page, `anchor` is the name by which a link finds it."""

    heading: str
    blocks: "Document"
    anchor: str = ""


Block = str | Answer | Note | Caution | Bullets | Terms | Table | Drawing | Section
Document = Sequence[Block]
