"""What `evaluate`, `advise` and `train` print."""

import shlex
import textwrap
from collections.abc import Iterable

import click
from rich.console import Console
from rich.table import Table

from boarding_env import cli
from evaluation.advice.ranking import AdviceData
from evaluation.comparison.results import ComparisonData
from evaluation.views.advice import summary as advice_summary
from evaluation.views.advice import tables as advice_tables
from evaluation.views.comparison import tables
from evaluation.views.comparison.summary import summary
from evaluation.views.table import TextTable

# In characters. A wide terminal has room for all the figures of the advice.
HEADING_WIDTH = 9
NARROW = 80
WIDE = 120


def print_comparison(console: Console, comparison: ComparisonData) -> None:
    """Print the patterns in words, the table, and last, where it stays in sight, the answer."""
    rules = tables.rules_asked_for(comparison)
    if rules:
        console.print("Patterns in words", style="bold")
        words = Table.grid(padding=(0, 2))
        words.add_column(overflow="fold", max_width=20)
        words.add_column(overflow="fold")
        for label, rule in rules.items():
            words.add_row(_stacked(label), "\n".join(rule))
        console.print(words, "")

    console.print(tables.title(comparison), style="bold")
    _print_paragraphs(console, [tables.conditions(comparison)])
    _print_table(console, tables.results_table(comparison))
    _print_paragraphs(console, tables.footnotes(comparison), style="dim")
    _print_answer(console, summary(comparison))


def print_advice(console: Console, advice: AdviceData) -> None:
    """Print what to announce, the ranked table, and last, where it stays in sight, the answer."""
    console.print("What to announce at the gate", style="bold")
    _print_paragraphs(console, [*advice_tables.gate_lines(advice), ""])
    console.print(advice_tables.title(advice), style="bold")
    _print_paragraphs(console, advice_summary.basis(advice))
    _print_table(console, advice_tables.changes_table(advice, details=console.width >= WIDE))
    _print_paragraphs(console, advice_tables.footnotes(advice), style="dim")
    _print_answer(console, advice_summary.summary(advice))


def _print_table(console: Console, content: TextTable) -> None:
    """To fit in 80 columns, headings take several lines, and names are wrapped before figures."""
    headings = [
        textwrap.fill(heading, HEADING_WIDTH, break_long_words=False)
        for heading in content.headings
    ]
    table = cli.table(*headings)
    table.show_edge = False
    for column in table.columns[1:]:
        column.no_wrap = console.width >= NARROW  # a narrower terminal would cut the figures off
    for label, *figures in content.rows:
        table.add_row(_stacked(label), *figures)
    console.print("", table, "")


def _stacked(label: str) -> str:
    """The names of one pattern, each on a line of its own."""
    return label.replace(" = ", "\n= ")


def _print_answer(console: Console, paragraphs: list[str]) -> None:
    console.print()
    _print_paragraphs(console, paragraphs[:1], style="bold")
    _print_paragraphs(console, paragraphs[1:])


def _print_paragraphs(console: Console, paragraphs: Iterable[str], style: str = "") -> None:
    """A terminal gets them wrapped between words, and a pipe gets each on one line."""
    for paragraph in paragraphs:
        console.print(paragraph, style=style, soft_wrap=not console.is_terminal)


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
