"""A command: its help, its flags, its output files, and its way of failing."""

import functools
import io
import os
import re
import sys
from collections.abc import Callable, Iterator
from dataclasses import fields
from itertools import islice
from pathlib import Path
from typing import Any

import click

from boarding_env._runtime.stopping import terminations_as_ctrl_c
from boarding_env.cli.terminal import remark, showing_remarks
from boarding_env.errors import InputError, blaming, fit_to_print, printable
from boarding_env.files.writing import check_writable, same_file

Decorator = Callable[[Any], Any]

BAD_INPUT = 2  # exit statuses
INTERRUPTED = 130
HELP_SETTINGS = {
    "help_option_names": ["-h", "--help"],
    "show_default": True,
    "max_content_width": 100,
}
# These flags name files that are read, as does any other with FILE in its metavar.
INPUT_FLAGS = ("aircraft", "profile", "manifest", "pattern", "flights")
# What someone who repeats a flag was probably after.
HINTS = {"--profile": ' To build on another profile, begin your file with base = "NAME".'}


class _OutputFile(click.Path):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        """Refuse a name that ends in a slash, before `Path` drops the slash."""
        if str(value).endswith(("/", os.sep)):
            self.fail(f"{printable(value)} is a folder. Name a file in it.", param, ctx)
        return super().convert(value, param, ctx)


OUTPUT_FILE = _OutputFile(path_type=Path, readable=False)


class _Command(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Warn of a flag that is given twice, as click keeps the last value without a word."""
        for flag, values in _values_by_flag(self.get_params(ctx), args).items():
            if len(values) > 1 and not (flag.multiple or flag.count):
                remark(_repeat_warning(flag, len(values), values[-1]))
        return super().parse_args(ctx, args)


def _values_by_flag(
    params: list[click.Parameter], args: list[str]
) -> dict[click.Option, list[str]]:
    """What was typed after each use of each flag."""
    flags = [param for param in params if isinstance(param, click.Option)]
    by_name = {name: flag for flag in flags for name in (*flag.opts, *flag.secondary_opts)}
    values: dict[click.Option, list[str]] = {}
    words = iter(args)
    for word in words:
        if word == "--":  # all that follows is an argument
            break
        name, equals, attached = word.partition("=")
        if flag := by_name.get(name):
            typed = [attached] if equals else []
            wanted = 0 if flag.is_flag or flag.count else flag.nargs
            typed += islice(words, max(wanted - len(typed), 0))
            values.setdefault(flag, []).append(" ".join(typed))
    return values


def _repeat_warning(flag: click.Option, times: int, last: str) -> str:
    name = max(flag.opts, key=len)
    how_often = "twice" if times == 2 else f"{times} times"
    warning = f"Warning: {name} is given {how_often}, but is not repeatable. Only the last is used"
    if flag.is_flag:
        return f"{warning}."
    return f"{warning}: {name} {last}.{HINTS.get(name, '')}"


def command(*examples: str) -> Decorator:
    """Make a function a command, whose help ends with these examples.

    The command warns of repeated flags, checks its output files before it starts, and prints the
    library's remarks and warnings. On bad input it prints the error and exits with status 2.
    """

    def decorate(function: Callable[..., None]) -> click.Command:
        @functools.wraps(function)
        def guarded(**flags: Any) -> None:
            if isinstance(sys.stdout, io.TextIOWrapper):  # a terminal may lack a name's letters
                sys.stdout.reconfigure(errors="replace")
            try:
                with terminations_as_ctrl_c(), showing_remarks():
                    _check_outputs(flags)
                    function(**flags)
            except BrokenPipeError:
                raise  # click ends quietly
            except (InputError, OSError) as error:
                click.echo(f"Error: {fit_to_print(str(error))}", err=True)
                sys.exit(BAD_INPUT)
            except MemoryError as error:
                cause = f" ({printable(error)})" if str(error) else ""
                click.echo(f"Error: out of memory{cause}. Ask for smaller settings.", err=True)
                sys.exit(BAD_INPUT)
            except KeyboardInterrupt:
                click.echo("Interrupted.", err=True)
                sys.exit(INTERRUPTED)

        epilog = "\b\nExamples:\n" + "\n".join(f"  {example}" for example in examples)
        return click.command(cls=_Command, epilog=epilog, context_settings=HELP_SETTINGS)(guarded)

    return decorate


def options(*decorators: Decorator) -> Decorator:
    """Several options as one decorator. The help lists them in this order."""

    def decorate(function: Any) -> Any:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


def bundle(name: str, kind: Any, *decorators: Decorator) -> Decorator:
    """Options that reach the command as one typed value: the dataclass `kind`, called `name`."""

    def gather(function: Callable[..., None]) -> Callable[..., None]:
        @functools.wraps(function)
        def gathered(**flags: Any) -> None:
            own = {each.name: flags.pop(each.name) for each in fields(kind) if each.name in flags}
            function(**flags, **{name: kind(**own)})

        return gathered

    return options(*decorators, gather)


def output_option(name: str, metavar: str, help: str) -> Decorator:
    """A flag that names a file to write. `metavar` gives its formats, as "FILE.csv|FILE.xlsx"."""
    return click.option(name, type=OUTPUT_FILE, metavar=metavar, help=help)


def _check_outputs(values: dict[str, Any]) -> None:
    """Each output can be written as its name promises, and is neither an input nor named twice."""
    flags = click.get_current_context().command.params
    in_use: list[str | Path] = [name for flag in flags for name in _inputs_of(flag, values)]
    for flag in flags:
        path = values.get(str(flag.name))
        if flag.type is not OUTPUT_FILE or not path:
            continue
        with blaming(flag.opts[0]):
            if any(same_file(path, other) for other in in_use):
                raise InputError(f"this command already uses {path}. Name another file.")
            check_writable(path, *re.findall(r"\.\w+", flag.metavar or ""))
        in_use.append(path)


def _inputs_of(flag: click.Parameter, values: dict[str, Any]) -> Iterator[str]:
    """The files that a flag may name for reading."""
    metavar = flag.metavar or ""
    if flag.type is OUTPUT_FILE or not (flag.name in INPUT_FLAGS or "FILE" in metavar):
        return
    given = values.get(str(flag.name))
    for value in given if isinstance(given, tuple | list) else [given]:
        if isinstance(value, str | Path):
            yield str(value).partition("=")[2] if "=" in metavar else str(value)


def given_flags() -> set[str]:
    """The names of the flags that were typed, as opposed to left at their defaults."""
    context = click.get_current_context()
    typed = click.core.ParameterSource.COMMANDLINE
    return {name for name in context.params if context.get_parameter_source(name) is typed}


def spelt(name: str) -> str:
    """`--load-factor` from `load_factor`."""
    return "--" + name.replace("_", "-")
