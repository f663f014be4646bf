"""A training run's folder: its record, and the checkpoint that `--resume` carries on from."""

import json
import platform
import re
from dataclasses import asdict, dataclass, field
from importlib import metadata
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import safetensors.torch
import torch

from boarding_env.errors import InputError
from boarding_env.files.text import blaming
from boarding_env.files.writing import write_atomically, write_csv
from evaluation.curves import CURVE
from solvers.agents.agent import FORMAT, RECORD, damaged, read_record
from training.settings import Settings, Task

CHECKPOINT = "checkpoint.safetensors"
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


class Trial(NamedTuple):
    """A greedy rollout during training."""

    step: int
    seconds: float
    objective: float


@dataclass
class Run:
    folder: Path
    task: Task
    settings: Settings
    reference: float | None = None  # what gaps are shown from; learning never reads it
    steps: int = 0
    curve: list[Trial] = field(default_factory=list)
    tensors: dict[str, torch.Tensor] = field(default_factory=dict)  # the checkpoint's

    @classmethod
    def create(cls, task: Task, settings: Settings, folder: Path | None = None) -> "Run":
        """In a new or empty folder, never over an earlier run."""
        if folder is None:
            folder = _new_folder(_stem(task, settings.algo, settings.seed))
        elif folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
            raise InputError(
                f"{folder} is in use. Add --resume to carry on, or choose another --out."
            )
        run = cls(folder, task, settings)
        run.write_record()
        return run

    @classmethod
    def open(cls, folder: Path) -> "Run":
        record = read_record(folder)
        with blaming(folder / RECORD):
            try:
                run = cls(folder, Task.from_dict(record["task"]), Settings(**record["settings"]))
                run.reference = record["reference"]
            except (KeyError, TypeError, ValueError, AttributeError) as error:
                raise damaged(error) from None
        if (folder / CHECKPOINT).exists():
            with blaming(folder / CHECKPOINT):
                try:
                    run.tensors = safetensors.torch.load((folder / CHECKPOINT).read_bytes())
                    run.steps = int(run.tensors["steps"])
                    run.curve = [Trial(int(n), *rest) for n, *rest in run.tensors["curve"].tolist()]
                except (safetensors.SafetensorError, KeyError, TypeError) as error:
                    raise damaged(error) from None
        return run

    @property
    def finished(self) -> bool:
        return self.steps >= self.settings.timesteps

    @property
    def kept(self) -> Trial:
        """The trial whose weights are the agent: the best, or for all aircraft the latest.

        There, rare failures matter most, and a validation set is too small to show them.
        """
        if self.task.problem is None:
            return self.curve[-1]
        return min(reversed(self.curve), key=lambda trial: trial.objective)

    @property
    def record(self) -> dict[str, Any]:
        s, problem = self.settings, self.task.problem
        groups = problem.free_groups if problem and s.policy == "flat" else None
        return {
            "format": FORMAT,
            "environment": self.task.environment,
            "network": {"hidden": s.hidden, "groups": groups},
            "task": self.task.to_dict(),
            "settings": asdict(s),
            "reference": self.reference,
        }

    def write_record(self) -> None:
        versions = {"python": platform.python_version()} | {
            name: _version(name) for name in LIBRARIES
        }
        write_atomically(
            self.folder / RECORD, json.dumps(self.record | {"versions": versions}, indent=1)
        )

    def save(self, model: Any, best: torch.nn.Module) -> None:
        """All that resuming needs is in one file, so a kill cannot leave its parts out of step."""
        self.steps = model.num_timesteps
        write_csv(self.folder / CURVE, Trial._fields, self.curve)
        parts = {"policy": model.policy.state_dict(), "best": best.state_dict()}
        parts |= {
            f"adam{i}": state for i, state in model.policy.optimizer.state_dict()["state"].items()
        }
        self.tensors = {
            f"{part}/{name}": tensor.detach().cpu().clone()
            for part, tensors in parts.items()
            for name, tensor in tensors.items()
        }
        self.tensors["steps"] = torch.tensor(self.steps)
        self.tensors["curve"] = torch.tensor(self.curve, dtype=torch.float64)
        write_atomically(self.folder / CHECKPOINT, safetensors.torch.save(self.tensors))

    def restore(self, model: Any, best: torch.nn.Module) -> None:
        parts: dict[str, dict[str, torch.Tensor]] = {}
        for key, tensor in self.tensors.items():
            part, _, name = key.partition("/")
            parts.setdefault(part, {})[name] = tensor
        adam = {int(part[4:]): state for part, state in parts.items() if part.startswith("adam")}
        optimizer = model.policy.optimizer
        with blaming(self.folder / CHECKPOINT):
            try:
                model.policy.load_state_dict(parts["policy"])
                best.load_state_dict(parts["best"])
                optimizer.load_state_dict(optimizer.state_dict() | {"state": adam})
            except (KeyError, RuntimeError, ValueError) as error:
                raise damaged(error) from None
        model.num_timesteps = self.steps


def check_device(device: str) -> None:
    try:
        torch.zeros(1, device=device).item()
    except Exception as error:  # torch raises another kind for each missing back end
        raise InputError(
            f"--device {device}: {str(error).splitlines()[0][:100]}. Use cpu."
        ) from None


def latest_folder(task: Task, algo: str, seed: int) -> Path:
    """The last of the folders that `create` chose for such a run."""
    records = list(RUNS.glob(f"{_stem(task, algo, seed)}-*/{RECORD}"))
    if not records:
        raise InputError(f"--resume found no such run in {RUNS}/. Name its folder with --out.")
    return max(records, key=lambda path: path.stat().st_mtime_ns).parent


def slug(name: str) -> str:
    return re.sub("[^a-z0-9]+", "-", name.lower()).strip("-")[:40] or "aircraft"


def _stem(task: Task, algo: str, seed: int) -> str:
    problem = task.problem
    aircraft = f"{slug(problem.aircraft.name)}-g{problem.groups}" if problem else "all"
    return f"{aircraft}-{algo}-seed{seed}"


def _new_folder(stem: str) -> Path:
    for number in count(1):
        try:
            (folder := RUNS / f"{stem}-{number}").mkdir(parents=True)
            break
        except FileExistsError:
            if not RUNS.is_dir():
                raise
    return folder


def _version(name: str) -> str | None:
    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:  # a checkout that is not installed
        return None
