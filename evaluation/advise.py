"""`python -m evaluation.advise`: rank what an airline could change."""

from dataclasses import replace
from pathlib import Path

import click

from boarding_env import Aircraft, cli, load_aircraft, load_profile
from boarding_env._runtime.limits import MAX_GROUPS
from boarding_env.errors import InputError, blaming
from boarding_env.files.writing import same_file
from boarding_env.pattern import Pattern
from boarding_env.simulator.profile import Profile
from evaluation.advice.basis import warn_without_base
from evaluation.advice.fleet import check_plan_count, plan_files
from evaluation.advice.ranking import FEWEST_RUNS, MOST_RUNS, RUNS, rank_changes
from evaluation.advice.view import document
from evaluation.render.terminal import command_line, print_document
from solvers.strategies import STRATEGIES


@cli.command(
    "python -m evaluation.advise --aircraft 737 --pattern plan.csv --report advice.html",
    "python -m evaluation.advise --aircraft 737 --aircraft a319 --profile ours.toml",
)
@click.option(
    "--aircraft",
    multiple=True,
    default=["737"],
    metavar="NAME|FILE.toml",
    help="A preset (see python -m boarding_env) or a file; repeat it for a fleet.",
)
@cli.table_options(pattern="Today's plan: one for the fleet, or one for each aircraft in turn.")
@click.option(
    "--strategy",
    type=click.Choice(list(STRATEGIES)),
    metavar="NAME",
    help="Today's pattern by name, such as random or outside-in.  [default: back-to-front]",
)
@click.option(
    "--groups",
    type=click.IntRange(1, MAX_GROUPS),
    metavar="G",
    help="The most groups to call, first class included.  [default: as in the plan, or 6]",
)
@cli.profile_options_for("airline")
@click.option("--priority", type=float, metavar="X", help="Share of parties who board first.")
@click.option("--basic", type=float, metavar="X", help="Share whose basic fare boards last.")
@click.option(
    "--what-if",
    multiple=True,
    metavar="FILE.toml",
    help="A change of your own, as the profile keys that it sets; repeatable.",
)
@click.option(
    "--cost-per-minute", type=float, metavar="X", help="What a minute on the ground costs."
)
@click.option(
    "--flights-per-year",
    type=float,
    multiple=True,
    metavar="N",
    help="Of the fleet, or once for each aircraft to weight them. With the cost, gives money.",
)
@click.option(
    "--runs",
    type=click.IntRange(FEWEST_RUNS, MOST_RUNS),
    default=RUNS,
    metavar="N",
    help="Flights that each change boards.",
)
@cli.output_option("--report", "FILE.html", "Write the advice as a page.")
@cli.output_option("--out", "FILE.csv|FILE.xlsx", "Write the new calls as a plan, for a trial.")
@click.option(
    "--out-for",
    metavar="CHANGE",
    help="Whose calls those are, as rear-door+best-rule.  [default: the best on their own]",
)
@cli.seed_option
@cli.json_option
def main(
    aircraft: tuple[str, ...],
    tables: cli.TableFlags,
    strategy: str | None,
    groups: int | None,
    traffic: cli.ProfileFlags,
    priority: float | None,
    basic: float | None,
    what_if: tuple[str, ...],
    cost_per_minute: float | None,
    flights_per_year: tuple[float, ...],
    runs: int,
    report: Path | None,
    out: Path | None,
    out_for: str | None,
    seed: int,
    as_json: bool,
) -> None:
    """Rank changes to today's boarding by the time that they would save.

    It tries each built-in change, such as new calls or a rear door, and your own what-if files, and
    then the best of them together. The flags of the profile describe today's flights. A change that
    a fitted profile has measured is ranked by that measurement.
    """
    if strategy and tables.pattern:
        raise InputError("--pattern and --strategy both say what today's pattern is. Keep one.")
    if out_for and not out:
        raise InputError("--out-for needs --out, which names the plan's file.")
    with blaming("--aircraft"):
        fleet = [load_aircraft(name) for name in aircraft]
    for path in plan_files(out, fleet) if out else []:
        if any(same_file(path, todays) for todays in tables.pattern):
            raise InputError(f"--out: this command already uses {path}. Name another file.")
    profile = traffic.load("airline")
    warn_without_base(traffic.profile)
    with blaming("--priority, --basic"):
        profile = load_profile(profile, priority=priority, basic=basic)
    today = _read_plans(tables, fleet, profile) if tables.pattern else strategy

    with cli.status() as show:
        advice = rank_changes(
            fleet,
            today,
            profile,
            what_if=what_if,
            groups=groups,
            runs=runs,
            seed=seed,
            cost_per_minute=cost_per_minute,
            flights_per_year=flights_per_year or None,
            progress=show,
        )
        if report:  # before printing, which a closed pipe would end
            advice.write_report(report, command_line("evaluation.advise"))

    try:
        plans = advice.write_plan(out, out_for) if out else []
    finally:  # the advice is worth having even if there is no plan to write
        if as_json:
            cli.print_json(advice.to_dict())
        else:
            print_document(document(advice))
    for path in filter(None, (report, *plans)):
        click.echo(f"Wrote {path}", err=True)


def _read_plans(tables: cli.TableFlags, fleet: list[Aircraft], profile: Profile) -> list[Pattern]:
    """Today's pattern on each aircraft. Several files, or several sheets of one, go in turn."""
    if len(tables.pattern) > 1 and len(tables.sheet) > 1:
        raise InputError("--sheet: give several sheets of one --pattern, or one sheet for all.")
    if len(tables.sheet) > 1:
        each = [replace(tables, sheet=(sheet,)) for sheet in tables.sheet]
    else:
        each = [replace(tables, pattern=(path,)) for path in tables.pattern]
    with blaming("--pattern"):
        check_plan_count(len(each), len(fleet))
    if len(each) == 1:
        each *= len(fleet)

    plans: list[Pattern] = []
    for aircraft, flags in zip(fleet, each, strict=True):
        with blaming(aircraft.name):
            ((_, plan),) = flags.patterns(aircraft, profile=profile)
        plans.append(plan)
    return plans


if __name__ == "__main__":
    main()
