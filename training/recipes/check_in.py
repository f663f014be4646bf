"""The shipped `check-in`: one policy for the desk, on any cabin and under any traffic."""

import math
from collections.abc import Set
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from stable_baselines3.common.vec_env import VecEnv

from boarding_env import load_profile, score
from boarding_env.draft import Draft, Drafter
from boarding_env.generator import CHECK_IN, TrafficGenerator
from boarding_env.sb3 import make_vec_env
from boarding_env.scenario import Scenario
from boarding_env.tracks.sets import held_out_keys
from solvers.agents.agent import Agent
from training.recipes import Recipe
from training.rehearsal import Rehearsal, RehearsalPPO

if TYPE_CHECKING:
    from training.settings import Settings

WIDER = replace(CHECK_IN, rows=(8, 46), groups=(2, 12), twin_aisle=0.2)
WIDER_SHARE = 0.2
OTHER_MODELS = tuple(map(load_profile, ("paper", "schultz")))


@dataclass(frozen=True)
class Widened(Drafter[Scenario]):
    """The track's scenarios, and a share from beyond its rows, groups and traffic."""

    exclude: Set[str] = frozenset()
    groups, max_seats = WIDER.groups, WIDER.max_seats

    @cached_property
    def _sources(self) -> tuple[TrafficGenerator, TrafficGenerator]:
        return replace(CHECK_IN, exclude=self.exclude), replace(WIDER, exclude=self.exclude)

    def draft(self, rng: np.random.Generator) -> Draft:
        track, wider = self._sources
        if rng.random() > WIDER_SHARE:
            return track.draft(rng)
        draft = wider.draft(rng)
        assert draft.profile
        if rng.random() < 0.2:
            draft.profile = replace(OTHER_MODELS[rng.integers(2)], doors=draft.profile.doors)
        elif rng.random() < 0.5:
            draft.profile = replace(
                draft.profile,
                interval=round(math.exp(rng.uniform(math.log(1.5), math.log(9))), 1),
                load_factor=round(rng.uniform(0.3, 1), 1),
                compliance=round(rng.uniform(0.5, 1), 1),
            )
        return draft


def make_env(settings: "Settings") -> VecEnv:
    env = make_vec_env(
        "CheckIn-v0",
        settings.num_envs,
        generator=Widened(held_out_keys()),
        observation="traffic",
        runs=settings.runs,
        passenger_weight=settings.passenger_weight,
    )
    return Rehearsal(env)


def validate(agent: Agent) -> float:
    """The mean percentage over the best known static patterns."""
    return 100 * float(score(agent, "check-in", "validation").relative_gaps.mean())


RECIPE = Recipe(
    environment="CheckIn-v0",
    objective="time",
    observation="traffic",
    generator=Widened(),
    settings={
        "timesteps": 20_000_000,
        "policy": "groups",
        "critic": 1,
        "gamma": 0.0,  # a reward already holds the step's whole effect
        "num_envs": 256,
        "rollout": 32,
        "epochs": 1,
        "runs": 6,
        "entropy": 0.1,
        "learning_rate": 3e-3,
        "clip": 0.2,
        "evaluations": 8,
    },
    make_env=make_env,
    validate=validate,
    ppo=RehearsalPPO,
)
