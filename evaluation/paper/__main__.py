"""`python -m evaluation.paper`: the paper's tables and figures beside ours."""

from pathlib import Path
from typing import Any

import click

from boarding_env import cli
from boarding_env._runtime.limits import MAX_RUNS
from boarding_env.files.writing import check_writable, check_writable_folder
from evaluation.paper import published
from evaluation.paper.published import NAMES
from evaluation.render import Column, Document, Table
from evaluation.render.terminal import print_document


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
    from evaluation.paper.reproduction import draw_figures, reproduce  # they are slow to load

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
        print_document(_document(found))
    click.echo(f"Figures 1 and 2 are in {out}", err=True)


def _document(found: dict[str, Any]) -> Document:
    title_1 = "Table 1: expected interferences. A single line means that we agree."
    title_2 = "Table 2: simulation, with the paper profile, a fit to this table"
    own_saving = 1 - published.TIMES["OI6"] / published.TIMES["BF6"]
    return [
        _side_by_side(title_1, found["table_1"], digits=2, relative=False),
        _side_by_side(title_2, found["table_2"], digits=1, relative=True),
        _optima(found["optima"]),
        _savings(found["savings"]),
        f"The paper's own Table 2 gives {own_saving:.0%} for one agent.",
        _field_study(found["field_study"]),
        "Ours has no preboarders or latecomers, as in Table 4, and was not fitted to this study.",
        "BF6 was measured in Phoenix and OI6 in Los Angeles, on 8 to 10 flights each.",
    ]


def _side_by_side(title: str, figures: dict[str, Any], digits: int, relative: bool) -> Table:
    """The paper's line, ours, and where they differ at this precision, the difference."""
    rows = []
    for name, row in figures.items():
        theirs = [f"{round(value, digits):g}" for value in row["paper"]]
        ours = [f"{round(value, digits):g}" for value in row["ours"]]
        if theirs == ours:
            rows.append([name.replace(" -> ", ">"), *ours])
            continue
        differences = [
            f"{our / their - 1:+z.1%}" if relative else f"{our - their:+z.2f}"
            for our, their in zip(row["ours"], row["paper"], strict=True)
        ]
        rows += [[f"{name}, paper", *theirs], ["  ours", *ours], ["  difference", *differences]]
    return Table.of_text(["", *NAMES], rows, title)


def _optima(optima: list[dict[str, Any]]) -> Table:
    columns = [
        Column("Groups", lambda row: str(row["groups"])),
        Column("Paper's OI", lambda row: f"{row['paper']:.3f}"),
        Column("Ours", lambda row: f"{row['ours']:.3f}"),
        Column("Difference", lambda row: f"{row['ours'] - row['paper']:z.3f}"),
        Column("Status", lambda row: row["status"]),
    ]
    return Table(columns, optima, "Figure 1: fewest interferences")


def _savings(savings: list[dict[str, Any]]) -> Table:
    columns = [
        Column("Gate agents", lambda row: str(row["agents"])),
        Column("Paper", lambda row: f"{row['paper']:.0%}"),
        Column("Ours, same gate", lambda row: f"{row['ours']:.0%}"),
        Column("Ours, BF6 with one agent", lambda row: f"{row['ours_against_one_agent']:.0%}"),
    ]
    return Table(columns, savings, "Time that OI6 saves against BF6")


def _field_study(study: dict[str, Any]) -> Table:
    no_savings = ["", ""]
    rows = [["Passengers", *(f"{count:.1f}" for count in study["passengers"]), *no_savings]]
    labels = {"table_3": "Table 3, everyone", "table_4": "Table 4, the bulk", "ours": "Ours"}
    for name, row in study["times"].items():
        rows.append([labels[name], *(f"{time:.0f}" for time in row["seconds"]), *no_savings])
        per_passenger = [f"{time:.2f}" for time in row["per_passenger"]]
        savings = [f"{saving:z.0%}" for saving in row["savings"]]
        rows.append(["  a passenger", *per_passenger, *savings])
    ours = study["times"]["ours"]["seconds"]
    for number in (3, 4):
        theirs = study["times"][f"table_{number}"]["seconds"]
        differences = [f"{our / their - 1:+z.0%}" for our, their in zip(ours, theirs, strict=True)]
        rows.append([f"  against Table {number}", *differences, *no_savings])
    title = "Tables 3 and 4: the field study, with one gate agent and with two"
    return Table.of_text(["Seconds", *study["trials"], "Saved, 1", "Saved, 2"], rows, title)


if __name__ == "__main__":
    main(prog_name="python -m evaluation.paper")
