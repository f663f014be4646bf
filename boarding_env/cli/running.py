"""A command: its help, its output files, and its way of failing."""

import functools
import io
import os
import sys
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import Any

import click

from boarding_env.cli.terminal import showing_remarks
from boarding_env.errors import InputError, blaming, printable
from boarding_env.files.writing import WORKBOOK, check_writable, same_file
from boarding_env.stopping import terminations_as_ctrl_c

Decorator = Callable[[Any], Any]
BAD_INPUT, INTERRUPTED = 2, 130
SPREADSHEETS = (".xls", ".xlsm", ".ods", WORKBOOK)  # any table can be written as the last


class _OutputFile(click.Path):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if str(value).endswith(("/", os.sep)):  # which a `Path` would drop
            self.fail(f"{printable(value)} is a folder. Name a file in it.", param, ctx)
        return super().convert(value, param, ctx)


OUTPUT_FILE = _OutputFile(path_type=Path, readable=False)


def command(*examples: str) -> Decorator:
    """A command whose help ends with examples, and that exits with 2 on bad input."""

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
                click.echo(f"Error: {printable(error)}", err=True)
                sys.exit(BAD_INPUT)
            except KeyboardInterrupt:
                click.echo("Interrupted.", err=True)
                sys.exit(INTERRUPTED)

        epilog = "\b\nExamples:\n" + "\n".join(f"  {example}" for example in examples)
        context = {
            "help_option_names": ["-h", "--help"],
            "show_default": True,
            "max_content_width": 100,
        }
        return click.command(epilog=epilog, context_settings=context)(guarded)

    return decorate


def options(*decorators: Decorator) -> Decorator:
    return lambda function: functools.reduce(lambda f, d: d(f), reversed(decorators), function)


def bundle(name: str, kind: Any, *decorators: Decorator) -> Decorator:
    """Options that reach the command as one typed value: the dataclass `kind`, called `name`."""

    def gather(function: Callable[..., None]) -> Callable[..., None]:
        @functools.wraps(function)
        def gathered(**flags: Any) -> None:
            names = [field.name for field in fields(kind) if field.name in flags]
            value = kind(**{name: flags.pop(name) for name in names})
            function(**flags, **{name: value})

        return gathered

    return options(*decorators, gather)


def output_option(name: str, metavar: str, help: str) -> Decorator:
    return click.option(name, type=OUTPUT_FILE, metavar=metavar, help=help)


def _check_outputs(flags: dict[str, Any]) -> None:
    """Before the work starts: each file can be written, and is neither an input nor named twice."""
    inputs = [flags.get(name) for name in ("aircraft", "profile", "manifest", "pattern", "flights")]
    taken = [name for each in inputs for name in ([each] if isinstance(each, str) else each or ())]
    for flag in click.get_current_context().command.params:
        if flag.type is OUTPUT_FILE and (path := flags[str(flag.name)]):
            with blaming(flag.opts[0]):
                check_writable(path)
                suffix, takes = path.suffix.lower(), str(flag.metavar).replace("FILE", "")
                if suffix in SPREADSHEETS and (suffix != WORKBOOK or ".csv" not in takes):
                    ends = takes.replace("|", " or ")
                    raise InputError(f"{path} would not be a workbook. End the name in {ends}.")
                if any(same_file(path, other) for other in taken):
                    raise InputError(f"this command already uses {path}. Name another file.")
                taken.append(path)


def given_flags() -> set[str]:
    context = click.get_current_context()
    typed = click.core.ParameterSource.COMMANDLINE
    return {name for name in context.params if context.get_parameter_source(name) is typed}


def spelt(name: str) -> str:
    return "--" + name.replace("_", "-")
