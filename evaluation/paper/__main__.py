"""`python -m evaluation.paper`: the paper's tables and figures beside ours."""

from pathlib import Path
from typing import Any

import click
from rich.table import Table

from boarding_env import cli
from boarding_env.files.writing import check_writable, check_writable_folder
from boarding_env.limits import MAX_RUNS
from evaluation.paper import published
from evaluation.paper.published import NAMES
from evaluation.paper.reproduction import SideBySide, reproduce


@cli.command("python -m evaluation.paper --out paper")
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    default="paper",
    help="The folder for the figures.",
)
@click.option(
    "--runs",
    type=click.IntRange(2, MAX_RUNS),
    default=4000,
    metavar="N",
    help="Boardings of each pattern.",
)
@cli.seed_option
@cli.json_option
def main(out: Path, runs: int, seed: int, as_json: bool) -> None:
    """Reproduce van den Briel et al. (2005), and show where we differ."""
    from evaluation.paper.figures import draw_figures  # it loads matplotlib

    check_writable_folder(out)
    for number in (1, 2):
        check_writable(out / f"figure-{number}.png")
    with cli.status() as show:
        show("solving and simulating")
        found = reproduce(runs, seed)
        draw_figures(found, out)
    if as_json:
        cli.print_json(found)
    else:
        _print(found)
    click.echo(f"Figures 1 and 2 are in {out}", err=True)


def _print(found: dict[str, Any]) -> None:
    title_1 = "Table 1: expected interferences. A single line means that we agree."
    title_2 = "Table 2: simulation, with the paper profile, a fit to this table"
    own_saving = 1 - published.TIMES["OI6"] / published.TIMES["BF6"]
    console = cli.console()
    console.print(_side_by_side(title_1, found["table_1"], digits=2, relative=False))
    console.print(_side_by_side(title_2, found["table_2"], digits=1, relative=True))
    console.print(
        _optima(found["optima"]),
        _savings(found["savings"]),
        f"The paper's own Table 2 gives {own_saving:.0%} for one agent.",
        "",
        _field_study(found["field_study"]),
        "Ours has no preboarders or latecomers, as in Table 4, and was not fitted to this study.\n"
        "BF6 was measured in Phoenix and OI6 in Los Angeles, on 8 to 10 flights each.",
    )


def _side_by_side(title: str, rows: SideBySide, digits: int, relative: bool) -> Table:
    """The paper's line, ours, and where they differ at this precision, the difference."""
    table = cli.table("", *NAMES, title=title)
    for name, row in rows.items():
        theirs = [f"{round(value, digits):g}" for value in row["paper"]]
        ours = [f"{round(value, digits):g}" for value in row["ours"]]
        if theirs == ours:
            table.add_row(name.replace(" -> ", ">"), *ours)
            continue
        table.add_row(f"{name}, paper", *theirs)
        table.add_row("  ours", *ours)
        differences = [
            f"{our / their - 1:+z.1%}" if relative else f"{our - their:+z.2f}"
            for our, their in zip(row["ours"], row["paper"], strict=True)
        ]
        table.add_row("  difference", *differences, style="dim")
    return table


def _optima(rows: list[dict[str, Any]]) -> Table:
    title = "Figure 1: fewest interferences"
    table = cli.table("Groups", "Paper's OI", "Ours", "Difference", "Status", title=title)
    for row in rows:
        table.add_row(
            str(row["groups"]),
            f"{row['paper']:.3f}",
            f"{row['ours']:.3f}",
            f"{row['ours'] - row['paper']:z.3f}",
            row["status"],
        )
    return table


def _savings(rows: list[dict[str, Any]]) -> Table:
    title = "Time that OI6 saves against BF6"
    table = cli.table(
        "Gate agents", "Paper", "Ours, same gate", "Ours, BF6 with one agent", title=title
    )
    for row in rows:
        shares = [f"{row[key]:.0%}" for key in ("paper", "ours", "ours_against_one_agent")]
        table.add_row(str(row["agents"]), *shares)
    return table


def _field_study(study: dict[str, Any]) -> Table:
    title = "Tables 3 and 4: the field study, with one gate agent and with two"
    table = cli.table("Seconds", *study["trials"], "Saved, 1", "Saved, 2", title=title)
    table.add_row("Passengers", *(f"{passengers:.1f}" for passengers in study["passengers"]))
    labels = {"table_3": "Table 3, everyone", "table_4": "Table 4, the bulk", "ours": "Ours"}
    for name, row in study["times"].items():
        table.add_row(labels[name], *(f"{time:.0f}" for time in row["seconds"]))
        per_passenger = [f"{time:.2f}" for time in row["per_passenger"]]
        savings = [f"{saving:z.0%}" for saving in row["savings"]]
        table.add_row("  a passenger", *per_passenger, *savings)
    ours = study["times"]["ours"]["seconds"]
    for number in (3, 4):
        theirs = study["times"][f"table_{number}"]["seconds"]
        differences = [f"{our / their - 1:+z.0%}" for our, their in zip(ours, theirs, strict=True)]
        table.add_row(f"  against Table {number}", *differences, style="dim")
    return table


if __name__ == "__main__":
    main(prog_name="python -m evaluation.paper")
