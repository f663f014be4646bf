"""`python -m solvers.solve`."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from boarding_env import cli
from boarding_env.envs.options import OBJECTIVES
from boarding_env.errors import InputError
from boarding_env.pattern import write_pattern
from solvers.heuristics.words import in_words
from solvers.methods import METHODS
from solvers.solution import Solution
from solvers.solve import solve
from solvers.strategies import BASELINES, strategy

if TYPE_CHECKING:
    from boarding_env import Problem, Simulator

FOR_METHODS = {
    "agent": ("agent",),
    "decoding": ("agent",),
    "backend": ("milp", "textbook"),
    "export": ("milp", "textbook"),
    "max_memory": ("exact", "auto"),
    "simple": ("search",),
    "generations": ("search",),
}


@cli.command(
    "python -m solvers.solve --aircraft a320 --method milp --out optimum.csv",
    "python -m solvers.solve --aircraft 737-dense --groups 5 --objective time --time-limit 60",
    "python -m solvers.solve --aircraft 737 --manifest flight.csv --manifest-out groups.xlsx",
)
@cli.problem_options
@click.option(
    "--method", metavar="NAME", help=f"{', '.join(METHODS)}.  [default: auto; search for time]"
)
@click.option("--objective", type=click.Choice(OBJECTIVES), help="What to minimise.")
@click.option("--time-limit", type=float, metavar="S", help="Then return the best so far.")
@cli.output_option("--out", "FILE.csv|FILE.xlsx", "Write the pattern here.")
@click.option("--cache/--no-cache", default=True, help="Reuse and keep proven optima.")
@click.option("--max-memory", default=2.0, metavar="GB", help="The cap of exact.")
@click.option(
    "--threads", type=click.IntRange(1), metavar="N", help="Cores to use.  [default: all]"
)
@click.option("--backend", default="HiGHS", metavar="NAME", help="PuLP's solver for milp, as cbc.")
@cli.output_option("--export", "FILE.lp|FILE.mps", "Write the model of milp or textbook, and stop.")
@click.option("--agent", metavar="DIR|NAME", help="A run folder, general, time or check-in.")
@click.option("--decoding", default="greedy", metavar="NAME", help="greedy, best-of-N or beam-N.")
@click.option("--simple", is_flag=True, help="Search for a rule that a gate can announce.")
@click.option("--generations", type=int, metavar="N", help="A fixed effort for search.")
@cli.table_options(manifest=True)
@cli.output_option("--manifest-out", "FILE.csv|FILE.xlsx", "Write the manifest with its groups.")
@cli.profile_options
def main(
    rules: cli.ProblemFlags,
    traffic: cli.ProfileFlags,
    method: str | None,
    objective: str | None,
    time_limit: float | None,
    out: Path | None,
    cache: bool,
    max_memory: float,
    threads: int | None,
    backend: str,
    export: Path | None,
    agent: str | None,
    decoding: str,
    simple: bool,
    generations: int | None,
    tables: cli.TableFlags,
    manifest_out: Path | None,
    seed: int,
    as_json: bool,
) -> None:
    """Find a boarding pattern, and say how far from the optimum it can be."""
    problem = _flight_problem(rules) if tables.manifest else rules.problem()
    objective, method = _objective_and_method(objective, method)
    manifest = tables.passengers(problem.aircraft)
    simulator = traffic.simulator(problem.aircraft, manifest) if objective == "time" else None
    if export:
        from solvers.milp.method import export_model

        export_model(problem, method, export)
        cli.print_json({"model": str(export)}) if as_json else click.echo(f"Wrote {export}")
        return

    with cli.status() as show:

        def progress(best: float, bound: float | None) -> None:
            show(f"{method}: {best:.4f}" + ("" if bound is None else f", bound {bound:.4f}"))

        show(method)
        solution = solve(
            problem,
            method,
            time_limit=time_limit,
            seed=seed,
            cache=cache,
            progress=progress,
            max_memory=max_memory,
            threads=threads,
            backend=backend,
            agent=agent or ("check-in" if manifest else "general"),
            decoding=decoding,
            simulator=simulator,
            simple=simple,
            generations=generations,
        )
    if out:
        write_pattern(out, solution.pattern)
    if manifest and manifest_out:
        manifest.write_groups(manifest_out, solution.pattern)
    savings = _savings(problem, simulator, solution, seed) if simulator else {}
    same_sizes = None if manifest else problem.admits(solution.pattern)
    rule = None if manifest else in_words(problem.aircraft, solution.pattern, short=not simple)
    if as_json:
        summary = {"status": solution.status, "gap": solution.gap, "same_sizes": same_sizes}
        saved = {name: saving._asdict() for name, saving in savings.items()}
        more = {"objective_kind": objective, "savings": saved, "rule": rule}
        cli.print_json(summary | asdict(solution) | more)
    else:
        _print(problem, solution, savings, same_sizes, rule)


def _flight_problem(rules: cli.ProblemFlags) -> "Problem":
    """A flight's groups may be any size, so its pins need not fit into equal ones."""
    try:
        return rules.problem()
    except InputError:
        if not rules.pin or rules.sizes:
            raise
        return replace(rules, min_size=1).problem()


