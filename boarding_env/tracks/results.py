"""Result files: each instance's gap under one run of a method, and how that was got."""

import json
from collections.abc import Mapping
from dataclasses import MISSING, dataclass, fields
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from boarding_env.errors import (
    InputError,
    blaming,
    check_choice,
    check_keys,
    check_number,
    check_whole,
)
from boarding_env.files.writing import check_writable, write_atomically
from boarding_env.instances.sets import SPLITS, find_track, fingerprint, instances
from boarding_env.limits import MAX_SEED
from boarding_env.text_files import decode, read_bytes

FORMAT = 1
BASELINES = Path(__file__).parent / "baselines"
KINDS = ("policy", "patterns", "planner")
LONGEST_NAME = 200
LARGEST_GAP = 1e9
LARGEST_COUNT = 10**18


@dataclass(frozen=True, repr=False)
class Result:
    """What a result file holds. `Score.to_result` makes one, and `load_result` reads one.

    Attributes:
        name: The method's name. Results with the same name are seeds of one method.
        track: The track that it was scored on.
        split: `validation` or `test`.
        fingerprint: A digest of that set and its references.
        kind: `policy` from `score`, `patterns` from `score_patterns`, or `planner` from
            `score_planner`.
        gaps: Each instance's gap, in interferences or seconds.
        references: On a timed track, the seconds of each reference on the same flights.
        breaks_rules: The indices of the instances whose rules the method broke.
        masked_actions: How many of its actions were masked.
        seed: The seed that picked the flights of a timed track.
        observation: The observation that it read, if any.
        decoding: How it turned its outputs into actions, such as `greedy`.
        training_seed: The seed of its training, if it was trained.
        steps: The environment steps of its training, if they were stated.
        training_seconds: How long its training took, if that was stated.
        extra_boardings: The boardings that its training simulated beyond those behind the rewards.
        notes: Anything else that a reader needs, such as the command that trained it.
        version: The version of this package that scored it.

    Raises:
        InputError: If a value is impossible, or the set is not the one that this package has.
    """

    name: str
    track: str
    split: str
    fingerprint: str
    kind: str
    gaps: tuple[float, ...]
    references: tuple[float, ...] | None
    breaks_rules: tuple[int, ...]
    masked_actions: int
    seed: int
    observation: str | None
    decoding: str | None
    training_seed: int | None
    steps: int | None
    version: str
    training_seconds: float | None = None
    extra_boardings: int = 0
    notes: str = ""

    def __post_init__(self) -> None:
        self._check_description()
        self._check_set()
        self._check_outcome()

    def __repr__(self) -> str:
        seed = "" if self.training_seed is None else f", training seed {self.training_seed}"
        return f"<Result of {self.name} on the {self.split} set of {self.track}{seed}>"

    def save(self, path: str | Path) -> None:
        """Write the result as JSON, with a key on each line.

        Args:
            path: The file, whose name should end in `.json`.

        Raises:
            InputError: If the file cannot be written.
        """
        check_writable(path, ".json")
        document = {"format": FORMAT} | {
            each.name: getattr(self, each.name) for each in fields(self)
        }
        for long_key in ("gaps", "references"):  # so that the description comes first
            document[long_key] = document.pop(long_key)
        lines = [
            f'  "{key}": {json.dumps(value, separators=(",", ":"))}'
            for key, value in document.items()
        ]
        write_atomically(path, "{\n" + ",\n".join(lines) + "\n}\n")

    def _store(self, name: str, value: Any) -> None:
        """Keep a checked value, as plain Python that JSON can hold."""
        object.__setattr__(self, name, value)

    def _check_description(self) -> None:
        for name in ("name", "fingerprint", "version", "notes", "observation", "decoding"):
            value = getattr(self, name)
            is_optional = name in ("observation", "decoding")
            if not isinstance(value, str) and not (is_optional and value is None):
                raise InputError(f"{name} must be text, not {value!r}.")
        self._store("name", self.name.strip())
        if not (0 < len(self.name) <= LONGEST_NAME and self.name.isprintable()):
            raise InputError(f"name must be one line of 1 to {LONGEST_NAME} characters.")
        check_choice("kind", self.kind, KINDS)
        self._store("seed", check_whole("seed", self.seed, 0, MAX_SEED))
        for name in ("masked_actions", "extra_boardings", "training_seed", "steps"):
            value = getattr(self, name)
            if isinstance(value, float) and value.is_integer():  # as in steps=3e5
                value = int(value)
            if value is not None or name not in ("training_seed", "steps"):
                self._store(name, check_whole(name, value, 0, LARGEST_COUNT))
        if self.training_seconds is not None:
            seconds = check_number("training_seconds", self.training_seconds, 0, LARGEST_COUNT)
            self._store("training_seconds", round(seconds, 1))

    def _check_set(self) -> None:
        if self.fingerprint != fingerprint(self.track, self.split):
            raise InputError(
                f"was scored on other instances or references than the {self.split} set of "
                f"{self.track} has here. Score the method again with this version."
            )

    def _check_outcome(self) -> None:
        count = len(instances(self.track, self.split))
        self._store("gaps", _numbers("gaps", self.gaps, count, -LARGEST_GAP))
        if not isinstance(self.breaks_rules, list | tuple):
            raise InputError("breaks_rules must be a list of the indices of instances.")
        broken = {check_whole("each of breaks_rules", i, 0, count - 1) for i in self.breaks_rules}
        self._store("breaks_rules", tuple(sorted(broken)))

        if find_track(self.track).timed:
            references = _numbers("references", self.references, count, 1)
            self._store("references", references)
            for index, (gap, seconds) in enumerate(zip(self.gaps, references, strict=True)):
                if gap + seconds <= 0:
                    raise InputError(f"gap {index} is {gap:g}, which leaves no time to board in.")
            return
        if self.references is not None:
            raise InputError(f"references must be null, as those of {self.track} are its optima.")
        for index, gap in enumerate(self.gaps):
            if gap < 0 and index not in broken:
                raise InputError(f"gap {index} is {gap:g}, but nothing beats a proven optimum.")


