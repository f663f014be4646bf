"""`--aircraft all`: generated cabins with unit weights and equal groups."""

from dataclasses import replace
from statistics import fmean
from typing import TYPE_CHECKING

from stable_baselines3.common.vec_env import VecEnv

from boarding_env import ProblemGenerator
from boarding_env.sb3 import make_vec_env
from boarding_env.tracks import held_out_keys, instances
from solvers.agents.agent import Agent
from training.recipes import Recipe

if TYPE_CHECKING:
    from training.settings import Settings

# Seats missing at the rear are rare but costly to get wrong, so training sees more of them.
GENERATOR = ProblemGenerator(twin_aisle=0.1, rear_gaps=0.4)


def make_env(settings: "Settings") -> VecEnv:
    generator = replace(GENERATOR, exclude=held_out_keys())
    return make_vec_env(
        "Boarding-v0", settings.num_envs, generator=generator, reward=settings.reward
    )


def validate(agent: Agent) -> float:
    problems = [each.problem for each in instances("standard", "validation")]
    return fmean(problem.score(agent.pattern(problem)) for problem in problems)


RECIPE = Recipe(
    environment="Boarding-v0",
    objective="interferences",
    observation="full",
    generator=GENERATOR,
    settings={
        "timesteps": 24_000_000,
        "policy": "groups",
        "critic": 128,
        "num_envs": 128,
        "rollout": 128,
        "epochs": 2,
        "learning_rate": 3e-3,
        "evaluations": 48,
    },
    make_env=make_env,
    validate=validate,
    reference=lambda: fmean(each.optimum or 0 for each in instances("standard", "validation")),
)
