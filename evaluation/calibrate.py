"""`python -m evaluation.calibrate`: fit a profile to your own flights."""

from pathlib import Path

import click

from boarding_env import cli, load_aircraft, read_pattern
from boarding_env.errors import blaming
from boarding_env.files.writing import check_writable
from evaluation.calibration import FOLDS, fit_profile
from evaluation.calibration.measured import read_flights
from evaluation.calibration.result import Calibration, Check


@cli.command(
    "python -m evaluation.calibrate --aircraft cabin.toml --flights measured.csv --out ours.toml",
    "python -m evaluation.calibrate --flights log.xlsx --pattern zones.csv --profile airline",
)
@click.option(
    "--aircraft", default="737", metavar="NAME|FILE.toml", help="The cabin that they boarded."
)
@click.option(
    "--flights",
    required=True,
    metavar="FILE",
    help="A table of passengers, and minutes or seconds.",
)
@click.option("--sheet", metavar="NAME", help="Which sheet of the flights' workbook.")
@click.option(
    "--column",
    multiple=True,
    metavar="NAME=HEADING",
    help='Your heading for a column, as minutes="Dauer"; repeatable.',
)
@click.option("--pattern", metavar="FILE", help="The groups they boarded by.  [default: random]")
@cli.profile_options
@click.option(
    "--keep",
    multiple=True,
    metavar="KEY",
    help="Take this from --profile, and do not fit it: interval, stow_scale, dead_time, "
    "interval_spread or stow_spread; repeatable.",
)
@cli.output_option("--out", "FILE.toml", "The fitted profile.")
@cli.output_option("--chart", "FILE.png", "The flights over the band.  [default: beside --out]")
@click.option(
    "--runs",
    type=click.IntRange(min=20),
    default=2000,
    metavar="N",
    help="Flights simulated at each load, in each trial.",
)
@cli.seed_option
@cli.json_option
def main(
    aircraft: str,
    flights: str,
    sheet: str | None,
    column: tuple[str, ...],
    pattern: str | None,
    traffic: cli.ProfileFlags,
    keep: tuple[str, ...],
    out: Path | None,
    chart: Path | None,
    runs: int,
    seed: int,
    as_json: bool,
) -> None:
    """Fit the simulator's mean and spread to measured flights, starting from --profile."""
    if chart is None and out is not None and out.suffix == ".toml":
        check_writable(chart := out.with_suffix(".png"))
    with blaming("--aircraft"):
        cabin = load_aircraft(aircraft)
    columns = cli.assignments("--column", column, lambda text: text.strip("\"'"))
    with cli.status() as show:
        found = fit_profile(
            cabin,
            read_flights(flights, cabin, sheet=sheet, columns=columns),
            read_pattern(pattern, cabin) if pattern else None,
            traffic.load(),
            keep=keep + ("interval",) * (traffic.gate_interval is not None),
            runs=runs,
            seed=seed,
            progress=show,
        )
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
    fitted = cli.table("Parameter", "Start", "Fitted", "95% range", title="The fit")
    for name, (low, high) in found.ranges.items():
        start, value = (getattr(profile, name) for profile in (found.start, found.profile))
        fitted.add_row(name, f"{start:g}", f"{value:g}", f"{low:g} to {high:g}")
    errors = cli.table(
        "Flights",
        "Count",
        "Pax",
        "Mean (s)",
        "Ours",
        "Error",
        "SD (s)",
        "Ours",
        "Over p95",
        title=f"On flights left out of the fit ({FOLDS} folds)",
    )
    for name, check in found.held_out.items():
        errors.add_row(name, *_figures(check))
    errors.add_row("all, unfitted", *_figures(found.before), style="dim")
    console = cli.console()
    console.print(fitted, errors)
    if found.confounded:
        pairs = ", or ".join(f"{one} from {other}" for one, other in found.confounded)
        console.print(f"These flights cannot tell {pairs}. Use the fitted values together.")
    if any("interval" in pair for pair in found.confounded):
        console.print("Savings depend on the gate's pace. If you can time it, add --gate-interval.")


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
