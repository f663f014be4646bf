"""The range of cabins, rules and traffic that an agent was trained on, and what lies outside it."""

import math
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import asdict
from functools import lru_cache

import numpy as np

from boarding_env.problem import Problem
from boarding_env.scenario import Scenario
from boarding_env.simulator.profile import Profile

Range = Mapping[str, Sequence[float]]  # the least and most of each trait
DRAWS = 600  # that measure a generator's range
MARGIN = 0.05  # of a range's width, because so few draws fall just short of its ends


def traits(problem: Problem, profile: Profile | None, check_in: bool) -> dict[str, float]:
    """What an agent's choices depend on, by the names that its record and warnings use.

    Args:
        problem: The cabin and its rules.
        profile: The traffic, for an agent that minimises time. None for interferences.
        check_in: Whether the agent gives groups at check-in, where no pins or sizes apply.
    """
    found = _cabin_traits(problem)
    if not check_in:
        found |= _rule_traits(problem)
    if profile is None:
        return found | _weight_traits(problem)
    return found | _traffic_traits(profile)


def _cabin_traits(problem: Problem) -> dict[str, float]:
    seats_by_row = Counter(problem.aircraft.seats[seat].row for seat in problem.free_seats)
    return {
        "rows": len(seats_by_row),
        "seats in a row": max(seats_by_row.values()),
        "aisles": problem.aircraft.aisles,
        "free groups": problem.free_groups,
    }


def _rule_traits(problem: Problem) -> dict[str, float]:
    """Sizes are measured against the mean, and are 0 for groups as equal as they can be."""
    seats = len(problem.free_seats)
    mean_size = seats / problem.free_groups
    return {
        "share of seats pinned": len(problem.pins) / seats,
        "size below the mean": (math.floor(mean_size) - min(problem.lower)) / mean_size,
        "size above the mean": (max(problem.upper) - math.ceil(mean_size)) / mean_size,
    }


def _weight_traits(problem: Problem) -> dict[str, float]:
    weights = asdict(problem.weights)
    largest = max(weights.values())
    found = {"largest weight": largest}
    for kind, weight in weights.items():
        found[f"relative weight {kind}"] = weight / (largest or 1)
    return found


def _traffic_traits(profile: Profile) -> dict[str, float]:
    return {
        "doors": profile.doors,
        "load": profile.load_factor,
        "compliance": profile.compliance,
        "gate interval": profile.interval / profile.agents,
        "stowing time": profile.stow_scale,
        "mean bags": _mean_count(profile.bags),
        "mean party": 1 + _mean_count(profile.party_sizes),
    }


def _mean_count(shares: Sequence[float]) -> float:
    """The mean of a count, from the shares of 0, 1, 2 and so on."""
    return float(np.arange(len(shares)) @ shares)


def of_one(problem: Problem, profile: Profile | None, check_in: bool) -> Range:
    """The range of an agent that is trained on one problem. The arguments are those of `traits`."""
    return {name: [value, value] for name, value in traits(problem, profile, check_in).items()}


@lru_cache(maxsize=8)
def of_generator(
    generator: Callable[[np.random.Generator], Problem | Scenario],
    check_in: bool = False,
    unlimited: Collection[str] = (),
) -> Range:
    """The range of an agent that is trained on a generator, measured from its draws.

    Args:
        generator: What the training problems are drawn from.
        check_in: Whether the agent gives groups at check-in.
        unlimited: Traits to leave out, because the agent cannot see them.
    """
    rng = np.random.default_rng(0)
    values: dict[str, list[float]] = {}
    for _ in range(DRAWS):
        case = generator(rng)
        if isinstance(case, Scenario):
            found = traits(case.problem, case.profile, check_in)
        else:
            found = traits(case, None, check_in)
        for name, value in found.items():
            values.setdefault(name, []).append(value)
    return {name: [min(each), max(each)] for name, each in values.items() if name not in unlimited}


def outside(trained_on: Range, found: Mapping[str, float]) -> list[str]:
    """Each trait that is out of range, as "rows 40 (trained on 12 to 34)"."""
    misses = []
    for name, (low, high) in trained_on.items():
        is_count = isinstance(low, int) and isinstance(high, int)
        margin = 0 if is_count else MARGIN * (high - low) + 1e-9
        if not low - margin <= found.get(name, low) <= high + margin:
            span = f"{low:.3g}" if low == high else f"{low:.3g} to {high:.3g}"
            misses.append(f"{name} {found[name]:.3g} (trained on {span})")
    return misses
