"""What scoring gives, and the result file that keeps it with how the method was trained."""

import json
import reprlib
from collections.abc import Mapping
from dataclasses import MISSING, dataclass, field, fields
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

from boarding_env._runtime.limits import MAX_SEED
from boarding_env._runtime.text_files import decode, read_bytes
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
from boarding_env.problem import Problem
from boarding_env.tracks.statistics import Figures

FORMAT = 2  # format 1 has no `seconds_per_instance` and no `machine`
BASELINES = Path(__file__).parent / "baselines"
USUAL_DECODING = {"policy": "greedy", "patterns": None, "planner": "planning"}  # by kind
OPTIMAL_GAP = 1e-6  # a gap this small is rounding: the next best pattern can be within 1e-4
SAVED_DECIMALS = 9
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
        seconds_per_instance: The CPU time that it took to answer an instance, if that is known.
        machine: The kind of machine that took that time. Results that differ only in these two
            are equal.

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
    seconds_per_instance: float | None = field(default=None, compare=False)
    machine: str | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        self._check_description()
        self._check_times()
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
        optional = ("observation", "decoding", "machine")
        for name in ("name", "fingerprint", "version", "notes", *optional):
            value = getattr(self, name)
            if not isinstance(value, str) and not (name in optional and value is None):
                raise InputError(f"{name} must be text, not {reprlib.repr(value)}.")
        self._store("name", self.name.strip())
        if not (0 < len(self.name) <= LONGEST_NAME and self.name.isprintable()):
            raise InputError(f"name must be one line of 1 to {LONGEST_NAME} characters.")
        check_choice("kind", self.kind, USUAL_DECODING)
        self._store("seed", check_whole("seed", self.seed, 0, MAX_SEED))
        for name in ("masked_actions", "extra_boardings", "training_seed", "steps"):
            value = getattr(self, name)
            if isinstance(value, float) and value.is_integer():  # as in steps=3e5
                value = int(value)
            if value is not None or name not in ("training_seed", "steps"):
                self._store(name, check_whole(name, value, 0, LARGEST_COUNT))

    def _check_times(self) -> None:
        if self.training_seconds is not None:
            seconds = check_number("training_seconds", self.training_seconds, 0, LARGEST_COUNT)
            self._store("training_seconds", round(seconds, 1))
        if self.seconds_per_instance is not None:
            seconds = check_number(
                "seconds_per_instance", self.seconds_per_instance, 0, LARGEST_GAP
            )
            self._store("seconds_per_instance", float(f"{seconds:.4g}"))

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


