"""`python -m evaluation.evaluate`: compare patterns and agents."""

import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from boarding_env import Problem, cli, write_pattern
from boarding_env._runtime.limits import MAX_GROUPS, MAX_RUNS
from boarding_env.errors import InputError, blaming
from boarding_env.files.notes import counted
from evaluation.advice.fleet import FEWEST_FREE_GROUPS
from evaluation.comparison.comparing import REFERENCES, compare
from evaluation.comparison.results import Comparison
from evaluation.comparison.view import document
from evaluation.render.terminal import command_line, print_document
from evaluation.render.words import quoted
from solvers import load_agent
from solvers.strategies import STRATEGIES

ADVICE_SECONDS = 2.0  # of search on a manifest, which has no rule
GROUP_FLAGS = {"groups", "sizes", "min_size", "max_size", "pin"}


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
    help="The row that savings are measured from. With --pattern, tables use that.",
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
    given = cli.given_flags()
    problem = rules.problem()
    manifest = tables.passengers(problem.aircraft)
    simulator = traffic.simulator(problem.aircraft, manifest)
    needed = [passenger.seat for passenger in manifest or ()]
    patterns = tables.patterns(problem.aircraft, needed, simulator.profile)

    advising = bool(patterns and report) and not (as_json or csv)
    if patterns and not (agent or manifest or given & GROUP_FLAGS):
        name, pattern = patterns[0]
        problem = replace(rules, groups=_groups(problem, name, pattern, advising)).problem()
    if advising and manifest and search is None:
        search = ADVICE_SECONDS
    if advising and not manifest and problem.default_sizes and not problem.pins:
        simple = True
    entries = [*patterns, *_agents(agent, problem, decoding)]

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
        comparison = replace(comparison, baseline_chosen="baseline" in given)
        # Files come before printing, which a closed pipe would end.
        show("writing")
        if out:
            _write_fastest(out, comparison)
        if csv:
            comparison.write_csv(csv)
        if report:
            comparison.write_report(report, command_line("evaluation.evaluate"))
        if gif:
            comparison.write_gif(gif)

    if as_json:
        cli.print_json(comparison.to_dict())
    else:
        print_document(document(comparison))
    for path in filter(None, (out, csv, report, gif)):
        click.echo(f"Wrote {path}", err=True)


def _groups(problem: Problem, name: str, pattern: Mapping[str, int], advising: bool) -> int:
    """The groups that the other rows get. For advice that is as many as the user's pattern has."""
    own = len(set(pattern.values()))
    groups = problem.groups
    if advising and own <= MAX_GROUPS:
        fewest = min(problem.first_free_group - 1 + FEWEST_FREE_GROUPS, problem.groups)
        groups = max(own, fewest)
    if own != problem.groups:
        others = "so the others get as many" if own == groups else f"and the others get {groups}"
        has = f"The pattern {quoted(name)} has {counted(own, 'group')}"
        logging.getLogger("evaluation").info(f"{has}, {others}. --groups changes that.")
    return groups


def _agents(sources: tuple[str, ...], problem: Problem, decoding: str) -> list[tuple[str, Any]]:
    """The agents as entries. They are checked here, so that a refusal names the flag."""
    if decoding != "greedy" and not sources:
        raise InputError("--decoding needs an --agent.")
    entries = []
    for source in sources:
        agent = load_agent(source)
        with blaming(f"--agent {source}"):
            agent.check_fits(problem, decoding)
        entries.append(("agent", agent))
    return entries


def _write_fastest(path: Path, comparison: Comparison) -> None:
    """Write the fastest pattern on the flights compared, as the user's gate would call it."""
    fastest = next(row for row in comparison.fastest() if row.entry.seats)
    write_pattern(path, comparison.as_called(fastest))
    if comparison.shown_as(fastest) is not comparison.advised and not comparison.compared_realistic:
        logging.getLogger("evaluation").info(
            f"--out has the row {quoted(fastest.label)}, which is the fastest on the flights "
            "compared. Add --profile airline to get the fastest on realistic flights."
        )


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
