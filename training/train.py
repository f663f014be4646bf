"""`python -m training.train`. It imports torch only once the flags have been checked."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from boarding_env import cli
from boarding_env.errors import InputError
from boarding_env.files.text import blaming
from training.flags import check_same_run, learning_options, settings_from, task_from, task_options
from training.settings import ALGORITHMS

if TYPE_CHECKING:
    from training.run import Run, Trial


@cli.command(
    "python -m training.train --aircraft 737",
    "python -m training.train --aircraft all --out runs/general",
    "python -m training.train --out runs/general --resume",
)
@cli.problem_options
@click.option("--algo", type=click.Choice(ALGORITHMS), default="ppo", help="The algorithm.")
@learning_options
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="The run's folder.  [default: a new one in runs/]",
)
@click.option("--resume", is_flag=True, help="Carry on from the folder's checkpoint.")
@task_options
@cli.profile_options
def main(as_json: bool, **flags: Any) -> None:
    """Train an agent, and set its pattern beside the optimum and the named strategies.

    With --aircraft all it learns every aircraft and number of groups at once.
    """
    run = _resume(flags) if flags["resume"] else _start(flags)

    from boarding_env.drawing import seat_map_text
    from evaluation.tables import print_comparison
    from training.learning import learn
    from training.outputs import attach_reference, write_outputs

    click.echo(f"Run folder: {run.folder}", err=True)
    try:
        reference = attach_reference(run)
        with cli.status() as show:
            show("starting")
            learn(
                run,
                flags["device"],
                lambda t: show(_describe(run, t), t.step / run.settings.timesteps),
            )
            show("writing the report")
            comparison = write_outputs(run, reference)
    except KeyboardInterrupt:
        click.echo(f'To carry on, add: --out "{run.folder}" --resume', err=True)
        raise

    if as_json:
        cli.print_json(comparison.to_dict() | {"run": str(run.folder), "timesteps": run.steps})
        return
    console = cli.console()
    print_comparison(console, comparison)
    console.print("\nThe agent's groups" + " on one flight" * run.task.check_in, style="bold")
    console.print(
        seat_map_text(comparison.problem.aircraft, comparison["agent"].pattern, console.width)
    )
    click.echo(f"Report: {run.folder / 'report.html'}")


def _start(flags: dict[str, Any]) -> "Run":
    task = task_from(flags)
    settings = settings_from(flags, task, flags["algo"], flags["seed"])

    from training.run import Run, check_device

    check_device(flags["device"])
    return Run.create(task, settings, flags["out"])


def _resume(flags: dict[str, Any]) -> "Run":
    from training.run import Run, check_device, latest_folder

    check_device(flags["device"])
    run = Run.open(flags["out"] or latest_folder(task_from(flags), flags["algo"], flags["seed"]))
    with blaming(run.folder):
        check_same_run(flags, run.task, run.settings)
    if timesteps := flags["timesteps"]:
        if timesteps < min(run.steps, run.settings.timesteps):
            raise InputError(
                f"--timesteps {timesteps}: the run has already done {run.steps}. Give more."
            )
        run.settings = replace(run.settings, timesteps=timesteps)
    return run


def _describe(run: "Run", trial: "Trial") -> str:
    best = min(each.objective for each in run.curve)
    if run.reference is None:
        return f"{trial.step:,} steps: {trial.objective:.1f} s, best {best:.1f} s"
    now, best = trial.objective - run.reference, best - run.reference
    return f"{trial.step:,} steps: gap {now:z.3f}, best {best:z.3f}"


if __name__ == "__main__":
    main()
