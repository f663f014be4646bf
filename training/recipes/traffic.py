"""What the timed recipes share: a track's scenarios with some from beyond it, and validation."""

import math
from collections.abc import Set
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from boarding_env import load_profile, score
from boarding_env.instances.arrays import ArrayGenerator, ProblemArrays
from boarding_env.instances.generators import add_pins, unequal_sizes
from boarding_env.instances.traffic import TrafficGenerator
from boarding_env.scenario import Scenario
from solvers.agents.agent import Agent

ROWS, GROUPS, TWIN_AISLE = (8, 46), (2, 12), 0.2
OTHER_MODELS = tuple(map(load_profile, ("paper", "schultz")))


@dataclass(frozen=True)
class Widened(ArrayGenerator[Scenario]):
    track: TrafficGenerator
    share: float  # with more rows, groups and kinds of traffic
    rules: bool = False  # and among those, with pins, unequal sizes and other luggage
    exclude: Set[str] = frozenset()
    groups = GROUPS

    @property
    def max_seats(self) -> int:
        return self._sources[1].max_seats

    @cached_property
    def _sources(self) -> tuple[TrafficGenerator, TrafficGenerator]:
        track = replace(self.track, exclude=self.exclude)
        return track, replace(track, rows=ROWS, groups=GROUPS, twin_aisle=TWIN_AISLE)

    def draw_arrays(self, rng: np.random.Generator) -> ProblemArrays:
        track, wider = self._sources
        if rng.random() > self.share:
            return track.draw_arrays(rng)
        arrays = wider.draw_arrays(rng)
        assert arrays.profile
        if rng.random() < 0.2:
            arrays.profile = replace(OTHER_MODELS[rng.integers(2)], doors=arrays.profile.doors)
        elif rng.random() < 0.5:
            arrays.profile = replace(
                arrays.profile,
                interval=round(math.exp(rng.uniform(math.log(1.5), math.log(9))), 1),
                load_factor=round(rng.uniform(0.3, 1), 1),
                compliance=round(rng.uniform(0.5, 1), 1),
            )
        if self.rules:
            luggage, sizes, pins = rng.random(3) < 0.3
            if luggage:
                arrays.profile = replace(
                    arrays.profile, bags=tuple(rng.dirichlet([1] * 3).tolist())
                )
            if sizes:
                arrays.lower = arrays.upper = unequal_sizes(rng, arrays)
            if pins:
                add_pins(rng, arrays)
        return arrays


def percent_over_reference(track: str, agent: Agent) -> float:
    """The mean on the track's validation set."""
    return 100 * float(score(agent, track, "validation").relative_gaps.mean())
