"""One method on a leaderboard: its seeds, pooled."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from boarding_env.simulator.results import Estimate
from boarding_env.tracks import Result, instances, statistics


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
class Standing:
    """One method's figures, over all its seeds. Lower is better throughout.

    Attributes:
        results: A result for each training seed.
        is_baseline: Whether it comes with the package.
    """

    results: tuple[Result, ...]
    is_baseline: bool

    @property
    def name(self) -> str:
        """The method's name."""
        return self.results[0].name

    @property
    def kind(self) -> str:
        """`policy`, `patterns` or `planner`."""
        return self.results[0].kind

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
    def extra_boardings(self) -> int:
        """The most boardings that any seed simulated beyond those behind the rewards."""
        return max(each.extra_boardings for each in self.results)

    @property
    def breaks_rules(self) -> int:
        """On how many instances any seed broke the rules."""
        return len({index for each in self.results for index in each.breaks_rules})

    @property
    def is_ranked(self) -> bool:
        """A planner, or a method that breaks rules, has solved another task than the others."""
        return self.kind != "planner" and not self.breaks_rules

    @cached_property
    def gaps(self) -> np.ndarray:
        """`[seed, instance]`, in interferences or seconds."""
        return np.array([each.gaps for each in self.results])

    @cached_property
    def normalised_gaps(self) -> np.ndarray:
        """`[seed, instance]`, as shares of what random play costs."""
        return statistics.normalised(self.gaps, self.results[0].track, self.results[0].split)

    @property
    def headline(self) -> float:
        """The mean of `normalised_gaps`."""
        return float(self.normalised_gaps.mean())

    @property
    def headline_interval(self) -> tuple[float, float]:
        """The 95% interval of `headline`, over instances and seeds."""
        return statistics.interval(self._bootstrap.means)

    @property
    def interquartile_mean(self) -> float:
        """The mean of the middle half of `normalised_gaps`."""
        return float(statistics.interquartile_mean(self.normalised_gaps.ravel()))

    @property
    def interquartile_interval(self) -> tuple[float, float]:
        """The 95% interval of `interquartile_mean`, over instances and seeds."""
        return statistics.interval(self._bootstrap.interquartile_means)

    @property
    def mean_gap(self) -> float:
        """The mean of `gaps`."""
        return float(self.gaps.mean())

    @property
    def share_optimal(self) -> float | None:
        """The share of all its patterns that are optimal. It is None on a timed track."""
        if self.results[0].references is not None:
            return None
        optimal = self.gaps == 0
        for row, result in zip(optimal, self.results, strict=True):
            row[list(result.breaks_rules)] = False
        return float(optimal.mean())

    @property
    def masked_actions(self) -> int:
        """How many actions were masked, over all seeds."""
        return sum(each.masked_actions for each in self.results)

    def versus(self, other: "Standing") -> Difference:
        """Compare it with another method on the same set.

        Args:
            other: That method.

        Returns:
            The paired difference of their headline figures, with its interval.
        """
        low, high = statistics.interval(self._bootstrap.means - other._bootstrap.means)
        return Difference(self.headline - other.headline, low, high)

    def verdict(self, other: "Standing") -> str:
        """Say what a comparison shows of this method, at 95%.

        A bootstrap of a few seeds understates their spread. So beside the interval of `versus`,
        Welch's test must tell the seeds' headline figures apart.

        Args:
            other: Another method on the same set.

        Returns:
            `better` or `worse` if both tests agree, and `not told apart` if the interval holds 0.
            If only the interval leaves out 0, it is unsure, and asks for more seeds.
        """
        paired = self.versus(other)
        if paired.low <= 0 <= paired.high:
            return "not told apart"
        own_seeds = self.normalised_gaps.mean(axis=1)
        if not statistics.means_differ(own_seeds, other.normalised_gaps.mean(axis=1)):
            return "unsure: add seeds"
        return "better" if paired.difference < 0 else "worse"

    def to_dict(self) -> dict[str, Any]:
        """Sum it up for JSON.

        Returns:
            Its figures by name. `gaps` has each instance's mean over the seeds.
        """
        first = self.results[0]
        return {
            "name": self.name,
            "kind": self.kind,
            "baseline": self.is_baseline,
            "ranked": self.is_ranked,
            "seeds": self.seeds,
            "training_seeds": [each.training_seed for each in self.results],
            "steps": self.steps,
            "extra_boardings": self.extra_boardings,
            "observation": first.observation,
            "decoding": first.decoding,
            "headline": self.headline,
            "headline_interval": list(self.headline_interval),
            "headline_by_seed": self.normalised_gaps.mean(axis=1).tolist(),
            "interquartile_mean": self.interquartile_mean,
            "interquartile_interval": list(self.interquartile_interval),
            "mean_gap": self.mean_gap,
            "ci95": self._mean_gap_ci95(),
            "worst_gap": float(self.gaps.max()),
            "mean_relative_gap": float(np.mean(self.gaps / self._references())),
            "share_optimal": self.share_optimal,
            "masked_actions": self.masked_actions,
            "breaks_rules": self.breaks_rules,
            "gaps": self.gaps.mean(axis=0).tolist(),
        }

    @cached_property
    def _bootstrap(self) -> statistics.Bootstrap:
        return statistics.Bootstrap(self.normalised_gaps, self.name)

    def _mean_gap_ci95(self) -> float:
        """With one seed this is `Score.ci95`. With more, it takes in their spread too."""
        if self.seeds == 1:
            return Estimate.of(self.gaps[0]).ci95 or 0.0
        low, high = statistics.interval(statistics.Bootstrap(self.gaps, self.name).means)
        return (high - low) / 2

    def _references(self) -> np.ndarray:
        first = self.results[0]
        optima = [each.optimum for each in instances(first.track, first.split)]
        return np.array([each.references or optima for each in self.results])
