"""A training run: its task and settings, and how far it has come."""

import platform
import re
from dataclasses import asdict, dataclass, field
from importlib import metadata
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

from boarding_env.errors import InputError, check_number
from solvers.agents import experience
from solvers.agents.folder import CHECKPOINT, RECORD, Arrays, Record, RunFolder, Trial
from training.recipes import load_recipe
from training.settings import Settings
from training.task import Task

if TYPE_CHECKING:
    from evaluation.comparison.results import Comparison

LIBRARIES = (
    "airplane-boarding",
    "gymnasium",
    "stable-baselines3",
    "sb3-contrib",
    "torch",
    "numpy",
    "numba",
)
RUNS = Path("runs")


@dataclass
class Run:
    folder: Path
    task: Task = field(repr=False)
    settings: Settings = field(repr=False)
    reference: float | None = None  # what gaps are shown from; learning never reads it
    steps: int = 0
    curve: list[Trial] = field(default_factory=list, repr=False)
    checkpoint: Arrays = field(default_factory=dict, repr=False)
    comparison: "Comparison | None" = field(default=None, repr=False)  # once it has a report

    @classmethod
    def open(cls, folder: Path) -> "Run":
        """To carry on from its checkpoint."""
        files = RunFolder(folder)
        record = files.read_record()
        files.check_resumable()
        with files.reading(RECORD):
            run = cls(folder, Task.from_dict(record["task"]), Settings(**record["settings"]))
            if record["reference"] is not None:
                run.reference = check_number("reference", record["reference"], 0)
        if files.has(CHECKPOINT):
            run.checkpoint = files.read_arrays(CHECKPOINT)
            with files.reading(CHECKPOINT):
                run.steps = int(run.checkpoint["steps"])
                run.curve = [Trial(int(n), *rest) for n, *rest in run.checkpoint["curve"].tolist()]
        return run

    @property
    def files(self) -> RunFolder:
        return RunFolder(self.folder)

    @property
    def finished(self) -> bool:
        return self.steps >= self.settings.timesteps

    @property
    def kept(self) -> Trial:
        """The trial whose weights are the agent: the best, or for a recipe the latest.

        There rare failures matter most, and a validation set is too small to show them.
        """
        if self.task.recipe:
            return self.curve[-1]
        return min(reversed(self.curve), key=lambda trial: trial.objective)

    @property
    def record(self) -> Record:
        s, task, problem = self.settings, self.task, self.task.problem
        if problem:
            observation = s.observation if task.check_in else "full"
            profile = task.profile if task.objective == "time" else None
            trained_on = experience.of_one(problem, profile, task.check_in)
        else:
            recipe = load_recipe(str(task.recipe))
            observation = recipe.observation
            trained_on = experience.of_generator(recipe.generator, task.check_in, recipe.unlimited)
        groups = problem.free_groups if problem and s.policy == "flat" else None
        return {
            "environment": task.environment,
            "observation": observation,
            "network": {"hidden": s.hidden, "groups": groups},
            "task": task.to_dict(),
            "trained_on": trained_on,
            "settings": asdict(s),
            "reference": self.reference,
        }

    def write_record(self) -> None:
        versions = {name: _version(name) for name in LIBRARIES}
        self.files.write_record(
            self.record | {"versions": {"python": platform.python_version()} | versions}
        )


def differs(name: str) -> InputError:
    return InputError(f"{name} differs from the run to resume. Leave it out, or start a new run.")


def new_folder(task: Task, algo: str, seed: int) -> Path:
    for number in count(1):
        folder = RUNS / f"{_stem(task, algo, seed)}-{number}"
        try:
            folder.mkdir(parents=True)
            break
        except OSError as error:
            if not folder.exists():
                raise InputError(
                    f"{folder} cannot be made ({error.strerror}). Name a folder with --out."
                ) from None
    return folder


def latest_folder(task: Task, algo: str, seed: int) -> Path:
    """The last that `new_folder` chose for such a run."""
    records = list(RUNS.glob(f"{_stem(task, algo, seed)}-*/{RECORD}"))
    if not records:
        raise InputError(f"--resume found no such run in {RUNS}/. Name its folder with --out.")
    return max(records, key=lambda path: path.stat().st_mtime_ns).parent


def slug(name: str) -> str:
    return re.sub("[^a-z0-9]+", "-", name.lower()).strip("-")[:40] or "aircraft"


def _stem(task: Task, algo: str, seed: int) -> str:
    p, recipe = task.problem, "all" if task.recipe == "standard" else task.recipe
    return f"{f'{slug(p.aircraft.name)}-g{p.groups}' if p else recipe}-{algo}-seed{seed}"


def _version(name: str) -> str | None:
    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:  # a checkout that is not installed
        return None
