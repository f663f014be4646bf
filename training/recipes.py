"""Recipes: the ranges of problems on which one agent learns many, as the shipped ones did.

Their generators reach beyond those of the tracks. Each changes a draw inside `_propose`, so that
`exclude` is checked on the problem that is played. Their settings are in `defaults.py`.
"""

import math
from collections.abc import Callable, Set
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from statistics import fmean
from typing import Any

import numpy as np

from boarding_env.instances.arrays import ArrayGenerator, ProblemArrays, pick
from boarding_env.instances.generators import (
    ProblemGenerator,
    RulesGenerator,
    TransferGenerator,
    add_pins,
    unequal_sizes,
)
from boarding_env.instances.traffic import (
    CHECK_IN,
    CHECK_IN_V2,
    LOADS,
    TIME,
    TIME_V2,
    TrafficGenerator,
)
from boarding_env.simulator.profile import Profile, load_profile
from boarding_env.tracks import held_out_keys, instances, score


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """A range of problems, and how an agent for it is validated.

    Attributes:
        environment: The id of its environment.
        objective: `interferences` or `time`.
        observation: What its agent reads.
        generator: Its range, with nothing left out. Training draws from `training_generator()`.
        validate: From an agent, the figure for the learning curve. Lower is better.
        reference: Gives what `validate` would where there is no gap.
        unlimited: The traits of `experience.traits` that its agent is blind to.
    """

    environment: str
    objective: str
    observation: str
    generator: Any
    validate: Callable[[Any], float]
    reference: Callable[[], float] = lambda: 0.0
    unlimited: tuple[str, ...] = ()

    def training_generator(self) -> Any:
        """The range without any track's validation and test instances, or their equivalents."""
        return replace(self.generator, exclude=held_out_keys())


@dataclass(frozen=True)
class Mixture(ArrayGenerator[Any]):
    """Draws from one of several generators.

    Attributes:
        parts: Each generator, after its share of the draws.
        exclude: What none of them may draw.
    """

    parts: tuple[tuple[float, Any], ...]
    exclude: Set[str] = frozenset()

    @property
    def groups(self) -> tuple[int, int]:
        """The fewest and the most groups of any part."""
        ranges = [generator.groups for _, generator in self.parts]
        return min(fewest for fewest, _ in ranges), max(most for _, most in ranges)

    @property
    def max_seats(self) -> int:
        """The most seats of any part."""
        return max(generator.max_seats for _, generator in self.parts)

    def draw_arrays(self, rng: np.random.Generator) -> ProblemArrays:
        """Choose a part, and draw from it."""
        chosen = rng.choice(len(self.parts), p=[share for share, _ in self.parts])
        return self._generators[chosen].draw_arrays(rng)

    @cached_property
    def _generators(self) -> list[ArrayGenerator[Any]]:
        return [replace(generator, exclude=self.exclude) for _, generator in self.parts]


@dataclass(frozen=True)
class ShippedProfileGenerator(TrafficGenerator):
    """Random cabins under the shipped `profiles`, with only their doors and loads varied."""

    profiles: tuple[str, ...] = ("field",)

    def _traffic(self, rng: np.random.Generator, arrays: ProblemArrays, doors: int) -> Profile:
        load = pick(rng, LOADS) if rng.random() < 0.5 else None
        return _shipped_profile(pick(rng, self.profiles), doors, load)


@cache
def _shipped_profile(name: str, doors: int, load: float | None) -> Profile:
    return load_profile(name, doors=doors, load_factor=load)


