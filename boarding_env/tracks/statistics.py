"""A method's figures on a set, and their bootstrap intervals.

This follows Agarwal et al. (2021) and their library rliable, with instances for its tasks. One
thing differs. There, each task has training runs of its own, so seeds are drawn again within each
task. Here one trained agent plays every instance, and a lucky seed is lucky on them all, so a
resample takes whole seeds. Drawing them within each instance would hide most of their spread.
"""

import zlib
from functools import cached_property

import numpy as np

from boarding_env.instances.sets import instances

RESAMPLES = 4000


def normalised(gaps: np.ndarray, track: str, split: str) -> np.ndarray:
    """Each instance's gap as a share of what random play costs there."""
    return gaps / np.array([each.random_objective for each in instances(track, split)])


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
