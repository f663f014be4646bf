"""A document on the terminal. Only commands import this."""

import shlex
from dataclasses import replace

import click
from rich.console import Console
from rich.table import Table as Grid

from boarding_env import cli
from evaluation.render.document import (
    COLUMN_GAP,
    Answer,
    Block,
    Bullets,
    Caution,
    Column,
    Document,
    Note,
    Section,
    Table,
    Terms,
)

# In characters.
LONGEST_WORD = 16  # of a name; a longer one may be broken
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
                for part in _split(block.fitted_to(self.console.width), self.console.width):
                    self.table(part)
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
            column.no_wrap = True
        for row, cells in zip(table.rows, table.cells(), strict=True):
            style = "bold" if row in table.strong else "dim" if row in table.faint else None
            grid.add_row(*cells, style=style)
        self.console.print(grid)
        self.after_gap = False
        self.gap()


def _split(table: Table, width: int) -> list[Table]:
    """The table or, if that would break words, several that each repeat its names."""
    names, *figures = table.columns
    words = " ".join([names.heading, *map(names.cell, table.rows)]).split()
    room = width - min(max(map(len, words), default=0), LONGEST_WORD)
    parts: list[list[Column]] = [[]]
    used = 0
    for column, needed in zip(figures, table.widths()[1:], strict=True):
        if parts[-1] and used + needed + COLUMN_GAP > room:
            parts.append([])
            used = 0
        parts[-1].append(column)
        used += needed + COLUMN_GAP
    return [replace(table, columns=[names, *part]) for part in parts]


def command_line(module: str) -> str:
    """The running command with the flags that were typed, for a page to show."""
    context = click.get_current_context()
    given = cli.given_flags()
    words = ["python", "-m", module]
    for flag in context.command.params:
        if not isinstance(flag, click.Option) or flag.name not in given:
            continue
        value = context.params[flag.name]
        if flag.is_flag:
            spellings = flag.opts if value else flag.secondary_opts
            words.append(spellings[0])
            continue
        for each in value if flag.multiple else [value]:
            arguments = each if flag.nargs > 1 else [each]
            words += [flag.opts[0], *map(str, arguments)]
    return shlex.join(words)
