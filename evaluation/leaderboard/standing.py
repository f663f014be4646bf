"""One method on a leaderboard: its seeds pooled, and its comparison with another method."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from boarding_env.errors import InputError
from boarding_env.tracks import TRACKS, Result, instances
from boarding_env.tracks.statistics import Bootstrap, Figures, interval, means_differ

DIVISIONS = ("one-pass", "search")
# Users describe a decoding in their own words. Any that is not known here is taken to search.
ONE_PASS_DECODINGS = (
    *("greedy", "argmax", "deterministic"),
    *("sampling", "sample", "sampled", "stochastic"),
)
UNSURE = "unsure: add seeds"


class Difference(NamedTuple):
    """One method's headline figure less another's, paired by instance.

    Attributes:
        difference: It is negative where the first method is better.
        low: The lower end of its 95% interval.
        high: The upper end.
    """

    difference: float
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class Standing(Figures):
    """One method's figures, over all its seeds. Lower is better throughout.

    It has the figures of a `Score`. Its arrays have a row for each seed.

    Attributes:
        results: A result for each training seed.
        is_baseline: Whether it comes with the package.
    """

    results: tuple[Result, ...]
    is_baseline: bool

    @property
    def name(self) -> str:
        """The name that its results share."""
        return self.results[0].name

    @property
    def track(self) -> str:  # type: ignore[override]
        """The track that it was scored on."""
        return self.results[0].track

    @property
    def split(self) -> str:  # type: ignore[override]
        """`validation` or `test`."""
        return self.results[0].split

    @property
    def kind(self) -> str:
        """`policy`, `patterns` or `planner`."""
        return self.results[0].kind

    @property
    def division(self) -> str:
        """`one-pass` if it builds one pattern for an instance, and otherwise `search`.

        Nobody can tell what a method did inside `score_patterns`, where it can even read the
        reference. So of those, only the strategies that ship count as one-pass.
        """
        decoding = self.results[0].decoding
        if self.kind == "policy":
            is_one_pass = (decoding or "greedy").strip().lower() in ONE_PASS_DECODINGS
        else:
            is_one_pass = self.kind == "patterns" and self.is_baseline and decoding is None
        return "one-pass" if is_one_pass else "search"

    @property
    def seeds(self) -> int:
        """How many results are pooled."""
        return len(self.results)

    @property
    def steps(self) -> int | None:
        """The most environment steps that any seed trained for, if every seed states them."""
        stated = [each.steps for each in self.results if each.steps is not None]
        return max(stated) if len(stated) == self.seeds else None

    @property
    def is_trained(self) -> bool:
        """Whether it was trained. A policy is taken to be, unless its results state 0 steps."""
        if self.steps is not None:
            return self.steps > 0
        return self.kind == "policy" or self.results[-1].training_seed is not None

    @property
    def seconds_per_instance(self) -> float | None:
        """The mean CPU time to answer an instance, if every seed's result has it."""
        times = [each.seconds_per_instance for each in self.results]
        stated = [seconds for seconds in times if seconds is not None]
        return sum(stated) / self.seeds if len(stated) == self.seeds else None

    @property
    def machine(self) -> str | None:
        """The kind of machine that took that time, or several joined by `and`."""
        return " and ".join(sorted({each.machine for each in self.results if each.machine})) or None

    @property
    def extra_boardings(self) -> int:
        """The most boardings that any seed simulated beyond those behind the rewards."""
        return max(each.extra_boardings for each in self.results)

    @property
    def masked_actions(self) -> int:  # type: ignore[override]
        """How many actions were masked, over all seeds."""
        return sum(each.masked_actions for each in self.results)

    @property
    def breaks_rules(self) -> int:
        """On how many instances any seed broke the rules."""
        return int(self._broken.any(axis=0).sum())

    @property
    def is_ranked(self) -> bool:
        """Whether it is ranked in its division. One that breaks rules has solved another task."""
        return not self.breaks_rules

    @cached_property
    def gaps(self) -> np.ndarray:
        """`[seed, instance]`, in interferences or seconds."""
        return np.array([each.gaps for each in self.results])

    @property
    def references(self) -> np.ndarray:  # type: ignore[override]
        """The proven optima, or the seconds of the best known patterns on the same flights."""
        optima = [each.optimum for each in instances(self.track, self.split)]
        return np.array([each.references or optima for each in self.results])

    @property
    def headline_interval(self) -> tuple[float, float]:
        """The 95% interval of `headline`, over instances and seeds."""
        return interval(self._resamples.means)

    @property
    def interquartile_interval(self) -> tuple[float, float]:
        """The 95% interval of `interquartile_mean`, over instances and seeds."""
        return interval(self._resamples.interquartile_means)

    def versus(self, other: "Standing") -> Difference:
        """Compare it with another method on the same set.

        Args:
            other: That method.

        Returns:
            The paired difference of their headline figures, with its interval.

        Raises:
            InputError: If the two were scored on different instances or flights.
        """
        if self._scored_on != other._scored_on:
            raise InputError(
                f"{self.name} was scored on {self._scored_on}, and {other.name} on "
                f"{other._scored_on}, so they cannot be paired. Score them alike."
            )
        low, high = interval(self._resamples.means - other._resamples.means)
        return Difference(self.headline - other.headline, low, high)

    def verdict(self, other: "Standing") -> str:
        """Say what a comparison shows of this method, at 95%.

        A bootstrap of a few seeds understates their spread, and one seed shows none of it. So
        beside the interval of `versus`, Welch's test must tell the seeds' headline figures apart.
        Seeds with identical gaps count as one.

        Args:
            other: Another method on the same set.

        Returns:
            `better` or `worse` if both tests agree, and `not told apart` if the interval holds 0.
            It is `unsure: add seeds` if only the interval leaves out 0, or if both methods are
            trained and either has one seed. Between one seed and an untrained method, a difference
            is `better in this run` or `worse in this run`.

        Raises:
            InputError: As `versus` does.
        """
        paired = self.versus(other)
        has_single_run = self._is_single_run or other._is_single_run
        if has_single_run and self.is_trained and other.is_trained:
            return UNSURE
        if paired.low <= 0 <= paired.high:
            return "not told apart"
        if not means_differ(self._run_headlines, other._run_headlines):
            return UNSURE
        direction = "better" if paired.difference < 0 else "worse"
        return f"{direction} in this run" if has_single_run else direction

    def to_dict(self) -> dict[str, Any]:
        """Sum it up for JSON.

        Returns:
            What the method is, and its figures by name. `gaps` has each instance's mean over the
            seeds.
        """
        first = self.results[0]
        return {
            "name": self.name,
            "kind": self.kind,
            "division": self.division,
            "baseline": self.is_baseline,
            "ranked": self.is_ranked,
            "seeds": self.seeds,
            "training_seeds": [each.training_seed for each in self.results],
            "steps": self.steps,
            "extra_boardings": self.extra_boardings,
            "observation": first.observation,
            "decoding": first.decoding,
            "seconds_per_instance": self.seconds_per_instance,
            "machine": self.machine,
            "headline_interval": list(self.headline_interval),
            "headline_by_seed": self.normalised_gaps.mean(axis=1).tolist(),
            "interquartile_interval": list(self.interquartile_interval),
            **super().to_dict(),
        }

    @cached_property
    def _broken(self) -> np.ndarray:
        broken = np.zeros(self.gaps.shape, bool)
        for row, result in zip(broken, self.results, strict=True):
            row[list(result.breaks_rules)] = True
        return broken

    @cached_property
    def _resamples(self) -> Bootstrap:
        return self._bootstrap(self.normalised_gaps)

    def _bootstrap(self, values: np.ndarray) -> Bootstrap:
        return Bootstrap(values, self.name)

    @cached_property
    def _run_headlines(self) -> np.ndarray:
        """The headline of each seed, with copies of one run left out."""
        return np.unique(self.normalised_gaps, axis=0).mean(axis=1)

    @property
    def _is_single_run(self) -> bool:
        return self.is_trained and len(self._run_headlines) == 1

    @property
    def _scored_on(self) -> str:
        """The set, and the flights where they matter."""
        flights = f" with seed={self.results[0].seed}" if TRACKS[self.track].timed else ""
        return f"the {self.split} set of {self.track}{flights}"
