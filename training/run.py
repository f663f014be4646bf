"""A training run: how it is started or resumed in its folder, and how far it has come."""

import platform
import re
import shutil
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, replace
from importlib import metadata
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any

from boarding_env.errors import InputError, InputWarning, blaming, check_keys, check_number
from boarding_env.tracks import Score
from solvers.agents import experience
from solvers.agents.folder import CHECKPOINT, EVENTS, RECORD, RunFolder, Trial
from solvers.agents.formats import Arrays, RunRecord
from training.defaults import settings_for
from training.effects import unused_settings, without_unused
from training.recipes import RECIPES
from training.settings import SETTING_NAMES, Settings
from training.task import Setup, Task

if TYPE_CHECKING:
    from evaluation import Comparison
    from evaluation.leaderboard.ranking import Leaderboard
    from solvers.agents.network import NetworkSource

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
        chosen: The names of the settings that its user gave. None if its release did not say.
        steps: The environment steps that it has taken.
        extra_boardings: The boardings that it has simulated beyond one reward for each episode.
        curve: Each trial of the greedy policy, with its `step`, `seconds` and `objective`. On a
            track the objective is the headline figure on the validation set.
        network: The user's own network as it was given, untrained. No folder holds it.
        checkpoint: The arrays that it was last saved with.
        comparison: With `report`, its agent beside the optimum, search and the strategies.
        score: On a track, its agent's score on the validation set.
        leaderboard: On a track with `report`, that score beside the baselines.
    """

    folder: Path
    task: Task = field(repr=False)
    settings: Settings = field(repr=False)
    reference: float | None = None
    chosen: list[str] | None = field(default=None, repr=False)
    steps: int = 0
    extra_boardings: int = field(default=0, repr=False)
    curve: list[Trial] = field(default_factory=list, repr=False)
    network: "NetworkSource | None" = field(default=None, repr=False)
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
            run.setup.check()
            run.chosen = record.get("chosen_settings")
            check_keys("setting", run.chosen or (), SETTING_NAMES)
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
    def setup(self) -> Setup:
        """The task and the settings together."""
        return Setup(self.task, self.settings)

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
        return bool(self.curve) and (self.steps >= self.last_step or self.converged)

    @property
    def converged(self) -> bool:
        """Whether its latest `patience` trials have all failed to beat an earlier one."""
        return 0 < self.settings.patience <= self.trials_without_gain

    @property
    def trials_without_gain(self) -> int:
        """How many trials have followed the first of its best ones."""
        objectives = [trial.objective for trial in self.curve]
        return len(objectives) - 1 - objectives.index(min(objectives))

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
        setup = self.setup
        problem = self.task.problem
        groups = problem.free_groups if problem and self.settings.policy == "flat" else None
        own = {"own": self.settings.network} if self.settings.network else {}
        return {
            "environment": self.task.environment,
            "observation": setup.observation,
            "network": {"hidden": self.settings.hidden, "groups": groups} | own,
            "task": self.task.to_dict(),
            "trained_on": self._trained_on(),
            "settings": asdict(self.settings),
            "chosen_settings": self.chosen,
            "unused_settings": sorted(unused_settings(setup)),
            "minibatch": setup.minibatch,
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
        return experience.of_generator(self.setup.generator, task.check_in, unlimited)


@contextmanager
def started(
    task: Task, changes: dict[str, Any], out: str | Path | None, device: str
) -> Iterator[Run]:
    """A new run. Its folder is made only once all its input has passed."""
    settings = settings_for(task, device=device, **changes)
    Setup(task, settings).check_memory()
    _warn_of_unused_profile(task)
    is_new = not (out and Path(out).exists())
    files = RunFolder(Path(out) if out else new_folder(task, settings.algo, settings.seed))
    files.check_unused()
    with files.locked():
        files.check_unused()  # another process may have been quicker
        run = Run(files.path, task, settings, task.range_reference(), sorted(changes))
        run.write_record()
        try:
            yield run
        except InputError:
            if not files.has(CHECKPOINT):  # as for a faulty network: leave the place as it was
                (files.path / RECORD).unlink()
                shutil.rmtree(files.path if is_new else files.path / EVENTS, ignore_errors=True)
            raise


@contextmanager
def resumed(
    arguments: dict[str, Any], changes: dict[str, Any], out: str | Path | None
) -> Iterator[Run]:
    """A stored run, perhaps with more `timesteps`. Nothing is written to its folder yet.

    Args:
        arguments: Those of `Task.of` that were given. They must agree with the run.
        changes: The settings that were given. They must too.
        out: The run's folder. The default is the latest of such a run.
    """
    if not out:
        out = latest_folder(
            Task.of(**arguments), changes.get("algo", "ppo"), changes.get("seed", 0)
        )
    files = RunFolder(Path(out))
    files.read_record()  # the lock would make a folder that is not there
    with files.locked():
        run = Run.open(files.path)
        with blaming(run.folder):
            _check_same_task(run.task, arguments)
            _check_same_settings(run, changes)
            run.setup.check_memory()
        if "timesteps" in changes:
            _extend(run, changes["timesteps"])
        yield run


def _check_same_task(stored: Task, arguments: dict[str, Any]) -> None:
    if arguments.get("track", stored.track) != stored.track:
        raise differs("track")
    own = {
        "subject": stored.problem or stored.recipe,
        "objective": stored.objective,
        "env": stored.env,
        "profile": None if stored.track else stored.profile,
        "track": stored.track,
    }
    asked = Task.of(**own | arguments)
    for name in ("problem", "objective", "check_in", "recipe"):
        if getattr(asked, name) != getattr(stored, name):
            raise differs(name)
    if not stored.track and not stored.accepts_profile(asked.profile):
        raise differs("profile")


def _check_same_settings(run: Run, changes: dict[str, Any]) -> None:
    check_keys("setting", changes, SETTING_NAMES)
    stored = asdict(run.settings)
    asked = Setup(run.task, replace(run.settings, **changes))
    for name, value in without_unused(asked, changes).items():
        if name != "timesteps" and value != stored[name]:
            raise differs(name)


def _extend(run: Run, timesteps: int) -> None:
    if timesteps < min(run.steps, run.settings.timesteps):
        raise InputError(
            f"--timesteps {timesteps}: the run has already done {run.steps}. Give more."
        )
    run.settings = replace(run.settings, timesteps=timesteps)
    if "patience" not in (run.chosen or ()):  # steps that are asked for are taken
        run.settings = replace(run.settings, patience=0)
    if run.chosen is not None:
        run.chosen = sorted({*run.chosen, "timesteps"})


def _warn_of_unused_profile(task: Task) -> None:
    if task.recipe and task.objective == "time" and task != Task.of(task.recipe):
        warnings.warn(
            f"the profile has no effect on training: the recipe {task.recipe} draws its own "
            "traffic. Only the report's example is timed under it.",
            InputWarning,
            stacklevel=2,
        )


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