def _objective_and_method(objective: str | None, method: str | None) -> tuple[str, str]:
    """What the flags imply. One that would have no effect is refused."""
    given = cli.given_flags()
    needs_time = "manifest" in given or method == "search"
    objective = objective or ("time" if needs_time else "interferences")
    if objective != "time" and (needs_time or given & {"profile", *cli.PROFILE_FLAGS}):
        raise InputError("search, --manifest and the simulator's flags need --objective time.")
    usual = "search" if objective == "time" else "milp" if "export" in given else "auto"
    method = method or ("agent" if "agent" in given else usual)
    for flag in sorted(given & FOR_METHODS.keys()):
        if method not in FOR_METHODS[flag]:
            methods = " or ".join(FOR_METHODS[flag])
            raise InputError(f"{cli.spelt(flag)} goes with --method {methods}.")
    if "manifest" in given and given & {"sizes", "min_size", "max_size"}:
        raise InputError("--manifest: a flight's groups may be any size. Leave the sizes out.")
    if "manifest_out" in given and "manifest" not in given:
        raise InputError("--manifest-out needs a --manifest.")
    if given >= {"export", "out"}:
        raise InputError("--export writes the model and solves nothing. Leave out --out.")
    return objective, method


def _savings(
    problem: "Problem", simulator: "Simulator", solution: Solution, seed: int
) -> dict[str, Any]:
    """Seconds saved against each baseline, paired on flights that search never saw."""
    ours = simulator.run(solution.pattern, seed=seed)
    return {
        name: ours.saving(simulator.run(strategy(problem, name), seed=seed)) for name in BASELINES
    }


def _print(
    problem: "Problem",
    solution: Solution,
    savings: dict[str, Any],
    same_sizes: bool | None,
    rule: list[str] | None,
) -> None:
    from boarding_env.drawing import seat_map_text

    console = cli.console()
    console.print(f"{problem.aircraft.name}, {problem.groups} groups")
    console.print(seat_map_text(problem.aircraft, solution.pattern, console.width))
    if rule:
        console.print("\n".join(rule), end="\n\n")
    value = (
        f"{solution.objective:.1f} s to board"
        if savings
        else f"{solution.objective:.6f} interferences"
    )
    how = "from the cache" if solution.cached else f"in {solution.seconds:.1f} s"
    console.print(f"{solution.method}: {value}, {solution.status}, {how}", style="bold")
    if solution.bound is not None and solution.status != "optimal":
        console.print(
            f"No pattern is below {solution.bound:.6f}: the gap is at most {solution.gap:.6f}."
        )
    if solution.interrupted:
        console.print("Interrupted: this is the best pattern so far.")
    if same_sizes is False:
        console.print("Its group sizes or pins differ from the problem's.")
    if savings:
        table = cli.table("Against", "Seconds saved (95%)")
        for name, saving in savings.items():
            table.add_row(name, f"{saving:.1f}")
        console.print(table)


if __name__ == "__main__":
    main(prog_name="python -m solvers.solve")
