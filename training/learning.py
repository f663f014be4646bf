"""`learn`: from a problem to a run folder. It loads torch only once its input has been checked."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, NamedTuple

from boarding_env.errors import InputError, blaming, check_keys
from boarding_env.problem import Problem
from boarding_env.simulator.profile import Profile
from solvers.agents.folder import RunFolder
from training.recipes import load_recipe
from training.reference import ReferenceSolver
from training.run import Run, differs, latest_folder, new_folder
from training.settings import Settings
from training.task import ENVIRONMENTS, Task


class Update(NamedTuple):
    stage: str  # "starting", then "training" after each greedy trial, then "judging"
    run: Run


def learn(
    problem: Problem | str | None = None,
    *,
    algo: str | None = None,
    timesteps: int | None = None,
    seed: int | None = None,
    out: str | Path | None = None,
    objective: str | None = None,
    env: str | None = None,
    profile: str | Path | Profile | None = None,
    resume: bool = False,
    report: bool | str = False,
    device: str = "cpu",
    progress: Callable[[Update], None] | None = None,
    **settings: Any,
) -> Run:
    """Train an agent on a problem, or by a recipe's name. `load_agent(run.folder)` opens it.

    The arguments are the flags of `training.train`, and further keywords those of `--set`. A new
    run takes "ppo", seed 0 and a new folder in `runs/` unless told otherwise. With `resume`, what
    is given must agree with the run, but `timesteps` may extend it.

    With `report`, a second process proves the optimum and searches for the fastest pattern
    meanwhile. The folder then gets the pattern, pictures and report, and `run.comparison` is set.
    If `report` is text, the page quotes it as the command that made it.
    """
    given = {"algo": algo, "timesteps": timesteps, "seed": seed}
    settings |= {name: value for name, value in given.items() if value is not None}
    if device != "cpu":
        from training.isolation import check_device

        check_device(device)
    opening = _resumed if resume else _started
    with ExitStack() as stack:
        run = stack.enter_context(opening(problem, objective, env, profile, settings, out))
        reference_solver = stack.enter_context(ReferenceSolver(run)) if report else None

        def tell(stage: str) -> None:
            if (
                reference_solver
                and run.reference is None
                and (gaps_from := reference_solver.optimum())
            ):
                run.reference = gaps_from
                run.write_record()
            if progress:
                progress(Update(stage, run))

        tell("starting")
        from training.loop import train

        train(run, device, lambda: tell("training"))
        if reference_solver:
            from training.outputs import write_outputs

            tell("judging")
            write_outputs(
                run, reference_solver.findings(), report if isinstance(report, str) else None
            )
    return run


@contextmanager
def _started(
    problem: Problem | str | None,
    objective: str | None,
    env: str | None,
    profile: str | Path | Profile | None,
    changes: dict[str, Any],
    out: str | Path | None,
) -> Iterator[Run]:
    task = Task.of(Problem() if problem is None else problem, objective, env, profile)
    settings = Settings.tuned(task, **changes)
    files = RunFolder(Path(out) if out else new_folder(task, settings.algo, settings.seed))
    files.check_unused()
    with files.locked():
        files.check_unused()  # another process may have been quicker
        run = Run(files.path, task, settings)
        if task.recipe:
            run.reference = load_recipe(task.recipe).reference()
        run.write_record()
        yield run


@contextmanager
def _resumed(
    problem: Problem | str | None,
    objective: str | None,
    env: str | None,
    profile: str | Path | Profile | None,
    changes: dict[str, Any],
    out: str | Path | None,
) -> Iterator[Run]:
    if not out:
        task = Task.of(Problem() if problem is None else problem, objective, env, profile)
        out = latest_folder(task, changes.get("algo", "ppo"), changes.get("seed", 0))
    files = RunFolder(Path(out))
    files.read_record()  # the lock would make a folder that is not there
    with files.locked():
        run = Run.open(files.path)
        task, stored = run.task, asdict(run.settings)
        with blaming(run.folder):
            env = env or next(name for name, id in ENVIRONMENTS.items() if id == task.environment)
            subject = problem or task.problem or str(task.recipe)
            asked = Task.of(subject, objective or task.objective, env, profile or task.profile)
            check_keys("setting", changes, stored)
            before, after = vars(task) | stored, vars(asked) | changes
            if other := [k for k in after if after[k] != before[k] and k != "timesteps"]:
                raise differs(other[0])
        if "timesteps" in changes:
            run.settings = replace(run.settings, timesteps=changes["timesteps"])
            if run.settings.timesteps < min(run.steps, stored["timesteps"]):
                raise InputError(
                    f"--timesteps {changes['timesteps']}: the run has already done {run.steps}. "
                    "Give more."
                )
        run.write_record()
        yield run
