"""`--aircraft all`: generated cabins with unit weights and equal groups."""

from statistics import fmean
from typing import Any

from boarding_env.instances.generators import ProblemGenerator
from boarding_env.tracks import instances
from training.recipes.recipe import Recipe


def _mean_interferences(agent: Any) -> float:
    problems = [instance.problem for instance in instances("standard", "validation")]
    return fmean(problem.score(agent.pattern(problem)) for problem in problems)


def _mean_optimum() -> float:
    return fmean(instance.optimum or 0 for instance in instances("standard", "validation"))


STANDARD_RECIPE = Recipe(
    environment="Boarding-v0",
    objective="interferences",
    observation="full",
    # Seats missing at the rear are rare but costly to get wrong, so training sees more of them.
    generator=ProblemGenerator(twin_aisle=0.1, rear_gaps=0.4),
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
    validate=_mean_interferences,
    reference=_mean_optimum,
)