@dataclass(frozen=True)
class WideTrafficGenerator(TrafficGenerator):
    """More rows, groups and kinds of traffic than a track has.

    Attributes:
        rules: Whether some scenarios also have pins, unequal sizes or other luggage.
    """

    rows: tuple[int, int] = (8, 46)
    groups: tuple[int, int] = (2, 12)
    twin_aisle: float = 0.2
    rules: bool = False

    def _propose(self, rng: np.random.Generator) -> ProblemArrays:
        arrays = super()._propose(rng)
        if self.rules and rng.random() < 0.3:
            arrays.lower = arrays.upper = unequal_sizes(rng, arrays)
        if self.rules and rng.random() < 0.3:
            add_pins(rng, arrays)
        return arrays

    def _traffic(self, rng: np.random.Generator, arrays: ProblemArrays, doors: int) -> Profile:
        profile = super()._traffic(rng, arrays, doors)
        if rng.random() < 0.2:
            profile = _shipped_profile(pick(rng, ("paper", "schultz")), doors, None)
        elif rng.random() < 0.5:
            profile = replace(
                profile,
                interval=round(math.exp(rng.uniform(math.log(1.5), math.log(9))), 1),
                load_factor=round(rng.uniform(0.3, 1), 1),
                compliance=round(rng.uniform(0.5, 1), 1),
            )
        if self.rules and rng.random() < 0.3:
            profile = replace(profile, bags=tuple(rng.dirichlet([1, 1, 1]).tolist()))
        return profile


def _mean_interferences(agent: Any) -> float:
    problems = [instance.problem for instance in instances("standard", "validation")]
    return fmean(problem.score(agent.pattern(problem)) for problem in problems)


def _mean_optimum() -> float:
    return fmean(instance.optimum or 0 for instance in instances("standard", "validation"))


def _mean_gap(agent: Any) -> float:
    return fmean(score(agent, track, "validation").mean_gap for track in ("standard", "rules"))


def _percent_over_reference(agent: Any, track: str) -> float:
    """A timed recipe's validation: the mean relative gap on a track's validation set."""
    return 100 * float(score(agent, track, "validation").relative_gaps.mean())


# Seats missing at the rear are rare but costly to get wrong, so training sees more of them. It
# also sees more problems with few groups, whose patterns differ by the least.
GENERAL_PARTS = (
    (0.14, ProblemGenerator(rows=(10, 34), twin_aisle=0.04, rear_gaps=0.4)),
    (0.03, ProblemGenerator(rows=(8, 40), groups=(2, 12), twin_aisle=0.15)),
    (0.01, TransferGenerator(rows=(8, 12), far=True)),
    (0.33, RulesGenerator()),
    (0.35, RulesGenerator(groups=(3, 4), twin_aisle=0.1)),
    (0.08, RulesGenerator(rows=(8, 30), twin_aisle=0.15, rear_gaps=0.3, provable=False)),
    (0.06, RulesGenerator(rows=(8, 40), groups=(2, 12), twin_aisle=0.15, provable=False)),
)
TIME_PARTS = (
    (0.30, TIME_V2),
    (0.20, TIME),
    (0.15, ShippedProfileGenerator(profiles=("airline", "field"))),
    (0.35, WideTrafficGenerator(rules=True)),
)
# Under `field` all passengers are alike, so the desk gains only by matching a good static pattern.
# That takes the most practice.
CHECK_IN_PARTS = (
    (0.30, CHECK_IN_V2),
    (0.20, CHECK_IN),
    (0.25, ShippedProfileGenerator(profiles=("field",), free_sizes=1.0)),
    (0.10, ShippedProfileGenerator(profiles=("airline",), free_sizes=1.0)),
    (0.15, WideTrafficGenerator(free_sizes=1.0)),
)

RECIPES = {
    # `--aircraft all`: generated cabins with unit weights and equal groups.
    "standard": Recipe(
        environment="Boarding-v0",
        objective="interferences",
        observation="full",
        generator=ProblemGenerator(twin_aisle=0.1, rear_gaps=0.4),
        validate=_mean_interferences,
        reference=_mean_optimum,
    ),
    # Few interferences on any cabin, under any weights, pins and sizes.
    "general": Recipe(
        environment="Boarding-v0",
        objective="interferences",
        observation="rules",
        generator=Mixture(GENERAL_PARTS),
        validate=_mean_gap,
        unlimited=("largest weight",),
    ),
    # A fast seat map for any cabin and traffic.
    "time": Recipe(
        environment="Boarding-v0",
        objective="time",
        observation="time",
        generator=Mixture(TIME_PARTS),
        validate=partial(_percent_over_reference, track="time"),
    ),
    # One policy for the desk, on any cabin and under any traffic.
    "check-in": Recipe(
        environment="CheckIn-v0",
        objective="time",
        observation="traffic",
        generator=Mixture(CHECK_IN_PARTS),
        validate=partial(_percent_over_reference, track="check-in"),
    ),
}
