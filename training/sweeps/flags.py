"""Flags that list the values of a sweep."""

from typing import Any

import click

from boarding_env import cli
from boarding_env.limits import MAX_SEED


def list_option(*names: str, kind: click.ParamType, help: str, default: str = "") -> cli.Decorator:
    """A repeatable flag, each use of which may list several values with commas."""

    def split(context: click.Context, flag: click.Parameter, uses: tuple[str, ...]) -> list[Any]:
        items = [item.strip() for use in uses for item in use.split(",")]
        values = [kind.convert(item, flag, context) for item in items]
        return list(dict.fromkeys(values))

    return click.option(
        *names,
        multiple=True,
        default=[default] if default else [],
        callback=split,
        metavar="A,B,...",
        help=help,
    )


seeds_option = list_option(
    "--seeds", kind=click.IntRange(0, MAX_SEED), default="0,1,2", help="A run for each."
)
