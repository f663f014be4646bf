"""The flags that say which problem and which passengers."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

from boarding_env.aircraft import Aircraft, load_aircraft
from boarding_env.cli.running import options, spelt
from boarding_env.errors import InputError
from boarding_env.files.text import blaming
from boarding_env.limits import MAX_SEED
from boarding_env.objective import Weights
from boarding_env.problem import Problem
from boarding_env.simulator.profile import Profile, load_profile

if TYPE_CHECKING:
    from boarding_env import Simulator

PROFILE_FLAGS = {
    "load_factor": "load_factor",
    "compliance": "compliance",
    "gate_interval": "interval",
    "gate_agents": "agents",
    "doors": "doors",
}
seed_option = click.option(
    "--seed",
    type=click.IntRange(0, MAX_SEED),
    metavar="N",
    default=0,
    help="Of all that is random.",
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON document.")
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
    seed_option,
    json_option,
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
    pins = assignments("--pin", flags["pin"], int)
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
    from boarding_env import Simulator

    if flags["manifest"] and flags["load_factor"] is not None:
        raise InputError("--load-factor: a manifest already says who travels. Leave one out.")
    return Simulator(aircraft, profile_from(flags), flags["manifest"])


def _given(flags: dict[str, Any], *names: str) -> str:
    return ", ".join(spelt(name) for name in names if flags[name] not in (None, ()))
