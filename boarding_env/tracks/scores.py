"""What scoring a method on a set gives."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from boarding_env.errors import InputError
from boarding_env.instances.sets import find_track, fingerprint
from boarding_env.problem import Problem
from boarding_env.simulator.results import Estimate
from boarding_env.tracks import statistics
from boarding_env.tracks.results import Result, package_version

OPTIMAL_GAP = 1e-6  # a gap this small is rounding: the next best pattern can be within 1e-4
SAVED_DECIMALS = 9
USUAL_DECODING = {"policy": "greedy", "patterns": None, "planner": "planning"}


@dataclass(frozen=True, eq=False, repr=False)
class Score:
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

    @property
    def gaps(self) -> np.ndarray:
        """How far each objective is above its reference. In seconds, that can be negative."""
        gaps = self.objectives - self.references
        return np.where(abs(gaps) > OPTIMAL_GAP, gaps, 0.0)

    @property
    def relative_gaps(self) -> np.ndarray:
        """Each gap as a share of its reference."""
        return self.gaps / self.references

    @property
    def normalised_gaps(self) -> np.ndarray:
        """Each gap as a share of the interferences or seconds of random play on that instance."""
        return statistics.normalised(self.gaps, self.track, self.split)

    @property
    def headline(self) -> float:
        """The figure to report: the mean of `normalised_gaps`."""
        return float(self.normalised_gaps.mean())

    @property
    def interquartile_mean(self) -> float:
        """The mean of the middle half of `normalised_gaps`."""
        return float(statistics.interquartile_mean(self.normalised_gaps))

    @property
    def mean_gap(self) -> float:
        """The mean of `gaps`, in which large instances count for more."""
        return float(self.gaps.mean())

    @property
    def ci95(self) -> float:
        """Half the width of the 95% interval of `mean_gap`, over instances."""
        return Estimate.of(self.gaps).ci95 or 0.0

    @property
    def worst_gap(self) -> float:
        """The largest of `gaps`."""
        return float(self.gaps.max())

    @property
    def share_optimal(self) -> float | None:
        """The share of instances solved to optimality. It is None on a timed track."""
        if find_track(self.track).timed:
            return None
        return float(np.mean((self.gaps == 0) & ~self.breaks_rules))

    def to_dict(self) -> dict[str, Any]:
        """Sum it up for JSON.

        Returns:
            Its figures by name, the count of instances whose rules it breaks, and its `gaps`.
        """
        return {
            "headline": self.headline,
            "interquartile_mean": self.interquartile_mean,
            "mean_gap": self.mean_gap,
            "ci95": self.ci95,
            "worst_gap": self.worst_gap,
            "mean_relative_gap": float(self.relative_gaps.mean()),
            "share_optimal": self.share_optimal,
            "masked_actions": self.masked_actions,
            "breaks_rules": int(self.breaks_rules.sum()),
            "gaps": self.gaps.tolist(),
        }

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
            steps: The environment steps of its training.
            decoding: How it turns its outputs into actions. A policy's is `greedy` by default,
                so say if yours samples or searches.
            training_seconds: How long its training took.
            extra_boardings: How many boardings its training simulated beyond those behind the
                environment's rewards.
            notes: Anything else that a reader needs, such as the command that trained it.

        Returns:
            The result.

        Raises:
            InputError: If a value is impossible, or the score used another number of `flights`.
        """
        if self.flights is not None:
            raise InputError(
                f"this score used flights={self.flights}, so it cannot be compared with other "
                "results. Score again without flights."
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
            decoding=USUAL_DECODING[self.kind] if decoding is None else decoding,
            training_seed=training_seed,
            steps=steps,
            version=package_version(),
            training_seconds=training_seconds,
            extra_boardings=extra_boardings,
            notes=notes,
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


def _rounded(values: np.ndarray) -> tuple[float, ...]:
    return tuple(round(value, SAVED_DECIMALS) for value in values.tolist())
