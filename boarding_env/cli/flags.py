"""The flags that say which problem, which passengers, and which tables to read."""

import warnings
from collections.abc import Callable, Collection, Iterable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from boarding_env._runtime.limits import MAX_SEED
from boarding_env._runtime.text_files import is_workbook
from boarding_env._runtime.warning_filters import ignoring
from boarding_env.aircraft import Aircraft, load_aircraft
from boarding_env.cli.running import Decorator, bundle, spelt
from boarding_env.errors import InputError, InputWarning, blaming, check_keys, listing
from boarding_env.files.manifests import FORM as MANIFEST_FORM
from boarding_env.files.patterns import FORM as PATTERN_FORM
from boarding_env.files.patterns.reading import PatternFile
from boarding_env.files.tables import UNREAD
from boarding_env.files.tiers import IN_WORDS, Tier, Vocabulary
from boarding_env.files.writing import same_file
from boarding_env.objective import KINDS, Weights
from boarding_env.pattern import read_pattern
from boarding_env.problem import Problem
from boarding_env.simulator.manifest import Manifest, ManifestFile, read_manifest
from boarding_env.simulator.profile import Profile, load_profile

if TYPE_CHECKING:
    from boarding_env.simulator.simulation import Simulator

RULE_FLAGS = ("groups", "sizes", "min_size", "max_size", "pin")
# The profile's parameter that each flag sets.
PROFILE_FLAGS = {
    "load_factor": "load_factor",
    "compliance": "compliance",
    "gate_interval": "interval",
    "gate_agents": "agents",
    "doors": "doors",
}


@dataclass(frozen=True)
class ProblemFlags:
    """The values of `problem_options`, each under its flag's name."""

    aircraft: str
    groups: int
    sizes: str | None = None
    min_size: int | None = None
    max_size: int | None = None
    weight: tuple[str, ...] = ()
    pin: tuple[str, ...] = ()

    def problem(self, aircraft: Aircraft | None = None) -> Problem:
        """The problem that the flags describe, on their aircraft or on this one."""
        with blaming("--aircraft"):
            aircraft = aircraft or load_aircraft(self.aircraft)
        weights = self._weights()
        sizes = self._sizes()
        pins = assignments("--pin", self.pin, int)
        given_rules = [spelt(name) for name in RULE_FLAGS if getattr(self, name) not in (None, ())]
        with blaming(", ".join(given_rules)):
            return Problem(
                aircraft,
                self.groups,
                sizes=sizes,
                min_size=self.min_size,
                max_size=self.max_size,
                weights=weights,
                pins=pins,
            )

    def _weights(self) -> Weights:
        """An item without "=" names a set, which the others change wherever they stand."""
        # A kind without its value is a change that cannot be read, and no set's name.
        items = [item for item in self.weight if "=" in item or item in KINDS]
        changes = assignments("--weight", items, float)
        names = list(dict.fromkeys(item for item in self.weight if item not in items))
        with blaming("--weight"):
            if len(names) > 1:
                raise InputError(f"{' and '.join(names)} each name a set of weights. Keep one.")
            return Weights.of({"base": names[0], **changes} if names else changes)

    def _sizes(self) -> list[int] | None:
        if self.sizes is None:
            return None
        try:
            return [int(size) for size in self.sizes.split(",")]
        except ValueError:
            raise InputError(
                f"--sizes {self.sizes}: write whole numbers, as in 40,49,49."
            ) from None


@dataclass(frozen=True)
class ProfileFlags:
    """The values of `profile_options`, each under its flag's name."""

    profile: str | None = None
    load_factor: float | None = None
    compliance: float | None = None
    gate_interval: float | None = None
    gate_agents: int | None = None
    doors: int | None = None

    def load(self, default: str | Profile = "field") -> Profile:
        """The profile of --profile, or else `default`, with the other flags' changes."""
        with blaming("--profile"):
            profile = load_profile(self.profile or default)
        for flag, parameter in PROFILE_FLAGS.items():
            with blaming(spelt(flag)):
                profile = load_profile(profile, **{parameter: getattr(self, flag)})
        return profile

    def simulator(self, aircraft: Aircraft, manifest: Manifest | str | None = None) -> "Simulator":
        """A simulator of this aircraft under the flags' profile."""
        from boarding_env.simulator.simulation import Simulator  # numba loads slowly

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
        "--weight",
        multiple=True,
        metavar="NAME|KIND=X",
        help="A named set (clock), or a change such as seat=2 or aisle=0.5; repeatable.",
    ),
    click.option(
        "--pin", multiple=True, metavar="SEAT=GROUP", help="As 8A=2, or 8=2 for a row; repeatable."
    ),
    seed_option,
    json_option,
)


