"""`python -m boarding_env`: list the presets, or show a seat map."""

from pathlib import Path

import click

from boarding_env import cli
from boarding_env.aircraft import PRESETS, load_aircraft
from boarding_env.files.text import preset_names
from boarding_env.pattern import read_pattern


@cli.command(
    "python -m boarding_env",
    "python -m boarding_env --aircraft a220 --out template.csv",
    "python -m boarding_env --aircraft 737 --pattern mine.xlsx",
)
@click.option("--aircraft", metavar="NAME|FILE.toml", help="Show this aircraft's seat map.")
@click.option("--pattern", metavar="FILE", help="Fill the map with this pattern.")
@cli.output_option("--out", "FILE.csv", "Write the seats as a pattern file, to fill in.")
def main(aircraft: str | None, pattern: str | None, out: Path | None) -> None:
    """List the preset aircraft, or show one aircraft's seat map."""
    from boarding_env.drawing import seat_map_text
    from boarding_env.files.writing import write_csv

    console = cli.console()
    if aircraft is None:
        if pattern or out:
            raise click.UsageError("--pattern and --out need --aircraft.")
        table = cli.table("Preset", "Seats")
        table.add_column("Aircraft")
        table.add_column("Rows and seats")
        for name in preset_names(PRESETS):
            preset = load_aircraft(name)
            cabins = "; ".join(f"{cabin.rows} {cabin.seats}" for cabin in preset.cabins)
            table.add_row(name, str(len(preset.seats)), preset.name, cabins)
        console.print(table, "The layouts are representative, not any airline's certified map.")
        return
    plane = load_aircraft(aircraft)
    first = {seat.name: 1 for seat in plane.seats if seat.boards_first}
    groups = read_pattern(pattern, plane) if pattern else first
    console.print(f"{plane.name}: {len(plane.seats)} seats, front to the left")
    console.print(seat_map_text(plane, groups, console.width))
    if out:
        write_csv(out, ["seat", "group"], [(name, groups.get(name, "")) for name in plane.index])


if __name__ == "__main__":
    main(prog_name="python -m boarding_env")
