import numpy as np
import pytest
from scipy.stats import ttest_1samp

from boarding_env.simulator.results import Estimate
from evaluation.noise import is_clear, is_noise, trial_flights


def test_a_saving_is_noise_just_when_a_t_test_cannot_tell_it_from_none():
    rng = np.random.default_rng(0)
    verdicts = set()
    for mean in np.linspace(-60, 60, 60):
        savings = rng.normal(mean, 60, 20)
        test = ttest_1samp(savings, 0)
        verdicts.add(test.pvalue > 0.05)
        assert is_noise(Estimate.of(savings)) == (test.pvalue > 0.05)
        assert is_clear(Estimate.of(savings)) == (test.pvalue < 0.05 and test.statistic > 0)
    assert verdicts == {True, False}


def test_a_sure_saving_that_would_be_shown_as_none_is_noise():
    assert is_noise(Estimate(0.4, 0.01)) and is_clear(Estimate(0.6, 0.01))


@pytest.mark.parametrize(("effect_size", "flights"), [(0.2, 393), (0.5, 64), (0.8, 26)])
def test_a_trial_has_the_size_of_cohens_table(effect_size, flights):
    """Cohen (1992), A power primer, Table 2: two means, at the 5% level with a power of 80%."""
    assert trial_flights(100 * effect_size, 100**2, 100**2) == pytest.approx(flights, abs=1)
