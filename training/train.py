"""`python -m training.train`."""

from pathlib import Path

import click

from boarding_env import cli
from boarding_env.errors import blaming
from solvers.agents.folder import REPORT
from training.flags import LearningFlags, TaskFlags, check_same_task, learning_options, task_options
from training.learning import Update, learn
from training.run import Run, latest_folder
from training.settings import ALGORITHMS


@cli.command(
    "python -m training.train --aircraft 737",
    "python -m training.train --recipe general --out runs/general",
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
    """Train an agent, and judge its pattern against the optimum, search and the strategies."""
    from evaluation.terminal import command_line, print_comparison

    given, task = cli.given_flags(), None
    if resume:
        out = out or latest_folder(goal.task(rules, traffic), algo, seed)
        stored = Run.open(out).task
        with blaming(out):
            check_same_task(stored, rules, traffic, goal)
    else:
        task = goal.task(rules, traffic)
        learning.settings(task, algo, seed)  # so that a refusal names the flag

    started: list[Path] = []
    try:
        with cli.status() as show:

            def progress(update: Update) -> None:
                if not started:
                    started.append(update.run.folder)
                    cli.remark(f"Run folder: {update.run.folder}")
                show(*_describe(update))

            run = learn(
                (task.problem or task.recipe) if task else None,
                algo=algo if "algo" in given else None,
                seed=seed if "seed" in given else None,
                out=out,
                objective=goal.objective,
                env=goal.env,
                profile=task.profile if task else None,
                resume=resume,
                report=command_line("training.train"),
                device=learning.device,
                progress=progress,
                **learning.changes(),
            )
    except KeyboardInterrupt:
        for folder in started:
            click.echo(f'To carry on, add: --out "{folder}" --resume', err=True)
        raise

    comparison = run.comparison
    assert comparison
    if as_json:
        cli.print_json(comparison.to_dict() | {"run": str(run.folder), "timesteps": run.steps})
        return
    from boarding_env.drawing import seat_map_text

    console, aircraft = cli.console(), comparison.problem.aircraft
    console.print("The agent's groups" + " on one flight" * run.task.check_in, style="bold")
    console.print(seat_map_text(aircraft, comparison["agent"].pattern, console.width))
    print_comparison(console, comparison)
    click.echo(f"Report: {run.folder / REPORT}")


def _describe(update: Update) -> tuple[str, float | None]:
    """What to show, and the share done."""
    stage, run = update
    if stage != "training":
        return stage, None
    step, _, now = run.curve[-1]
    best, unit = min(trial.objective for trial in run.curve), " s" * (run.task.objective == "time")
    latest, least = (f"{x - (run.reference or 0):z.{1 if unit else 3}f}{unit}" for x in (now, best))
    gap = "" if run.reference is None else "gap "
    return f"{step:,} steps: {gap}{latest}, best {least}", step / run.settings.timesteps


if __name__ == "__main__":
    main()
