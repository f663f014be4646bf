"""A profile in the form that the kernels read: one record, with each distribution as a table."""

import math
from dataclasses import dataclass, field, fields
from functools import lru_cache
from operator import attrgetter

import numpy as np

from boarding_env._runtime.limits import MAX_BAGS
from boarding_env.simulator.profile import ABOUT_THE_FIT, Profile
from boarding_env.simulator.records import BASIC, PRIORITY, TICK

# A table holds evenly spaced quantiles, so that a draw is one look-up.
QUANTILES = 4096
PROBABILITIES = (np.arange(QUANTILES) + 0.5) / QUANTILES
EXPONENTIAL = -np.log1p(-PROBABILITIES)  # with a mean of 1

# Times are in ticks. A field with the name of a profile's key means what that key does.
TRAFFIC = np.dtype(
    [
        ("load", "f8"),
        ("load_range", "f8"),  # either side of `load`
        ("overshoot", "f8"),  # by how many, on average, whole parties pass a given number
        ("gate_sigma", "f8"),  # of the logarithm of a flight's factor
        ("stow_sigma", "f8"),
        ("bin_slowdown", "f8"),
        ("bin_bags_per_seat", "f8"),
        ("stow_forward", "f8"),
        ("effort", "f8", MAX_BAGS + 1),  # by the number of bags, in stows of one
        ("dead_time", "i8"),
        ("late_delay", "i8"),
        ("bin_search", "i8"),
        ("gate_check", "i8"),
        ("past_aisle_seat", "i8"),
        ("past_inner_seat", "i8"),
        ("one_speed", "?"),
        ("has_tiers", "?"),
        ("bags_by_tier", "?"),
        ("finite_bins", "?"),
        ("gap", "i4", QUANTILES),
        ("stow", "i4", QUANTILES),
        ("step", "u2", QUANTILES),
        ("movement", "u2", QUANTILES),
        ("reaction", "u2", QUANTILES),
        ("party_size", "u1", QUANTILES),
        ("bags", "u1", QUANTILES),
        ("priority_bags", "u1", QUANTILES),
        ("basic_bags", "u1", QUANTILES),
        ("conduct", "u1", QUANTILES),
        ("tier", "u1", QUANTILES),
    ],
    align=True,
)


@lru_cache(maxsize=64)
def traffic_of(profile: Profile) -> np.ndarray:
    """An array of one `TRAFFIC`. It is shared between callers, so copy it to change it."""
    # Many profiles differ only in their doors and load, so those share the rest of the work.
    shared = _tables_of(_WithoutLoad(_TABLE_KEYS(profile), profile))
    traffics = shared.view(np.uint8).copy().view(TRAFFIC)  # records are copied field by field
    load = profile.load_factor
    traffics["load"] = load
    # Narrowed near full and near empty, so that the mean stays.
    traffics["load_range"] = min(3**0.5 * profile.load_spread, load, 1 - load)
    return traffics


_NOT_IN_TABLES = ("doors", "load_factor", "load_spread", *ABOUT_THE_FIT)
_TABLE_KEYS = attrgetter(*(key.name for key in fields(Profile) if key.name not in _NOT_IN_TABLES))


@dataclass(frozen=True)
class _WithoutLoad:
    """A profile, compared by only the values that the tables depend on."""

    values: tuple[object, ...]
    profile: Profile = field(compare=False)


@lru_cache(maxsize=256)
def _tables_of(key: _WithoutLoad) -> np.ndarray:
    profile = key.profile
    traffics = np.zeros(1, TRAFFIC)
    values = _who_travels(profile) | _at_the_gate(profile) | _in_the_cabin(profile)
    for name, value in values.items():
        traffics[name] = value
    return traffics


def bag_tables(profile: Profile) -> dict[str, np.ndarray]:
    """The fields of `TRAFFIC` that say how many bags people bring."""
    return {
        "bags": _discrete(profile.bags),
        "priority_bags": _discrete(profile.priority_bags or profile.bags),
        "basic_bags": _discrete(profile.basic_bags or profile.bags),
    }


