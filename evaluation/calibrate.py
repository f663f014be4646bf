"""`python -m evaluation.calibrate`: measure a trial, and fit a profile to your own flights."""

from dataclasses import replace
from pathlib import Path

import click

from boarding_env import cli, load_aircraft, load_profile
from boarding_env.cli.flags import tier_option, tier_words
from boarding_env.errors import blaming
from boarding_env.files.writing import check_writable
from evaluation.calibration import fit_profile
from evaluation.calibration.log import read_log
from evaluation.calibration.view import document
from evaluation.render.terminal import print_document

START = "airline"


@cli.command(
    "python -m evaluation.calibrate --aircraft cabin.toml --flights log.csv --out ours.toml",
    "python -m evaluation.calibrate --flights log.xlsx --pattern zones.csv --priority 0.2",
)
@click.option(
    "--aircraft",
    default="737",
    metavar="NAME|FILE.toml",
    help="The cabin of the flights that do not name their own.",
)
@click.option(
    "--flights",
    required=True,
    metavar="FILE",
    help="A log: each flight's passengers and time, and perhaps its aircraft, method, doors, gate "
    "agents, cabin bags and infants.",
)
@click.option("--sheet", metavar="NAME", help="Which sheet of the flights' workbook.")
@click.option(
    "--column",
    multiple=True,
    metavar="NAME=HEADING",
    help='Your heading for a column, as minutes="Dauer"; repeatable.',
)
@click.option(
    "--pattern",
    metavar="FILE",
    help="The groups of the flights that name no method.  [default: random]",
)
@click.option(
    "--fleet",
    multiple=True,
    metavar="WORD=NAME|FILE.toml",
    help="The cabin for one of the log's aircraft, as B738=ours.toml; repeatable.",
)
@click.option(
    "--method",
    multiple=True,
    metavar="WORD=NAME|FILE",
    help="The strategy or plan for one of the log's methods, as zones=plan.csv; repeatable.",
)
@click.option(
    "--compare",
    metavar="COLUMN",
    help="Measure another column of two values, as doors, gate agents and methods are measured.",
)
@tier_option
@cli.profile_options_for(START)
@click.option(
    "--priority",
    type=float,
    metavar="X",
    help="Share of parties with priority, if you know it. It narrows the ranges.",
)
@click.option(
    "--keep",
    multiple=True,
    metavar="KEY",
    help="Take this from --profile as known: interval, stow_scale, dead_time, interval_spread, "
    "stow_spread, aisle_space, priority or load_factor; repeatable.",
)
@cli.output_option("--out", "FILE.toml", "The fitted profile.")
@cli.output_option("--chart", "FILE.png", "The flights over the band.  [default: beside --out]")
@click.option(
    "--runs",
    type=click.IntRange(min=20),
    default=2000,
    metavar="N",
    help="Boardings simulated in each step of the fit; at least 1,000 are.",
)
@cli.seed_option
@cli.json_option
def main(
    aircraft: str,
    flights: str,
    sheet: str | None,
    column: tuple[str, ...],
    pattern: str | None,
    fleet: tuple[str, ...],
    method: tuple[str, ...],
    compare: str | None,
    tier: tuple[str, ...],
    traffic: cli.ProfileFlags,
    priority: float | None,
    keep: tuple[str, ...],
    out: Path | None,
    chart: Path | None,
    runs: int,
    seed: int,
    as_json: bool,
) -> None:
    """Measure the changes in a log of flights, and fit the simulator to it.

    The fit starts from the airline profile, or from --profile.
    """
    if chart is None and out is not None and out.suffix == ".toml":
        chart = out.with_suffix(".png")
        check_writable(chart)
    with blaming("--aircraft"):
        cabin = load_aircraft(aircraft)
    start = traffic.load(START)
    with blaming("--priority"):
        start = load_profile(start, priority=priority)
    if traffic.gate_interval is not None:
        keep += ("interval",)
    if traffic.load_factor is not None:
        keep += ("load_factor",)
    log = read_log(
        flights,
        cabin,
        pattern,
        sheet=sheet,
        columns=cli.assignments("--column", column, cli.unquoted),
        fleet=cli.assignments("--fleet", fleet, cli.unquoted),
        methods=cli.assignments("--method", method, cli.unquoted),
        tiers=tier_words(tier),
        compare=compare,
    )
    with cli.status() as show:
        found = fit_profile(
            cabin, log, profile=start, keep=keep, runs=runs, seed=seed, progress=show
        )
    if traffic.profile:
        found = replace(found, start_name=traffic.profile)

    if out:
        found.write_profile(out)
    if chart:
        found.write_chart(chart)
    if as_json:
        cli.print_json(found.to_dict())
    else:
        print_document(document(found))
    wrote = " and ".join(str(path) for path in (out, chart) if path)
    click.echo(f"Wrote {wrote}" if wrote else "Add --out FILE.toml to keep the profile.", err=True)


if __name__ == "__main__":
    main()
