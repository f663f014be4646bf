"""A run folder: its files, how they are read and written, and its lock.

`docs/reference/run-folders.md` describes the format.
"""

import json
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import safetensors.numpy

from boarding_env._runtime.text_files import read_bytes
from boarding_env.errors import InputError, InputWarning, blaming, check_whole
from boarding_env.files.tables import read_table
from boarding_env.files.writing import check_writable_folder, write_atomically, write_csv
from solvers.agents import formats
from solvers.agents.formats import FORMAT, Arrays, RunRecord, migrated

SHIPPED = Path(__file__).parent / "shipped"
# These names have always meant the shipped agent. Any later one yields to a user's own folder.
RESERVED_NAMES = ("general", "check-in")

RECORD = "run.json"
WEIGHTS = "agent.safetensors"
CHECKPOINT = "checkpoint.safetensors"
CURVE = "curve.csv"
EVENTS = "tensorboard"
LOCK = ".lock"
RESULT = "validation.json"
PATTERN = "pattern.csv"
SEAT_MAP = "seat_map.png"
CURVE_PICTURE = "learning_curve.png"
RESULTS = "results.csv"
REPORT = "report.html"

CHECKSUM = "sha256"  # its key in the record, and in the metadata of a file of arrays
# What the content of a damaged file can make its reader raise.
SIGNS_OF_DAMAGE = (
    ArithmeticError,
    AttributeError,
    LookupError,
    OSError,
    RuntimeError,
    TypeError,
    ValueError,
    safetensors.SafetensorError,
)


class Trial(NamedTuple):
    """A greedy rollout during training.

    Attributes:
        step: The environment steps trained so far.
        seconds: The time trained so far.
        objective: What the rollout scored. Lower is better.
    """

    step: int
    seconds: float
    objective: float


def shipped_names() -> list[str]:
    """The names of the agents that come with the package."""
    return sorted(path.parent.name for path in SHIPPED.glob(f"*/{RECORD}"))


