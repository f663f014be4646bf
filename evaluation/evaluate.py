"""`python -m evaluation.evaluate`."""

from pathlib import Path
from typing import Any

import click

from boarding_env import Problem, cli, read_pattern
from boarding_env.errors import InputError
from boarding_env.files.text import blaming
from boarding_env.limits import MAX_RUNS
from evaluation.comparison import Entry, compare
from evaluation.tables import print_comparison, write_results
from solvers import Solution, solve
from solvers.strategies import STRATEGIES


@cli.command(
    "python -m evaluation.evaluate --aircraft 737 --agent general --report report.html",
    "python -m evaluation.evaluate --aircraft cabin.toml --pattern ours.xlsx --load-factor 0.85",
)
@cli.problem_options
@click.option(
    "--pattern", multiple=True, metavar="FILE", help="A table of seat and group; repeatable."
)
@click.option(
    "--agent",
    multiple=True,
    metavar="DIR|NAME",
    help="A run folder, general or check-in; repeatable.",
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
@click.option(
    "--reference",
    type=click.Choice(["auto", "milp", "exact", "none"]),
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
@cli.manifest_option
@cli.profile_options
@cli.output_option("--report", "FILE.html", "Write a page with charts and a race.")
@cli.output_option("--csv", "FILE.csv", "Write the results as a table.")
@cli.output_option("--gif", "FILE.gif", "Write the race as an animation.")
@click.option(
    "--race", nargs=2, metavar="NAME NAME", help="Who races.  [default: fastest, baseline]"
)
def main(
    rules: cli.ProblemFlags,
    traffic: cli.ProfileFlags,
    as_json: bool,
    report: Path | None,
    csv: Path | None,
    gif: Path | None,
    **flags: Any,
) -> None:
    """Compare patterns and agents with the optimum and the named strategies."""
    problem, seed = rules.problem(), flags["seed"]
    simulator = traffic.simulator(problem.aircraft, flags["manifest"])
    needed = [passenger.seat for passenger in simulator.manifest or ()]
    entries = [
        Entry(Path(p).stem, read_pattern(p, problem.aircraft, needed)) for p in flags["pattern"]
    ]
    for source in flags["agent"]:
        entries += agent_entries(problem, source, flags["decoding"], seed)
    if flags["decoding"] != "greedy" and not flags["agent"]:
        raise InputError("--decoding needs an --agent.")
    if flags["search"] is not None:
        with cli.status() as show, blaming("--search"):
            show("searching")
            found = solve(
                problem, "search", simulator=simulator, time_limit=flags["search"], seed=seed
            )
        entries.append(Entry("search", found.pattern))
    reference = find_reference(problem, flags["reference"])
    comparison = compare(
        problem,
        simulator,
        entries,
        reference,
        flags["strategy"],
        flags["baseline"],
        flags["runs"],
        seed,
    )
    with blaming("--race"):
        racers = [comparison[name] for name in flags["race"] or ()]

    if as_json:
        cli.print_json(comparison.to_dict())
    else:
        print_comparison(cli.console(), comparison)
    if csv:
        write_results(csv, comparison)
    if gif:
        from evaluation.race import write_gif

        write_gif(gif, comparison, racers)
    if report:
        from evaluation.curves import read_curves
        from evaluation.report import write_report

        write_report(report, comparison, racers, read_curves(flags["agent"]))
    for path in filter(None, (csv, gif, report)):
        click.echo(f"Wrote {path}", err=True)


def agent_entries(problem: Problem, source: str | Path, decoding: str, seed: int) -> list[Entry]:
    """The row `agent` is always the greedy rollout. Another decoding gets a row of its own."""
    from solvers.agents.agent import Agent

    agent = Agent.load(source)
    with blaming(f"--agent {source}"):
        agent.check_fits(problem, decoding)
        if agent.checks_in:
            return [Entry("agent", agent)]
        names = {
            how: "agent" if how == "greedy" else f"agent ({how})" for how in ("greedy", decoding)
        }
        return [Entry(name, agent.pattern(problem, how, seed)) for how, name in names.items()]


def find_reference(problem: Problem, method: str) -> Solution | None:
    if method == "none":
        return None
    with cli.status() as show, blaming("--reference"):
        show("finding the optimum")
        return solve(
            problem, method, progress=lambda x, bound: show(f"optimum {bound:.3f} to {x:.3f}")
        )


if __name__ == "__main__":
    main()
