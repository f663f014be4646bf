"""The bootstrap, against what is known of normal samples."""

import numpy as np
import pytest
from scipy.stats import trim_mean, ttest_1samp, ttest_ind

from boarding_env.tracks.statistics import Bootstrap, interquartile_mean, interval, means_differ


def half_width(resampled):
    low, high = interval(resampled)
    return (high - low) / 2


@pytest.mark.parametrize("count", [1, 5, 64, 203])
def test_the_interquartile_mean_is_scipys(count):
    values = np.random.default_rng(count).exponential(size=(3, count))
    assert interquartile_mean(values) == pytest.approx(trim_mean(values, 0.25, axis=1))


def test_the_interval_adds_the_spread_of_seeds_to_that_of_instances():
    rng = np.random.default_rng(0)
    of_instances = rng.normal(size=200)
    of_seeds = rng.normal(size=(20, 1)) / 2
    one_seed = 1.96 * of_instances.std() / 200**0.5
    both = np.hypot(one_seed, 1.96 * of_seeds.std() / 20**0.5)
    assert half_width(Bootstrap(of_instances[None]).means) == pytest.approx(one_seed, rel=0.06)
    pooled = Bootstrap(of_instances + of_seeds)
    assert half_width(pooled.means) == pytest.approx(both, rel=0.06)
    assert half_width(pooled.interquartile_means) == pytest.approx(both, rel=0.15)


def test_two_methods_share_their_instances_but_not_their_seeds():
    rng = np.random.default_rng(0)
    hardness = rng.normal(size=(1, 64))
    paired = Bootstrap(hardness + 0.01, "one").means - Bootstrap(hardness, "other").means
    assert paired == pytest.approx(0.01)
    values = hardness + rng.normal(size=(3, 1))
    low, high = interval(Bootstrap(values, "one").means - Bootstrap(values, "other").means)
    assert low < -0.1 and high > 0.1


def test_the_test_over_seeds_is_scipys():
    for one, other in np.random.default_rng(0).normal([[0], [2]], size=(100, 2, 3)):
        assert means_differ(one, other) == (ttest_ind(one, other, equal_var=False).pvalue < 0.05)
        assert means_differ(one, other[:1]) == (ttest_1samp(one, other[0]).pvalue < 0.05)
