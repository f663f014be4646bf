"""The shipped `time`: a fast seat map for any cabin and traffic."""

from functools import partial

from boarding_env.instances.traffic import TIME, TIME_V2
from training.recipes.generators import Mixture, ShippedProfileGenerator, WideTrafficGenerator
from training.recipes.recipe import Recipe, percent_over_reference

PARTS = (
    (0.30, TIME_V2),
    (0.20, TIME),
    (0.15, ShippedProfileGenerator(profiles=("airline", "field"))),
    (0.35, WideTrafficGenerator(rules=True)),
)

TIME_RECIPE = Recipe(
    environment="Boarding-v0",
    objective="time",
    observation="time",
    generator=Mixture(PARTS),
    settings={
        "timesteps": 24_000_000,
        "policy": "groups",
        "hidden": 64,
        "num_envs": 128,
        "rivals": 8,
        "batch_size": 4096,
        "epochs": 1,
        "learning_rate": 1e-2,
        "entropy": 0.02,
        "evaluations": 6,
    },
    validate=partial(percent_over_reference, track="time"),
)
