"""A run folder: its names, version, migrations and lock. The manual describes the format."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import safetensors.numpy

from boarding_env import Problem, ProblemGenerator
from boarding_env.errors import InputError, blaming, check_whole
from boarding_env.files.tables import read_table
from boarding_env.files.writing import write_atomically, write_csv
from boarding_env.simulator.profile import Profile
from boarding_env.text_files import read_bytes
from solvers.agents import experience

FORMAT = 2
SHIPPED = Path(__file__).parent / "shipped"
RECORD, WEIGHTS, CHECKPOINT = "run.json", "agent.safetensors", "checkpoint.safetensors"
CURVE, EVENTS, LOCK = "curve.csv", "tensorboard", ".lock"
PATTERN, SEAT_MAP, CURVE_PICTURE = "pattern.csv", "seat_map.png", "learning_curve.png"
RESULTS, REPORT = "results.csv", "report.html"

Record = dict[str, Any]
Arrays = dict[str, np.ndarray]


class Trial(NamedTuple):
    """A greedy rollout during training."""

    step: int
    seconds: float
    objective: float


def shipped_names() -> list[str]:
    return sorted(path.parent.name for path in SHIPPED.glob(f"*/{RECORD}"))


@dataclass(frozen=True)
class RunFolder:
    path: Path

    @classmethod
    def find(cls, source: str | Path) -> "RunFolder":
        """A shipped agent by name, or a folder. A later name never hides a user's own run."""
        own = cls(Path(source))
        if source in ("general", "check-in") or (source in shipped_names() and not own.has(RECORD)):
            return cls(SHIPPED / source)
        return own

    def has(self, name: str) -> bool:
        return (self.path / name).is_file()

    @contextmanager
    def reading(self, name: str) -> Iterator[Path]:
        """Whatever goes wrong with what the file holds is reported as damage to it."""
        with blaming(self.path / name):
            try:
                yield self.path / name
            except (
                ArithmeticError,
                AttributeError,
                LookupError,
                OSError,
                RuntimeError,
                TypeError,
                ValueError,
                safetensors.SafetensorError,
            ) as error:
                cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)
                cause = cause.partition("\n")[0].rstrip(".")
                raise InputError(
                    f"is damaged ({cause}). Restore it from a copy, or train again."
                ) from None

    def read_record(self) -> Record:
        """The run's task and settings, in the current format."""
        if not self.has(RECORD):
            raise InputError(
                f"{self.path} has no {RECORD}. Give a training run's folder, "
                f"or {' or '.join(shipped_names())}."
            )
        with self.reading(RECORD) as path:
            record = json.loads(read_bytes(path))
            while (version := check_whole("format", record["format"], 1)) < FORMAT:
                record = MIGRATIONS[version](record) | {"format": version + 1}
        if version > FORMAT:
            raise InputError(
                f"{path}: has format {version}, from a later release. Upgrade the package."
            )
        return record

    def write_record(self, record: Record) -> None:
        write_atomically(
            self.path / RECORD, json.dumps({"format": FORMAT} | record, indent=1), alone=True
        )

    def read_arrays(self, name: str) -> Arrays:
        if not self.has(name):
            raise InputError(f"{self.path / name}: is missing. Finish the run with --resume.")
        with self.reading(name) as path:
            arrays = safetensors.numpy.load(path.read_bytes())
            if name == WEIGHTS and not all(np.isfinite(each).all() for each in arrays.values()):
                raise ValueError("some weights are not finite")
        return arrays

    def read_curve(self) -> list[Trial]:
        if not self.has(CURVE):
            return []
        with self.reading(CURVE) as path:
            rows = [row for _, row in read_table(path, Trial._fields)]
            return [
                Trial(int(float(r["step"])), float(r["seconds"]), float(r["objective"]))
                for r in rows
            ]

    def save(self, weights: Arrays, checkpoint: Arrays, curve: Sequence[Trial]) -> None:
        """All that resuming needs is in one file, so a kill cannot leave its parts out of step."""
        write_csv(self.path / CURVE, Trial._fields, curve)
        files = {WEIGHTS: weights, CHECKPOINT: checkpoint}
        self.unpack({name: safetensors.numpy.save(arrays) for name, arrays in files.items()})

    def pack(self) -> dict[str, bytes]:
        paths = (path for path in self.path.rglob("*") if path.is_file() and path.name != LOCK)
        return {path.relative_to(self.path).as_posix(): path.read_bytes() for path in paths}

    def unpack(self, files: Mapping[str, bytes]) -> None:
        """The checkpoint goes last, as it marks the work done. No agent stands without one."""
        last = CHECKPOINT if self.has(CHECKPOINT) else WEIGHTS
        for name in sorted(files, key=lambda name: name == last):
            write_atomically(self.path / name, files[name], alone=True)

    def check_unused(self) -> None:
        if self.path.exists() and (
            not self.path.is_dir() or any(path.name != LOCK for path in self.path.iterdir())
        ):
            raise InputError(
                f"{self.path} is in use. Add --resume to carry on, or choose another --out."
            )

    def check_resumable(self) -> None:
        if self.has(WEIGHTS) and not self.has(CHECKPOINT):
            raise InputError(
                f"{self.path} has an agent but no {CHECKPOINT}, so training would start again and "
                "overwrite it. Restore the checkpoint, or start a new run in another folder."
            )

    @contextmanager
    def locked(self) -> Iterator[None]:
        """One writer at a time. The system frees the lock of a process that is killed."""
        from filelock import FileLock, Timeout

        lock = FileLock(self.path / LOCK, timeout=0)
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            lock.acquire()
        except Timeout:
            raise InputError(
                f"{self.path} is in use: another process is training there. Wait, or stop it."
            ) from None
        except OSError as error:
            raise InputError(
                f"{self.path} cannot be written ({error.strerror}). Choose another place."
            ) from None
        try:
            yield
        finally:
            lock.release()


def _from_1(record: Record) -> Record:
    """Format 2 names the observation, the recipe and the range that the agent was trained on."""
    task = record["task"]
    if task["problem"]:
        profile = Profile(**task["profile"]) if task["objective"] == "time" else None
        trained_on = experience.of_one(
            Problem.from_dict(task["problem"]), profile, task["check_in"]
        )
    else:
        trained_on = experience.of_generator(ProblemGenerator(twin_aisle=0.1, rear_gaps=0.4))
    return record | {
        "observation": record["settings"]["observation"] if task["check_in"] else "full",
        "task": task | {"recipe": None if task["problem"] else "standard"},
        "trained_on": trained_on,
    }


MIGRATIONS = {1: _from_1}  # each from its format to the next
