"""The flags that say which tables to read, and how."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import click

from boarding_env.aircraft import Aircraft
from boarding_env.cli.flags import assignments
from boarding_env.cli.running import Decorator, bundle
from boarding_env.errors import InputError, blaming, check_choice
from boarding_env.files import manifests, patterns
from boarding_env.pattern import read_pattern
from boarding_env.simulator.manifest import ManifestFile, read_manifest
from boarding_env.text_files import is_workbook


@dataclass(frozen=True)
class TableFlags:
    pattern: tuple[str, ...] = ()
    manifest: str | None = None
    flight: str | None = None
    sheet: tuple[str, ...] = ()
    manifest_sheet: str | None = None
    column: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if not self.manifest and (self.flight, self.manifest_sheet) != (None, None):
            raise InputError("--flight and --manifest-sheet need a --manifest.")
        if (self.sheet or self.column) and not (self.pattern or self.manifest):
            raise InputError("--sheet and --column need a table to read.")

    def passengers(self, aircraft: Aircraft) -> ManifestFile | None:
        if not self.manifest:
            return None
        sheets = {self.manifest_sheet, *(() if self._workbooks() else self.sheet)} - {None}
        if len(sheets) > 1:
            raise InputError("--sheet: a manifest is read from one sheet. Keep one.")
        return read_manifest(
            self.manifest,
            aircraft,
            flight=self.flight,
            sheet=next(iter(sheets), None),
            columns=self._columns(manifests.FORM.names),
        )

    def patterns(
        self, aircraft: Aircraft, needed: Collection[str] = ()
    ) -> list[tuple[str, dict[str, int]]]:
        """Each is named by its file or, where several are asked for, by its sheet."""
        found, columns, workbooks = [], self._columns(patterns.FORM.names), self._workbooks()
        for path in self.pattern:
            sheets = self.sheet if path in workbooks else ()
            for sheet in sheets or [None]:
                name = sheet if sheet and len(sheets) > 1 else Path(path).stem
                found.append(
                    (name, read_pattern(path, aircraft, needed, sheet=sheet, columns=columns))
                )
        return found

    def _workbooks(self) -> list[str]:
        """The patterns that --sheet is meant for. Without any it is meant for the manifest."""
        workbooks = [path for path in self.pattern if self.sheet and is_workbook(path)]
        return workbooks if workbooks or self.manifest else list(self.pattern)

    def _columns(self, wanted: Collection[str]) -> dict[str, str]:
        known = [*(manifests.FORM.names if self.manifest else ())]
        known += patterns.FORM.names if self.pattern else ()
        columns = assignments("--column", self.column, lambda text: text.strip("\"'"))
        with blaming("--column"):
            for name in columns:
                check_choice("column", name, dict.fromkeys(known))
        return {name: heading for name, heading in columns.items() if name in wanted}


def table_options(*, pattern: str = "", manifest: bool = False) -> Decorator:
    """Passes `tables`. `pattern` is the help of that flag, for a command that has it."""
    of_pattern = [click.option("--pattern", multiple=True, metavar="FILE", help=pattern)]
    of_manifest = [
        click.option("--manifest", metavar="FILE", help="One real flight: a check-in table."),
        click.option("--flight", metavar="NAME", help="Which of the manifest's flights."),
        click.option("--manifest-sheet", metavar="NAME", help="Which sheet of the manifest."),
    ]
    return bundle(
        "tables",
        TableFlags,
        *(of_pattern if pattern else ()),
        *(of_manifest if manifest else ()),
        click.option("--sheet", multiple=True, metavar="NAME", help="Which sheet of a workbook."),
        click.option(
            "--column",
            multiple=True,
            metavar="NAME=HEADING",
            help='Your heading for a column, as seat="Platz"; repeatable.',
        ),
    )
