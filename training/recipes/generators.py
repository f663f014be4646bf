"""The recipes' generators, which reach beyond those of the tracks.

Each changes a draw inside `_propose`, so that `exclude` is checked on the problem that is played.
"""

import math
from collections.abc import Set
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

import numpy as np

from boarding_env.instances.arrays import ArrayGenerator, ProblemArrays
from boarding_env.instances.chance import pick
from boarding_env.instances.rules import add_pins, unequal_sizes
from boarding_env.instances.traffic import LOADS, TrafficGenerator
from boarding_env.simulator.profile import Profile, load_profile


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