def load_result(path: str | Path) -> Result:
    """Read a result file.

    Args:
        path: A file that `Score.save` wrote.

    Returns:
        Its result.

    Raises:
        InputError: If the file is damaged, comes from a later release, or was scored on other
            instances or references than this package has.
    """
    with blaming(path):
        return _from_document(_read_json(path))


def baseline_results(track: str, split: str = "test") -> tuple[Result, ...]:
    """Load the baselines' results that ship with the package.

    Args:
        track: The track's name. One that has a successor has no baselines.
        split: `validation` or `test`.

    Returns:
        A result for each seed of each baseline, the named strategies included.

    Raises:
        InputError: If there is no such track or split.
    """
    check_choice("split", split, SPLITS)
    paths = sorted((BASELINES / find_track(track).name).glob(f"*-{split}*.json"))
    results = [load_result(path) for path in paths]
    return tuple(each for each in results if each.split == split)


@cache
def package_version() -> str:
    """The installed version, or `unknown` in a checkout that is not installed."""
    try:
        return metadata.version("airplane-boarding")
    except metadata.PackageNotFoundError:
        return "unknown"


def _read_json(path: str | Path) -> Any:
    text = decode(read_bytes(path))
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"is not valid JSON ({error}). Save the result again.") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    document = {}
    for key, value in pairs:
        if key in document:
            raise InputError(f"has the key {key!r} twice. Keep one.")
        document[key] = value
    return document


def _from_document(document: Any) -> Result:
    if not isinstance(document, Mapping) or not {"format", "gaps"} <= document.keys():
        raise InputError(
            "is not a result file. Write one with score(...).save(path, name=...), or with the "
            "flag --save of evaluation.benchmark."
        )
    values = dict(document)
    file_format = check_whole("format", values.pop("format"), 1)
    if file_format > FORMAT:
        raise InputError(f"has format {file_format}, from a later release. Upgrade the package.")
    check_keys("key", values, [each.name for each in fields(Result)])
    for each in fields(Result):
        if each.default is MISSING and each.name not in values:
            raise InputError(f"lacks the key {each.name!r}. Save the result again.")
    return Result(**values)


def _numbers(name: str, values: Any, count: int, least: float) -> tuple[float, ...]:
    if not isinstance(values, list | tuple) or len(values) != count:
        raise InputError(f"{name} must be a list of {count} numbers, one for each instance.")
    return tuple(check_number(f"each of {name}", each, least, LARGEST_GAP) for each in values)
