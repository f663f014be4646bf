"""The shipped `check-in`: one policy for the desk, on any cabin and under any traffic."""

from functools import partial

from boarding_env.instances.traffic import CHECK_IN, CHECK_IN_V2
from training.recipes.generators import Mixture, ShippedProfileGenerator, WideTrafficGenerator
from training.recipes.recipe import Recipe, percent_over_reference

# Under `field` all passengers are alike, so the desk gains only by matching a good static pattern.
# That takes the most practice.
PARTS = (
    (0.30, CHECK_IN_V2),
    (0.20, CHECK_IN),
    (0.25, ShippedProfileGenerator(profiles=("field",), free_sizes=1.0)),
    (0.10, ShippedProfileGenerator(profiles=("airline",), free_sizes=1.0)),
    (0.15, WideTrafficGenerator(free_sizes=1.0)),
)

CHECK_IN_RECIPE = Recipe(
    environment="CheckIn-v0",
    objective="time",
    observation="traffic",
    generator=Mixture(PARTS),
    settings={
        "timesteps": 16_000_000,
        "policy": "groups",
        "critic": 1,
        "gamma": 0.0,  # a reward already holds the step's whole effect
        "num_envs": 256,
        "rollout": 32,
        "batch_size": 2048,
        "epochs": 1,
        "runs": 6,
        "entropy": 0.15,
        "learning_rate": 4e-3,
        "clip": 0.2,
        "evaluations": 8,
    },
    validate=partial(percent_over_reference, track="check-in"),
)
