"""A method's figures on a set, and their bootstrap intervals.

This follows Agarwal et al. (2021) and their library rliable, with instances for its tasks. One
thing differs. There, each task has training runs of its own, so seeds are drawn again within each
task. Here one trained agent plays every instance, and a lucky seed is lucky on them all, so a
resample takes whole seeds. Drawing them within each instance would hide most of their spread.
"""

import zlib
from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any

import numpy as np

from boarding_env.instances.sets import find_track, instances
from boarding_env.simulator.results import Estimate

RESAMPLES = 4000


class Figures(ABC):
    """What sums up a method's gaps: those of one run in a `Score`, or of all seeds in a `Standing`.

    Every array has an entry for each instance, or a row of them for each seed.
    """

    track: str
    split: str
    references: np.ndarray
    masked_actions: int

    @property
    @abstractmethod
    def gaps(self) -> np.ndarray:
        """In interferences or seconds."""

    @property
    @abstractmethod
    def _broken(self) -> np.ndarray:
        """Whether each pattern breaks its problem's rules."""

    @property
    def relative_gaps(self) -> np.ndarray:
        """Each gap as a share of its reference."""
        return self.gaps / self.references

    @cached_property
    def normalised_gaps(self) -> np.ndarray:
        """Each gap as a share of the interferences or seconds of random play on that instance."""
        return self.gaps / [each.random_objective for each in instances(self.track, self.split)]

    @property
    def headline(self) -> float:
        """The figure to report: the mean of `normalised_gaps`."""
        return float(self.normalised_gaps.mean())

    @property
    def interquartile_mean(self) -> float:
        """The mean of the middle half of `normalised_gaps`."""
        return float(interquartile_mean(self.normalised_gaps.ravel()))

    @property
    def mean_gap(self) -> float:
        """The mean of `gaps`, in which large instances count for more."""
        return float(self.gaps.mean())

    @property
    def ci95(self) -> float:
        """Half the width of the 95% interval of `mean_gap`, over instances and over any seeds."""
        by_seed = np.atleast_2d(self.gaps)
        if len(by_seed) == 1:
            return Estimate.of(by_seed[0]).ci95 or 0.0
        low, high = interval(self._bootstrap(by_seed).means)
        return (high - low) / 2

    @property
    def worst_gap(self) -> float:
        """The largest of `gaps`."""
        return float(self.gaps.max())

    @property
    def share_optimal(self) -> float | None:
        """The share of patterns that reach the proven optimum. It is None on a timed track."""
        if find_track(self.track).timed:
            return None
        return float(np.mean((self.gaps == 0) & ~self._broken))

    def to_dict(self) -> dict[str, Any]:
        """Sum it up for JSON.

        Returns:
            Its figures by name, the count of instances whose rules it breaks, and as `gaps` each
            instance's mean over the seeds.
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
            "breaks_rules": int(np.atleast_2d(self._broken).any(axis=0).sum()),
            "gaps": np.atleast_2d(self.gaps).mean(axis=0).tolist(),
        }

    def _bootstrap(self, values: np.ndarray) -> "Bootstrap":
        return Bootstrap(values)


def interquartile_mean(values: np.ndarray) -> np.ndarray:
    """The mean along the last axis, without the lowest quarter and the highest."""
    count = values.shape[-1]
    quarter = count // 4
    return np.sort(values)[..., quarter : count - quarter].mean(axis=-1)


def interval(resampled: np.ndarray) -> tuple[float, float]:
    """The range of the middle 95% of a figure's resamples."""
    low, high = np.percentile(resampled, [2.5, 97.5])
    return float(low), float(high)


def means_differ(one: np.ndarray, other: np.ndarray) -> bool:
    """Welch's test at 95%. A sample of one value is taken to have no spread."""
    from scipy.special import stdtrit

    difference = abs(one.mean() - other.mean())
    varying = [sample for sample in (one, other) if np.ptp(sample) > 0]
    if not varying:
        return bool(difference > 0)
    sizes = np.array([len(sample) for sample in varying])
    variances = np.array([sample.var(ddof=1) for sample in varying]) / sizes
    freedom = variances.sum() ** 2 / (variances**2 / (sizes - 1)).sum()
    return bool(difference > stdtrit(freedom, 0.975) * variances.sum() ** 0.5)


class Bootstrap:
    """Resamples of one method's values, each with instances and seeds drawn with replacement.

    Every method on a set gets the same instances in resample i, so subtracting two methods'
    `means` gives a paired difference. Each method draws its own seeds.

    Args:
        values: A row for each training seed, and a column for each instance.
        name: The method's name, which picks its draws of seeds.
    """

    def __init__(self, values: np.ndarray, name: str = "") -> None:
        seeds, count = values.shape
        self._values = values
        self._instances = np.random.default_rng(0).integers(count, size=(RESAMPLES, count))
        own_rng = np.random.default_rng([1, zlib.crc32(name.encode(errors="replace"))])
        self._seeds = own_rng.integers(seeds, size=(RESAMPLES, seeds))

    @cached_property
    def means(self) -> np.ndarray:
        """The mean of each resample."""
        by_seed = np.stack([row[self._instances].mean(axis=1) for row in self._values], axis=1)
        return np.take_along_axis(by_seed, self._seeds, axis=1).mean(axis=1)

    @cached_property
    def interquartile_means(self) -> np.ndarray:
        """The interquartile mean of each resample, over all its seeds and instances."""
        drawn = self._values[self._seeds[:, :, None], self._instances[:, None, :]]
        return interquartile_mean(drawn.reshape(RESAMPLES, -1))