@dataclass(frozen=True)
class RunFolder:
    """The files of one training run. Every method reports a fault as an `InputError`."""

    path: Path

    @classmethod
    def find(cls, source: str | Path) -> "RunFolder":
        """A shipped agent by its name, or else the folder at that path."""
        own = cls(Path(source))
        if not isinstance(source, str) or source not in shipped_names():
            return own
        if own.has(RECORD):
            if source not in RESERVED_NAMES:
                return own
            warnings.warn(
                f"{source} means the shipped agent, not your run folder of that name. "
                f"To use yours, write ./{source}.",
                InputWarning,
                stacklevel=2,
            )
        return cls(SHIPPED / source)

    def has(self, name: str) -> bool:
        """Whether the folder holds that file."""
        return (self.path / name).is_file()

    @contextmanager
    def reading(self, name: str) -> Iterator[Path]:
        """Give a file's path, and report whatever goes wrong with its content as damage to it."""
        with blaming(self.path / name):
            try:
                yield self.path / name
            except PermissionError as error:
                raise InputError(f"cannot be read ({error.strerror}).") from None
            except SIGNS_OF_DAMAGE as error:
                cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)
                cause = cause.partition("\n")[0].rstrip(".:")
                raise InputError(f"is damaged ({cause}). {self._remedy(name)}") from None

    def _remedy(self, name: str) -> str:
        if name in (WEIGHTS, CURVE) and self.has(CHECKPOINT):
            return "Run training.train with --resume to write it again from the checkpoint."
        return "Restore it from a copy, or train again."

    def read_record(self) -> RunRecord:
        """The run's task and settings, in the current format."""
        if not self.has(RECORD):
            raise InputError(
                f"{self.path} has no {RECORD}. Give a training run's folder, "
                f"or {' or '.join(shipped_names())}."
            )
        with self.reading(RECORD) as path:
            record = json.loads(read_bytes(path))
            version = check_whole("format", record["format"], 1)
        if version > FORMAT:
            raise InputError(
                f"{path}: has format {version}, from a later release. Upgrade the package."
            )
        stated = record.pop(CHECKSUM, None)
        if stated is not None and stated != formats.checksum_of_record(record):
            raise InputError(
                f"{path}: is damaged, or was edited (its checksum does not match). Restore it "
                f'from a copy. If you meant the change, delete its line "{CHECKSUM}".'
            )
        with self.reading(RECORD):
            return migrated(record)

    def write_record(self, record: RunRecord) -> None:
        """Write the run's task and settings, with the format and a checksum."""
        record = {"format": FORMAT} | record
        # It goes first: there its line can be deleted without leaving a comma behind.
        checksum = {CHECKSUM: formats.checksum_of_record(record)}
        write_atomically(self.path / RECORD, json.dumps(checksum | record, indent=1), alone=True)

    def read_weights(self) -> Arrays:
        """The agent's weights, checked."""
        weights, _ = self._read_arrays(WEIGHTS)
        return weights

    def read_checkpoint(self) -> Arrays:
        """All that resuming needs, checked as far as it can be without building the model."""
        checkpoint, has_checksum = self._read_arrays(CHECKPOINT)
        with self.reading(CHECKPOINT):
            formats.check_checkpoint_layout(checkpoint)
        if not has_checksum:
            self._check_against_copies(checkpoint)
        return checkpoint

    def _read_arrays(self, name: str) -> tuple[Arrays, bool]:
        """A file's arrays, and whether a checksum vouches for them."""
        if not self.has(name):
            raise InputError(f"{self.path / name}: is missing. Finish the run with --resume.")
        with self.reading(name) as path:
            content = path.read_bytes()
            arrays = safetensors.numpy.load(content)
            metadata = _metadata(content)
            if CHECKSUM in metadata and metadata[CHECKSUM] != formats.checksum_of_arrays(arrays):
                raise ValueError("its checksum does not match")
            formats.check_finite(arrays)
            if CHECKSUM not in metadata:
                formats.check_plausible(arrays)
        return arrays, CHECKSUM in metadata

    def _check_against_copies(self, checkpoint: Arrays) -> None:
        """Compare a checkpoint that has no checksum with the agent and curve saved beside it."""
        try:
            weights = self.read_weights()
            curve = self.read_curve()
        except InputError:
            return  # they are missing or damaged themselves, and resuming writes them again
        trials = checkpoint["curve"]
        # The curve is written first. If it is ahead, a save was killed, and the agent may be too.
        if len(curve) > len(trials):
            return
        best = formats.part(checkpoint, "best")
        if formats.checksum_of_arrays(best) != formats.checksum_of_arrays(weights):
            raise self._disagreement(WEIGHTS)
        # A spreadsheet may have rounded the curve.
        if curve and not np.allclose(curve, trials[: len(curve)], rtol=1e-3, atol=0.01):
            raise self._disagreement(CURVE)

    def _disagreement(self, name: str) -> InputError:
        return InputError(
            f"{self.path / CHECKPOINT}: is damaged, or {name} is: the two disagree. Restore them "
            f"from a copy. To trust the checkpoint, move {name} out of the folder."
        )

    def read_curve(self) -> list[Trial]:
        """The greedy trials so far, or none if the folder has no curve."""
        if not self.has(CURVE):
            return []
        with self.reading(CURVE) as path:
            return [
                Trial(int(float(row["step"])), float(row["seconds"]), float(row["objective"]))
                for _, row in read_table(path, Trial._fields)
            ]

    def save(self, weights: Arrays, checkpoint: Arrays, curve: Sequence[Trial]) -> None:
        """Write the curve, the agent and the checkpoint, unless they could not be read again.

        All that resuming needs is in the checkpoint, so a kill cannot leave its parts out of step.
        """
        try:
            formats.check_finite(weights)
            formats.check_finite(checkpoint)
        except ValueError as error:
            raise InputError(
                f"training has diverged ({error}), so {self.path} keeps what was last saved. "
                "Start a new run with a lower learning_rate."
            ) from None
        write_csv(self.path / CURVE, Trial._fields, curve)
        self.unpack({WEIGHTS: _serialised(weights), CHECKPOINT: _serialised(checkpoint)})

    def pack(self) -> dict[str, bytes]:
        """Each file's content by its relative path, to send to another machine."""
        return {
            path.relative_to(self.path).as_posix(): path.read_bytes()
            for path in self.path.rglob("*")
            if path.is_file() and not _is_transient(path)
        }

    def unpack(self, files: Mapping[str, bytes]) -> None:
        """Write such files, each whole or not at all.

        The checkpoint goes last, since it marks the work as done. The first time, the agent goes
        last instead, because a folder with an agent and no checkpoint cannot be resumed.
        """
        last = CHECKPOINT if self.has(CHECKPOINT) else WEIGHTS
        for name in sorted(files, key=lambda name: name == last):
            write_atomically(self.path / name, files[name], alone=True)

    def check_unused(self) -> None:
        """Refuse a place that already holds something, for a new run."""
        if not self.path.exists():
            return
        if not self.path.is_dir() or not all(map(_is_transient, self.path.iterdir())):
            raise InputError(
                f"{self.path} is in use. Add --resume to carry on, or choose another --out."
            )

    def check_resumable(self) -> None:
        """Refuse a folder whose agent would be lost by resuming."""
        if self.has(WEIGHTS) and not self.has(CHECKPOINT):
            raise InputError(
                f"{self.path} has an agent but no {CHECKPOINT}, so training would start again and "
                "overwrite it. Restore the checkpoint, or start a new run in another folder."
            )

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Be the folder's one writer. The system frees the lock of a process that is killed.

        A folder in which no file can be made is refused even if its files are writable, because
        a file is only safe while its successor is written beside it.
        """
        from filelock import FileLock, Timeout

        check_writable_folder(self.path)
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


def _serialised(arrays: Arrays) -> bytes:
    return safetensors.numpy.save(arrays, {CHECKSUM: formats.checksum_of_arrays(arrays)})


def _metadata(content: bytes) -> dict[str, str]:
    """That of a safetensors file, which begins with the length of a JSON header."""
    length = int.from_bytes(content[:8], "little")
    return json.loads(content[8 : 8 + length]).get("__metadata__") or {}


def _is_transient(path: Path) -> bool:
    """Whether it is the lock, or what a killed save left behind."""
    return path.name == LOCK or path.match(".*.part")
