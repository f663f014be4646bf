"""`python -m evaluation.evaluate`."""

import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from boarding_env import Problem, cli, write_pattern
from boarding_env.errors import InputError, blaming
from boarding_env.limits import MAX_GROUPS, MAX_RUNS
from evaluation import compare
from evaluation.comparison.comparing import REFERENCES
from evaluation.terminal import command_line, print_comparison
from evaluation.views.tables import counted
from solvers import load_agent
from solvers.strategies import STRATEGIES

ADVICE_SECONDS = 2.0  # of search on a manifest, which has no rule


@cli.command(
    "python -m evaluation.evaluate --aircraft 737 --agent general --report report.html",
    "python -m evaluation.evaluate --aircraft cabin.toml --pattern ours.xlsx --report report.html",
)
@cli.problem_options
@cli.table_options(pattern="Your pattern: a list, grid or ranges; repeatable.", manifest=True)
@click.option(
    "--agent",
    multiple=True,
    metavar="DIR|NAME",
    help="A run folder, general, time or check-in; repeatable.",
)
@click.option(
    "--decoding",
    default="greedy",
    metavar="NAME",
    help="Also decode the agents by best-of-N or beam-N.",
)
@click.option(
    "--strategy",
    multiple=True,
    type=click.Choice(list(STRATEGIES)),
    metavar="NAME",
    help="Add steffen, half-row or rotating-block.",
)
@click.option(
    "--search", type=float, metavar="S", help="Add the fastest pattern of S seconds of search."
)
@click.option("--simple", is_flag=True, help="Add the fastest rule that a gate can announce.")
@click.option(
    "--reference",
    type=click.Choice(REFERENCES),
    default="auto",
    help="The solver that gaps are measured from.",
)
@click.option(
    "--baseline",
    default="back-to-front",
    metavar="NAME",
    help="The row that savings are measured from.",
)
@click.option(
    "--runs",
    type=click.IntRange(1, MAX_RUNS),
    default=1000,
    metavar="N",
    help="Boardings of each pattern.",
)
@cli.profile_options
@cli.output_option("--report", "FILE.html", "Write a page with charts and a race.")
@cli.output_option("--csv", "FILE.csv", "Write the results as a table.")
@cli.output_option("--out", "FILE.csv", "Write the fastest pattern.")
@cli.output_option("--gif", "FILE.gif", "Write the race as an animation.")
@click.option(
    "--race", nargs=2, metavar="NAME NAME", help="Who races.  [default: fastest, yours or baseline]"
)
def main(
    rules: cli.ProblemFlags,
    traffic: cli.ProfileFlags,
    tables: cli.TableFlags,
    agent: tuple[str, ...],
    decoding: str,
    strategy: tuple[str, ...],
    search: float | None,
    simple: bool,
    reference: str,
    baseline: str,
    runs: int,
    report: Path | None,
    csv: Path | None,
    out: Path | None,
    gif: Path | None,
    race: tuple[str, str] | None,
    seed: int,
    as_json: bool,
) -> None:
    """Compare patterns and agents with the optimum and the named strategies.

    With --pattern and --report, and neither --json nor --csv, it also looks for what to change:
    it adds --simple, and takes --groups from your pattern.
    """
    problem = rules.problem()
    manifest = tables.passengers(problem.aircraft)
    simulator = traffic.simulator(problem.aircraft, manifest)
    needed = [passenger.seat for passenger in manifest or ()]
    entries: list[tuple[str, Any]] = tables.patterns(problem.aircraft, needed)
    advising = bool(entries and report) and not (as_json or csv)
    if entries and not (
        agent or manifest or cli.given_flags() & {"groups", "sizes", "min_size", "max_size", "pin"}
    ):
        problem = replace(rules, groups=_groups(problem, *entries[0], advising)).problem()
    if advising and manifest:
        search = ADVICE_SECONDS if search is None else search
    elif advising and problem.default_sizes and not problem.pins:
        simple = True
    if decoding != "greedy" and not agent:
        raise InputError("--decoding needs an --agent.")
    for source in agent:
        entries.append(("agent", load_agent(source)))
        with blaming(f"--agent {source}"):
            entries[-1][1].check_fits(problem, decoding)

    with cli.status() as show, _blaming_flags():
        comparison = compare(
            problem,
            entries,
            profile=simulator.profile,
            manifest=manifest,
            runs=runs,
            seed=seed,
            reference=reference,
            baseline=baseline,
            strategies=strategy,
            search=search,
            simple=simple,
            decoding=decoding,
            race=race,
            progress=show,
        )
        # Files come before printing, which a closed pipe would end.
        show("writing")
        if out:
            write_pattern(out, next(r.entry.seats for r in comparison.fastest() if r.entry.seats))
        if csv:
            comparison.write_csv(csv)
        if report:
            comparison.write_report(report, command_line("evaluation.evaluate"))
        if gif:
            comparison.write_gif(gif)
    if as_json:
        cli.print_json(comparison.to_dict())
    else:
        print_comparison(cli.console(), comparison)
    for path in filter(None, (out, csv, report, gif)):
        click.echo(f"Wrote {path}", err=True)


def _groups(problem: Problem, name: str, pattern: Mapping[str, int], advising: bool) -> int:
    """Advice is for as many groups as the pattern has, but at least for three free ones."""
    own = len(set(pattern.values()))
    fewest = min(problem.first_free_group + 2, problem.groups)
    groups = max(own, fewest) if advising and own <= MAX_GROUPS else problem.groups
    if own != problem.groups:
        others = "so the others get as many" if own == groups else f"and the others get {groups}"
        logging.getLogger("evaluation").info(
            f"{name} has {counted(own, 'group')}, {others}. --groups changes that."
        )
    return groups


@contextmanager
def _blaming_flags() -> Iterator[None]:
    """`compare` names its arguments, which here are flags."""
    try:
        yield
    except InputError as error:
        if str(error).startswith(("race:", "reference:", "search:", "simple:")):
            raise InputError(f"--{error}") from None
        raise


if __name__ == "__main__":
    main()
