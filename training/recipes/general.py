"""The shipped `general`: few interferences on any cabin, under any weights, pins and sizes."""

from statistics import fmean
from typing import Any

from boarding_env.instances.generators import ProblemGenerator, RulesGenerator, TransferGenerator
from boarding_env.tracks import score
from training.recipes.generators import Mixture
from training.recipes.recipe import Recipe

# Seats missing at the rear are rare but costly to get wrong, so training sees more of them. It
# also sees more problems with few groups, whose patterns differ by the least.
PARTS = (
    (0.14, ProblemGenerator(rows=(10, 34), twin_aisle=0.04, rear_gaps=0.4)),
    (0.03, ProblemGenerator(rows=(8, 40), groups=(2, 12), twin_aisle=0.15)),
    (0.01, TransferGenerator(rows=(8, 12), far=True)),
    (0.33, RulesGenerator()),
    (0.35, RulesGenerator(groups=(3, 4), twin_aisle=0.1)),
    (0.08, RulesGenerator(rows=(8, 30), twin_aisle=0.15, rear_gaps=0.3, provable=False)),
    (0.06, RulesGenerator(rows=(8, 40), groups=(2, 12), twin_aisle=0.15, provable=False)),
)


def _mean_gap(agent: Any) -> float:
    return fmean(score(agent, track, "validation").mean_gap for track in ("standard", "rules"))


GENERAL_RECIPE = Recipe(
    environment="Boarding-v0",
    objective="interferences",
    observation="rules",
    generator=Mixture(PARTS),
    settings={
        "timesteps": 64_000_000,
        "policy": "groups",
        "rivals": 8,
        "hidden": 128,
        "num_envs": 256,
        "batch_size": 4096,
        "epochs": 1,
        "learning_rate": 5e-3,
        "entropy": 0.1,
        "evaluations": 8,
        "revisits": 0.5,
    },
    validate=_mean_gap,
    unlimited=("largest weight",),
)
