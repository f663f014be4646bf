"""From the arguments of `learn` to a run in a locked folder: a new one, or one to resume."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from boarding_env.errors import InputError, InputWarning, blaming, check_keys
from boarding_env.problem import Problem
from boarding_env.simulator.profile import Profile
from solvers.agents.folder import RunFolder
from training.effects import without_unused
from training.plan import TrainingPlan
from training.run import Run, differs, latest_folder, new_folder
from training.settings import SETTING_NAMES
from training.task import Task
from training.tuning import tuned


@dataclass(frozen=True)
class TaskArguments:
    """Those of `learn` that say what to learn. None is one that was left out."""

    problem: Problem | str | None
    objective: str | None
    env: str | None
    profile: str | Path | Profile | None
    track: str | None

    def task(self) -> Task:
        """The task of a new run."""
        return Task.of(self.problem, self.objective, self.env, self.profile, self.track)

    def check_agree_with(self, stored: Task) -> None:
        """Refuse those that were given and say otherwise than a stored run's task."""
        if self.track not in (None, stored.track):
            raise differs("track")
        asked = Task.of(
            self.problem or stored.problem or stored.recipe,
            self.objective or stored.objective,
            self.env or stored.env,
            self.profile or (None if stored.track else stored.profile),
            stored.track,
        )
        for name, value in vars(asked).items():
            if value != getattr(stored, name) and not stored.track:
                raise differs(name)


@contextmanager
def started(
    arguments: TaskArguments, changes: dict[str, Any], out: str | Path | None
) -> Iterator[Run]:
    """A new run. Its folder is made only once all its input has passed."""
    task = arguments.task()
    settings = tuned(task, **changes)
    TrainingPlan(task, settings).check_memory()
    _warn_of_unused_profile(task)
    files = RunFolder(Path(out) if out else new_folder(task, settings.algo, settings.seed))
    files.check_unused()
    with files.locked():
        files.check_unused()  # another process may have been quicker
        run = Run(files.path, task, settings, task.range_reference())
        run.write_record()
        yield run


@contextmanager
def resumed(
    arguments: TaskArguments, changes: dict[str, Any], out: str | Path | None
) -> Iterator[Run]:
    """A stored run, perhaps with more `timesteps`. Nothing is written to its folder yet."""
    if not out:
        out = latest_folder(arguments.task(), changes.get("algo", "ppo"), changes.get("seed", 0))
    files = RunFolder(Path(out))
    files.read_record()  # the lock would make a folder that is not there
    with files.locked():
        run = Run.open(files.path)
        with blaming(run.folder):
            arguments.check_agree_with(run.task)
            _check_same_settings(run, changes)
            run.plan.check_memory()
        if "timesteps" in changes:
            _extend(run, changes["timesteps"])
        yield run


def _check_same_settings(run: Run, changes: dict[str, Any]) -> None:
    check_keys("setting", changes, SETTING_NAMES)
    stored = asdict(run.settings)
    asked = TrainingPlan(run.task, replace(run.settings, **changes))
    for name, value in without_unused(asked, changes).items():
        if name != "timesteps" and value != stored[name]:
            raise differs(name)


def _extend(run: Run, timesteps: int) -> None:
    if timesteps < min(run.steps, run.settings.timesteps):
        raise InputError(
            f"--timesteps {timesteps}: the run has already done {run.steps}. Give more."
        )
    run.settings = replace(run.settings, timesteps=timesteps)


def _warn_of_unused_profile(task: Task) -> None:
    if task.recipe and task.objective == "time" and task != Task.of(task.recipe):
        warnings.warn(
            f"the profile has no effect on training: the recipe {task.recipe} draws its own "
            "traffic. Only the report's example is timed under it.",
            InputWarning,
            stacklevel=2,
        )
