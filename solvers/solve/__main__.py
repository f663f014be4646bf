"""`python -m solvers.solve`."""

from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from boarding_env import cli
from boarding_env.envs.options import OBJECTIVES
from boarding_env.errors import InputError
from boarding_env.pattern import write_pattern
from boarding_env.problem import Problem
from boarding_env.simulator.manifest import keep_tiers
from boarding_env.simulator.profile import everyone_in_turn
from boarding_env.simulator.results import Estimate
from solvers.search.words import in_words
from solvers.solution import Solution
from solvers.solve import METHODS, solve
from solvers.strategies import BASELINES, strategy

if TYPE_CHECKING:
    from boarding_env.simulator.simulation import Simulator

METHODS_OF_FLAG = {
    "agent": ("agent",),
    "decoding": ("agent",),
    "backend": ("milp", "textbook"),
    "export": ("milp", "textbook"),
    "max_memory": ("exact", "auto"),
    "simple": ("search",),
    "generations": ("search",),
}


@dataclass(frozen=True)
class _Answer:
    """All that the command prints."""

    problem: Problem
    solution: Solution
    objective_kind: str
    savings: dict[str, Estimate]  # against each baseline, if the objective is time
    same_sizes: bool | None  # None for a manifest
    rule: list[str] | None
    ideal: bool  # whether the simulated passengers all board when they are called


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
    tables: cli.TableFlags,
    method: str | None,
    objective: str | None,
    agent: str | None,
    simple: bool,
    seed: int,
    out: Path | None,
    export: Path | None,
    manifest_out: Path | None,
    as_json: bool,
    **solve_options: Any,
) -> None:
    """Find a boarding pattern, and say how far from the optimum it can be."""
    problem = _flight_problem(rules) if tables.manifest else rules.problem()
    objective, method = _objective_and_method(objective, method)
    manifest = tables.passengers(problem.aircraft)
    simulator = traffic.simulator(problem.aircraft, manifest) if objective == "time" else None
    if export:
        _export(problem, method, export, as_json)
        return

    with cli.status() as show:

        def progress(best: float, bound: float | None) -> None:
            text = f"{method}: {_figure(best, 4)}"
            show(text if bound is None else f"{text}, bound {_figure(bound, 4)}")

        show(method)
        solution = solve(
            problem,
            method,
            seed=seed,
            progress=progress,
            agent=agent or ("check-in" if manifest else "general"),
            simulator=simulator,
            simple=simple,
            **solve_options,
        )
    savings = _savings(problem, simulator, solution, seed) if simulator else {}
    solution = replace(solution, pattern=keep_tiers(problem.aircraft, manifest, solution.pattern))
    answer = _Answer(
        problem=problem,
        solution=solution,
        objective_kind=objective,
        savings=savings,
        same_sizes=None if manifest else problem.admits(solution.pattern),
        rule=None if manifest else in_words(problem.aircraft, solution.pattern, short=not simple),
        ideal=simulator is not None and everyone_in_turn(simulator.profile),
    )
    try:
        if out:
            write_pattern(out, solution.pattern)
        if manifest and manifest_out:
            manifest.write_groups(manifest_out, solution.pattern)
    finally:  # a full disk must not cost the pattern
        if as_json:
            cli.print_json(_document(answer))
        else:
            _print(answer)


def _flight_problem(rules: cli.ProblemFlags) -> Problem:
    """A flight's groups may be any size, so its pins need not fit into equal ones."""
    try:
        return rules.problem()
    except InputError:
        if not rules.pin or rules.sizes:
            raise
        return replace(rules, min_size=1).problem()


def _objective_and_method(objective: str | None, method: str | None) -> tuple[str, str]:
    """What the flags imply."""
    given = cli.given_flags()
    needs_time = "manifest" in given or method == "search"
    objective = objective or ("time" if needs_time else "interferences")
    if objective != "time" and (needs_time or given & {"profile", *cli.PROFILE_FLAGS}):
        raise InputError("search, --manifest and the simulator's flags need --objective time.")
    method = method or _default_method(objective, given)
    _refuse_idle_flags(method, given)
    return objective, method


