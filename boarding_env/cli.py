"""What the commands share: their flags, their way of failing, and their terminal."""

import functools
import io
import json
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn
from rich.table import Table

from boarding_env.aircraft import Aircraft, load_aircraft, seat_name
from boarding_env.errors import InputError, printable
from boarding_env.files.text import blaming
from boarding_env.files.writing import check_writable
from boarding_env.limits import MAX_SEED
from boarding_env.objective import Weights
from boarding_env.problem import Problem
from boarding_env.simulator.profile import Profile, load_profile

if TYPE_CHECKING:
    from boarding_env import Simulator

Decorator = Callable[[Any], Any]
BAD_INPUT, INTERRUPTED = 2, 130
LOG_SECONDS = 5
PROFILE_FLAGS = {
    "load_factor": "load_factor",
    "compliance": "compliance",
    "gate_interval": "interval",
    "gate_agents": "agents",
    "doors": "doors",
}


def command(*examples: str) -> Decorator:
    """A command whose help ends with examples, and that exits with 2 on bad input."""

    def decorate(function: Callable[..., None]) -> click.Command:
        @functools.wraps(function)
        def guarded(**flags: Any) -> None:
            if isinstance(sys.stdout, io.TextIOWrapper):  # a terminal may lack a name's letters
                sys.stdout.reconfigure(errors="replace")
            try:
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


def output_option(name: str, metavar: str, help: str) -> Decorator:
    """A file to write, checked before the work starts."""

    def check(context: click.Context, flag: click.Parameter, path: Path | None) -> Path | None:
        try:
            if path:
                check_writable(path)
        except InputError as error:
            raise click.BadParameter(str(error)) from None
        return path

    kind = click.Path(path_type=Path, readable=False)
    return click.option(name, type=kind, metavar=metavar, callback=check, help=help)


problem_options = options(
    click.option(
        "--aircraft",
        default="737",
        metavar="NAME|FILE.toml",
        help="A preset (see python -m boarding_env) or a file.",
    ),
    click.option("--groups", default=6, metavar="G", help="Boarding groups, first class included."),
    click.option("--sizes", metavar="N,N,...", help="Seats in each free group.  [default: equal]"),
    click.option("--min-size", type=int, metavar="N", help="Let sizes vary, from this (Cmin)."),
    click.option("--max-size", type=int, metavar="N", help="Let sizes vary, up to this (Cmax)."),
    click.option(
        "--weight", multiple=True, metavar="KIND=X", help="As seat=2 or aisle=0.5; repeatable."
    ),
    click.option(
        "--pin", multiple=True, metavar="SEAT=GROUP", help="As 8A=2, or 8=2 for a row; repeatable."
    ),
    click.option(
        "--seed",
        type=click.IntRange(0, MAX_SEED),
        metavar="N",
        default=0,
        help="Of all that is random.",
    ),
    click.option("--json", "as_json", is_flag=True, help="Print one JSON document."),
)
profile_options = options(
    click.option(
        "--profile",
        metavar="NAME|FILE.toml",
        help="field, paper, mixed or a file.  [default: field]",
    ),
    click.option("--load-factor", type=float, metavar="X", help="Share of seats taken, up to 1."),
    click.option("--compliance", type=float, metavar="X", help="Share who board when called."),
    click.option(
        "--gate-interval", type=float, metavar="S", help="Mean seconds between passengers."
    ),
    click.option("--gate-agents", type=int, metavar="1|2", help="Two agents halve that interval."),
    click.option(
        "--doors", type=int, metavar="1|2", help="With 2, the rear half uses a rear door."
    ),
)
manifest_option = click.option(
    "--manifest", metavar="FILE", help="One real flight: a table of seat, party and bags."
)


def assignments(flag: str, items: tuple[str, ...], convert: Callable[[str], Any]) -> dict[str, Any]:
    """From repeated KEY=VALUE flags."""
    result: dict[str, Any] = {}
    for item in items:
        key, equals, text = (part.strip() for part in item.partition("="))
        try:
            if not equals:
                raise ValueError
            value = convert(text)
        except ValueError:
            raise InputError(f"{flag} {item} cannot be read. See --help for its form.") from None
        if key in result and result[key] != value:
            raise InputError(f"{flag} gives {key} two values. Keep one.")
        result[key] = value
    return result


def problem_from(flags: dict[str, Any]) -> Problem:
    with blaming("--aircraft"):
        aircraft = load_aircraft(flags["aircraft"])
    weights = assignments("--weight", flags["weight"], float)
    with blaming("--weight"):
        checked = Weights.of(weights)
    try:
        sizes = None if flags["sizes"] is None else [int(n) for n in flags["sizes"].split(",")]
    except ValueError:
        raise InputError(
            f"--sizes {flags['sizes']}: write whole numbers, as in 40,49,49."
        ) from None
    limits = {"sizes": sizes, "min_size": flags["min_size"], "max_size": flags["max_size"]}
    pins: dict[str, int] = {}
    for place, group in assignments("--pin", flags["pin"], int).items():
        row = [seat.name for seat in aircraft.seats if str(seat.number) == seat_name(place)]
        pins |= dict.fromkeys(row or [place], group)
    with blaming(_given(flags, "groups", *limits, "pin")):
        return Problem(aircraft, flags["groups"], weights=checked, pins=pins, **limits)


def profile_from(flags: dict[str, Any], default: str = "field") -> Profile:
    with blaming("--profile"):
        profile = load_profile(flags["profile"] or default)
    for flag, parameter in PROFILE_FLAGS.items():
        with blaming(_given(flags, flag)):
            profile = load_profile(profile, **{parameter: flags[flag]})
    return profile


def simulator_from(flags: dict[str, Any], aircraft: Aircraft) -> "Simulator":
    from boarding_env import Simulator, read_manifest

    if flags["manifest"] and flags["load_factor"] is not None:
        raise InputError("--load-factor: a manifest already says who travels. Leave one out.")
    manifest = read_manifest(flags["manifest"], aircraft) if flags["manifest"] else None
    return Simulator(aircraft, profile_from(flags), manifest)


def _given(flags: dict[str, Any], *names: str) -> str:
    return ", ".join(
        f"--{name.replace('_', '-')}" for name in names if flags[name] not in (None, ())
    )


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
