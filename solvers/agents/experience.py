"""The range of cabins, rules and traffic that an agent was trained on, and what lies outside it."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import asdict
from functools import lru_cache

import numpy as np

from boarding_env.problem import Problem
from boarding_env.scenario import Scenario
from boarding_env.simulator.profile import Profile

Range = Mapping[str, Sequence[float]]  # the least and most of each trait
DRAWS = 600
MARGIN = 0.05  # of a range's width, because so few draws fall just short of its ends


def traits(problem: Problem, profile: Profile | None, check_in: bool) -> dict[str, float]:
    """What an agent's choices depend on. With a profile it minimises time, else interferences."""
    seats = [problem.aircraft.seats[i] for i in problem.free_seats]
    mean_size = len(seats) / problem.free_groups
    found: dict[str, float] = {
        "rows": len({seat.row for seat in seats}),
        "seats in a row": int(np.bincount([seat.row for seat in seats]).max()),
        "aisles": problem.aircraft.aisles,
        "free groups": problem.free_groups,
    }
    if not check_in:
        found["share of seats pinned"] = len(problem.pins) / len(seats)
        # Against the mean size, and 0 for groups as equal as they can be.
        found["size below the mean"] = (math.floor(mean_size) - min(problem.lower)) / mean_size
        found["size above the mean"] = (max(problem.upper) - math.ceil(mean_size)) / mean_size
    if profile is None:
        weights = asdict(problem.weights)
        found["largest weight"] = largest = max(weights.values())
        return found | {f"relative weight {k}": w / (largest or 1) for k, w in weights.items()}
    return found | {
        "doors": profile.doors,
        "load": profile.load_factor,
        "compliance": profile.compliance,
        "gate interval": profile.interval / profile.agents,
        "stowing time": profile.stow_scale,
        "mean bags": float(np.arange(len(profile.bags)) @ profile.bags),
        "mean party": 1 + float(np.arange(len(profile.party_sizes)) @ profile.party_sizes),
    }


def of_one(problem: Problem, profile: Profile | None, check_in: bool) -> Range:
    return {name: [value, value] for name, value in traits(problem, profile, check_in).items()}


@lru_cache(maxsize=8)
def of_generator(
    generator: Callable[[np.random.Generator], Problem | Scenario],
    check_in: bool = False,
    unlimited: Collection[str] = (),
) -> Range:
    """Measured from its draws, less the traits that the agent cannot see."""
    rng = np.random.default_rng(0)
    drawn = [
        traits(case.problem, case.profile, check_in)
        if isinstance(case, Scenario)
        else traits(case, None, check_in)
        for case in (generator(rng) for _ in range(DRAWS))
    ]
    values = {name: [each[name] for each in drawn] for name in drawn[0] if name not in unlimited}
    return {name: [min(each), max(each)] for name, each in values.items()}


def outside(trained_on: Range, found: Mapping[str, float]) -> list[str]:
    """Each trait that is out of range, as "rows 40 (trained on 12 to 34)"."""
    misses = []
    for name, (low, high) in trained_on.items():
        whole = isinstance(low, int) and isinstance(high, int)
        margin = 0 if whole else MARGIN * (high - low) + 1e-9
        if not low - margin <= found.get(name, low) <= high + margin:
            span = f"{low:.3g}" if low == high else f"{low:.3g} to {high:.3g}"
            misses.append(f"{name} {found[name]:.3g} (trained on {span})")
    return misses
