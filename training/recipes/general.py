"""The shipped `general`: few interferences on any cabin, under any weights, pins and sizes."""

from collections.abc import Set
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import fmean
from typing import TYPE_CHECKING

import numpy as np
from stable_baselines3.common.vec_env import VecEnv

from boarding_env.instances.arrays import ArrayGenerator, ProblemArrays
from boarding_env.instances.generators import ProblemGenerator, RulesGenerator, TransferGenerator
from boarding_env.problem import Problem
from boarding_env.sb3 import make_vec_env
from boarding_env.tracks import held_out_keys, score
from solvers.agents.agent import Agent
from training.recipes import Recipe

if TYPE_CHECKING:
    from training.settings import Settings

# Seats missing at the rear are rare but costly to get wrong, so training sees more of them. It
# also sees more problems with few groups, whose patterns differ by the least.
SHARES: dict[ProblemGenerator, float] = {
    ProblemGenerator(rows=(10, 34), twin_aisle=0.04, rear_gaps=0.4): 0.17,
    ProblemGenerator(rows=(8, 40), groups=(2, 12), twin_aisle=0.15): 0.03,
    TransferGenerator(rows=(8, 12), far=True): 0.01,
    RulesGenerator(): 0.22,
    RulesGenerator(groups=(3, 4), twin_aisle=0.1): 0.4,
    RulesGenerator(rows=(8, 30), twin_aisle=0.15, rear_gaps=0.3, provable=False): 0.1,
    RulesGenerator(rows=(8, 40), groups=(2, 12), twin_aisle=0.15, provable=False): 0.07,
}


@dataclass(frozen=True)
class Mixture(ArrayGenerator[Problem]):
    exclude: Set[str] = frozenset()
    groups = (2, 12)
    max_seats = max(part.max_seats for part in SHARES)

    @cached_property
    def _parts(self) -> list[ProblemGenerator]:
        return [replace(part, exclude=self.exclude) for part in SHARES]

    def draw_arrays(self, rng: np.random.Generator) -> ProblemArrays:
        return self._parts[rng.choice(len(SHARES), p=list(SHARES.values()))].draw_arrays(rng)


def make_env(settings: "Settings") -> VecEnv:
    options = {"observation": "rules", "reward": settings.reward}
    generator = Mixture(exclude=held_out_keys())
    return make_vec_env("Boarding-v0", settings.num_envs, generator=generator, **options)


def validate(agent: Agent) -> float:
    return fmean(score(agent, track, "validation").mean_gap for track in ("standard", "rules"))


RECIPE = Recipe(
    environment="Boarding-v0",
    objective="interferences",
    observation="rules",
    generator=Mixture(),
    settings={
        "timesteps": 96_000_000,
        "policy": "groups",
        "rivals": 8,
        "hidden": 128,
        "num_envs": 256,
        "batch_size": 4096,
        "epochs": 1,
        "learning_rate": 4e-3,
        "entropy": 0.1,
        "evaluations": 8,
    },
    make_env=make_env,
    validate=validate,
    unlimited=("largest weight",),
)
