"""`python -m boarding_env`: list the presets, or show a seat map."""

from pathlib import Path

import click

from boarding_env import cli
from boarding_env._runtime.text_files import preset_names
from boarding_env.aircraft import PRESETS, Aircraft, load_aircraft
from boarding_env.files.writing import WORKBOOK, keep_old, write_csv
from boarding_env.pattern import Pattern, write_grid


@cli.command(
    "python -m boarding_env",
    "python -m boarding_env --aircraft a220 --out template.xlsx",
    "python -m boarding_env --aircraft 737 --pattern mine.xlsx",
)
@click.option("--aircraft", metavar="NAME|FILE.toml", help="Show this aircraft's seat map.")
@cli.table_options(pattern="Fill the map with this pattern.")
@cli.output_option("--out", "FILE.csv|FILE.xlsx", "Write the seats as a pattern file, to fill in.")
@click.option(
    "--layout", type=click.Choice(["grid", "list"]), help="Of --out.  [default: grid for xlsx]"
)
def main(
    aircraft: str | None, tables: cli.TableFlags, out: Path | None, layout: str | None
) -> None:
    """List the preset aircraft, or show one aircraft's seat map."""
    if layout and not out:
        raise click.UsageError("--layout needs --out.")
    if aircraft is None:
        if tables.pattern or out:
            raise click.UsageError("--pattern and --out need --aircraft.")
        _list_presets()
        return
    cabin = load_aircraft(aircraft)
    first_class = {seat.name: 1 for seat in cabin.seats if seat.boards_first}
    patterns = [pattern for _, pattern in tables.patterns(cabin)] or [first_class]
    _show_seat_maps(cabin, patterns)
    if out:
        _write_template(out, layout, cabin, patterns[-1])


def _show_seat_maps(aircraft: Aircraft, patterns: list[dict[str, int]]) -> None:
    from boarding_env.drawing import seat_map_text  # Pillow loads slowly

    console = cli.console()
    console.print(f"{aircraft.name}: {len(aircraft.seats)} seats, front to the left")
    for pattern in patterns:
        console.print(seat_map_text(aircraft, pattern, console.width))


def _write_template(out: Path, layout: str | None, aircraft: Aircraft, pattern: Pattern) -> None:
    if kept := keep_old(out):  # it may be a template that has been filled in
        click.echo(f"Kept the old {out} as {kept}", err=True)
    if layout == "grid" or (layout is None and out.suffix.lower() == WORKBOOK):
        write_grid(out, aircraft, pattern)
    else:
        rows = [(seat, pattern.get(seat, "")) for seat in aircraft.index]
        write_csv(out, ["seat", "group"], rows)
    click.echo(f"Wrote {out}", err=True)


def _list_presets() -> None:
    table = cli.table("Preset", "Seats")
    table.add_column("Aircraft")
    table.add_column("Rows and seats")
    for name in preset_names(PRESETS):
        preset = load_aircraft(name)
        cabins = "; ".join(f"{cabin.rows} {cabin.seats}" for cabin in preset.cabins)
        table.add_row(name, str(len(preset.seats)), preset.name, cabins)
    cli.console().print(table, "The layouts are representative, not any airline's certified map.")


if __name__ == "__main__":
    main(prog_name="python -m boarding_env")
