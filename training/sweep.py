"""`python -m training.sweep`."""

import os
import sys
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from boarding_env import cli
from boarding_env.errors import InputError, printable
from training.flags import learning_options, task_options

if TYPE_CHECKING:
    from training.run import Run


def _list_option(*names: str, default: str, kind: Any, help: str) -> cli.Decorator:
    """Repeatable, and each use may list several values with commas."""

    def split(context: click.Context, flag: click.Parameter, uses: tuple[str, ...]) -> list[Any]:
        items = (item.strip() for use in uses for item in use.split(","))
        return list(dict.fromkeys(kind.convert(item, flag, context) for item in items))

    return click.option(
        *names, multiple=True, default=[default], callback=split, metavar="A,B,...", help=help
    )


@cli.command(
    "python -m training.sweep --aircraft a320,737 --algo ppo,a2c --seeds 0,1,2 --out runs/sweep"
)
@_list_option("--aircraft", default="737", kind=click.STRING, help="Presets or files.")
@_list_option("--groups", default="6", kind=click.INT, help="Numbers of groups.")
@_list_option("--algo", default="ppo", kind=click.STRING, help="Of ppo, a2c and dqn.")
@_list_option("--seeds", default="0,1,2", kind=click.INT, help="A run for each.")
@learning_options
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    default="runs/sweep",
    help="The sweep's folder.",
)
@click.option(
    "--workers", type=click.IntRange(min=1), help="Local processes.  [default: one for each core]"
)
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster instead.")
@cli.json_option
@task_options
@cli.profile_options
def main(
    out: Path, workers: int | None, scheduler: str | None, as_json: bool, **flags: Any
) -> None:
    """Train every combination. Run it again to finish what is left. Exits with 1 if a job fails."""
    from training import summary
    from training.jobs import run_locally, run_on_cluster
    from training.run import Run, check_device

    if not scheduler:
        check_device(flags["learning"].device)
    runs, errors = _plan(out, flags)
    todo = [run.folder for run in runs if not run.finished and run.folder not in errors]
    click.echo(f"{len(todo)} of {len(runs)} jobs to do", err=True)
    if scheduler:
        outcomes = run_on_cluster(todo, flags["learning"].device, scheduler)
    else:
        outcomes = run_locally(todo, flags["learning"].device, workers or os.cpu_count() or 1)
    for count, (folder, error) in enumerate(outcomes, 1):
        errors |= {folder: error} if error else {}
        outcome = f"failed: {printable(error)}" if error else "done"
        click.echo(f"{count} of {len(todo)}: {folder.name} {outcome}", err=True)

    runs = [run if run.folder in errors else Run.open(run.folder) for run in runs]
    results = [summary.result(run, errors.get(run.folder)) for run in runs]
    done = [run for run in runs if run.folder not in errors]
    summary.write_summary(out, results, done)
    if as_json:
        cli.print_json({"results": results})
    else:
        cli.console().print(
            f"{summary.measure(runs[0])} of the greedy rollout", summary.summary_table(done)
        )
    click.echo(f"Results are in {out}", err=True)
    sys.exit(1 if errors else 0)


def _plan(out: Path, flags: dict[str, Any]) -> tuple[list["Run"], dict[Path, BaseException]]:
    """Check every job before making any folder. A damaged folder fails only its own job."""
    from solvers.agents.agent import RECORD
    from training.outputs import attach_reference
    from training.run import Run, slug

    plan: dict[Path, Run] = {}
    for aircraft, groups, algo, seed in product(
        flags["aircraft"], flags["groups"], flags["algo"], flags["seeds"]
    ):
        task = flags["goal"].task(cli.ProblemFlags(aircraft, groups), flags["traffic"])
        folder = out / f"{slug(Path(aircraft).stem)}-g{groups}-{algo}-seed{seed}"
        if folder in plan:
            raise InputError(f"--aircraft {aircraft}: another has the same name. Rename one file.")
        plan[folder] = Run(folder, task, flags["learning"].settings(task, algo, seed))

    errors: dict[Path, BaseException] = {}
    for folder, run in plan.items():
        try:
            plan[folder] = found = Run.open(folder) if (folder / RECORD).exists() else run
        except InputError as error:
            click.echo(f"Skipped: {printable(error)}", err=True)
            errors[folder] = error
            continue
        if (found.task, found.settings) != (run.task, run.settings):
            raise InputError(f"{folder} holds a run with other settings. Choose another --out.")
    for folder, run in plan.items():
        if not (folder / RECORD).exists():
            attach_reference(run)
    return list(plan.values()), errors


if __name__ == "__main__":
    main()
