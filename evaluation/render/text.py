"""A document as plain text, which is what `print` shows of a result."""

from itertools import zip_longest
from textwrap import indent

from evaluation.render.document import (
    COLUMN_GAP,
    Answer,
    Block,
    Bullets,
    Caution,
    Document,
    Note,
    Section,
    Table,
    Terms,
)

WIDTH = 110  # the characters that a table may take with its details


def as_text(document: Document) -> str:
    """The document without its drawings. Each paragraph is one line."""
    lines = [line for block in document for line in _lines(block)]
    return "\n".join(lines).strip("\n").replace("\n\n\n", "\n\n")


def _lines(block: Block) -> list[str]:
    match block:
        case str(text) | Note(text):
            return [text]
        case Caution(text):
            return [f"Warning: {text}"]
        case Answer(paragraphs):
            return ["", *paragraphs]
        case Bullets(lines):
            return [f"  {line}" for line in lines]
        case Terms(meanings):
            return [f"{term}\n{indent(meaning, '  ')}" for term, meaning in meanings.items()]
        case Table():
            return ["", *_table_lines(block.fitted_to(WIDTH)), ""]
        case Section(heading, blocks):
            return ["", heading, as_text(blocks)]
    return []


def _table_lines(table: Table) -> list[str]:
    # Headings of several lines end on the same one.
    upside_down = [reversed(column.heading_lines) for column in table.columns]
    headings = list(zip_longest(*upside_down, fillvalue=""))[::-1]
    name_width, *widths = table.widths()
    lines = [table.title] if table.title else []
    for name, *figures in [*headings, *table.cells()]:
        cells = [name.ljust(name_width), *map(str.rjust, figures, widths)]
        lines.append((" " * COLUMN_GAP).join(cells).rstrip())
    return lines