def profile_options_for(default: str) -> Decorator:
    """The flags of a `ProfileFlags`, for a command that starts from the profile `default`."""
    return bundle(
        "traffic",
        ProfileFlags,
        click.option(
            "--profile",
            metavar="NAME|FILE.toml",
            help=f"field, airline, mixed, paper, schultz or a file.  [default: {default}]",
        ),
        click.option(
            "--load-factor", type=float, metavar="X", help="Share of seats taken, up to 1."
        ),
        click.option("--compliance", type=float, metavar="X", help="Share who board when called."),
        click.option(
            "--gate-interval", type=float, metavar="S", help="Mean seconds between passengers."
        ),
        click.option(
            "--gate-agents", type=int, metavar="1|2", help="Two agents halve that interval."
        ),
        click.option(
            "--doors", type=int, metavar="1|2", help="With 2, the rear half uses a rear door."
        ),
    )


profile_options = profile_options_for("field")


def assignments(flag: str, items: Iterable[str], convert: Callable[[str], Any]) -> dict[str, Any]:
    """The values of a repeatable KEY=VALUE flag by their keys. `convert` reads a value."""
    result: dict[str, Any] = {}
    for item in items:
        key, equals, text = (part.strip() for part in item.partition("="))
        unreadable = InputError(f"{flag} {item} cannot be read. See --help for its form.")
        if not equals:
            raise unreadable
        try:
            value = convert(text)
        except ValueError:
            raise unreadable from None
        if key in result and result[key] != value:
            raise InputError(f"{flag} gives {key} two values. Keep one.")
        result[key] = value
    return result


def unquoted(text: str) -> str:
    """A flag's value without the quotes that some shells pass on."""
    return text.strip("\"'")


@dataclass(frozen=True)
class TableFlags:
    """The values of `table_options`, each under its flag's name."""

    pattern: tuple[str, ...] = ()
    manifest: str | None = None
    flight: str | None = None
    sheet: tuple[str, ...] = ()
    manifest_sheet: str | None = None
    column: tuple[str, ...] = ()
    tier: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if not self.manifest and (self.flight is not None or self.manifest_sheet is not None):
            raise InputError("--flight and --manifest-sheet need a --manifest.")
        if (self.sheet or self.column or self.tier) and not (self.pattern or self.manifest):
            raise InputError("--sheet, --column and --tier need a table to read.")

    def passengers(self, aircraft: Aircraft) -> ManifestFile | None:
        """The manifest, if there is one."""
        if not self.manifest:
            return None
        sheets = set() if self._patterns_with_sheets() else set(self.sheet)
        if self.manifest_sheet is not None:
            sheets.add(self.manifest_sheet)
        if len(sheets) > 1:
            raise InputError("--sheet: a manifest is read from one sheet. Keep one.")
        is_also_pattern = any(same_file(self.manifest, path) for path in self.pattern)
        with _unread_columns(hidden=is_also_pattern, headings="(?i:.*(group|zone|grp))"):
            return read_manifest(
                self.manifest,
                aircraft,
                flight=self.flight,
                sheet=next(iter(sheets), None),
                columns=self._columns(MANIFEST_FORM.names),
                tiers=tier_words(self.tier),
            )

    def patterns(
        self, aircraft: Aircraft, needed: Collection[str] = (), profile: Profile | None = None
    ) -> list[tuple[str, dict[str, int]]]:
        """The patterns, each named by its file or, where several are asked for, by its sheet.

        Args:
            aircraft: The cabin that they are for.
            needed: The seats that must have a group. By default, all.
            profile: The one that they will be timed under, to warn if it lacks a pattern's tiers.
        """
        patterns: list[tuple[str, dict[str, int]]] = []
        for path in self.pattern:
            sheets = self.sheet if path in self._patterns_with_sheets() else ()
            is_also_manifest = bool(self.manifest and same_file(self.manifest, path))
            for sheet in sheets or [None]:
                with _unread_columns(hidden=is_also_manifest, headings="(?i:(?!new))"):
                    pattern = read_pattern(
                        path,
                        aircraft,
                        needed,
                        sheet=sheet,
                        columns=self._columns(PATTERN_FORM.names),
                        tiers=tier_words(self.tier),
                    )
                if profile and not self.manifest:
                    _warn_of_empty_tiers(path, pattern, profile)
                patterns.append((sheet if sheet and len(sheets) > 1 else Path(path).stem, pattern))
        return patterns

    def _patterns_with_sheets(self) -> list[str]:
        """The patterns that --sheet is meant for. Without any it is meant for the manifest."""
        workbooks = [path for path in self.pattern if self.sheet and is_workbook(path)]
        return workbooks if workbooks or self.manifest else list(self.pattern)

    def _columns(self, wanted: Collection[str]) -> dict[str, str]:
        """The user's headings for those of a form's names."""
        known: dict[str, str] = {}
        if self.manifest:
            known |= MANIFEST_FORM.names
        if self.pattern:
            known |= PATTERN_FORM.names
        columns = assignments("--column", self.column, unquoted)
        with blaming("--column"):
            check_keys("column", columns, known)
        return {name: heading for name, heading in columns.items() if name in wanted}


