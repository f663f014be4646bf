"""`python -m training.train`."""

import atexit
import gc
import shlex
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import click

from boarding_env import cli
from boarding_env.errors import blaming
from evaluation.render.terminal import command_line, print_document
from solvers.agents.folder import REPORT, RESULT
from training.flags import (
    LearningFlags,
    TaskFlags,
    check_same_task,
    import_network,
    learning_options,
    task_options,
    track_option,
)
from training.learning import Update, learn
from training.run import Run, latest_folder
from training.settings import ALGORITHMS


@cli.command(
    "python -m training.train --aircraft 737",
    "python -m training.train --track time-v2 --timesteps 300000 --seed 0 --out runs/mine",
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
@track_option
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
    """Train an agent, and judge it against the optimum and strategies, or a track's baselines."""
    task = None
    if resume:
        out = out or latest_folder(goal.task(rules, traffic), algo, seed)
        stored = Run.open(out).task
        with blaming(out):
            check_same_task(stored, rules, traffic, goal)
    else:
        task = goal.task(rules, traffic)
        learning.settings(task, algo, seed)  # so that a refusal names the flag

    given = cli.given_flags()
    with _showing_progress() as progress:
        run = learn(
            (task.problem or task.recipe) if task else None,
            track=goal.track,
            network=import_network(learning.network),
            algo=algo if "algo" in given else None,
            seed=seed if "seed" in given else None,
            out=out,
            objective=goal.objective,
            env=goal.env,
            profile=task.profile if task and not task.track else None,
            resume=resume,
            report=command_line("training.train"),
            device=learning.device,
            progress=progress,
            **learning.changes(),
        )
    if run.task.track:
        _print_leaderboard(run, learning.network, as_json)
    else:
        _print_comparison(run, as_json)


@contextmanager
def _showing_progress() -> Iterator[Callable[[Update], None]]:
    """Gives the `progress` of `learn`. After Ctrl-C it says how to carry on."""
    folder = None

    def progress(update: Update) -> None:
        nonlocal folder
        if folder is None:
            folder = update.run.folder
            cli.remark(f"Run folder: {folder}")
            cli.remark(_intention(update.run))
        show(*_describe(update))

    try:
        with cli.status() as show:
            yield progress
    except KeyboardInterrupt:
        if folder:
            click.echo(f'To carry on, add: --out "{folder}" --resume', err=True)
        raise


def _intention(run: Run) -> str:
    """What is about to be trained, and for how long."""
    settings = run.settings
    algorithm = settings.algo.upper()
    if settings.patience:
        return f"Training with {algorithm} until the agent stops improving."
    text = f"Training with {algorithm} for {settings.timesteps:,} steps"
    total = run.setup.total_steps
    if total and total > 1.01 * settings.timesteps:
        return f"{text}, which whole rollouts round up to {total:,}."
    return f"{text}."


def _describe(update: Update) -> tuple[str, float | None]:
    """What to show, and the share that is done."""
    if update.stage != "training":
        return update.stage, None
    run = update.run
    latest = run.curve[-1]
    best = min(trial.objective for trial in run.curve)
    measure = "" if run.reference is None else "gap "
    if run.task.track:
        measure = "headline "
    figures = f"{measure}{_figure(run, latest.objective)}"
    if best < latest.objective:
        figures += f", best {_figure(run, best)}"
    done = None if run.settings.patience else latest.step / run.settings.timesteps
    return f"{latest.step:,} steps: {figures}", done


def _figure(run: Run, objective: float) -> str:
    gap = objective - (run.reference or 0)
    if run.task.track:
        return f"{gap:z.2%}"
    if run.task.objective == "interferences":
        return f"{gap:z.3f}"
    return f"{gap:z.1f}%" if run.task.recipe else f"{gap:z.1f} s"


def _print_comparison(run: Run, as_json: bool) -> None:
    from boarding_env.drawing import seat_map_text
    from evaluation.comparison import view

    comparison = run.comparison
    assert comparison
    if as_json:
        cli.print_json(comparison.to_dict() | {"run": str(run.folder), "timesteps": run.steps})
        return
    console = cli.console()
    title = "The agent's groups on one flight" if run.task.check_in else "The agent's groups"
    console.print(title, style="bold")
    pattern = comparison["agent"].pattern
    console.print(seat_map_text(comparison.problem.aircraft, pattern, console.width))
    print_document(view.document(comparison))
    click.echo(f"Report: {run.folder / REPORT}")


def _print_leaderboard(run: Run, network: str | None, as_json: bool) -> None:
    from evaluation.leaderboard import view
    from training.judging import method_name

    assert run.leaderboard
    name = method_name(run)
    if as_json:
        about = {"run": str(run.folder), "timesteps": run.steps, "name": name}
        cli.print_json(run.leaderboard.to_dict() | about | {"result": str(run.folder / RESULT)})
        return
    print_document(view.document(run.leaderboard))
    click.echo(f"Result file: {run.folder / RESULT}")
    click.echo("When you have finished choosing on validation, score the test set once:")
    flags = {
        "track": run.task.track,
        "split": "test",
        "agent": run.folder,
        "network": network,
        "name": name,
        "training-seed": run.settings.seed,
        "steps": run.settings.timesteps,
        "save": run.folder / "test.json",
    }
    words = [
        f"--{flag} {shlex.quote(str(value))}" for flag, value in flags.items() if value is not None
    ]
    click.echo(f"  python -m evaluation.benchmark {' '.join(words)}")


if __name__ == "__main__":
    # Torch's import makes a million lasting objects. Looking through them for garbage, then and at
    # the exit, would take a tenth of the main job's time.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    main()
