"""What commands print: tables, progress, remarks and JSON."""

import json
import logging
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import click
from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn
from rich.table import Table

from boarding_env.errors import InputWarning, fit_to_print

LOG_SECONDS = 5  # between lines of progress, where there is no terminal for a bar
PIPE_WIDTH = 140
PACKAGES = ("boarding_env", "solvers", "evaluation", "training")


def console(stderr: bool = False) -> Console:
    """Markup is off, so that users' names stay text. A pipe gets tables at their full width."""
    terminal = Console(stderr=stderr, markup=False, emoji=False, highlight=False)
    if not terminal.is_terminal:
        terminal.width = max(terminal.width, PIPE_WIDTH)
    return terminal


def table(first: str, *numbers: str, title: str | None = None) -> Table:
    """An empty table with a column of names, headed `first`, and columns of figures."""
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
    """A bar on standard error that vanishes when it is done. It shows only on a terminal."""
    terminal = console(stderr=True)
    return Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TimeElapsedColumn(),
        console=terminal,
        transient=True,
        refresh_per_second=4,
        disable=not terminal.is_terminal,
    )


def print_json(document: Any) -> None:
    """Print one line of strict JSON, which has no NaN."""
    click.echo(json.dumps(document, allow_nan=False))


@contextmanager
def status() -> Iterator[Callable[..., None]]:
    """Gives `show(text, share_done)`: a bar on a terminal, and a line now and then in a log."""
    with progress_bar() as bar:
        task = bar.add_task("", total=None)
        last_logged = time.monotonic()

        def show(text: str, done: float | None = None) -> None:
            nonlocal last_logged
            bar.update(task, description=text, completed=done, total=None if done is None else 1)
            if bar.disable and time.monotonic() - last_logged > LOG_SECONDS:
                click.echo(text, err=True)
                last_logged = time.monotonic()

        yield show


def remark(text: str) -> None:
    """Print a line on standard error. Not by click, which would write past a live progress bar."""
    print(fit_to_print(text), file=sys.stderr, flush=True)


@contextmanager
def showing_remarks() -> Iterator[None]:
    """Print what the library logs, and its warnings about input, as plain lines."""
    remarks = _Remarks()
    with _logging_to(remarks), _input_warnings_to(remarks):
        yield


class _Remarks(logging.Handler):
    """Says each thing once, on standard error."""

    def __init__(self) -> None:
        super().__init__()
        self.said: set[str] = set()

    def say(self, text: str) -> None:
        """Print the text, unless it has been printed before."""
        if text not in self.said:
            self.said.add(text)
            remark(text)

    def emit(self, record: logging.LogRecord) -> None:
        """Say what was logged."""
        self.say(record.getMessage())


@contextmanager
def _logging_to(remarks: _Remarks) -> Iterator[None]:
    levels = {logger: logger.level for logger in map(logging.getLogger, PACKAGES)}
    for logger in levels:
        logger.addHandler(remarks)
        logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        for logger, level in levels.items():
            logger.removeHandler(remarks)
            logger.setLevel(level)


@contextmanager
def _input_warnings_to(remarks: _Remarks) -> Iterator[None]:
    """Add one filter and take that one away, as restoring them all would undo other threads'."""
    usual_show = warnings.showwarning
    active = True

    def show(message: Warning | str, category: type[Warning], *where: Any, **more: Any) -> None:
        if active and issubclass(category, InputWarning):
            remarks.say(f"Warning: {message}")
        else:
            usual_show(message, category, *where, **more)

    # The pattern is only a comment. It matches every message, and tells this filter from others.
    own_mark = f"(?#{id(remarks)})"
    warnings.filterwarnings("always", own_mark, InputWarning)
    filters: Any = warnings.filters
    own_filter = next(rule for rule in filters if getattr(rule[1], "pattern", "") == own_mark)
    warnings.showwarning = show
    try:
        yield
    finally:
        active = False  # someone else may hold on to `show`, and put it back later
        if warnings.showwarning is show:
            warnings.showwarning = usual_show
        with suppress(ValueError):
            filters.remove(own_filter)
