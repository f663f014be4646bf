"""`python -m evaluation.paper`: the paper's tables and figures beside ours."""

from pathlib import Path
from typing import Any

import click
from rich.table import Table

from boarding_env import Problem, cli, interferences, load_aircraft, load_profile
from boarding_env.limits import MAX_RUNS
from evaluation.paper import published
from evaluation.paper.published import NAMES
from solvers import solve

INTERVALS = (1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 9.0, 10.0, 12.0)
Rows = dict[str, dict[str, list[float]]]  # by the paper's row: "paper" and "ours", by pattern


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
    out.mkdir(parents=True, exist_ok=True)
    with cli.status() as show:
        show("solving and simulating")
        found = reproduce(runs, seed)
        _draw(found, out)
    if as_json:
        cli.print_json(found)
    else:
        _print(found)
    click.echo(f"Figures 1 and 2 are in {out}", err=True)


def reproduce(runs: int, seed: int) -> dict[str, Any]:
    from boarding_env import Simulator

    aircraft, patterns = load_aircraft("a320"), published.patterns()

    def board(name: str, **changes: float) -> Any:
        return Simulator(aircraft, load_profile("paper", **changes)).run(patterns[name], runs, seed)

    def beside(theirs: dict[str, Any], columns: list[dict[str, float]]) -> Rows:
        return {
            row: {"paper": list(theirs[row]), "ours": [c[row] for c in columns]} for row in theirs
        }

    scores = [published.table_1_column(interferences(aircraft, patterns[name])) for name in NAMES]
    times = {(name, n): board(name, agents=n).time.mean for name in ("BF6", "OI6") for n in (1, 2)}
    optima = [solve(Problem(aircraft, groups)) for groups in range(3, 7)]
    return {
        "patterns": NAMES,
        "table_1": beside(published.TABLE_1, scores),
        "table_2": beside(
            published.TABLE_2, [published.table_2_column(board(name)) for name in NAMES]
        ),
        "optima": [
            {
                "groups": groups,
                "paper": score["Total"],
                "ours": s.objective,
                "status": s.status,
                "pattern": s.pattern,
            }
            for groups, score, s in zip(range(3, 7), scores[4:], optima, strict=True)
        ],
        "figure_2": {"interval": INTERVALS}
        | {name: [board(name, interval=t).time.mean for t in INTERVALS] for name in ("BF6", "OI6")},
        "savings": [
            {
                "agents": n,
                "paper": saving,
                "ours": 1 - times["OI6", n] / times["BF6", n],
                "ours_against_one_agent": 1 - times["OI6", n] / times["BF6", 1],
            }
            for n, saving in published.SAVINGS.items()
        ],
    }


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
    )


def _draw(found: dict[str, Any], out: Path) -> None:
    from matplotlib.figure import Figure

    from boarding_env.drawing import seat_map_image
    from evaluation import charts

    aircraft, patterns = load_aircraft("a320"), published.patterns()
    figure = Figure((13, 5.8), layout="constrained")
    figure.suptitle(
        "Figure 1: the paper's patterns (reconstructed) and ours, with their interferences"
    )
    for panels, optimum in zip(figure.subplots(4, 3), found["optima"], strict=True):
        groups = optimum["groups"]
        maps = {name: patterns[name] for name in (f"BF{groups}", f"OI{groups}")}
        maps[f"Ours, {groups} groups ({optimum['status']})"] = optimum["pattern"]
        for axes, (name, pattern) in zip(panels, maps.items(), strict=True):
            axes.imshow(seat_map_image(aircraft, pattern))
            axes.set_title(f"{name}: {interferences(aircraft, pattern).total:.2f}", fontsize=10)
            axes.axis("off")
    charts.save(figure, out / "figure-1.png")

    series = {name: found["figure_2"][name] for name in ("BF6", "OI6")}
    figure = charts.lines("Mean seconds between passengers", "Boarding time (s)", INTERVALS, series)
    theirs = [published.TABLE_2["Time (s)"][NAMES.index(name)] for name in series]
    axes = figure.axes[0]
    axes.plot([9, 9], theirs, "kx", label="the paper's Table 2")
    axes.legend(handles=axes.lines[-1:], frameon=False)
    axes.set_title("Figure 2, with the paper profile", fontsize=10)
    charts.save(figure, out / "figure-2.png")


if __name__ == "__main__":
    main(prog_name="python -m evaluation.paper")
