"""`python -m training.train`. It imports torch only once the flags have been checked."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from boarding_env import cli
from boarding_env.errors import InputError
from boarding_env.files.text import blaming
from training.flags import (
    LearningFlags,
    TaskFlags,
    check_same_task,
    differs,
    learning_options,
    task_options,
)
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
def main(
    rules: cli.ProblemFlags,
    traffic: cli.ProfileFlags,
    goal: TaskFlags,
    learning: LearningFlags,
    algo: str,
    seed: int,
    out: Path | None,
    resume: bool,
    as_json: bool,
) -> None:
    """Train an agent, and set its pattern beside the optimum and the named strategies.

    With --aircraft all it learns every aircraft and number of groups at once.
    """
    if not resume:
        task = goal.task(rules, traffic)
        settings = learning.settings(task, algo, seed)

    from training.run import Run, check_device, latest_folder

    check_device(learning.device)
    if resume:
        run = Run.open(out or latest_folder(goal.task(rules, traffic), algo, seed))
        with blaming(run.folder):
            check_same_task(run.task, rules, traffic, goal)
            typed = {
                k: v for k, v in {"algo": algo, "seed": seed}.items() if k in cli.given_flags()
            }
            for name, value in (learning.changes() | typed).items():
                if value != getattr(run.settings, name, None):
                    raise differs(name)
        if timesteps := learning.timesteps:
            if timesteps < min(run.steps, run.settings.timesteps):
                raise InputError(
                    f"--timesteps {timesteps}: the run has already done {run.steps}. Give more."
                )
            run.settings = replace(run.settings, timesteps=timesteps)
    else:
        run = Run.create(task, settings, out)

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
                learning.device,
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


def _describe(run: "Run", trial: "Trial") -> str:
    best = min(each.objective for each in run.curve)
    if run.reference is None:
        return f"{trial.step:,} steps: {trial.objective:.1f} s, best {best:.1f} s"
    now, best = trial.objective - run.reference, best - run.reference
    return f"{trial.step:,} steps: gap {now:z.3f}, best {best:z.3f}"


if __name__ == "__main__":
    main()
