"""The formats of a run folder: what a whole file satisfies, and how an older one becomes current.

A file of format 3 carries a checksum. An older one has none, so it is held to what any whole file
must satisfy. Each check raises `ValueError` with the cause.
"""

import hashlib
import json
import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from boarding_env.instances.generators import ProblemGenerator
from boarding_env.problem import Problem
from boarding_env.simulator.profile import Profile
from solvers.agents import experience

FORMAT = 3

RunRecord = dict[str, Any]  # what `run.json` holds
Arrays = dict[str, np.ndarray]

# Trained weights and the optimiser's moments stay below a few hundred. Four random bytes, read as
# a number, are beyond this limit almost half the time.
LARGEST_PLAUSIBLE = 1e6
CHECKPOINT_ENTRY = re.compile(r"steps|extra_boardings|curve|groups|(policy|best|adam\d+)/.+")


def checksum_of_arrays(arrays: Mapping[str, np.ndarray]) -> str:
    """The SHA-256 of the arrays' names, types, shapes and numbers."""
    digest = hashlib.sha256()
    for name, array in sorted(arrays.items()):
        digest.update(f"{name} {array.dtype.name} {array.shape}".encode())
        digest.update(array.tobytes())
    return digest.hexdigest()


def checksum_of_record(record: Mapping[str, Any]) -> str:
    """The SHA-256 of a record's content, whatever its indentation, line ends or order of keys."""
    as_read = json.loads(json.dumps(record))
    return hashlib.sha256(json.dumps(as_read, sort_keys=True).encode()).hexdigest()


def check_finite(arrays: Mapping[str, np.ndarray]) -> None:
    """Refuse a NaN or an infinity. Minus infinity may stand in a network's mask for attention."""
    for name, array in arrays.items():
        if not (array < np.inf).all():
            raise ValueError(f"some numbers of {name} are not finite")


def check_plausible(arrays: Mapping[str, np.ndarray]) -> None:
    """Refuse numbers that no training gives. This stands in for a checksum."""
    for name, array in arrays.items():
        grows_with_training = name in ("steps", "curve") or name.endswith("/step")
        if not grows_with_training and (abs(array) > LARGEST_PLAUSIBLE).any():
            raise ValueError(f"some numbers of {name} are far too large")
        if name.endswith(("/exp_avg_sq", "/square", "/step")) and (array < 0).any():
            raise ValueError(f"some numbers of {name} are negative")


def check_checkpoint_layout(checkpoint: Mapping[str, np.ndarray]) -> None:
    """Refuse a checkpoint whose entries are not those of a checkpoint, or contradict each other."""
    for name in checkpoint:
        if not CHECKPOINT_ENTRY.fullmatch(name):
            raise ValueError(f"it has an unknown entry {name!r}")
    for name in ("policy", "best"):
        if not part(checkpoint, name):
            raise ValueError(f"the {name} weights are missing")
    curve = checkpoint["curve"]
    if curve.ndim != 2 or curve.shape[1] != 3 or not len(curve):
        raise ValueError("its curve has the wrong shape")
    steps = [0, *curve[:, 0], int(checkpoint["steps"])]
    if steps != sorted(steps):
        raise ValueError("its steps are out of order")


def part(checkpoint: Mapping[str, np.ndarray], name: str) -> Arrays:
    """The arrays that a checkpoint stores as `name/...`, without that prefix."""
    prefix = f"{name}/"
    return {
        key.removeprefix(prefix): array
        for key, array in checkpoint.items()
        if key.startswith(prefix)
    }


def migrated(record: RunRecord) -> RunRecord:
    """The record in the current format."""
    for version in range(record["format"], FORMAT):
        record = MIGRATIONS[version](record) | {"format": version + 1}
    return record


def _from_1(record: RunRecord) -> RunRecord:
    """Format 2 names the observation, the recipe and the range that the agent was trained on."""
    task = record["task"]
    if task["problem"]:
        recipe = None
        problem = Problem.from_dict(task["problem"])
        profile = Profile(**task["profile"]) if task["objective"] == "time" else None
        trained_on = experience.of_one(problem, profile, task["check_in"])
    else:
        recipe = "standard"
        trained_on = experience.of_generator(ProblemGenerator(twin_aisle=0.1, rear_gaps=0.4))
    return record | {
        "observation": record["settings"]["observation"] if task["check_in"] else "full",
        "task": task | {"recipe": recipe},
        "trained_on": trained_on,
    }


def _from_2(record: RunRecord) -> RunRecord:
    """Format 3 adds checksums, tracks and settings. An older run does without, or has defaults."""
    return record


# Each takes a record of its format to the next.
MIGRATIONS: dict[int, Callable[[RunRecord], RunRecord]] = {1: _from_1, 2: _from_2}
