"""`python -m evaluation.calibrate`: fit a profile to your own flights."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import click
from rich.table import Table

from boarding_env import cli, load_aircraft, load_profile
from boarding_env.cli.tables import tier_option, tier_words
from boarding_env.errors import blaming, printable
from boarding_env.files.writing import check_writable
from evaluation.calibration.calibrating import fit_profile
from evaluation.calibration.checks import FOLDS
from evaluation.calibration.measured import read_log
from evaluation.calibration.result import Calibration, Check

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
    help="A log: each flight's passengers and time, and perhaps its aircraft, method, doors, cabin "
    "bags and infants.",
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
    "stow_spread, aisle_space or priority; repeatable.",
)
@cli.output_option("--out", "FILE.toml", "The fitted profile.")
@cli.output_option("--chart", "FILE.png", "The flights over the band.  [default: beside --out]")
@click.option(
    "--runs",
    type=click.IntRange(min=20),
    default=2000,
    metavar="N",
    help="Boardings simulated in each trial of the fit; at least 1,000 are.",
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
    """Fit the simulator to logged flights, starting from the airline profile or from --profile."""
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
    log = read_log(
        flights,
        cabin,
        pattern,
        sheet=sheet,
        columns=cli.assignments("--column", column, cli.unquoted),
        fleet=cli.assignments("--fleet", fleet, cli.unquoted),
        methods=cli.assignments("--method", method, cli.unquoted),
        tiers=tier_words(tier),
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
        _print(found)
    wrote = " and ".join(str(path) for path in (out, chart) if path)
    click.echo(f"Wrote {wrote}" if wrote else "Add --out FILE.toml to keep the profile.", err=True)


def _print(found: Calibration) -> None:
    console = cli.console()
    console.print(_parameter_table(found))
    errors = _error_table(f"On flights left out of the fit ({FOLDS} folds)", found.held_out)
    errors.add_row("all, unfitted", *_figures(found.before), style="dim")
    console.print(errors)
    if len(found.held_out_by_kind) > 1:
        console.print(_kind_table(found.held_out_by_kind))
    if found.savings:
        console.print(_saving_table(found))
        profiles = len(found.profile.plausible())
        console.print(
            f"The savings are counted from {printable(found.savings_on)}, at a load of "
            f"{found.profile.load_factor:.0%}. A range is the least and the most under {profiles} "
            "profiles that explain the flights about equally well."
        )
    if found.confounded:
        pairs = ", or ".join(f"{one} from {other}" for one, other in found.confounded)
        console.print(f"These flights can hardly tell {pairs}. Use the fitted values together.")
    if any("interval" in pair for pair in found.confounded):
        console.print("Savings depend on the gate's pace. If you can time it, add --gate-interval.")


def _parameter_table(found: Calibration) -> Table:
    title = f"The fit, starting from {printable(found.start_name)}"
    table = cli.table("Parameter", "Start", "Fitted", "95% range", title=title)
    for name, (low, high) in found.ranges.items():
        start = getattr(found.start, name)
        fitted = getattr(found.profile, name)
        table.add_row(name, f"{start:g}", f"{fitted:g}", f"{low:g} to {high:g}")
    for name in ("aisle_space", "priority"):
        start = getattr(found.start, name)
        fitted = getattr(found.profile, name)
        if fitted != start:
            table.add_row(name, f"{start:g}", f"{fitted:g}", "")
    return table


def _error_table(title: str, checks: Mapping[str, Check]) -> Table:
    headings = (
        "Flights",
        "Count",
        "Pax",
        "Mean (s)",
        "Ours",
        "Error",
        "SD (s)",
        "Ours",
        "Over p95",
    )
    table = cli.table(*headings, title=title)
    for name, check in checks.items():
        table.add_row(name, *_figures(check))
    return table


def _kind_table(checks: Mapping[str, Check]) -> Table:
    table = cli.table("Flights", "Count", "Mean (s)", "Ours", "Error", title="The same, by kind")
    for label, check in checks.items():
        count, _, measured, simulated, error, *_ = _figures(check)
        table.add_row(printable(label), count, measured, simulated, error)
    return table


def _saving_table(found: Calibration) -> Table:
    table = cli.table("Change", "Saves (s)", "Range", title="What a change would save")
    for name, each in found.savings.items():
        table.add_row(name, f"{each.saving:z.0f}", f"{each.low:z.0f} to {each.high:z.0f}")
    return table


def _figures(check: Check) -> list[str]:
    return [
        str(check.flights),
        "-".join(map(str, sorted({check.fewest, check.most}))),
        f"{check.measured_mean:.0f}",
        f"{check.simulated_mean:.0f}",
        f"{check.mean_error:+z.1%}",
        f"{check.measured_sd:.0f}",
        f"{check.simulated_sd:.0f}",
        f"{check.above_p95:.1%}",
    ]


if __name__ == "__main__":
    main()
