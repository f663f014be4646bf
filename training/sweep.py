"""`python -m training.sweep`."""

import sys
from functools import partial
from itertools import product
from pathlib import Path
from statistics import median
from typing import Any

import click

from boarding_env import cli
from boarding_env.errors import InputError
from training.flags import LearningFlags, TaskFlags, learning_options, task_options
from training.run import slug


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
    aircraft: list[str],
    groups: list[int],
    algo: list[str],
    seeds: list[int],
    learning: LearningFlags,
    out: Path,
    workers: int | None,
    scheduler: str | None,
    as_json: bool,
    goal: TaskFlags,
    traffic: cli.ProfileFlags,
) -> None:
    """Train every combination. Run it again to finish what is left. Exits with 1 if a job fails."""
    plan = {}
    for plane, count, algorithm, seed in product(aircraft, groups, algo, seeds):
        task = goal.task(cli.ProblemFlags(plane, count), traffic)
        name = f"{goal.recipe or slug(Path(plane).stem)}-g{count}-{algorithm}-seed{seed}"
        if name in plan:
            raise InputError(f"--aircraft {plane}: another has the same name. Rename one file.")
        plan[name] = task, learning.settings(task, algorithm, seed)

    from training.isolation import check_device
    from training.sweeps import summary
    from training.sweeps.sweep import run_sweep

    if not scheduler:
        check_device(learning.device)
    jobs = run_sweep(
        out,
        plan,
        given=learning.changes(),
        device=learning.device,
        workers=workers,
        scheduler=scheduler,
        progress=partial(click.echo, err=True),
    )
    done = [run for run, error in jobs if not error]
    if as_json:
        cli.print_json({"results": [job.to_dict() for job in jobs]})
    else:
        table = cli.table("Runs", "Seeds", "Median", "Best", "Worst", "Seconds")
        for name, runs in summary.by_configuration(done).items():
            best = [run.kept.objective - (run.reference or 0) for run in runs]
            figures = [f"{value:z.4f}" for value in (median(best), min(best), max(best))]
            seconds = median(run.curve[-1].seconds for run in runs)
            table.add_row(name, str(len(runs)), *figures, f"{seconds:.0f}")
        cli.console().print(f"{summary.measure_of(jobs[0].run)} of the greedy rollout", table)
    click.echo(f"Results are in {out}", err=True)
    sys.exit(0 if len(done) == len(jobs) else 1)


if __name__ == "__main__":
    main()
