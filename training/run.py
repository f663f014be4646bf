"""A training run: its task and settings, and how far it has come."""

import platform
import re
from dataclasses import asdict, dataclass, field
from importlib import metadata
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

from boarding_env.errors import InputError, check_number
from boarding_env.tracks import Score
from solvers.agents import experience
from solvers.agents.folder import CHECKPOINT, RECORD, RunFolder, Trial
from solvers.agents.integrity import Arrays
from solvers.agents.migrations import RunRecord
from training.effects import unused_settings
from training.plan import TrainingPlan
from training.recipes.catalogue import RECIPES
from training.settings import Settings
from training.task import Task

if TYPE_CHECKING:
    from evaluation import Comparison
    from evaluation.leaderboard.ranking import Leaderboard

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
    """A training run, as `learn` returns it.

    Attributes:
        folder: Where it is stored. `load_agent(run.folder)` opens its agent.
        task: What it learns.
        settings: How it learns.
        reference: What its curve's gaps are shown from. Learning never reads it.
        steps: The environment steps that it has taken.
        extra_boardings: The boardings that it has simulated beyond one reward for each episode.
        curve: Each trial of the greedy policy, with its `step`, `seconds` and `objective`. On a
            track the objective is the headline figure on the validation set.
        checkpoint: The arrays that it was last saved with.
        comparison: With `report`, its agent beside the optimum, search and the strategies.
        score: On a track, its agent's score on the validation set.
        leaderboard: On a track with `report`, that score beside the baselines.
    """

    folder: Path
    task: Task = field(repr=False)
    settings: Settings = field(repr=False)
    reference: float | None = None
    steps: int = 0
    extra_boardings: int = field(default=0, repr=False)
    curve: list[Trial] = field(default_factory=list, repr=False)
    checkpoint: Arrays = field(default_factory=dict, repr=False)
    comparison: "Comparison | None" = field(default=None, repr=False)
    score: Score | None = field(default=None, repr=False)
    leaderboard: "Leaderboard | None" = field(default=None, repr=False)

    @classmethod
    def open(cls, folder: Path) -> "Run":
        """Read a run, to carry on from its checkpoint.

        Args:
            folder: The run's folder.

        Returns:
            The run as it was last saved.

        Raises:
            InputError: If the folder holds no run that can be resumed, or is damaged.
        """
        files = RunFolder(folder)
        record = files.read_record()
        files.check_resumable()
        with files.reading(RECORD):
            run = cls(folder, Task.from_dict(record["task"]), Settings(**record["settings"]))
            run.plan.check()
            if record["reference"] is not None:
                run.reference = check_number("reference", record["reference"], 0)
        if files.has(CHECKPOINT):
            run.checkpoint = files.read_checkpoint()
            with files.reading(CHECKPOINT):
                run.steps = int(run.checkpoint["steps"])
                run.extra_boardings = int(run.checkpoint.get("extra_boardings", 0))
                run.curve = [
                    Trial(int(step), seconds, objective)
                    for step, seconds, objective in run.checkpoint["curve"].tolist()
                ]
        return run

    @property
    def files(self) -> RunFolder:
        """The folder, with the means to read and write it."""
        return RunFolder(self.folder)

    @property
    def plan(self) -> TrainingPlan:
        """The task and the settings together."""
        return TrainingPlan(self.task, self.settings)

    @property
    def last_step(self) -> int:
        """The run is over once it has taken this many steps.

        A track's budget must not be passed, so there it is over when one more step of every
        environment might do that.
        """
        if self.task.track:
            return self.settings.timesteps - self.settings.num_envs + 1
        return self.settings.timesteps

    @property
    def finished(self) -> bool:
        """Whether it has no more steps to take."""
        return bool(self.curve) and self.steps >= self.last_step

    @property
    def kept(self) -> Trial:
        """The trial whose weights are the agent: the best, or for a recipe the latest.

        There rare failures matter most, and a validation set is too small to show them.
        """
        if self.task.recipe:
            return self.curve[-1]
        return min(reversed(self.curve), key=lambda trial: trial.objective)

    @property
    def record(self) -> RunRecord:
        """What `run.json` says of it."""
        plan = self.plan
        problem = self.task.problem
        groups = problem.free_groups if problem and self.settings.policy == "flat" else None
        return {
            "environment": self.task.environment,
            "observation": plan.observation,
            "network": {"hidden": self.settings.hidden, "groups": groups},
            "task": self.task.to_dict(),
            "trained_on": self._trained_on(),
            "settings": asdict(self.settings),
            "unused_settings": sorted(unused_settings(plan)),
            "minibatch": plan.minibatch,
            "extra_boardings": self.extra_boardings,
            "reference": self.reference,
        }

    def write_record(self) -> None:
        """Write `run.json`, with the versions of the libraries."""
        versions: dict[str, str | None] = {"python": platform.python_version()}
        versions |= {name: _version(name) for name in LIBRARIES}
        self.files.write_record(self.record | {"versions": versions})

    def _trained_on(self) -> experience.Range:
        task = self.task
        if task.problem:
            profile = task.profile if task.objective == "time" else None
            return experience.of_one(task.problem, profile, task.check_in)
        unlimited = RECIPES[task.recipe].unlimited if task.recipe else ()
        return experience.of_generator(self.plan.generator, task.check_in, unlimited)


def differs(name: str) -> InputError:
    """The refusal of an argument or a flag that a resumed run was not started with."""
    return InputError(f"{name} differs from the run to resume. Leave it out, or start a new run.")


def new_folder(task: Task, algo: str, seed: int) -> Path:
    """Make the first folder in `runs/` that is free for such a run."""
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
    """An aircraft's name, as part of a folder's."""
    return re.sub("[^a-z0-9]+", "-", name.lower()).strip("-")[:40] or "aircraft"


def _stem(task: Task, algo: str, seed: int) -> str:
    if task.problem:
        subject = f"{slug(task.problem.aircraft.name)}-g{task.problem.groups}"
    elif task.track:
        subject = f"track-{task.track}"
    else:
        subject = "all" if task.recipe == "standard" else str(task.recipe)
    return f"{subject}-{algo}-seed{seed}"


def _version(name: str) -> str | None:
    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:  # a checkout that is not installed
        return None
