"""The quick single draws are numpy's own, which the tracks' seeded problems depend on."""

import numpy as np
import pytest

from boarding_env.instances.arrays import whole_number


@pytest.mark.parametrize("bits", [np.random.PCG64, np.random.MT19937, np.random.Philox])
def test_they_give_numpy_s_numbers_and_leave_its_state(bits):
    ours = np.random.Generator(bits(0))
    theirs = np.random.Generator(bits(0))
    # The widest range rejects a quarter of its words.
    for low, high in [(0, 6), (12, 34), (4, 4), (-3, 3 * 2**30)] * 50:
        assert whole_number(ours, low, high) == theirs.integers(low, high, endpoint=True)
        assert ours.random() == theirs.random()
