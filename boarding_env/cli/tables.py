"""The flags that say which tables to read, and how."""

import warnings
from collections.abc import Collection, Iterable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from pathlib import Path

import click

from boarding_env._runtime.warning_filters import ignoring
from boarding_env.aircraft import Aircraft
from boarding_env.cli.flags import assignments, unquoted
from boarding_env.cli.running import Decorator, bundle
from boarding_env.errors import InputError, InputWarning, blaming, check_keys, listing
from boarding_env.files.manifests.form import FORM as MANIFEST_FORM
from boarding_env.files.patterns.form import FORM as PATTERN_FORM
from boarding_env.files.patterns.reading import PatternFile
from boarding_env.files.tables import UNREAD
from boarding_env.files.tiers import IN_WORDS, Tier, Vocabulary
from boarding_env.files.writing import same_file
from boarding_env.pattern import read_pattern
from boarding_env.simulator.manifest import ManifestFile, read_manifest
from boarding_env.simulator.profile import Profile
from boarding_env.text_files import is_workbook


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
            profile: The one that they will be timed under, to warn if it lacks a plan's tiers.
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
