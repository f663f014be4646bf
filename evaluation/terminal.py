"""What `evaluate` and `train` print."""

import shlex

import click
from rich.console import Console
from rich.table import Table

from boarding_env import cli
from evaluation.comparison.results import Comparison
from evaluation.views import tables


def print_comparison(console: Console, comparison: Comparison) -> None:
    """The verdict comes last, where it stays in sight."""
    said: dict[str, list[str]] = {}  # rows with the same pattern share its words
    for result in comparison:
        if result.rule:
            said.setdefault("\n".join(result.rule), []).append(result.label)
    if said:
        console.print("The short patterns, in words", style="bold")
        words = Table.grid(padding=(0, 2))
        words.add_column(overflow="fold", max_width=20)
        words.add_column(overflow="fold")
        for rule, labels in said.items():
            words.add_row(",\n".join(labels), rule)
        console.print(words, "")
    console.print(tables.title(comparison), style="bold")
    console.print(tables.conditions(comparison))
    table = cli.table("Pattern", *tables.figures(comparison.results[0]))
    for result in comparison:
        table.add_row(tables.label(result), *tables.figures(result).values())
    console.print(table)
    console.print("\n".join(tables.footnotes(comparison)), style="dim", end="\n\n")
    console.print("\n".join(comparison.verdict), style="bold")


def command_line(module: str) -> str:
    """The running command with the flags that were typed, for the report."""
    context, given, words = click.get_current_context(), cli.given_flags(), ["python", "-m", module]
    for flag in context.command.params:
        if not isinstance(flag, click.Option) or flag.name not in given:
            continue
        value = context.params[flag.name]
        if flag.is_flag:
            words.append((flag.opts if value else flag.secondary_opts)[0])
            continue
        for each in value if flag.multiple else [value]:
            words += [flag.opts[0], *map(str, each if flag.nargs > 1 else [each])]
    return shlex.join(words)