def _default_method(objective: str, given: set[str]) -> str:
    if "agent" in given:
        return "agent"
    if objective == "time":
        return "search"
    return "milp" if "export" in given else "auto"


def _refuse_idle_flags(method: str, given: set[str]) -> None:
    """A flag that would have no effect is an error."""
    for flag in sorted(given & METHODS_OF_FLAG.keys()):
        if method not in METHODS_OF_FLAG[flag]:
            methods = " or ".join(METHODS_OF_FLAG[flag])
            raise InputError(f"{cli.spelt(flag)} goes with --method {methods}.")
    if "manifest" in given and given & {"sizes", "min_size", "max_size"}:
        raise InputError("--manifest: a flight's groups may be any size. Leave the sizes out.")
    if "manifest_out" in given and "manifest" not in given:
        raise InputError("--manifest-out needs a --manifest.")
    if given >= {"export", "out"}:
        raise InputError("--export writes the model and solves nothing. Leave out --out.")


def _export(problem: Problem, method: str, path: Path, as_json: bool) -> None:
    from solvers.milp.method import export_model  # it loads PuLP

    export_model(problem, method, path)
    if as_json:
        cli.print_json({"model": str(path)})
    else:
        click.echo(f"Wrote {path}")


def _savings(
    problem: Problem, simulator: "Simulator", solution: Solution, seed: int
) -> dict[str, Estimate]:
    """Seconds saved against each baseline, paired on flights that search never saw."""
    ours = simulator.run(solution.pattern, seed=seed)
    return {
        name: ours.saving(simulator.run(strategy(problem, name), seed=seed)) for name in BASELINES
    }


def _document(answer: _Answer) -> dict[str, Any]:
    return {
        "status": answer.solution.status,
        "gap": answer.solution.gap,
        "same_sizes": answer.same_sizes,
        **asdict(answer.solution),
        "objective_kind": answer.objective_kind,
        "savings": {name: saving._asdict() for name, saving in answer.savings.items()},
        "rule": answer.rule,
    }


def _print(answer: _Answer) -> None:
    from boarding_env.drawing import seat_map_text

    problem = answer.problem
    solution = answer.solution
    console = cli.console()
    console.print(f"{problem.aircraft.name}, {problem.groups} groups")
    console.print(seat_map_text(problem.aircraft, solution.pattern, console.width))
    if answer.rule:
        console.print("\n".join(answer.rule), end="\n\n")

    if answer.objective_kind == "time":
        value = f"{solution.objective:.1f} s to board"
    else:
        value = f"{_figure(solution.objective)} interferences"
    how = "from the cache" if solution.cached else f"in {solution.seconds:.1f} s"
    console.print(f"{solution.method}: {value}, {solution.status}, {how}", style="bold")
    if solution.bound is not None and solution.status != "optimal":
        gap = _figure(solution.objective - solution.bound)
        console.print(f"No pattern is below {_figure(solution.bound)}: the gap is at most {gap}.")
    if solution.interrupted:
        console.print("Interrupted: this is the best pattern so far.")
    if answer.same_sizes is False:
        console.print("Its group sizes or pins differ from the problem's.")

    if answer.savings:
        table = cli.table("Against", "Seconds saved (95%)")
        for name, saving in answer.savings.items():
            table.add_row(name, f"{saving:.1f}")
        console.print(table)
    if answer.ideal:
        console.print(
            "These savings are for an ideal flight, on which everyone boards when called. "
            "Add --profile airline for a realistic one."
        )


def _figure(value: float, digits: int = 6) -> str:
    """With an exponent where tiny weights would leave only zeros."""
    return f"{value:.{digits}e}" if 0 < value < 1e-3 else f"{value:.{digits}f}"


if __name__ == "__main__":
    main(prog_name="python -m solvers.solve")
