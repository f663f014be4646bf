"""A profile in the form that the kernels read: one record, with each distribution as a table."""

import math
from functools import lru_cache

import numpy as np

from boarding_env.limits import MAX_BAGS
from boarding_env.simulator.profile import Profile

TICK = 0.01  # seconds; whole ticks make the kernels equal a ticking automaton exactly
QUANTILES = 4096
PROBABILITIES = (np.arange(QUANTILES) + 0.5) / QUANTILES
EXPONENTIAL = -np.log1p(-PROBABILITIES)

COMPLIES, IGNORES_CALL, PREBOARDS, LATE, GOES_FIRST, GOES_LAST = range(6)  # a party's conduct
UNKNOWN, PRIORITY, STANDARD, BASIC = range(4)  # and its tier

# Times are in ticks. A table holds evenly spaced quantiles, so that a draw is one look-up.
TRAFFIC = np.dtype(
    [
        ("load", "f8"),
        ("load_range", "f8"),  # either side of `load`
        ("overshoot", "f8"),  # by how many, on average, whole parties pass a given number
        ("gate_sigma", "f8"),  # of the logarithm of a flight's factor
        ("stow_sigma", "f8"),
        ("bin_slowdown", "f8"),
        ("effort", "f8", MAX_BAGS + 1),  # by the number of bags, in stows of one
        ("dead_time", "i8"),
        ("late_delay", "i8"),
        ("past_aisle_seat", "i8"),
        ("past_inner_seat", "i8"),
        ("gap", "i4", QUANTILES),
        ("stow", "i4", QUANTILES),
        ("step", "u2", QUANTILES),
        ("movement", "u2", QUANTILES),
        ("reaction", "u2", QUANTILES),
        ("party_size", "u1", QUANTILES),
        ("bags", "u1", QUANTILES),
        ("conduct", "u1", QUANTILES),
        ("tier", "u1", QUANTILES),
        ("one_speed", "?"),
    ],
    align=True,
)


@lru_cache(maxsize=64)
def traffic_of(profile: Profile) -> np.ndarray:
    """An array of one `TRAFFIC`."""
    p, called = profile, max(1 - profile.preboarders - profile.late, 0)
    conduct = (called * p.compliance, called * (1 - p.compliance), p.preboarders, p.late)
    steps = _ticks(p.cell / np.array([p.slow_speed, p.speed, p.fast_speed]))
    speeds = (p.slow, max(1 - p.slow - p.fast, 0), p.fast)
    fields = {
        "load": p.load_factor,
        # Narrowed near full and near empty, so that the mean stays.
        "load_range": min(3**0.5 * p.load_spread, p.load_factor, 1 - p.load_factor),
        "overshoot": _overshoot(p.party_sizes),
        "gate_sigma": math.log1p(p.interval_spread**2) ** 0.5,
        "stow_sigma": math.log1p(p.stow_spread**2) ** 0.5,
        "bin_slowdown": p.bin_slowdown,
        "effort": [0] + [1 + p.extra_bag * further for further in range(MAX_BAGS)],
        "dead_time": round(p.dead_time / TICK),
        "late_delay": round(p.late_delay / TICK),
        "past_aisle_seat": p.past_aisle_seat,
        "past_inner_seat": p.past_inner_seat,
        "gap": _ticks(EXPONENTIAL * p.interval / p.agents),
        "stow": _ticks(p.stow_scale * _weibull(p.stow_shape)),
        "step": steps.take(_discrete(speeds)),
        "movement": np.maximum(_triangular(*p.movement), 1),  # sitting down takes some time
        "reaction": _triangular(*p.reaction),
        "party_size": _discrete((0, *p.party_sizes)),
        "bags": _discrete(p.bags),
        "conduct": _discrete(conduct),
        "tier": _discrete((0, p.priority, max(1 - p.priority - p.basic, 0), p.basic)),
        "one_speed": p.slow == p.fast == 0,
    }
    return np.array([tuple(fields[name] for name in TRAFFIC.names or ())], TRAFFIC)


def _ticks(seconds: np.ndarray) -> np.ndarray:
    return np.rint(seconds / TICK).astype(np.int32)


def _overshoot(shares: tuple[float, ...]) -> float:
    """The mean excess of a renewal process, or 0 where nobody travels alone to even it out."""
    people = [size * share for size, share in enumerate(shares, 1)]
    excess = sum(others * each for others, each in enumerate(people)) / (2 * sum(people))
    return excess if shares[0] else 0


@lru_cache(maxsize=64)
def _discrete(shares: tuple[float, ...]) -> np.ndarray:
    return np.searchsorted(np.cumsum(shares) / sum(shares), PROBABILITIES).astype(np.uint8)


@lru_cache(maxsize=8)
def _weibull(shape: float) -> np.ndarray:
    return EXPONENTIAL ** (1 / shape)


@lru_cache(maxsize=16)
def _triangular(least: float, mode: float, most: float) -> np.ndarray:
    u = PROBABILITIES
    rising = least + np.sqrt(u * (most - least) * (mode - least))
    falling = most - np.sqrt((1 - u) * (most - least) * (most - mode))
    return _ticks(np.where(u * (most - least) < mode - least, rising, falling))
