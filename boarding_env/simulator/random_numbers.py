"""Random numbers for kernels, as pure functions of a key and a counter.

A flight depends only on its 64-bit key, and never on the pattern. So patterns are compared on the
same flights, and results do not depend on how the runs are shared among threads.
"""

import numpy as np

from boarding_env._runtime.jit import inline, kernel
from boarding_env.simulator.traffic import QUANTILES

# A flight's key gives each of these a key of its own, so that no parameter disturbs the draws of
# another. Add new ones at the end.
CHECK_IN, HABITS, LOAD, SIZES, SEATING, TIERS, PACE, REACTIONS, TIER_BAGS, FORWARD = range(10)


@kernel
def random_bits(key: int, counter: int) -> int:
    """63 bits of the SplitMix64 sequence that starts at `key` (Steele et al., 2014)."""
    z = np.uint64(key) + np.uint64(counter + 1) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((z ^ (z >> np.uint64(31))) >> np.uint64(1))  # type: ignore[return-value]


@inline
def quantile(bits: int, part: int) -> int:
    """An index into a table of quantiles. Parts 0 to 4 are independent, with 12 bits each."""
    return (bits >> (12 * part)) & (QUANTILES - 1)


@inline
def uniform(bits: int) -> float:
    """A number between 0 and 1."""
    return (bits + 0.5) / 2.0**63


@inline
def below(bits: int, n: int) -> int:
    """A whole number from 0 to n - 1, from the top 24 bits."""
    return ((bits >> 39) * n) >> 24
