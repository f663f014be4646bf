"""Tables, progress and JSON."""

import json
import logging
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import click
from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn
from rich.table import Table

from boarding_env.errors import InputWarning, printable

LOG_SECONDS = 5
PACKAGES = ("boarding_env", "solvers", "evaluation", "training")


def console(stderr: bool = False) -> Console:
    """Markup is off, so that users' names stay text. A pipe gets tables at their full width."""
    terminal = Console(stderr=stderr, markup=False, emoji=False, highlight=False)
    if not terminal.is_terminal:
        terminal.width = max(terminal.width, 140)
    return terminal


def table(first: str, *numbers: str, title: str | None = None) -> Table:
    """A column of names, and columns of figures."""
    result = Table(
        title=title,
        title_justify="left",
        box=box.SIMPLE_HEAD,
        pad_edge=False,
        collapse_padding=True,
    )
    result.add_column(first, overflow="fold")
    for heading in numbers:
        result.add_column(heading, justify="right", overflow="fold")
    return result


def progress_bar() -> Progress:
    text, terminal = TextColumn("{task.description}", markup=False), console(stderr=True)
    parts = text, BarColumn(), TimeElapsedColumn()
    shown = terminal.is_terminal
    return Progress(
        *parts, console=terminal, transient=True, refresh_per_second=4, disable=not shown
    )


def print_json(document: Any) -> None:
    click.echo(json.dumps(document, allow_nan=False))


@contextmanager
def status() -> Iterator[Callable[..., None]]:
    """Gives `show(text, share_done)`: a bar on a terminal, and a line now and then in a log."""
    with progress_bar() as bar:
        task, logged = bar.add_task("", total=None), time.monotonic()

        def show(text: str, done: float | None = None) -> None:
            nonlocal logged
            bar.update(task, description=text, completed=done, total=None if done is None else 1)
            if bar.disable and time.monotonic() - logged > LOG_SECONDS:
                click.echo(text, err=True)
                logged = time.monotonic()

        yield show


def remark(text: str) -> None:
    """A line on standard error. Not by click, which would write past a live progress bar."""
    print(printable(text), file=sys.stderr, flush=True)


class _Remarks(logging.Handler):
    """Says each thing once, on standard error."""

    def __init__(self) -> None:
        super().__init__()
        self.said: set[str] = set()

    def say(self, text: str) -> None:
        if text not in self.said:
            self.said.add(text)
            remark(text)

    def emit(self, record: logging.LogRecord) -> None:
        self.say(record.getMessage())


@contextmanager
def showing_remarks() -> Iterator[None]:
    """Print what the library logs, and its warnings about input, as plain lines."""
    remarks, usual = _Remarks(), warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *where: Any, **more: Any) -> None:
        if issubclass(category, InputWarning):
            remarks.say(f"Warning: {message}")
        else:
            usual(message, category, *where, **more)

    levels = {logger: logger.level for logger in map(logging.getLogger, PACKAGES)}
    with warnings.catch_warnings(action="always", category=InputWarning):
        warnings.showwarning = show
        for logger in levels:
            logger.addHandler(remarks)
            logger.setLevel(logging.INFO)
        try:
            yield
        finally:
            for logger, level in levels.items():
                logger.removeHandler(remarks)
                logger.setLevel(level)