@dataclass(frozen=True, eq=False, repr=False)
class Score(Figures):
    """One method's outcome on one set. Lower is better throughout.

    Each tuple and array has an entry for each instance.

    Attributes:
        track: The track's name.
        split: `validation` or `test`.
        problems: What was played.
        patterns: What the method chose. At check-in, these are the groups of the first flight.
        objectives: The interferences, or the mean seconds, of what it chose.
        references: The proven optima, or the seconds of the best known patterns on the same
            flights.
        breaks_rules: Whether a pattern has other groups, sizes or pins than its problem allows,
            or moves first class. A policy's never does.
        masked_actions: How many actions were masked. Each went to the nearest open group.
        kind: `policy`, `patterns` or `planner`, after the function that scored it.
        observation: The observation that the method read, if any.
        seed: The seed that picked the flights.
        flights: The flights of each instance, if that was not the track's own number.
        decoding: The `decoding` that `score` was given, if it was not `greedy`.
        extra_boardings: Those of the policy's training, if it is an agent that recorded them.
        seconds_per_instance: The mean CPU time to answer an instance, without scoring the answer.
        machine: The kind of machine that took that time.
    """

    track: str
    split: str
    problems: tuple[Problem, ...]
    patterns: tuple[dict[str, int], ...]
    objectives: np.ndarray
    references: np.ndarray
    breaks_rules: np.ndarray
    masked_actions: int = 0
    kind: str = "policy"
    observation: str | None = None
    seed: int = 0
    flights: int | None = None
    decoding: str | None = None
    extra_boardings: int = 0
    seconds_per_instance: float | None = None
    machine: str | None = None

    @property
    def gaps(self) -> np.ndarray:
        """How far each objective is above its reference. In seconds, that can be negative."""
        gaps = self.objectives - self.references
        return np.where(abs(gaps) > OPTIMAL_GAP, gaps, 0.0)

    @property
    def _broken(self) -> np.ndarray:
        return self.breaks_rules

    def to_result(
        self,
        *,
        name: str,
        training_seed: int | None = None,
        steps: int | None = None,
        decoding: str | None = None,
        training_seconds: float | None = None,
        extra_boardings: int = 0,
        notes: str = "",
    ) -> Result:
        """Add how the method was trained, to make a result that can be saved and compared.

        Args:
            name: The method's name. Give every seed of one method the same.
            training_seed: The seed of its training.
            steps: The environment steps of its training. Give 0 if it was not trained.
            decoding: How it turns its outputs into actions, if it does that by itself. A policy's
                is `greedy` by default, so say `sampling` if yours samples, or how it searches.
            training_seconds: How long its training took.
            extra_boardings: How many boardings its training simulated beyond those behind the
                environment's rewards. An agent's own count is used if this is 0.
            notes: Anything else that a reader needs, such as the command that trained it.

        Returns:
            The result.

        Raises:
            InputError: If a value is impossible, if the score used another number of `flights`,
                or if `decoding` is not the one that `score` was given.
        """
        if self.flights is not None:
            raise InputError(
                f"this score used flights={self.flights}, so it cannot be compared with other "
                "results. Score again without flights."
            )
        if self.decoding and decoding not in (None, self.decoding):
            raise InputError(
                f"this score was decoded with {self.decoding}, and not with {decoding}. "
                "Leave decoding out."
            )
        is_timed = find_track(self.track).timed
        return Result(
            name=name,
            track=self.track,
            split=self.split,
            fingerprint=fingerprint(self.track, self.split),
            kind=self.kind,
            gaps=_rounded(self.gaps),
            references=_rounded(self.references) if is_timed else None,
            breaks_rules=tuple(np.flatnonzero(self.breaks_rules).tolist()),
            masked_actions=self.masked_actions,
            seed=self.seed,
            observation=self.observation,
            decoding=decoding or self.decoding or USUAL_DECODING[self.kind],
            training_seed=training_seed,
            steps=steps,
            version=package_version(),
            training_seconds=training_seconds,
            extra_boardings=extra_boardings or self.extra_boardings,
            notes=notes,
            seconds_per_instance=self.seconds_per_instance,
            machine=self.machine,
        )

    def save(self, path: str | Path, *, name: str, **description: Any) -> None:
        """Write a result file, for `python -m evaluation.benchmark --results`.

        Args:
            path: The file, whose name should end in `.json`.
            name: The method's name. Files with the same name are seeds of one method.
            **description: `training_seed`, `steps`, and the other keywords of `to_result`.

        Raises:
            InputError: As `to_result` does, or if the file cannot be written.
        """
        self.to_result(name=name, **description).save(path)

    def __repr__(self) -> str:
        is_timed = find_track(self.track).timed
        digits = ".1f" if is_timed else ".3f"
        unit = " s" if is_timed else ""
        parts = [
            f"headline {self.headline:z.2%}",
            f"interquartile mean {self.interquartile_mean:z.2%}",
            f"mean gap {self.mean_gap:z{digits}} ± {self.ci95:{digits}}{unit}",
            f"worst {self.worst_gap:z{digits}}{unit}",
        ]
        if not is_timed:
            parts.append(f"{self.share_optimal:.0%} optimal")
        if self.breaks_rules.any():
            parts.append(f"breaks the rules of {self.breaks_rules.sum()}")
        else:
            parts.append(f"{self.masked_actions} masked actions")
        return f"{self.track}, {len(self.problems)} {self.split} instances: {', '.join(parts)}"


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


def _rounded(values: np.ndarray) -> tuple[float, ...]:
    return tuple(round(value, SAVED_DECIMALS) for value in values.tolist())