def _who_travels(profile: Profile) -> dict[str, object]:
    standard = max(1 - profile.priority - profile.basic, 0)
    tiers = _discrete((0, profile.priority, standard, profile.basic))  # in the order of their codes
    return {
        "overshoot": _overshoot(profile.party_sizes),
        "party_size": _discrete((0, *profile.party_sizes)),
        "tier": tiers,
        "has_tiers": tiers[0] == PRIORITY or tiers[-1] == BASIC,
        "bags_by_tier": bool(profile.priority_bags or profile.basic_bags),
        **bag_tables(profile),
    }


def _at_the_gate(profile: Profile) -> dict[str, object]:
    on_time = max(1 - profile.preboarders - profile.late, 0)
    complying = on_time * profile.compliance
    ignoring = on_time * (1 - profile.compliance)
    return {
        "conduct": _discrete((complying, ignoring, profile.preboarders, profile.late)),
        "gap": _gaps(profile.interval, profile.agents),
        "gate_sigma": _sigma(profile.interval_spread),
        "gate_check": round(profile.gate_check / profile.agents / TICK),
        "dead_time": round(profile.dead_time / TICK),
        "late_delay": round(profile.late_delay / TICK),
    }


def _in_the_cabin(profile: Profile) -> dict[str, object]:
    speeds = (profile.slow_speed, profile.speed, profile.fast_speed)
    speed_shares = (profile.slow, max(1 - profile.slow - profile.fast, 0), profile.fast)
    return {
        "step": _steps(profile.cell_length, speeds, speed_shares),
        "one_speed": profile.slow == profile.fast == 0,
        "stow": _stows(profile.stow_scale, profile.stow_shape),
        "stow_sigma": _sigma(profile.stow_spread),
        "effort": [0] + [1 + profile.extra_bag * further for further in range(MAX_BAGS)],
        "bin_slowdown": profile.bin_slowdown,
        "finite_bins": profile.finite_bins,
        "bin_bags_per_seat": profile.bin_bags_per_seat,
        "stow_forward": profile.stow_forward,
        "bin_search": round(profile.bin_search / TICK),
        "movement": _movements(profile.movement),
        "reaction": _triangular(*profile.reaction),
        "past_aisle_seat": profile.past_aisle_seat,
        "past_inner_seat": profile.past_inner_seat,
    }


def _ticks(seconds: np.ndarray) -> np.ndarray:
    return np.rint(seconds / TICK).astype(np.int32)


def _sigma(spread: float) -> float:
    """The deviation of the logarithm of a lognormal factor with a mean of 1 and this deviation."""
    return math.log1p(spread**2) ** 0.5


def _overshoot(shares: tuple[float, ...]) -> float:
    """The mean excess of a renewal process, or 0 where nobody travels alone to even it out."""
    if not shares[0]:
        return 0
    people = [size * share for size, share in enumerate(shares, 1)]
    return sum(companions * each for companions, each in enumerate(people)) / (2 * sum(people))


# The tables are cached one by one, as profiles that differ mostly share them.


@lru_cache(maxsize=64)
def _gaps(interval: float, agents: int) -> np.ndarray:
    return _ticks(EXPONENTIAL * interval / agents)


@lru_cache(maxsize=64)
def _stows(scale: float, shape: float) -> np.ndarray:
    return _ticks(scale * _weibull(shape))


@lru_cache(maxsize=16)
def _steps(length: float, speeds: tuple[float, ...], shares: tuple[float, ...]) -> np.ndarray:
    return _ticks(length / np.array(speeds)).astype(np.uint16).take(_discrete(shares))


@lru_cache(maxsize=16)
def _movements(times: tuple[float, ...]) -> np.ndarray:
    return np.maximum(_triangular(*times), 1)  # sitting down takes some time


@lru_cache(maxsize=256)
def _discrete(shares: tuple[float, ...]) -> np.ndarray:
    """The table of a choice among 0, 1, 2, ... with these shares."""
    return np.searchsorted(np.cumsum(shares) / sum(shares), PROBABILITIES).astype(np.uint8)


@lru_cache(maxsize=8)
def _weibull(shape: float) -> np.ndarray:
    return EXPONENTIAL ** (1 / shape)


@lru_cache(maxsize=16)
def _triangular(least: float, mode: float, most: float) -> np.ndarray:
    span = most - least
    rising = least + np.sqrt(PROBABILITIES * span * (mode - least))
    falling = most - np.sqrt((1 - PROBABILITIES) * span * (most - mode))
    return _ticks(np.where(PROBABILITIES * span < mode - least, rising, falling)).astype(np.uint16)