tier_option = click.option(
    "--tier",
    multiple=True,
    metavar="WORD=TIER",
    help="Your word for preboard, priority, standard or basic, as Flex=priority; repeatable.",
)


def tier_words(items: Iterable[str]) -> dict[str, str]:
    """The values of --tier: the name of a tier for each of the airline's words."""
    tiers = assignments("--tier", items, unquoted)
    with blaming("--tier"):
        Vocabulary(tiers)
    return tiers


def _unread_columns(hidden: bool, headings: str) -> AbstractContextManager[None]:
    """Of a file that is both manifest and pattern, each reader leaves the other's columns."""
    return ignoring(InputWarning, f".*: {UNREAD} '{headings}") if hidden else nullcontext()


def _warn_of_empty_tiers(path: str, pattern: PatternFile, profile: Profile) -> None:
    shares = {
        Tier.PREBOARD: profile.preboarders,
        Tier.PRIORITY: profile.priority,
        Tier.BASIC: profile.basic,
    }
    if empty := [IN_WORDS[tier] for tier in pattern.tier_groups if not shares[tier]]:
        warnings.warn(
            f"{path}: the plan calls {listing(empty)}, but the profile has nobody to board then. "
            "Use --profile airline, or give their shares in a profile of your own.",
            InputWarning,
            stacklevel=2,
        )


def table_options(*, pattern: str = "", manifest: bool = False) -> Decorator:
    """Options that reach the command as `tables`, a `TableFlags`.

    Args:
        pattern: The help of --pattern, for a command that has that flag.
        manifest: Whether the command takes a manifest.
    """
    flags = []
    if pattern:
        flags.append(click.option("--pattern", multiple=True, metavar="FILE", help=pattern))
    if manifest:
        flags += [
            click.option("--manifest", metavar="FILE", help="One real flight: a check-in table."),
            click.option("--flight", metavar="NAME", help="Which of the manifest's flights."),
            click.option("--manifest-sheet", metavar="NAME", help="Which sheet of the manifest."),
        ]
    return bundle(
        "tables",
        TableFlags,
        *flags,
        click.option("--sheet", multiple=True, metavar="NAME", help="Which sheet of a workbook."),
        click.option(
            "--column",
            multiple=True,
            metavar="NAME=HEADING",
            help='Your heading for a column, as seat="Platz"; repeatable.',
        ),
        tier_option,
    )
