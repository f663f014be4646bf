"""The flags that say which problem and which passengers."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import click

from boarding_env.aircraft import Aircraft, load_aircraft
from boarding_env.cli.running import bundle, spelt
from boarding_env.errors import InputError, blaming
from boarding_env.limits import MAX_SEED
from boarding_env.objective import Weights
from boarding_env.problem import Problem
from boarding_env.simulator.manifest import Manifest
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


@dataclass(frozen=True)
class ProblemFlags:
    aircraft: str
    groups: int
    sizes: str | None = None
    min_size: int | None = None
    max_size: int | None = None
    weight: tuple[str, ...] = ()
    pin: tuple[str, ...] = ()

    def problem(self, aircraft: Aircraft | None = None) -> Problem:
        with blaming("--aircraft"):
            aircraft = aircraft or load_aircraft(self.aircraft)
        weights = assignments("--weight", self.weight, float)
        with blaming("--weight"):
            checked = Weights.of(weights)
        try:
            sizes = None if self.sizes is None else [int(n) for n in self.sizes.split(",")]
        except ValueError:
            raise InputError(
                f"--sizes {self.sizes}: write whole numbers, as in 40,49,49."
            ) from None
        pins = assignments("--pin", self.pin, int)
        rules = "groups", "sizes", "min_size", "max_size", "pin"
        with blaming(", ".join(spelt(f) for f in rules if getattr(self, f) not in (None, ()))):
            return Problem(
                aircraft,
                self.groups,
                sizes=sizes,
                min_size=self.min_size,
                max_size=self.max_size,
                weights=checked,
                pins=pins,
            )


@dataclass(frozen=True)
class ProfileFlags:
    profile: str | None = None
    load_factor: float | None = None
    compliance: float | None = None
    gate_interval: float | None = None
    gate_agents: int | None = None
    doors: int | None = None

    def load(self, default: str | Profile = "field") -> Profile:
        with blaming("--profile"):
            profile = load_profile(self.profile or default)
        for flag, parameter in PROFILE_FLAGS.items():
            with blaming(spelt(flag)):
                profile = load_profile(profile, **{parameter: getattr(self, flag)})
        return profile

    def simulator(self, aircraft: Aircraft, manifest: Manifest | str | None = None) -> "Simulator":
        from boarding_env import Simulator

        if manifest and self.load_factor is not None:
            raise InputError("--load-factor: a manifest already says who travels. Leave one out.")
        return Simulator(aircraft, self.load(), manifest)


seed_option = click.option(
    "--seed",
    type=click.IntRange(0, MAX_SEED),
    metavar="N",
    default=0,
    help="Of all that is random.",
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON document.")
problem_options = bundle(
    "rules",
    ProblemFlags,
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
profile_options = bundle(
    "traffic",
    ProfileFlags,
    click.option(
        "--profile",
        metavar="NAME|FILE.toml",
        help="field, airline, mixed, paper, schultz or a file.  [default: field]",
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
