"""A document on the terminal. Only commands import this."""

from rich.console import Console
from rich.table import Table as Grid

from boarding_env import cli
from evaluation.render.document import (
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

# In characters.
NARROW = 80
LONGEST_TERM = 20


def print_document(document: Document) -> None:
    """Print the document without its drawings. Put the answer last, where it stays in sight."""
    printer = _Printer(cli.console())
    for block in document:
        printer.block(block)


class _Printer:
    """Prints blocks, with one empty line before a section, a table or an answer."""

    def __init__(self, console: Console) -> None:
        self.console = console
        self.after_gap = True

    def block(self, block: Block) -> None:
        match block:
            case str(text):
                self.paragraph(text)
            case Note(text):
                self.paragraph(text, "dim")
            case Caution(text):
                self.paragraph(f"Warning: {text}", "yellow")
            case Answer(paragraphs):
                self.gap()
                for place, paragraph in enumerate(paragraphs):
                    self.paragraph(paragraph, "" if place else "bold")
            case Bullets(lines):
                for line in lines:
                    self.paragraph(f"  {line}")
            case Terms():
                self.terms(block)
            case Table():
                self.table(block.fitted_to(self.console.width))
            case Section(heading, blocks):
                self.gap()
                self.paragraph(heading, "bold")
                for inner in blocks:
                    self.block(inner)

    def gap(self) -> None:
        if not self.after_gap:
            self.console.print()
        self.after_gap = True

    def paragraph(self, text: str, style: str = "") -> None:
        """A terminal gets it wrapped between words, and a pipe gets it on one line."""
        self.console.print(text, style=style, soft_wrap=not self.console.is_terminal)
        self.after_gap = False

    def terms(self, terms: Terms) -> None:
        grid = Grid.grid(padding=(0, 2))
        grid.add_column(overflow="fold", max_width=LONGEST_TERM)
        grid.add_column(overflow="fold")
        for term, meaning in terms.meanings.items():
            grid.add_row(term, meaning)
        self.console.print(grid)
        self.after_gap = False

    def table(self, table: Table) -> None:
        """To fit in 80 columns, headings take several lines, and names wrap before figures."""
        self.gap()
        if table.title:
            self.paragraph(table.title, "bold")
        grid = cli.table(*("\n".join(column.heading_lines) for column in table.columns))
        grid.show_edge = False
        for column in grid.columns[1:]:
            column.no_wrap = self.console.width >= NARROW  # a narrower one would cut figures off
        for row, cells in zip(table.rows, table.cells(), strict=True):
            style = "bold" if row in table.strong else "dim" if row in table.faint else None
            grid.add_row(*cells, style=style)
        self.console.print(grid)
        self.after_gap = False
        self.gap()
