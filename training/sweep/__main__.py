"""`python -m training.sweep`."""

import sys
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path
from statistics import median
from typing import Any

import click

from boarding_env import cli
from boarding_env._runtime.limits import MAX_SEED
from boarding_env.errors import InputError
from boarding_env.files.writing import check_writable_folder
from boarding_env.instances.sets import TRACKS
from evaluation.render import Table
from evaluation.render.terminal import print_document
from training.flags import LearningFlags, TaskFlags, learning_options, list_option, task_options
from training.run import Run, slug
from training.sweep.jobs import SweepJob, open_jobs
from training.sweep.workers import train_jobs
from training.task import Task


@cli.command(
    "python -m training.sweep --aircraft a320,737 --algo ppo,a2c --seeds 0,1,2 --out runs/sweep",
    "python -m training.sweep --track standard,time-v2 --seeds 0,1,2 --out runs/tracks",
)
@list_option("--aircraft", default="737", kind=click.STRING, help="Presets or files.")
@list_option("--groups", default="6", kind=click.INT, help="Numbers of groups.")
@list_option("--track", "tracks", kind=click.Choice(list(TRACKS)), help="In place of aircraft.")
@list_option("--algo", default="ppo", kind=click.STRING, help="Of ppo, a2c and dqn.")
@list_option("--seeds", default="0,1,2", kind=click.IntRange(0, MAX_SEED), help="A run for each.")
@learning_options
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    default="runs/sweep",
    help="The sweep's folder.",
)
@click.option(
    "--workers",
    type=click.IntRange(min=1),
    help="Local processes.  [default: one for each core that may be used]",
)
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster instead.")
@cli.json_option
@task_options
@cli.profile_options
def main(
    aircraft: list[str],
    groups: list[int],
    tracks: list[str],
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
    if workers and scheduler:
        cli.remark("Warning: --workers has no effect with --scheduler. The cluster has its own.")
    if tracks:
        no_rules = cli.ProblemFlags(aircraft[0], groups[0])
        tasks = {name: replace(goal, track=name).task(no_rules, traffic) for name in tracks}
    else:
        tasks = _tasks_on_aircraft(aircraft, groups, goal, traffic)
    chosen = sorted(learning.changes())
    runs = []
    for (name, task), algorithm, seed in product(tasks.items(), algo, seeds):
        settings = learning.settings(task, algorithm, seed)
        folder = out / f"{name}-{algorithm}-seed{seed}"
        runs.append(Run(folder, task, settings, chosen=chosen))
    if learning.device != "cpu" and not scheduler:
        from training.loop import check_device

        check_device(learning.device)

    from training.sweep.summary import write_summary

    check_writable_folder(out)
    progress = partial(click.echo, err=True)
    jobs = train_jobs(open_jobs(runs), learning.resume, workers, scheduler, progress)
    write_summary(out, jobs)
    if as_json:
        _print_json(jobs)
    elif tracks:
        _print_leaderboards(jobs)
    else:
        _print_table(jobs)
    click.echo(f"Results are in {out}", err=True)
    sys.exit(1 if any(job.error for job in jobs) else 0)


def _tasks_on_aircraft(
    aircraft: list[str], groups: list[int], goal: TaskFlags, traffic: cli.ProfileFlags
) -> dict[str, Task]:
    """By how the names of their folders begin."""
    tasks = {}
    for source, count in product(aircraft, groups):
        task = goal.task(cli.ProblemFlags(source, count), traffic)
        name = f"{goal.recipe or slug(Path(source).stem)}-g{count}"
        if name in tasks:
            raise InputError(f"--aircraft {source}: another has the same name. Rename one file.")
        tasks[name] = task
    return tasks


def _print_json(jobs: list[SweepJob]) -> None:
    from training.sweep import summary

    document: dict[str, Any] = {"results": [job.to_dict() for job in jobs]}
    if jobs[0].run.task.track:
        document["comparisons"] = [board.to_dict() for board in summary.leaderboards(jobs)]
    cli.print_json(document)


def _print_leaderboards(jobs: list[SweepJob]) -> None:
    from evaluation.leaderboard import view
    from training.sweep import summary

    for board in summary.leaderboards(jobs):
        print_document(view.document(board))


def _print_table(jobs: list[SweepJob]) -> None:
    from training.sweep import summary

    rows = []
    for name, runs in summary.by_configuration(jobs).items():
        kept = [summary.shown(run, run.kept.objective) for run in runs]
        figures = [f"{value:z.4f}" for value in (median(kept), min(kept), max(kept))]
        seconds = median(run.curve[-1].seconds for run in runs)
        rows.append([name, str(len(runs)), *figures, f"{seconds:.0f}"])
    headings = ["Runs", "Seeds", "Median", "Best", "Worst", "Seconds"]
    title = f"{summary.measure_of(jobs[0].run)} of the greedy policy"
    print_document([Table.of_text(headings, rows, title)])


if __name__ == "__main__":
    main()
