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
from evaluation.paper.reproduction import Rows, reproduce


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
    from evaluation.paper.figures import draw_figures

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


def _side_by_side(title: str, rows: Rows, digits: int, relative: bool) -> Table:
    """The paper's line, ours, and where they differ at this precision, the difference."""
    table = cli.table("", *NAMES, title=title)
    for name, row in rows.items():
        paper, ours = ([round(value, digits) for value in row[side]] for side in ("paper", "ours"))
        if paper == ours:
            table.add_row(name.replace(" -> ", ">"), *(f"{value:g}" for value in ours))
            continue
        table.add_row(f"{name}, paper", *(f"{value:g}" for value in paper))
        table.add_row("  ours", *(f"{value:g}" for value in ours))
        pairs = zip(row["ours"], row["paper"], strict=True)
        apart = [f"{a / b - 1:+z.1%}" if relative else f"{a - b:+z.2f}" for a, b in pairs]
        table.add_row("  difference", *apart, style="dim")
    return table


def _print(found: dict[str, Any]) -> None:
    console = cli.console()
    title = "Table 1: expected interferences. A single line means that we agree."
    console.print(_side_by_side(title, found["table_1"], 2, relative=False))
    console.print(
        _side_by_side(
            "Table 2: simulation, with the paper profile, a fit to this table",
            found["table_2"],
            1,
            relative=True,
        )
    )

    optima = cli.table(
        "Groups",
        "Paper's OI",
        "Ours",
        "Difference",
        "Status",
        title="Figure 1: fewest interferences",
    )
    for row in found["optima"]:
        figures = (
            f"{value:z.3f}" for value in (row["paper"], row["ours"], row["ours"] - row["paper"])
        )
        optima.add_row(str(row["groups"]), *figures, row["status"])
    savings = cli.table(
        "Gate agents",
        "Paper",
        "Ours, same gate",
        "Ours, BF6 with one agent",
        title="Time that OI6 saves against BF6",
    )
    for row in found["savings"]:
        savings.add_row(str(row["agents"]), *(f"{row[key]:.0%}" for key in list(row)[1:]))
    times = dict(zip(NAMES, published.TABLE_2["Time (s)"], strict=True))
    console.print(
        optima,
        savings,
        f"The paper's own Table 2 gives {1 - times['OI6'] / times['BF6']:.0%} for one agent.",
        "",
        _field_study(found["field_study"]),
        "Ours has no preboarders or latecomers, as in Table 4, and was not fitted to this study.\n"
        "BF6 was measured in Phoenix and OI6 in Los Angeles, on 8 to 10 flights each.",
    )


def _field_study(study: dict[str, Any]) -> Table:
    title = "Tables 3 and 4: the field study, with one gate agent and with two"
    table = cli.table("Seconds", *study["trials"], "Saved, 1", "Saved, 2", title=title)
    table.add_row("Passengers", *(f"{n:.1f}" for n in study["passengers"]))
    labels = {"table_3": "Table 3, everyone", "table_4": "Table 4, the bulk", "ours": "Ours"}
    ours = study["times"]["ours"]["seconds"]
    for name, row in study["times"].items():
        table.add_row(labels[name], *(f"{time:.0f}" for time in row["seconds"]))
        each = (f"{time:.2f}" for time in row["per_passenger"])
        table.add_row("  a passenger", *each, *(f"{saving:z.0%}" for saving in row["savings"]))
    for name in ("table_3", "table_4"):
        pairs = zip(ours, study["times"][name]["seconds"], strict=True)
        apart = (f"{a / b - 1:+z.0%}" for a, b in pairs)
        table.add_row(f"  against Table {name[-1]}", *apart, style="dim")
    return table


if __name__ == "__main__":
    main(prog_name="python -m evaluation.paper")
